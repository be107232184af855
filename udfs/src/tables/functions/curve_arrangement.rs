//! `ST_CurveArrangement`: the cells into which equations and arcs cut a box, with their true areas.

use super::cells::{CellColumn, Cells, Map};
use super::curve_table::{BOUNDS, CurveTable, TOLERANCE};
use crate::definition::{Definition, Parameter};
use crate::tables::binding::{Call, Planned, Shown, TableFunction};
use crate::tables::listing::Listing;
use crate::tables::operator::{Column, Failure, Loaded, Operator, RowSource};
use datafusion::common::Result;
use planesweep::arcs::Tolerance;
use planesweep::curves::CurveArrangement;
use planesweep::{Cell, Error, Face, HalfEdge, Layer, Vertex, Workers};
use std::sync::Arc;

pub(super) fn function() -> TableFunction {
    let parameters = [Parameter::table("t"), BOUNDS, TOLERANCE, Parameter::ID, Parameter::GEOM];
    let about = "A table function, for use in FROM. The rows of ST_Arrangement for curves: \
                 polynomial equations in the text column `equation`, limited by the columns \
                 `x_from` and `x_to` if there are any, or geometry with circular arcs. They are \
                 clipped to a box, whose sides are edges with no `ids`. A face also has its \
                 `area`, measured on the curves themselves, and its `ids` are the polygons that \
                 cover it and the equations whose left side is less than their right side \
                 everywhere in it. Each pair of equations is solved, and the setting \
                 planesweep.max_seconds limits the time for that. The sweep then takes O((n + k) \
                 log n + n log² n) time for n monotone pieces with k crossing points, and the \
                 whole arrangement is held in memory.";
    TableFunction { definition: Definition::new("ST_CurveArrangement", &parameters, about), plan }
}

fn plan(call: &mut Call<'_>) -> Result<Planned> {
    let mut inputs = Vec::new();
    let table = CurveTable::plan(call, "geom", Shown::Not, &mut inputs)?;
    let cell_columns = CellColumn::of_arrangement(table.id.clone())
        .into_iter()
        .chain([CellColumn::Area])
        .collect();
    Planned::new(CurveArrangementOperator { table, cell_columns }, inputs)
}

#[derive(Debug)]
struct CurveArrangementOperator {
    table: CurveTable,
    cell_columns: Vec<CellColumn>,
}

impl Operator for CurveArrangementOperator {
    fn columns(&self) -> Vec<Column> {
        self.cell_columns.iter().map(CellColumn::column).collect()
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
        let map = Curved::new(CurveArrangement::new(&curves, workers)?, &self.table, workers);
        Ok(Cells::new(map, self.table.ids(&inputs), &self.cell_columns, wanted)?.into_source())
    }
}

/// An arrangement of curves, with what it takes to draw them.
pub(super) struct Curved {
    map: CurveArrangement,
    tolerance: Tolerance,
    workers: Workers,
}

impl Curved {
    pub fn new(map: CurveArrangement, table: &CurveTable, workers: &Workers) -> Self {
        Self { map, tolerance: table.tolerance, workers: workers.clone() }
    }
}

impl Map for Curved {
    fn len(&self) -> usize {
        self.map.cells().len()
    }

    fn cell(&self, number: usize) -> Cell {
        self.map.cell(number)
    }

    fn number(&self, cell: Cell) -> usize {
        self.map.number(cell)
    }

    fn origin(&self, half: HalfEdge) -> Vertex {
        self.map.origin(half)
    }

    fn next(&self, half: HalfEdge) -> HalfEdge {
        self.map.next(half)
    }

    fn face(&self, half: HalfEdge) -> Face {
        self.map.face(half)
    }

    fn holders_into(&self, cell: Cell, holders: &mut Vec<u32>) {
        self.map.holders_into(cell, holders);
    }

    fn geometries(&self, cells: &[Cell]) -> Result<Layer, Error> {
        self.map.geometries(cells.iter().copied(), self.tolerance, &self.workers)
    }

    fn area(&self, face: Face) -> Option<f64> {
        self.map.area(face)
    }

    fn statistics(&self) -> Vec<(&'static str, usize)> {
        let sweep = self.map.statistics();
        vec![
            ("vertices", self.map.vertices().len()),
            ("edges", self.map.edges().len()),
            ("faces", self.map.faces().len()),
            ("swaps", sweep.swaps),
            ("immediate_swaps", sweep.immediate_swaps),
            ("common_points", sweep.common_points),
            ("rays", sweep.rays),
        ]
    }

    fn memory_size(&self) -> usize {
        self.map.memory_size()
    }
}
