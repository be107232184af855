//! `ST_Locate`: the cell of an arrangement in which each point lies.

use super::cells::{CellColumn, Cells, Map};
use super::curve_arrangement::Curved;
use super::curve_table::{BOUNDS, CurveTable};
use crate::definition::{Definition, Parameter, Type};
use crate::tables::binding::{Call, Planned, Shown, TableFunction};
use crate::tables::listing::Listing;
use crate::tables::operator::{Column, Failure, Loaded, Operator, RowSource, Rows, Values};
use datafusion::common::Result;
use planesweep::curves::CurveArrangement;
use planesweep::{Layer, Part, Strategy, Workers};
use std::ops::Range;
use std::sync::Arc;

const STRATEGIES: [(&str, Strategy); 5] = [
    ("naive", Strategy::Naive),
    ("walk", Strategy::Walk),
    ("landmarks", Strategy::Landmarks),
    ("trapezoids", Strategy::Trapezoids),
    ("sweep", Strategy::Sweep),
];

pub(super) fn function() -> TableFunction {
    let strategy = "'sweep' (the default), 'trapezoids', 'landmarks', 'walk' or 'naive'. All give \
                    the same rows. The last three can take time linear in t for each point.";
    let parameters = [
        Parameter::table("points"),
        Parameter::table("t"),
        Parameter::new("strategy", Type::Text, strategy).optional(),
        Parameter::ID,
        Parameter::LEFT_GEOM,
        Parameter::RIGHT_GEOM,
        BOUNDS,
    ];
    let about = "A table function, for use in FROM. Each row of `points`, with the `cell`, \
                 `dimension` and `ids` of ST_Arrangement(t) in which its point lies. These are \
                 NULL for a NULL or empty geometry. Any other geometry must be a single point. By \
                 default m points take O((n + m) log (n + m)) time in an arrangement of n \
                 segments. Both tables are held in memory. If t has equations or arcs, or \
                 `bounds` is given, the cells are those of ST_CurveArrangement, and are always \
                 found by a sweep.";
    TableFunction { definition: Definition::new("ST_Locate", &parameters, about), plan }
}

fn plan(call: &mut Call<'_>) -> Result<Planned> {
    let strategy = call.choice("strategy", &STRATEGIES)?.unwrap_or_default();
    let mut inputs = vec![call.layer("points", "left_geom", Shown::Whole)?];
    let table = CurveTable::plan(call, "right_geom", Shown::Not, &mut inputs)?;
    let ids = table.id.clone().map(|id| CellColumn::Ids("ids", id, 0));
    let cell_columns = [CellColumn::Number, CellColumn::Dimension].into_iter().chain(ids).collect();
    Planned::new(LocateOperator { strategy, table, cell_columns }, inputs)
}

#[derive(Debug)]
struct LocateOperator {
    strategy: Strategy,
    table: CurveTable,
    cell_columns: Vec<CellColumn>,
}

impl Operator for LocateOperator {
    fn columns(&self) -> Vec<Column> {
        let columns = self.cell_columns.iter().map(|fact| match fact.column() {
            Column::Plain(field) => Column::Plain(field.with_nullable(true)),
            other => other,
        });
        columns.collect()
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
        let asked = std::mem::take(&mut inputs[0].chunks);
        let (mut points, mut origins, mut blanks) = (Vec::new(), Vec::new(), Vec::new());
        for (row, feature) in (0..).zip(asked.iter().flat_map(Layer::features)) {
            let mut parts = feature.parts();
            match (parts.next(), parts.next()) {
                (None, _) => blanks.push(row),
                (Some(Part::Point(point)), None) => {
                    points.push(point);
                    origins.push(row);
                }
                _ => {
                    let cause = "the geometry is not one point. Locate a point that stands for it, \
                                 or join on ST_Intersects";
                    return Err(Failure::at(0, row as usize, cause));
                }
            }
        }
        drop(asked);
        origins.append(&mut blanks);
        if !self.table.is_curved(&inputs) {
            let mut cells = Cells::of(inputs.remove(1), &self.cell_columns, wanted, workers)?;
            cells.chosen = Some(cells.map.locate_all(&points, self.strategy, workers)?);
            return Ok(Located { cells, origins }.into_source());
        }
        // With NULL for bounds, no point has a cell.
        let curves = self.table.read(&mut inputs)?;
        let points = if curves.is_some() { &points[..] } else { &[] };
        let (map, found) =
            CurveArrangement::locating(&curves.unwrap_or_default(), points, workers)?;
        let map = Curved::new(map, &self.table, workers);
        let cells = Cells::new(map, self.table.ids(&inputs), &self.cell_columns, wanted)?;
        Ok(Located { cells: Cells { chosen: Some(found), ..cells }, origins }.into_source())
    }
}

struct Located<M> {
    cells: Cells<M>,
    /// The row of each point, and after those the rows that have none.
    origins: Vec<u32>,
}

impl<M: Map> Listing for Located<M> {
    fn len(&self) -> usize {
        self.origins.len()
    }

    fn rows(&self, range: Range<usize>) -> Result<Rows, Failure> {
        let mut rows = if range.start < self.cells.len() {
            self.cells.rows(range.start..range.end.min(self.cells.len()))?
        } else {
            let columns = self.cells.cell_columns.iter().map(|_| Values::Null).collect();
            Rows { len: range.len(), columns, ..Rows::default() }
        };
        rows.origins.push(self.origins[range][..rows.len].iter().copied().map(Some).collect());
        Ok(rows)
    }

    fn statistics(&self) -> Vec<(&'static str, usize)> {
        self.cells.statistics()
    }

    fn memory_size(&self) -> usize {
        self.cells.memory_size() + size_of_val(&self.origins[..])
    }
}
