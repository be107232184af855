//! The edges that reach into one slab, and the cuts that wait to be made in them.

use super::chains::{Chains, END, NODE};
use super::{Chain, Label, Labels, Slab};
use crate::plane::Point;
use crate::spill::{Cursor, Put};

/// What a point is to a segment.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Cause {
    /// A vertex that lies exactly on it.
    #[default]
    Touch,
    /// A rounded crossing.
    Crossing,
    /// The centre of a cell near it. If the segment passes that cell, it must pass the centre.
    Hot,
    /// A vertex near it, which must stay on its side.
    Obstacle,
}

/// A point for a segment, which is given by its index or, between tiles, by its ends.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Cut<S> {
    pub segment: S,
    pub point: Point,
    pub cause: Cause,
}

impl<S> Cut<S> {
    /// Writes all but the segment.
    pub fn write(&self, out: &mut Vec<u8>) {
        out.put_point(self.point);
        out.push(self.cause as u8);
    }

    pub fn read(segment: S, bytes: &mut Cursor<'_>) -> Self {
        let causes = [Cause::Touch, Cause::Crossing, Cause::Hot, Cause::Obstacle];
        Self { segment, point: bytes.point(), cause: causes[usize::from(bytes.u8())] }
    }
}

/// Once it is settled, its chains meet only at their ends, and no two are the same.
#[derive(Debug, Default)]
pub(crate) struct Tile {
    pub slab: Slab,
    pub labels: Labels,
    pub(super) chains: Chains,
    /// Cuts in segments that no other tile has.
    pub(super) cuts: Vec<Cut<u32>>,
    /// Cuts in the other segments, which lie in the slab.
    pub(super) exports: Vec<Cut<u32>>,
    /// Whether some point is marked as a node.
    pub(super) has_nodes: bool,
}

impl Tile {
    pub fn chains(&self) -> &[Chain] {
        &self.chains.list
    }

    #[inline]
    pub fn points(&self, chain: &Chain) -> &[Point] {
        &self.chains.points[chain.first as usize..=chain.last as usize]
    }

    /// The segments that pass beneath the slab's lower left corner, each with 1 if it runs to the
    /// right, else -1.
    pub fn beneath(&self) -> impl Iterator<Item = (Label, i32)> {
        let chains = self.chains().iter().take_while(|_| self.slab.is_band());
        chains.flat_map(move |chain| {
            chain.outer_segments().filter_map(move |segment| {
                let ends = &self.chains.points[segment..segment + 2];
                Some((chain.label, self.slab.flow_beneath(ends[0], ends[1]))).filter(|it| it.1 != 0)
            })
        })
    }

    pub fn segment_count(&self) -> usize {
        self.chains.points.len() - self.chains.list.len()
    }

    pub fn memory_size(&self) -> usize {
        self.chains.memory_size()
            + self.labels.memory_size()
            + self.cuts.capacity() * size_of::<Cut<u32>>()
    }

    pub(super) fn reset(&mut self, slab: Slab) {
        self.slab = slab;
        self.labels.clear();
        self.chains.clear();
        self.cuts.clear();
        self.exports.clear();
        self.has_nodes = false;
    }

    pub(super) fn write(&self, out: &mut Vec<u8>) {
        self.labels.write(out);
        self.chains.write(out);
        for cuts in [&self.cuts, &self.exports] {
            out.put_len(cuts.len());
            for cut in cuts {
                out.put_u32(cut.segment);
                cut.write(out);
            }
        }
        out.push(self.has_nodes.into());
    }

    /// Becomes the tile that was written.
    pub(super) fn read(&mut self, slab: Slab, bytes: &mut Cursor<'_>) {
        self.reset(slab);
        self.labels.read(bytes);
        self.chains.read(bytes);
        for cuts in [&mut self.cuts, &mut self.exports] {
            bytes.list(cuts, |cut| Cut::read(cut.u32(), cut));
        }
        self.has_nodes = bytes.u8() != 0;
    }

    pub(super) fn is_settled(&self) -> bool {
        self.cuts.is_empty() && self.exports.is_empty() && !self.has_nodes
    }

    /// Whether the cuts for other tiles outnumber its chains.
    pub(super) fn exports_many(&self) -> bool {
        self.exports.len() > self.chains.list.len()
    }

    pub(super) fn cut_count(&self) -> usize {
        self.cuts.len() + self.exports.len()
    }

    pub(super) fn cut_points(&self) -> impl Iterator<Item = Point> {
        self.cuts.iter().chain(&self.exports).map(|cut| cut.point)
    }

    /// Leaves a tile that is only good as a sample.
    pub(super) fn drop_half_the_cuts(&mut self) {
        for cuts in [&mut self.cuts, &mut self.exports] {
            *cuts = cuts.iter().copied().step_by(2).collect();
        }
    }

    pub(super) fn has_crossings(&self) -> bool {
        self.crossings().next().is_some()
    }

    pub(super) fn crossings(&self) -> impl Iterator<Item = Point> {
        let cuts = self.cuts.iter().chain(&self.exports);
        cuts.filter_map(|cut| (cut.cause == Cause::Crossing).then_some(cut.point))
    }

    /// Whether other tiles have this segment too.
    #[inline]
    pub(super) fn shares(&self, segment: usize) -> bool {
        let ends = &self.chains.points[segment..segment + 2];
        !(self.slab.contains(ends[0]) & self.slab.contains(ends[1]))
    }

    /// Notes `point` for a segment. A point outside the slab is left to the tile that holds it.
    #[inline]
    pub(super) fn cut(&mut self, segment: usize, point: Point, cause: Cause) {
        if point == self.chains.points[segment] {
            self.make_node(segment);
        } else if point == self.chains.points[segment + 1] {
            self.make_node(segment + 1);
        } else if !self.shares(segment) {
            self.cuts.push(Cut { segment: segment as u32, point, cause });
        } else if self.slab.contains(point) {
            self.exports.push(Cut { segment: segment as u32, point, cause });
        }
    }

    #[inline]
    pub(super) fn make_node(&mut self, point: usize) {
        let mark = &mut self.chains.marks[point];
        self.has_nodes |= *mark & END == 0;
        *mark |= NODE;
    }
}
