//! The label of a cell: the owners that have it inside or on their border.

use super::Row;
use crate::base::plane::Role;
use crate::topology::dcel::{Cover, Dcel, Face, HalfEdge, Vertex};
use crate::topology::noding::{Label, Tile};

/// A tile that is linked, and whose faces have their covering features.
#[derive(Clone, Copy)]
pub(crate) struct LabelledTile<'a> {
    pub tile: &'a Tile,
    pub arrangement: &'a Dcel,
    pub cover: &'a Cover,
    /// Whether a shell that was rounded flat still has its edges.
    pub touches: bool,
}

/// The labels from which rows are selected. A [`LabelledTile`] has those of the input, and a
/// relabelling gives others for the same cells.
pub(crate) trait CellLabels {
    /// Sorted.
    fn face(&self, face: Face) -> &[u32];

    /// Replaces `owners` by those of an edge, sorted. `passes` is scratch space.
    fn edge(&self, edge: HalfEdge, passes: &mut Vec<(usize, i32)>, owners: &mut Vec<u32>);

    /// Appends at least those owners of a vertex that no cell next to it has. `dot` is the label
    /// of the input points there.
    fn vertex(&self, vertex: Vertex, dot: Label, owners: &mut Vec<u32>);

    /// For each layer, the tile's owner that has a part in a row, or `NONE`.
    fn features(&self, row: Row) -> impl Iterator<Item = u32>;
}

impl CellLabels for LabelledTile<'_> {
    #[inline]
    fn face(&self, face: Face) -> &[u32] {
        self.cover.of(face)
    }

    /// Those that cover one of its sides, or run along it as a line or a flattened shell.
    fn edge(&self, edge: HalfEdge, passes: &mut Vec<(usize, i32)>, owners: &mut Vec<u32>) {
        let labels = &self.tile.labels;
        let [left, right] = [edge, edge.twin()].map(|side| self.face(self.arrangement.face(side)));
        owners.clear();
        owners.extend(left.iter().chain(right));
        passes.clear();
        passes.extend(labels.passes(self.arrangement.chain(edge).label));
        passes.sort_unstable();
        for same in passes.chunk_by(|a, b| a.0 == b.0) {
            let source = labels.sources()[same[0].0];
            let is_flat = || same.iter().map(|pass| pass.1).sum::<i32>() == 0;
            if source.role == Role::Line
                || (self.touches && source.role == Role::Shell && is_flat())
            {
                owners.push(source.owner);
            }
        }
        owners.sort_unstable();
        owners.dedup();
    }

    #[inline]
    fn vertex(&self, _: Vertex, dot: Label, owners: &mut Vec<u32>) {
        let labels = &self.tile.labels;
        owners.extend(labels.passes(dot).map(|(source, _)| labels.sources()[source].owner));
    }

    #[inline]
    fn features(&self, row: Row) -> impl Iterator<Item = u32> {
        [row.left, row.right].into_iter()
    }
}

impl LabelledTile<'_> {
    /// Whether an edge can have an owner that covers neither of its sides.
    pub fn has_lines(&self) -> bool {
        self.touches || self.tile.labels.sources().iter().any(|source| source.role == Role::Line)
    }

    /// Each vertex, with the label of the input points there.
    pub fn vertices(&self) -> impl Iterator<Item = (Vertex, Label)> {
        let mut dots = self.arrangement.dots().iter().peekable();
        self.arrangement.vertices().map(move |vertex| {
            (vertex, dots.next_if(|dot| dot.0 == vertex).map_or(Label::EMPTY, |dot| dot.1))
        })
    }
}
