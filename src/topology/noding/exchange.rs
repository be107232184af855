//! Hands the cuts in a segment to all the tiles that have it.

use super::tile::{Bending, Cut};
use super::{Chain, Slab, Slabs, Step, Tile};
use crate::base::plane::Segment;
use crate::{Error, Grid, Workers};
use std::cmp::Ordering;
use std::ops::Range;

/// Leaves a tile only the first and the last cut of each segment to export. If each cut is a
/// corner, those between do not concern the other tiles.
pub(super) fn keep_inner_cuts(tile: &mut Tile) {
    let Tile { chains, cuts, exports, .. } = tile;
    // The sweep finds the cuts of a segment in order, which a stable sort keeps.
    exports.sort_by_key(|cut| cut.segment);
    let mut outer = Vec::new();
    for same in exports.chunk_by_mut(|a, b| a.segment == b.segment) {
        let segment = chains.segment(same[0].segment as usize);
        same.sort_unstable_by(|a, b| segment.along(a.point, b.point));
        if let [first, inner @ .., last] = same {
            outer.extend([*first, *last]);
            cuts.extend_from_slice(inner);
        } else {
            outer.extend_from_slice(same);
        }
    }
    *exports = outer;
}

/// Cuts in segments that several tiles have.
#[derive(Debug, Default)]
pub(crate) struct Exchange {
    /// Sorted by segment, and from left to right on each.
    cuts: Vec<Cut<Segment>>,
    /// The segments in that order, each with its range of `cuts`.
    segments: Vec<(Segment, Range<usize>)>,
}

impl Exchange {
    /// Adds a tile's exports, which leave it. [`sort`](Self::sort) must follow the last addition.
    pub fn take_exports(&mut self, tile: &mut Tile) {
        let shared = |Cut { segment, point, cause }: Cut<u32>| Cut {
            segment: tile.chains.segment(segment as usize),
            point,
            cause,
        };
        self.extend(std::mem::take(&mut tile.exports).into_iter().map(shared));
    }

    pub fn extend(&mut self, cuts: impl Iterator<Item = Cut<Segment>>) {
        self.cuts.extend(cuts);
    }

    /// Each slab that a segment may enter, with those cuts in it that its tile needs for `step`.
    pub fn routes(
        &self,
        slabs: &Slabs,
        step: Step,
    ) -> impl Iterator<Item = (usize, &Segment, &[Cut<Segment>])> {
        let bending =
            if step == Step::Cut { Bending::Free } else { Bending::Taut(Grid::default()) };
        self.segments.iter().flat_map(move |(segment, range)| {
            let (cuts, reached) = (&self.cuts[range.clone()], slabs.reached(*segment));
            let reached = reached.flat_map(|[reached, _]| reached);
            reached.map(move |slab| (slab, segment, shaping(cuts, &slabs.get(slab), bending)))
        })
    }

    pub fn sort(&mut self) {
        self.cuts.sort_unstable_by(order);
        self.find_segments();
    }

    /// The same on several threads.
    pub fn sort_on(&mut self, workers: &Workers) -> Result<(), Error> {
        workers.sort(&mut self.cuts, order)?;
        self.find_segments();
        Ok(())
    }

    fn find_segments(&mut self) {
        self.segments.clear();
        let mut end = 0;
        for same in self.cuts.chunk_by(|a, b| a.segment == b.segment) {
            self.segments.push((same[0].segment, end..end + same.len()));
            end += same.len();
        }
    }

    pub fn cuts_in(&self, segment: &Segment) -> &[Cut<Segment>] {
        let found = self.segments.binary_search_by(|(known, _)| known.order(segment));
        found.map_or(&[], |rank| &self.cuts[self.segments[rank].1.clone()])
    }

    /// Gives a tile the cuts that shape its part of each segment that it shares.
    pub(super) fn deliver(&self, tile: &mut Tile, bending: Bending) {
        if self.cuts.is_empty() {
            return;
        }
        for index in tile.chains.list.iter().flat_map(Chain::outer_segments) {
            if tile.shares(index) {
                let (cuts, segment) = (self.cuts_in(&tile.chains.segment(index)), index as u32);
                let own = |&Cut { point, cause, .. }: &Cut<Segment>| Cut { segment, point, cause };
                tile.cuts.extend(shaping(cuts, &tile.slab, bending).iter().map(own));
            }
        }
    }
}

#[inline]
fn order(a: &Cut<Segment>, b: &Cut<Segment>) -> Ordering {
    a.segment.order(&b.segment).then_with(|| a.segment.along(a.point, b.point))
}

/// Those of a segment's cuts that shape its part in a slab.
fn shaping<'a>(cuts: &'a [Cut<Segment>], slab: &Slab, bending: Bending) -> &'a [Cut<Segment>] {
    if bending != Bending::Free {
        return cuts;
    }
    // Each cut is a corner, so nothing beyond the nearest on each side matters.
    let rises = cuts.first().is_some_and(|cut| cut.segment.start.y < cut.segment.end.y);
    let has_passed = |cut: &Cut<Segment>, lower: f64, upper: f64| match rises {
        true => cut.point.y >= lower,
        false => cut.point.y < upper,
    };
    let Slab { left, right, bottom, top, .. } = *slab;
    let before = cuts.partition_point(|cut| cut.point.x < left || !has_passed(cut, bottom, top));
    let after = cuts.partition_point(|cut| cut.point.x < right && !has_passed(cut, top, bottom));
    &cuts[before.saturating_sub(1)..(after + 1).clamp(before, cuts.len())]
}
