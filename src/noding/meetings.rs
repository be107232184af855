//! Finds where a tile's segments meet, and notes the cuts.
//!
//! The box filter proposes pairs, and each is tested exactly. Where it gives up, the sweep takes
//! over. Both note the same cuts.

use super::chains::{END, FRESH};
use super::tile::Cause;
use super::{Chain, Tile, Tuning};
use crate::exact::{Crossing, order_before, orientation, same_direction, turn};
use crate::filter::Blocks;
use crate::plane::{Point, Segment};
use crate::sweep::{Event, Site, sweep};
use std::ops::ControlFlow;

#[derive(Debug, Default)]
pub(super) struct Finder {
    blocks: Blocks,
}

impl Finder {
    pub fn find(&mut self, tile: &mut Tile, tuning: &Tuning) {
        let chains = &tile.chains;
        let lines = chains.list.iter().map(Chain::segments);
        let is_fresh = |segment: usize| chains.marks[segment] & FRESH != 0;
        let pairs = tuning.filters.then(|| self.blocks.pairs(&chains.points, lines, is_fresh));
        let Some(pairs) = pairs.flatten() else {
            return find_by_sweep(tile);
        };
        for &[first, second] in pairs.iter().filter(|[a, b]| a.abs_diff(*b) != 1) {
            test_pair(tile, first as usize, second as usize);
        }
        find_folds(tile);
    }
}

/// Consecutive segments meet in more than their common vertex only if the second turns right back.
fn find_folds(tile: &mut Tile) {
    for at in 1..tile.chains.points.len().saturating_sub(1) {
        let (points, marks) = (&tile.chains.points, &tile.chains.marks);
        if same_direction(points[at], points[at - 1], points[at + 1]) && marks[at] & END == 0 {
            test_pair(tile, at - 1, at);
        }
    }
}

#[inline]
fn test_pair(tile: &mut Tile, first: usize, second: usize) {
    let points = &tile.chains.points;
    let [a, b, c, d] = [first, first + 1, second, second + 1].map(|index| points[index]);
    let same = |p: Point, q: Point| (p.x == q.x) & (p.y == q.y);
    let (at_b, at_d) = (same(b, c) | same(b, d), same(a, d) | same(b, d));
    if same(a, c) | at_b | at_d {
        let ends =
            |segment: usize, far: bool| [segment + usize::from(far), segment + usize::from(!far)];
        let ([apex, tip], [other_apex, other_tip]) = (ends(first, at_b), ends(second, at_d));
        let overlap = points[apex] != points[other_apex]
            || same_direction(points[apex], points[tip], points[other_tip]);
        if overlap {
            return test_ends(tile, first, second);
        }
        tile.make_node(apex);
        return tile.make_node(other_apex);
    }
    let (c_side, d_side) = (orientation(a, b, c), orientation(a, b, d));
    if c_side == d_side && c_side.is_ne() {
        return;
    }
    let (a_side, b_side) = (orientation(c, d, a), orientation(c, d, b));
    if [a_side, b_side, c_side, d_side].iter().any(|side| side.is_eq()) {
        test_ends(tile, first, second);
    } else if a_side != b_side {
        let point = Crossing::new(Segment::between(a, b), Segment::between(c, d)).rounded();
        tile.cut(first, point, Cause::Crossing);
        tile.cut(second, point, Cause::Crossing);
    }
}

/// Cuts each of two segments at those ends of the other that lie on it.
fn test_ends(tile: &mut Tile, first: usize, second: usize) {
    for (index, other) in [(first, second), (second, first)] {
        let segment = tile.chains.segment(index);
        for end in [other, other + 1] {
            let point = tile.chains.points[end];
            if point == segment.start
                || point == segment.end
                || segment.spans(point) && orientation(segment.start, segment.end, point).is_eq()
            {
                tile.cut(index, point, Cause::Touch);
                tile.make_node(end);
            }
        }
    }
}

fn find_by_sweep(tile: &mut Tile) {
    let indexes: Vec<usize> = tile.chains.segments().collect();
    let segments: Vec<Segment> = indexes.iter().map(|&index| tile.chains.segment(index)).collect();
    let segment = |curve: &u32| &segments[*curve as usize];

    // A crossing a little left of the slab may round into it.
    let start = tile.slab.left.next_down();
    let mut under_way: Vec<u32> =
        (0..segments.len() as u32).filter(|curve| segment(curve).start.x < start).collect();
    under_way.sort_unstable_by(|a, b| order_before(segment(a), segment(b), start));

    sweep(&segments, &under_way, |event: Event<'_, Site>| {
        let point = event.point.rounded();
        if point.x >= tile.slab.right {
            return ControlFlow::Break(());
        }
        let far_end = |curve: &u32| {
            let Segment { start, end } = *segment(curve);
            if start == point { end } else { start }
        };
        let is_node = match (event.ends, event.passing) {
            ([a, b], []) => same_direction(point, far_end(a), far_end(b)),
            (ends, passing) => ends.len() + passing.len() > 1,
        };
        if is_node {
            let outer = event.passing.first().map(segment).zip(event.passing.last().map(segment));
            let cross = outer.is_some_and(|(a, b)| turn(a.start, a.end, b.start, b.end).is_ne());
            let cause = if cross { Cause::Crossing } else { Cause::Touch };
            for &curve in event.ends.iter().chain(event.passing) {
                tile.cut(indexes[curve as usize], point, cause);
            }
        }
        ControlFlow::Continue(())
    });
}
