//! The cells of an arrangement as rows: the columns that tell of a cell, and their source.

use crate::tables::ids::Ids;
use crate::tables::listing::{Listing, alike};
use crate::tables::operator::{Column, Failure, Loaded, RowSource, Rows, Values};
use datafusion::arrow::array::{ArrayRef, Float64Array, Int32Array, Int64Array};
use datafusion::arrow::datatypes::{DataType, Field};
use planesweep::{Arrangement, Cell, Edge, Error, Face, HalfEdge, Layer, Vertex, Workers};
use std::ops::Range;
use std::sync::Arc;

/// An arrangement of segments or of curves.
pub(super) trait Map: Send + Sync + 'static {
    /// The number of cells.
    fn len(&self) -> usize;
    fn cell(&self, number: usize) -> Cell;
    fn number(&self, cell: Cell) -> usize;
    fn origin(&self, half: HalfEdge) -> Vertex;
    fn next(&self, half: HalfEdge) -> HalfEdge;
    fn face(&self, half: HalfEdge) -> Face;
    fn holders_into(&self, cell: Cell, holders: &mut Vec<u32>);
    fn geometries(&self, cells: &[Cell]) -> Result<Layer, Error>;
    fn statistics(&self) -> Vec<(&'static str, usize)>;
    fn memory_size(&self) -> usize;

    /// The area of a face, where its geometry does not tell it.
    fn area(&self, _: Face) -> Option<f64> {
        None
    }
}

impl Map for Arrangement {
    fn len(&self) -> usize {
        self.cells().len()
    }

    fn cell(&self, number: usize) -> Cell {
        self.cell(number)
    }

    fn number(&self, cell: Cell) -> usize {
        self.number(cell)
    }

    fn origin(&self, half: HalfEdge) -> Vertex {
        self.origin(half)
    }

    fn next(&self, half: HalfEdge) -> HalfEdge {
        self.next(half)
    }

    fn face(&self, half: HalfEdge) -> Face {
        self.face(half)
    }

    fn holders_into(&self, cell: Cell, holders: &mut Vec<u32>) {
        self.holders_into(cell, holders);
    }

    fn geometries(&self, cells: &[Cell]) -> Result<Layer, Error> {
        Ok(self.geometries(cells.iter().copied()))
    }

    fn statistics(&self) -> Vec<(&'static str, usize)> {
        vec![
            ("vertices", self.vertices().len()),
            ("edges", self.edges().len()),
            ("faces", self.faces().len()),
        ]
    }

    fn memory_size(&self) -> usize {
        self.memory_size()
    }
}

/// Something to tell of each cell.
#[derive(Debug, Clone)]
pub(super) enum CellColumn {
    Number,
    Dimension,
    Geometry,
    /// The ids of the holders, from the list of [`Cells::ids`] at this place.
    Ids(&'static str, DataType, usize),
    /// The number of holders.
    Count,
    /// That of a bounded face.
    Area,
    /// The cell that an edge leads to.
    Link(&'static str, fn(&dyn Map, Edge) -> Cell),
    /// The cell of one of two overlaid arrangements that it lies in.
    Origin(&'static str, usize),
}

impl CellColumn {
    const LINKS: [Self; 6] = [
        Self::Link("from_vertex", |map, edge| Cell::Vertex(map.origin(edge.forward()))),
        Self::Link("to_vertex", |map, edge| Cell::Vertex(map.origin(edge.backward()))),
        Self::Link("left_face", |map, edge| Cell::Face(map.face(edge.forward()))),
        Self::Link("right_face", |map, edge| Cell::Face(map.face(edge.backward()))),
        Self::Link("next_left", |map, edge| Cell::Edge(map.next(edge.forward()).edge())),
        Self::Link("next_right", |map, edge| Cell::Edge(map.next(edge.backward()).edge())),
    ];

    /// The columns of `ST_Arrangement(t)`, for ids of this type.
    pub fn of_arrangement(id: Option<DataType>) -> Vec<Self> {
        let ids = id.map(|id| Self::Ids("ids", id, 0));
        let own = [Self::Number, Self::Dimension, Self::Geometry];
        own.into_iter().chain(ids).chain(Self::LINKS).collect()
    }

    pub fn column(&self) -> Column {
        Column::Plain(match self {
            Self::Number => Field::new("cell", DataType::Int64, false),
            Self::Dimension => Field::new("dimension", DataType::Int32, false),
            Self::Geometry => return Column::GEOMETRY,
            Self::Ids(name, id, _) => Ids::field(name, id),
            Self::Count => Field::new("count", DataType::Int64, false),
            Self::Area => Field::new("area", DataType::Float64, true),
            Self::Link(name, _) => Field::new(*name, DataType::Int64, true),
            Self::Origin(name, _) => Field::new(*name, DataType::Int64, false),
        })
    }
}

/// The ids of consecutive features of an arrangement.
#[derive(Debug)]
pub(super) struct IdRange {
    ids: Ids,
    features: Range<u32>,
}

impl IdRange {
    pub fn new(values: &ArrayRef, first: usize) -> Result<Self, Failure> {
        Ok(Self { ids: Ids::new(values)?, features: first as u32..(first + values.len()) as u32 })
    }
}

/// Some cells of an arrangement, and what to tell of them.
#[derive(Debug)]
pub(super) struct Cells<M = Arrangement> {
    pub map: M,
    /// For each column; none if it is not selected.
    pub cell_columns: Vec<Option<CellColumn>>,
    pub ids: Vec<IdRange>,
    /// The numbers of the cells that each cell of an overlay lies in.
    pub origins: Vec<[i64; 2]>,
    /// The cells that get a row, in order; by default all.
    pub chosen: Option<Vec<Cell>>,
}

/// The arrangement of all rows of an input.
pub(super) fn arrange(chunks: Vec<Layer>, workers: &Workers) -> Result<Arrangement, Failure> {
    Ok(Arrangement::new(chunks.iter().flat_map(Layer::features), workers)?)
}

/// Those of `cell_columns` that are `wanted`.
pub(super) fn select(cell_columns: &[CellColumn], wanted: &[bool]) -> Vec<Option<CellColumn>> {
    cell_columns.iter().zip(wanted).map(|(fact, wanted)| wanted.then(|| fact.clone())).collect()
}

impl Default for Cells {
    fn default() -> Self {
        Self::bare(Arrangement::default())
    }
}

impl Cells {
    /// All cells of the arrangement of one input, and those of `cell_columns` that are `wanted`.
    pub fn of(
        Loaded { chunks, keys, .. }: Loaded,
        cell_columns: &[CellColumn],
        wanted: &[bool],
        workers: &Workers,
    ) -> Result<Self, Failure> {
        Self::new(arrange(chunks, workers)?, keys.first(), cell_columns, wanted)
    }

    /// A result with no rows.
    pub fn none() -> Arc<dyn RowSource> {
        Self { chosen: Some(Vec::new()), ..Self::default() }.into_source()
    }
}

impl<M: Map> Cells<M> {
    /// All cells of a map whose features have these `ids`, and those of `cell_columns` that are `wanted`.
    pub fn new(
        map: M,
        ids: Option<&ArrayRef>,
        cell_columns: &[CellColumn],
        wanted: &[bool],
    ) -> Result<Self, Failure> {
        let cell_columns = select(cell_columns, wanted);
        let has_ids = cell_columns.iter().flatten().any(|fact| matches!(fact, CellColumn::Ids(..)));
        let ids = ids.filter(|_| has_ids).map(|values| IdRange::new(values, 0)).transpose()?;
        Ok(Self { cell_columns, ids: Vec::from_iter(ids), ..Self::bare(map) })
    }

    fn bare(map: M) -> Self {
        Self { map, cell_columns: Vec::new(), ids: Vec::new(), origins: Vec::new(), chosen: None }
    }

    fn values(&self, fact: &CellColumn, cells: &[Cell]) -> Result<Values, Failure> {
        let (map, each, mut holders) = (&self.map, cells.iter().copied(), Vec::new());
        Ok(Values::Array(match *fact {
            CellColumn::Geometry if is_unbounded(&cells[0]) => return Ok(Values::Null),
            CellColumn::Geometry => return Ok(Values::Geometry(map.geometries(cells)?)),
            CellColumn::Number => integers(each.map(|cell| map.number(cell) as i64)),
            CellColumn::Dimension => {
                Arc::new(Int32Array::from_iter_values(each.map(|cell| cell.dimension() as i32)))
            }
            CellColumn::Ids(.., list) => self.id_lists(&self.ids[list], cells)?,
            CellColumn::Count => integers(each.map(|cell| {
                map.holders_into(cell, &mut holders);
                holders.len() as i64
            })),
            CellColumn::Area => Arc::new(Float64Array::from_iter(each.map(|cell| match cell {
                Cell::Face(face) => map.area(face),
                _ => None,
            }))),
            CellColumn::Link(_, link) => {
                Arc::new(Int64Array::from_iter(each.map(|cell| match cell {
                    Cell::Edge(edge) => Some(map.number(link(map, edge)) as i64),
                    _ => None,
                })))
            }
            CellColumn::Origin(_, side) => {
                integers(each.map(|cell| self.origins[map.number(cell)][side]))
            }
        }))
    }

    fn id_lists(&self, range: &IdRange, cells: &[Cell]) -> Result<ArrayRef, Failure> {
        let (mut holders, mut rows, mut ends) = (Vec::new(), Vec::new(), vec![0]);
        for &cell in cells {
            self.map.holders_into(cell, &mut holders);
            let own = holders.iter().filter(|feature| range.features.contains(feature));
            rows.extend(own.map(|feature| feature - range.features.start));
            ends.push(rows.len());
        }
        let lists = ends.windows(2).map(|two| Some(rows[two[0]..two[1]].iter().copied()));
        Ok(range.ids.lists(lists)?)
    }
}

fn is_unbounded(cell: &Cell) -> bool {
    *cell == Cell::Face(Face::UNBOUNDED)
}

pub(super) fn integers(values: impl Iterator<Item = i64>) -> ArrayRef {
    Arc::new(Int64Array::from_iter_values(values))
}

impl<M: Map> Listing for Cells<M> {
    fn len(&self) -> usize {
        self.chosen.as_ref().map_or(self.map.len(), Vec::len)
    }

    fn rows(&self, range: Range<usize>) -> Result<Rows, Failure> {
        let cell = |row| self.chosen.as_ref().map_or_else(|| self.map.cell(row), |all| all[row]);
        let cells: Vec<_> = range.map(cell).collect();
        let is_drawn =
            self.cell_columns.iter().flatten().any(|fact| matches!(fact, CellColumn::Geometry));
        let cells = if is_drawn { alike(&cells, is_unbounded) } else { &cells };
        let column = |fact: &Option<CellColumn>| match fact {
            Some(fact) => self.values(fact, cells),
            None => Ok(Values::Null),
        };
        let columns = self.cell_columns.iter().map(column).collect::<Result<_, _>>()?;
        Ok(Rows { attributes: None, len: cells.len(), origins: Vec::new(), columns })
    }

    fn statistics(&self) -> Vec<(&'static str, usize)> {
        self.map.statistics()
    }

    fn memory_size(&self) -> usize {
        self.map.memory_size()
            + self.ids.iter().map(|range| range.ids.memory_size()).sum::<usize>()
            + size_of_val(&self.origins[..])
            + self.chosen.as_deref().map_or(0, size_of_val)
    }
}
