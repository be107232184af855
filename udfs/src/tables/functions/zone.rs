//! `ST_Zone`: the cells of an arrangement that a line passes.

use super::cells::{Cells, Fact, integers};
use crate::definition::{Definition, Parameter, Type};
use crate::tables::listing::Listing;
use crate::tables::node::SweepNode;
use crate::tables::operator::{Column, Failure, Loaded, Operator, Rows, Source, Values};
use crate::tables::sql::{Call, Shown, TableFunction, node};
use datafusion::arrow::datatypes::{DataType, Field};
use datafusion::common::Result;
use planesweep::{Layer, Part, Workers};
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

const NAME: &str = "ST_Zone";

pub(super) fn function() -> TableFunction {
    let line = "A line or a point, or several. It may be a scalar subquery.";
    let parameters = [
        Parameter::table("t"),
        Parameter::new("line", Type::Feature, line),
        Parameter::ID,
        Parameter::GEOM,
    ];
    let about = "A table function, for use in FROM. The rows of ST_Arrangement(t) for the cells that \
                 a line passes, one for each time that it enters a cell; a point has its single \
                 cell. `step` gives their order, and `part` the part of a multi-geometry, both from \
                 1. After the arrangement is built, each segment of the line takes the time to read \
                 the boundaries of the faces that it passes.";
    TableFunction { definition: Definition::new(NAME, &parameters, about), plan }
}

fn plan(call: &mut Call<'_>) -> Result<SweepNode> {
    let mut table = call.layer("t", "geom", Shown::Not)?;
    let facts = Fact::of_arrangement(call.key(&mut table, "id")?);
    node(ZoneOperator { facts }, [table, call.geometry("line")?])
}

#[derive(Debug)]
struct ZoneOperator {
    facts: Vec<Fact>,
}

impl fmt::Display for ZoneOperator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "start=walk")
    }
}

impl Operator for ZoneOperator {
    fn name(&self) -> &'static str {
        NAME
    }

    fn columns(&self) -> Vec<Column> {
        let own = ["step", "part"].map(|it| Column::Plain(Field::new(it, DataType::Int64, false)));
        self.facts.iter().map(Fact::column).chain(own).collect()
    }

    fn start(
        &self,
        inputs: Vec<Loaded>,
        wanted: &[bool],
        workers: &Workers,
    ) -> Result<Arc<dyn Source>, Failure> {
        let [table, line] = inputs.try_into().expect("it is planned with two inputs");
        let parts = line.chunks.iter().flat_map(Layer::features).flat_map(|line| line.parts());
        let paths = parts.map(|part| match part {
            Part::Point(point) => Ok(vec![point]),
            Part::Line(points) => Ok(points.to_vec()),
            Part::Polygon(_) => {
                Err(Failure::at(1, 0, "a polygon has no zone. Give its ring as a line"))
            }
        });
        let paths = paths.collect::<Result<Vec<_>, _>>()?;

        let mut cells = Cells::of(table, &self.facts, wanted, workers)?;
        let (mut passed, mut part_ends) = (Vec::new(), Vec::new());
        for path in paths {
            passed.extend(cells.map.zone(&path, workers)?);
            part_ends.push(passed.len());
        }
        cells.chosen = Some(passed);
        Ok(Passed { cells, part_ends }.into_source())
    }
}

struct Passed {
    cells: Cells,
    /// Where the rows of each part end.
    part_ends: Vec<usize>,
}

impl Listing for Passed {
    const IS_ORDERED: bool = true;

    fn len(&self) -> usize {
        self.cells.len()
    }

    fn rows(&self, range: Range<usize>) -> Result<Rows, Failure> {
        let mut rows = self.cells.rows(range.clone())?;
        let steps = range.take(rows.len);
        let part = |step: usize| self.part_ends.partition_point(|&end| end <= step) as i64 + 1;
        let own = [integers(steps.clone().map(|step| step as i64 + 1)), integers(steps.map(part))];
        rows.columns.extend(own.map(Values::Array));
        Ok(rows)
    }

    fn statistics(&self) -> Vec<(&'static str, usize)> {
        self.cells.statistics()
    }

    fn memory_size(&self) -> usize {
        self.cells.memory_size() + size_of_val(&self.part_ends[..])
    }
}
