//! `ST_CurveCrossings`: where the curves of two rows meet, and with what multiplicity.

use super::cells::Cells;
use super::curve_table::{BOUNDS, CurveTable, TOLERANCE};
use super::pairs::PairOrder;
use crate::definition::{Definition, Parameter};
use crate::tables::binding::{Call, Planned, Shown, TableFunction};
use crate::tables::listing::Listing;
use crate::tables::operator::{Column, Failure, Loaded, Operator, RowSource, Rows, Values};
use datafusion::arrow::array::Int64Array;
use datafusion::arrow::datatypes::{DataType, Field};
use datafusion::common::Result;
use planesweep::Workers;
use planesweep::arcs::Tolerance;
use planesweep::curves::CurveCrossings;
use std::ops::Range;
use std::sync::Arc;

pub(super) fn function() -> TableFunction {
    let parameters = [Parameter::table("t"), BOUNDS, TOLERANCE, Parameter::ID, Parameter::GEOM];
    let about = "A table function, for use in FROM. A row for each point, or longest common \
                 stretch, where the curves of two rows meet: the other columns of both, the \
                 smaller id first, `geometry`, and the exact intersection `multiplicity`, which \
                 is NULL for a stretch. Curves are those of ST_CurveArrangement. Each pair of \
                 equations is solved, and the setting planesweep.max_seconds limits the time for \
                 that. The result is held in memory.";
    TableFunction { definition: Definition::new("ST_CurveCrossings", &parameters, about), plan }
}

fn plan(call: &mut Call<'_>) -> Result<Planned> {
    let mut inputs = Vec::new();
    let table = CurveTable::plan(call, "geom", Shown::Paired, &mut inputs)?;
    Planned::new(CurveCrossingsOperator { table }, inputs)
}

#[derive(Debug)]
struct CurveCrossingsOperator {
    table: CurveTable,
}

impl Operator for CurveCrossingsOperator {
    fn columns(&self) -> Vec<Column> {
        vec![Column::GEOMETRY, Column::Plain(Field::new("multiplicity", DataType::Int64, true))]
    }

    fn takes_arcs(&self, input: usize) -> bool {
        self.table.takes_arcs(input)
    }

    fn start(
        &self,
        mut inputs: Vec<Loaded>,
        wanted: &[bool],
        workers: &Workers,
    ) -> Result<Arc<dyn RowSource>, Failure> {
        let Some(curves) = self.table.read(&mut inputs)? else { return Ok(Cells::none()) };
        let meetings = Meetings {
            crossings: CurveCrossings::new(&curves, workers)?,
            // Without an id, equations are in the order of their texts.
            order: PairOrder::new(&inputs, 0)?,
            tolerance: wanted[0].then_some(self.table.tolerance),
            workers: workers.clone(),
        };
        Ok(meetings.into_source())
    }
}

struct Meetings {
    crossings: CurveCrossings,
    order: PairOrder,
    /// None if the geometry is not selected.
    tolerance: Option<Tolerance>,
    workers: Workers,
}

impl Listing for Meetings {
    fn len(&self) -> usize {
        self.crossings.len()
    }

    fn rows(&self, range: Range<usize>) -> Result<Rows, Failure> {
        let draw = |tolerance| self.crossings.geometries(range.clone(), tolerance, &self.workers);
        let geometry = self.tolerance.map(draw).transpose()?.map_or(Values::Null, Values::Geometry);
        let crossings = range.map(|index| self.crossings.get(index));
        let multiplicities = crossings.clone().map(|it| it.multiplicity.map(i64::from));
        Ok(Rows {
            attributes: None,
            len: crossings.len(),
            origins: self.order.origins(crossings.map(|crossing| crossing.features)),
            columns: vec![geometry, Values::Array(Arc::new(Int64Array::from_iter(multiplicities)))],
        })
    }

    fn statistics(&self) -> Vec<(&'static str, usize)> {
        Vec::new()
    }

    fn memory_size(&self) -> usize {
        self.crossings.memory_size() + self.order.memory_size()
    }
}
