//! The arrangement of a few features in one tile, so that each face is whole.
//!
//! The overlay keeps a face for what covers it, which a tile can tell alone. Here it matters what
//! a face is connected to.

use crate::base::plane::{Dimension, PointExt, Role};
use crate::exec::memory::Noder;
use crate::ops::overlay::OverlayScratch;
use crate::topology::dcel::{Cover, Dcel, Face, HalfEdge};
use crate::topology::extract::{Assembler, Fragments, Row};
use crate::topology::noding::{Inputs, Rounding, Tile, Tuning};
use crate::{Error, Grid, Layer, Workers};

pub(super) struct Map<'a> {
    pub tile: &'a Tile,
    pub arrangement: &'a Dcel,
    pub cover: &'a Cover,
}

/// Collects faces in rows, and makes polygons of each row.
pub(super) struct Regions<'a> {
    fragments: &'a mut Fragments,
    assembler: &'a mut Assembler,
    tuning: &'a Tuning,
}

impl OverlayScratch {
    pub(super) fn node_whole(
        &mut self,
        inputs: &(impl Inputs + ?Sized),
        workers: &Workers,
    ) -> Result<&Tile, Error> {
        let tuning = Tuning { tile_vertices: usize::MAX / 2, ..self.tuning };
        Noder {
            rounding: Rounding::to(Grid::default()),
            tuning,
            workers,
            scratch: &mut self.noding,
        }
        .node(inputs, &mut self.noded)?;
        assert_eq!(self.noded.tiles.len(), 1, "no input is too large for such a tile");
        Ok(&self.noded.tiles[0])
    }

    pub(super) fn map(
        &mut self,
        inputs: &(impl Inputs + ?Sized),
        workers: &Workers,
    ) -> Result<(Map<'_>, Regions<'_>), Error> {
        self.node_whole(inputs, workers)?;
        let Self { tuning, noded, tracer, fragments, assembler, .. } = self;
        let tile = &noded.tiles[0];
        tracer.arrangement.link(tile, tuning);
        tracer.cover.wind(&tracer.arrangement, tile);
        fragments.clear();
        let map = Map { tile, arrangement: &tracer.arrangement, cover: &tracer.cover };
        Ok((map, Regions { fragments, assembler, tuning }))
    }
}

impl Map<'_> {
    /// For each pass of a line along `edge`: its owner, and whether it runs the same way.
    pub fn lines_along(&self, edge: HalfEdge) -> impl Iterator<Item = (u32, bool)> {
        let labels = &self.tile.labels;
        (labels.passes(self.arrangement.chain(edge).label))
            .map(|(source, sense)| (labels.sources()[source], sense))
            .filter(|(source, _)| source.role == Role::Line)
            .map(move |(source, sense)| (source.owner, (sense > 0) == edge.is_forward()))
    }

    /// Spreads from the faces in `front` to those that `enter` admits, but never across a line.
    /// It must admit no face twice.
    pub fn flood(&self, front: &mut Vec<Face>, mut enter: impl FnMut(Face) -> bool) {
        while let Some(face) = front.pop() {
            let ways = self.arrangement.boundary(face).iter();
            let open = ways.filter(|&&edge| self.lines_along(edge).next().is_none());
            let beyond = open.map(|edge| self.arrangement.face(edge.twin()));
            front.extend(beyond.filter(|&next| enter(next)));
        }
    }
}

impl Regions<'_> {
    /// Adds `face` to `row`. Its border with the faces that `is_in_row` drops out.
    pub fn add(&mut self, map: &Map<'_>, face: Face, row: Row, is_in_row: impl Fn(Face) -> bool) {
        for &edge in map.arrangement.boundary(face) {
            if !is_in_row(map.arrangement.face(edge.twin())) {
                let points = map.tile.points(map.arrangement.chain(edge));
                self.fragments.push(row, Dimension::Area, points, edge.is_forward());
            }
        }
    }

    /// Appends a feature for each row: in the order of their left owners, then from left to right.
    pub fn finish(self, unsorted: &mut Layer, out: &mut Layer) {
        unsorted.clear();
        let mut rows = Vec::new();
        self.assembler.assemble(self.fragments, self.tuning, unsorted, |row| {
            rows.push((row.left, rows.len()));
        });
        rows.sort_unstable_by(|a, b| {
            let [first, second] = [a, b].map(|row| unsorted.feature(row.1).vertices());
            let by = |step: usize| first[step].order(second[step]);
            a.0.cmp(&b.0).then_with(|| by(0)).then_with(|| by(1))
        });
        rows.into_iter().for_each(|(_, index)| out.push_paths(unsorted.feature(index).paths()));
    }
}
