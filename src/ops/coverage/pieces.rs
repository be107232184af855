//! The rows of an overlay that each face belongs to, and the polygons that these make.
//!
//! A *row* has a feature or none of each layer so far. A face is in one row, unless a layer overlaps
//! itself there.

use super::regions::{Border, beyond, components, half_edges};
use crate::base::support::{Groups, NONE};
use crate::{Arrangement, Face, HalfEdge};
use std::ops::Range;

/// A row of the layers up to some layer. Row 0 has no feature at all.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct RowKey {
    /// The row of the layers before that one.
    pub earlier: u32,
    /// The feature of that layer, or `NONE`.
    pub feature: u32,
}

impl RowKey {
    pub fn is_gap(self) -> bool {
        self.feature == NONE
    }
}

/// The sorted rows of each face, back to back. A place in that list is a *cell*.
pub(super) struct FaceRows {
    starts: Vec<u32>,
    rows: Vec<u32>,
}

impl FaceRows {
    /// `list` appends the rows of a face, in any order and perhaps more than once.
    pub fn new(map: &Arrangement, mut list: impl FnMut(Face, &mut Vec<u32>)) -> Self {
        let (mut starts, mut rows, mut own) = (vec![0], Vec::new(), Vec::new());
        for face in map.faces() {
            list(face, &mut own);
            own.sort_unstable();
            own.dedup();
            rows.append(&mut own);
            starts.push(rows.len() as u32);
        }
        Self { starts, rows }
    }

    #[inline]
    fn cells(&self, face: Face) -> Range<usize> {
        self.starts[face.index()] as usize..self.starts[face.index() + 1] as usize
    }

    #[inline]
    pub fn of(&self, face: Face) -> &[u32] {
        &self.rows[self.cells(face)]
    }

    /// Each cell on the left of a half-edge, with the cell of the same row on its right.
    #[inline]
    fn across(
        &self,
        map: &Arrangement,
        half: HalfEdge,
    ) -> impl Iterator<Item = (usize, Option<usize>)> + Clone + use<'_> {
        let right = self.cells(beyond(map, half));
        let (rows, start) = (&self.rows[right.clone()], right.start);
        let twin = move |cell: usize| Some(start + rows.binary_search(&self.rows[cell]).ok()?);
        self.cells(map.face(half)).map(move |cell| (cell, twin(cell)))
    }

    /// The half-edges at which rows end, in `count` groups. `group` takes a cell and its row.
    pub fn borders(
        &self,
        map: &Arrangement,
        count: usize,
        group: impl Fn(usize, u32) -> Option<usize> + Copy,
    ) -> Groups<u32> {
        let entries = half_edges(map).flat_map(|half| {
            let ends = self.across(map, half).filter(|(_, twin)| twin.is_none());
            ends.filter_map(move |(cell, _)| Some((group(cell, self.rows[cell])?, half.0)))
        });
        let mut borders = Groups::default();
        borders.fill(count, entries);
        borders
    }
}

/// The connected parts of all rows, in the order of their first faces.
pub(super) struct Polygons<'a> {
    pub map: &'a Arrangement,
    rows: &'a FaceRows,
    of_cell: Vec<u32>,
    first_cells: Vec<u32>,
    borders: Groups<u32>,
}

impl<'a> Polygons<'a> {
    pub fn new(map: &'a Arrangement, rows: &'a FaceRows) -> Self {
        let sides = map.edges().flat_map(|edge| rows.across(map, edge.forward()));
        let pairs = sides.filter_map(|(cell, twin)| Some([cell, twin?]));
        let (of_cell, first_cells) = components(rows.rows.len(), pairs);
        let borders = rows.borders(map, first_cells.len(), |cell, _| Some(of_cell[cell] as usize));
        Self { map, rows, of_cell, first_cells, borders }
    }

    pub fn len(&self) -> usize {
        self.first_cells.len()
    }

    #[inline]
    pub fn row(&self, polygon: u32) -> u32 {
        self.rows.rows[self.first_cells[polygon as usize] as usize]
    }

    /// Those that hold a face.
    #[inline]
    pub fn at(&self, face: Face) -> &[u32] {
        &self.of_cell[self.rows.cells(face)]
    }

    #[inline]
    pub fn border(&self, polygon: u32) -> impl Border {
        self.borders.get(polygon as usize).iter().copied().map(HalfEdge)
    }
}
