//! `ST_LineArrangement`: the vertices of infinite lines as a stream, or all their cells.

use super::cells::{CellColumn, Cells, IdRange, select};
use crate::definition::{Definition, Parameter, Type};
use crate::tables::binding::{Call, Planned, Shown, TableFunction};
use crate::tables::ids::Ids;
use crate::tables::listing::Listing;
use crate::tables::operator::{Column, Failure, Loaded, Operator, RowSource, Rows, Values};
use crate::tables::stream::stream;
use datafusion::arrow::datatypes::DataType;
use datafusion::common::Result;
use planesweep::lines::{self, Vertices};
use planesweep::{Error, Layer, Workers};
use std::sync::Arc;

/// The edges that a reader sweeps at a time.
const PORTION: usize = 8192;

pub(super) fn function() -> TableFunction {
    let cells = "If true, it gives the rows of ST_Arrangement instead, for the lines within a box \
                 whose sides are edges with no `ids`. All cells are held in memory, and may have \
                 2²⁴ edges.";
    let bounds = "A geometry. Only what lies in its bounding box is returned. By default all \
                  vertices are returned.";
    let parameters = [
        Parameter::table("t"),
        Parameter::new("cells", Type::Boolean, cells).optional(),
        Parameter::new("bounds", Type::Feature, bounds).optional(),
        Parameter::ID,
        Parameter::GEOM,
    ];
    let about = "A table function, for use in FROM. A row for each point where infinite lines \
                 meet, each line given as a LINESTRING of two points: its `geometry`, to the \
                 nearest double, and the `ids` of all lines through it. Lines may be parallel, \
                 equal or vertical. It takes O(n²) time and O(n) memory for n lines, and the \
                 result is streamed. The setting planesweep.max_seconds limits the time.";
    TableFunction { definition: Definition::new("ST_LineArrangement", &parameters, about), plan }
}

fn plan(call: &mut Call<'_>) -> Result<Planned> {
    let cells = call.boolean("cells")?.unwrap_or(false);
    let mut tables = vec![call.layer("t", "geom", Shown::Not)?];
    let id = call.key(&mut tables[0], "id")?;
    if call.has("bounds") {
        tables.push(call.geometry("bounds")?);
    }
    Planned::new(LineOperator { cells, id }, tables)
}

#[derive(Debug)]
struct LineOperator {
    cells: bool,
    id: Option<DataType>,
}

impl LineOperator {
    fn cell_columns(&self) -> Vec<CellColumn> {
        let mut cell_columns = CellColumn::of_arrangement(self.id.clone());
        cell_columns.retain(|fact| {
            self.cells || matches!(fact, CellColumn::Geometry | CellColumn::Ids(..))
        });
        cell_columns
    }
}

impl Operator for LineOperator {
    fn columns(&self) -> Vec<Column> {
        self.cell_columns().iter().map(CellColumn::column).collect()
    }

    fn start(
        &self,
        inputs: Vec<Loaded>,
        wanted: &[bool],
        workers: &Workers,
    ) -> Result<Arc<dyn RowSource>, Failure> {
        let features = |input: usize| inputs[input].chunks.iter().flat_map(Layer::features);
        let bounds = (inputs.len() > 1).then(|| features(1).find_map(|it| it.bounding_rect()));
        if bounds == Some(None) {
            return Ok(Cells { chosen: Some(Vec::new()), ..Cells::default() }.into_source());
        }
        let (bounds, key) = (bounds.flatten(), inputs[0].keys.first());
        if self.cells {
            let map = lines::arrangement(features(0), bounds, workers).map_err(blame)?;
            let ids = key.map(|values| IdRange::new(values, 0)).transpose()?.into_iter().collect();
            let cell_columns = select(&self.cell_columns(), wanted);
            return Ok(Cells { map, cell_columns, ids, ..Cells::default() }.into_source());
        }
        let vertices = Vertices::new(features(0), bounds, workers).map_err(blame)?;
        let ids = key.filter(|_| wanted[1]).map(Ids::new).transpose()?;
        let memory_size = vertices.memory_size() + ids.as_ref().map_or(0, Ids::memory_size);
        let mut sweep = Sweep { vertices, is_drawn: wanted[0], ids };
        Ok(stream(memory_size, move || sweep.next()))
    }
}

fn blame(error: Error) -> Failure {
    match error {
        Error::NotALine { feature, .. } => Failure::at(0, feature, error),
        _ => error.into(),
    }
}

struct Sweep {
    vertices: Vertices,
    is_drawn: bool,
    /// None if they are not selected.
    ids: Option<Ids>,
}

impl Sweep {
    fn next(&mut self) -> Result<Option<Rows>, Failure> {
        let (mut points, mut rows, mut ends) = (Vec::new(), Vec::new(), vec![0]);
        let goes_on = self.vertices.advance(PORTION, |vertex| {
            if self.is_drawn {
                points.push(vertex.point());
            }
            if self.ids.is_some() {
                rows.extend(vertex.features());
            }
            ends.push(rows.len());
        })?;
        let mut geometry = Layer::new();
        for point in points {
            geometry.push_with(|feature| feature.point(point?))?;
        }
        let mut columns = vec![Values::Geometry(geometry), Values::Null];
        if let Some(ids) = &self.ids {
            // A row may have several lines through a vertex.
            ends.array_windows().for_each(|&[start, end]| rows[start..end].sort_unstable());
            let list = |&[start, end]: &[usize; 2]| {
                Some(rows[start..end].chunk_by(PartialEq::eq).map(|same| same[0]))
            };
            columns[1] = Values::Array(ids.lists(ends.array_windows().map(list))?);
        }
        let len = ends.len() - 1;
        Ok((goes_on || len > 0).then(|| Rows { len, columns, ..Rows::default() }))
    }
}
