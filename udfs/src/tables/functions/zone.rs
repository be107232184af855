//! `ST_Zone`: the cells of an arrangement that a line passes.

use super::cells::{CellColumn, Cells, Map, integers};
use super::curve_arrangement::Curved;
use super::curve_table::{BOUNDS, CurveTable, TOLERANCE};
use crate::definition::{Definition, Parameter, Type};
use crate::tables::binding::{Call, Planned, Shown, TableFunction};
use crate::tables::listing::Listing;
use crate::tables::operator::{Column, Failure, Loaded, Operator, RowSource, Rows, Values};
use datafusion::arrow::datatypes::{DataType, Field};
use datafusion::common::Result;
use planesweep::curves::CurveArrangement;
use planesweep::{Cell, Layer, Part, Workers};
use std::ops::Range;
use std::sync::Arc;

pub(super) fn function() -> TableFunction {
    let line = "A line or a point, or several. It may be a scalar subquery.";
    let parameters = [
        Parameter::table("t"),
        Parameter::new("line", Type::Feature, line),
        Parameter::ID,
        Parameter::GEOM,
        BOUNDS,
        TOLERANCE,
    ];
    let about = "A table function, for use in FROM. The rows of ST_Arrangement(t) for the cells that \
                 a line passes, one for each time that it enters a cell; a point has its single \
                 cell. `step` gives their order, and `part` the part of a multi-geometry, both from \
                 1. After the arrangement is built, each segment of the line takes the time to read \
                 the boundaries of the faces that it passes. If t has equations or arcs, or \
                 `bounds` is given, the cells are those of ST_CurveArrangement, and the line is \
                 swept with the curves. With equations or `bounds`, faces also have their `area`.";
    TableFunction { definition: Definition::new("ST_Zone", &parameters, about), plan }
}

fn plan(call: &mut Call<'_>) -> Result<Planned> {
    let mut inputs = Vec::new();
    let table = CurveTable::plan(call, "geom", Shown::Not, &mut inputs)?;
    let mut cell_columns = CellColumn::of_arrangement(table.id.clone());
    cell_columns.extend(table.is_declared().then_some(CellColumn::Area));
    inputs.push(call.geometry("line")?);
    Planned::new(ZoneOperator { table, cell_columns }, inputs)
}

#[derive(Debug)]
struct ZoneOperator {
    table: CurveTable,
    cell_columns: Vec<CellColumn>,
}

impl Operator for ZoneOperator {
    fn columns(&self) -> Vec<Column> {
        let own = ["step", "part"].map(|it| Column::Plain(Field::new(it, DataType::Int64, false)));
        self.cell_columns.iter().map(CellColumn::column).chain(own).collect()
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
        let line = inputs.pop().expect("the line is the last input");
        let parts = line.chunks.iter().flat_map(Layer::features).flat_map(|line| line.parts());
        let paths = parts.map(|part| match part {
            Part::Point(point) => Ok(vec![point]),
            Part::Line(points) => Ok(points.to_vec()),
            Part::Polygon(_) => {
                Err(Failure::at(inputs.len(), 0, "a polygon has no zone. Give its ring as a line"))
            }
        });
        let paths = paths.collect::<Result<Vec<_>, _>>()?;

        if !self.table.is_curved(&inputs) {
            let cells = Cells::of(inputs.remove(0), &self.cell_columns, wanted, workers)?;
            let zones = paths.iter().map(|path| cells.map.zone(path, workers));
            let zones = zones.collect::<Result<_, _>>()?;
            return Ok(Passed::new(cells, zones).into_source());
        }
        let Some(curves) = self.table.read(&mut inputs)? else { return Ok(Cells::none()) };
        let (map, zones) = CurveArrangement::with_zones(&curves, &paths, workers)?;
        let map = Curved::new(map, &self.table, workers);
        let cells = Cells::new(map, self.table.ids(&inputs), &self.cell_columns, wanted)?;
        Ok(Passed::new(cells, zones).into_source())
    }
}

struct Passed<M> {
    cells: Cells<M>,
    /// Where the rows of each part end.
    part_ends: Vec<usize>,
}

impl<M> Passed<M> {
    fn new(cells: Cells<M>, zones: Vec<Vec<Cell>>) -> Self {
        let (mut passed, mut part_ends) = (Vec::new(), Vec::new());
        for zone in zones {
            passed.extend(zone);
            part_ends.push(passed.len());
        }
        Self { cells: Cells { chosen: Some(passed), ..cells }, part_ends }
    }
}

impl<M: Map> Listing for Passed<M> {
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
