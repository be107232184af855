//! The edges that reach into one slab, and the cuts that wait to be made in them.

use super::chains::{Chains, END, NODE};
use super::{Chain, Label, Labels, Slab};
use crate::Grid;
use crate::base::plane::{Point, Segment};
use crate::base::support::Reservation;

/// What a point is to a segment.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Cause {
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
pub(crate) struct Cut<S> {
    pub segment: S,
    pub point: Point,
    pub cause: Cause,
}

/// How a segment gets from one of its cuts to the next.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Bending {
    /// Straight.
    Free,
    /// Around the vertices in the way, with its ends snapped to this grid.
    Taut(Grid),
}

/// Once it is settled, its chains meet only at their ends, and no two are the same.
#[derive(Debug, Default)]
pub(crate) struct Tile {
    pub slab: Slab,
    pub labels: Labels,
    pub(crate) chains: Chains,
    /// Cuts in segments that no other tile has.
    pub(crate) cuts: Vec<Cut<u32>>,
    /// Cuts in the other segments, which lie in the slab.
    pub(crate) exports: Vec<Cut<u32>>,
    /// Whether some point is marked as a node.
    pub(crate) has_nodes: bool,
    /// For the cuts of all rounds, and what is made of them.
    pub(super) reservation: Reservation,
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

    pub(crate) fn reset(&mut self, slab: Slab) {
        self.slab = slab;
        self.labels.clear();
        self.chains.clear();
        self.cuts.clear();
        self.exports.clear();
        self.has_nodes = false;
        self.reservation = Reservation::default();
    }

    pub(crate) fn is_settled(&self) -> bool {
        self.cuts.is_empty() && self.exports.is_empty() && !self.has_nodes
    }

    /// The exports, in runs that are in one segment.
    pub fn exported(&self) -> impl Iterator<Item = (Segment, &[Cut<u32>])> {
        let runs = self.exports.chunk_by(|a, b| a.segment == b.segment);
        runs.map(|same| (self.chains.segment(same[0].segment as usize), same))
    }

    pub(crate) fn cut_count(&self) -> usize {
        self.cuts.len() + self.exports.len()
    }

    pub(crate) fn cut_points(&self) -> impl Iterator<Item = Point> {
        self.cuts.iter().chain(&self.exports).map(|cut| cut.point)
    }

    /// Leaves a tile that is only good as a sample.
    pub(crate) fn drop_half_the_cuts(&mut self) {
        for cuts in [&mut self.cuts, &mut self.exports] {
            *cuts = cuts.iter().copied().step_by(2).collect();
        }
    }

    pub(crate) fn has_crossings(&self) -> bool {
        self.crossings().next().is_some()
    }

    pub(crate) fn crossings(&self) -> impl Iterator<Item = Point> {
        let cuts = self.cuts.iter().chain(&self.exports);
        cuts.filter_map(|cut| (cut.cause == Cause::Crossing).then_some(cut.point))
    }

    /// Whether other tiles have this segment too.
    #[inline]
    pub(crate) fn shares(&self, segment: usize) -> bool {
        let ends = &self.chains.points[segment..segment + 2];
        !(self.slab.contains(ends[0]) & self.slab.contains(ends[1]))
    }

    /// Notes `point` for a segment. A point outside the slab is left to the tile that holds it.
    #[inline]
    pub(crate) fn cut(&mut self, segment: usize, point: Point, cause: Cause) {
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
    pub(crate) fn make_node(&mut self, point: usize) {
        let mark = &mut self.chains.marks[point];
        self.has_nodes |= *mark & END == 0;
        *mark |= NODE;
    }
}
