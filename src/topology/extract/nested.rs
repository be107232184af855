//! Relabels a tile of more than two layers, so that it has two sides.
//!
//! The rows of the first two layers become the left owners, and the third layer the right ones.
//! Their rows are the left owners beside the fourth layer, and so on. A row is a closed set: it has
//! the edges of its faces, and the ends of its edges. So each cell ends with the label that nested
//! overlays would give it, but nothing is rounded twice. Each layer takes one pass over the labels.

use super::cell_labels::{CellLabels, LabelledTile};
use super::rows::PairNumbers;
use super::rule::MOST_LAYERS;
use super::{Keep, Row, RowRule, TileOwners};
use crate::base::plane::Dimension;
use crate::base::support::{NONE, checkpoint};
use crate::topology::dcel::{Face, HalfEdge, Vertex};
use crate::topology::noding::Label;
use std::ops::Range;

/// A sorted list of owners for each cell of one kind.
#[derive(Debug, Default)]
struct OwnerLists {
    owners: Vec<u32>,
    ends: Vec<usize>,
}

impl OwnerLists {
    fn get(&self, cell: usize) -> &[u32] {
        &self.owners[cell.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[cell]]
    }

    /// Adds the next cell, and empties `owners`.
    fn push(&mut self, owners: &mut Vec<u32>) {
        checkpoint();
        owners.sort_unstable();
        owners.dedup();
        self.owners.append(owners);
        self.ends.push(self.owners.len());
    }

    /// Each list of `left`, if there is one, followed by the owners in `layer`, numbered from `first`.
    fn beside(&self, left: Option<&Self>, layer: &Range<u32>, first: u32) -> Self {
        let mut both = Self::default();
        for cell in 0..self.ends.len() {
            both.owners.extend(left.map_or(&[][..], |left| left.get(cell)));
            let right = self.get(cell).iter().filter(|&owner| layer.contains(owner));
            both.owners.extend(right.map(|owner| owner - layer.start + first));
            both.ends.push(both.owners.len());
        }
        both
    }
}

/// The labels of all cells. Those of edges and vertices are left out if only faces have rows.
#[derive(Debug, Default)]
struct LabelTable {
    faces: OwnerLists,
    edges: OwnerLists,
    vertices: OwnerLists,
}

/// A cell that a [`LabelTable`] is filled for.
#[derive(Clone, Copy)]
enum TileCell {
    Face(Face),
    Edge(HalfEdge),
    Vertex(Vertex, Label),
}

impl LabelTable {
    /// Gives each cell the owners that `own` appends, and those of the cells that it borders.
    fn closure(input: &LabelledTile<'_>, mut own: impl FnMut(TileCell, &mut Vec<u32>)) -> Self {
        let (arrangement, mut table, mut owners) = (input.arrangement, Self::default(), Vec::new());
        for face in arrangement.faces() {
            own(TileCell::Face(face), &mut owners);
            table.faces.push(&mut owners);
        }
        if !input.has_lines() && arrangement.dots().is_empty() {
            return table;
        }
        for edge in arrangement.edges() {
            own(TileCell::Edge(edge), &mut owners);
            for side in [edge, edge.twin()] {
                owners.extend(table.faces.get(arrangement.face(side).index()));
            }
            table.edges.push(&mut owners);
        }
        [Vertex::WEST, Vertex::EAST].iter().for_each(|_| table.vertices.push(&mut owners));
        for (vertex, dot) in input.vertices() {
            own(TileCell::Vertex(vertex, dot), &mut owners);
            let edges = arrangement.leaving(vertex);
            owners.extend(edges.iter().flat_map(|edge| table.edges.get(edge.index() / 2)));
            if edges.is_empty() {
                owners.extend(table.faces.get(arrangement.face_at(vertex).index()));
            }
            table.vertices.push(&mut owners);
        }
        table
    }

    fn get(&self, cell: TileCell) -> (&[u32], Dimension) {
        match cell {
            TileCell::Face(face) => (self.faces.get(face.index()), Dimension::Area),
            TileCell::Edge(edge) => (self.edges.get(edge.index() / 2), Dimension::Line),
            TileCell::Vertex(vertex, _) => (self.vertices.get(vertex.index()), Dimension::Point),
        }
    }

    fn beside(&self, left: Option<&Self>, layer: &Range<u32>, first: u32) -> Self {
        Self {
            faces: self.faces.beside(left.map(|it| &it.faces), layer, first),
            edges: self.edges.beside(left.map(|it| &it.edges), layer, first),
            vertices: self.vertices.beside(left.map(|it| &it.vertices), layer, first),
        }
    }
}

/// The labels of the outermost of the nested overlays.
pub(crate) struct NestedLabels<'a> {
    owners: &'a TileOwners,
    table: LabelTable,
    dimensions: Vec<Dimension>,
    /// For each overlay within it, from the innermost: its rows.
    inner_rows: Vec<PairNumbers>,
}

impl<'a> NestedLabels<'a> {
    pub fn new(input: &LabelledTile<'_>, owners: &'a TileOwners, rule: &RowRule) -> Self {
        let mut passes = Vec::new();
        let all = LabelTable::closure(input, |cell, out| match cell {
            TileCell::Face(face) => out.extend(input.face(face)),
            TileCell::Edge(edge) => input.edge(edge, &mut passes, out),
            TileCell::Vertex(vertex, dot) => input.vertex(vertex, dot, out),
        });
        let table = all.beside(None, &(0..owners.of_layer(1).end), 0);
        let mut labels =
            Self { owners, table, dimensions: owners.dimensions.clone(), inner_rows: Vec::new() };
        for layer in (2..rule.layers).map(|layer| owners.of_layer(layer)) {
            let (keep, mut rows) = (labels.keep(rule), PairNumbers::default());
            let left = LabelTable::closure(input, |cell, out| {
                let (label, dimension) = labels.table.get(cell);
                keep.rows(label, |row| {
                    out.extend(keep.takes(row, dimension).then(|| rows.number(row)));
                });
            });
            let of = |owner: u32| labels.dimensions.get(owner as usize).copied();
            let lowest = |row: &Row| of(row.left).into_iter().chain(of(row.right)).min();
            let right = &owners.dimensions[layer.start as usize..layer.end as usize];
            let dimensions = rows.pairs().iter().filter_map(lowest).chain(right.iter().copied());
            labels.dimensions = dimensions.collect();
            labels.table = all.beside(Some(&left), &layer, rows.pairs().len() as u32);
            labels.inner_rows.push(rows);
        }
        labels
    }

    /// The rule that selects rows from these labels.
    pub fn keep(&self, rule: &RowRule) -> Keep<'_> {
        rule.keep(self.first_right(self.inner_rows.len()), &self.dimensions)
    }

    /// That of the overlay that has so many within it.
    fn first_right(&self, depth: usize) -> u32 {
        match depth.checked_sub(1) {
            Some(inner) => self.inner_rows[inner].pairs().len() as u32,
            None => self.owners.of_layer(1).start,
        }
    }
}

impl CellLabels for NestedLabels<'_> {
    fn face(&self, face: Face) -> &[u32] {
        self.table.get(TileCell::Face(face)).0
    }

    fn edge(&self, edge: HalfEdge, _: &mut Vec<(usize, i32)>, owners: &mut Vec<u32>) {
        self.table.get(TileCell::Edge(edge)).0.clone_into(owners);
    }

    fn vertex(&self, vertex: Vertex, dot: Label, owners: &mut Vec<u32>) {
        owners.extend(self.table.get(TileCell::Vertex(vertex, dot)).0);
    }

    fn features(&self, mut row: Row) -> impl Iterator<Item = u32> {
        let mut features = [NONE; MOST_LAYERS];
        for depth in (0..=self.inner_rows.len()).rev() {
            if row.right != NONE {
                let first = self.owners.of_layer(depth + 1).start;
                features[depth + 1] = row.right - self.first_right(depth) + first;
            }
            match depth.checked_sub(1) {
                _ if row.left == NONE => break,
                Some(inner) => row = self.inner_rows[inner].pairs()[row.left as usize],
                None => features[0] = row.left,
            }
        }
        features.into_iter().take(self.inner_rows.len() + 2)
    }
}
