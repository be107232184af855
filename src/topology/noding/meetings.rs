//! Finds where a tile's segments meet, and notes the cuts.
//!
//! The box filter proposes pairs, and each is tested exactly. Where it gives up, the sweep takes
//! over. Both note the same cuts. The tests of pairs also note how sharp each segment's angles are,
//! which spares most bent segments the next round.

use super::chains::{FRESH, UNMEASURED};
use super::tile::Cause;
use super::{Chain, Tile, Tuning};
use crate::base::exact::{
    Clearance, Crossing, Sharpness, order_before, orientation, same_direction, turn,
};
use crate::base::plane::{Point, Segment};
use crate::index::Blocks;
use crate::sweep::{Event, Site, sweep};
use std::ops::ControlFlow;

/// What a cut takes until the result is built: itself, its piece of an edge, and a copy of that.
const BYTES_PER_CUT: usize = 128;

/// The cuts that are reserved at a time, and the pairs that are tested between two looks at that.
const CUTS_AT_A_TIME: usize = 1 << 11;
const PAIRS_AT_A_TIME: usize = 1 << 8;

/// The number of cuts that a tile may have in this round without reserving more.
struct Allowance(usize);

impl Allowance {
    /// Callers reserve memory by the vertex, which covers this many.
    fn new(tile: &Tile) -> Self {
        Self(2 * tile.chains.points.len() + CUTS_AT_A_TIME)
    }

    #[inline]
    fn make_room(&mut self, tile: &mut Tile, more: usize) {
        if tile.cut_count() + more > self.0 {
            let step = more + CUTS_AT_A_TIME;
            tile.reservation.grow(step * BYTES_PER_CUT);
            self.0 += step;
        }
    }
}

#[derive(Debug, Default)]
pub(super) struct Finder {
    blocks: Blocks,
}

impl Finder {
    pub fn find(&mut self, tile: &mut Tile, tuning: &Tuning) {
        self.survey(tile, tuning, usize::MAX);
    }

    /// The same, but rather than far more than `most` cuts it notes only every n-th. Gives that n.
    pub fn survey(&mut self, tile: &mut Tile, tuning: &Tuning, most: usize) -> usize {
        let chains = &tile.chains;
        let lines = chains.list.iter().map(Chain::segments);
        let is_fresh = |segment: usize| chains.marks[segment] & FRESH != 0;
        let pairs = tuning.filters.then(|| self.blocks.pairs(&chains.points, lines, is_fresh));
        let Some(pairs) = pairs.flatten() else {
            return find_by_sweep(tile, most);
        };
        let mut allowance = Allowance::new(tile);
        for pairs in pairs.chunks(PAIRS_AT_A_TIME) {
            allowance.make_room(tile, 2 * pairs.len());
            for &[first, second] in pairs.iter().filter(|[a, b]| a.abs_diff(*b) != 1) {
                test_pair(tile, first as usize, second as usize);
            }
        }
        find_folds(tile);
        1
    }
}

/// Consecutive segments matter to each other only if the second turns back sharply.
fn find_folds(tile: &mut Tile) {
    for index in 0..tile.chains.list.len() {
        let chain = tile.chains.list[index];
        if tile.chains.marks[chain.segments()].iter().all(|mark| mark & FRESH == 0) {
            continue;
        }
        let mut at = chain.first as usize;
        let is_sharp =
            |three: &[Point]| Sharpness::at(three[1], three[0], three[2]) != Sharpness::BLUNT;
        while let Some(step) =
            tile.chains.points[at..=chain.last as usize].windows(3).position(is_sharp)
        {
            at += step + 1;
            test_rays(tile, [at - 1, at], [true, false]);
        }
    }
}

#[inline]
fn test_pair(tile: &mut Tile, first: usize, second: usize) {
    let points = &tile.chains.points;
    let ends @ [a, b, c, d] = [first, first + 1, second, second + 1].map(|index| points[index]);
    let same = |p: Point, q: Point| (p.x == q.x) & (p.y == q.y);
    let (at_b, at_d) = (same(b, c) | same(b, d), same(a, d) | same(b, d));
    if same(a, c) | at_b | at_d {
        test_rays(tile, [first, second], [at_b, at_d]);
        tile.make_node(first + usize::from(at_b));
        return tile.make_node(second + usize::from(at_d));
    }
    match Clearance::of(ends) {
        Clearance::Apart => {}
        Clearance::Crossing(sharpness) => {
            let point = cut_crossing(tile, first, second);
            // The tile does not learn of a crossing beyond it, so that must be too far to matter.
            let is_known =
                tile.slab.contains(point) || sharpness.has_room(tile.slab.distance(point), &ends);
            tile.chains
                .sharpen([first, second], if is_known { sharpness } else { Sharpness::UNKNOWN });
        }
        Clearance::Unclear => test_exactly(tile, first, second),
    }
}

/// For two segments that have an end in common: the far one of each, or else the near one.
#[inline]
fn test_rays(tile: &mut Tile, segments: [usize; 2], is_far: [bool; 2]) {
    let end = |of: usize, far: bool| tile.chains.points[segments[of] + usize::from(far)];
    let ([apex, other_apex], [tip, other_tip]) =
        ([0, 1].map(|of| end(of, is_far[of])), [0, 1].map(|of| end(of, !is_far[of])));
    let sharpness = match apex == other_apex {
        true => Sharpness::at(apex, tip, other_tip),
        false => Sharpness::UNKNOWN,
    };
    tile.chains.sharpen(segments, sharpness);
    if sharpness == Sharpness::UNKNOWN
        && (apex != other_apex || same_direction(apex, tip, other_tip))
    {
        test_ends(tile, segments[0], segments[1]);
    }
}

fn test_exactly(tile: &mut Tile, first: usize, second: usize) {
    tile.chains.sharpen([first, second], Sharpness::UNKNOWN);
    let [a, b, c, d] = [first, first + 1, second, second + 1].map(|at| tile.chains.points[at]);
    let (c_side, d_side) = (orientation(a, b, c), orientation(a, b, d));
    if c_side == d_side && c_side.is_ne() {
        return;
    }
    let (a_side, b_side) = (orientation(c, d, a), orientation(c, d, b));
    if [a_side, b_side, c_side, d_side].iter().any(|side| side.is_eq()) {
        test_ends(tile, first, second);
    } else if a_side != b_side {
        cut_crossing(tile, first, second);
    }
}

#[inline]
fn cut_crossing(tile: &mut Tile, first: usize, second: usize) -> Point {
    let point = Crossing::new(tile.chains.segment(first), tile.chains.segment(second)).rounded();
    tile.cut(first, point, Cause::Crossing);
    tile.cut(second, point, Cause::Crossing);
    point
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

fn find_by_sweep(tile: &mut Tile, most: usize) -> usize {
    tile.chains.marks.iter_mut().for_each(|mark| *mark |= UNMEASURED);
    let indexes: Vec<usize> = tile.chains.segments().collect();
    let segments: Vec<Segment> = indexes.iter().map(|&index| tile.chains.segment(index)).collect();
    let segment = |curve: &u32| &segments[*curve as usize];

    // A crossing a little left of the slab may round into it.
    let start = tile.slab.left.next_down();
    let mut under_way: Vec<u32> =
        (0..segments.len() as u32).filter(|curve| segment(curve).start.x < start).collect();
    under_way.sort_unstable_by(|a, b| order_before(segment(a), segment(b), start));

    let (mut nodes, mut thinning, mut allowance) = (0usize, 1, Allowance::new(tile));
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
        nodes += usize::from(is_node);
        if is_node && nodes & (thinning - 1) == 0 {
            let outer = event.passing.first().map(segment).zip(event.passing.last().map(segment));
            let cross = outer.is_some_and(|(a, b)| turn(a.start, a.end, b.start, b.end).is_ne());
            let cause = if cross { Cause::Crossing } else { Cause::Touch };
            allowance.make_room(tile, event.passing.len());
            for &curve in event.ends.iter().chain(event.passing) {
                tile.cut(indexes[curve as usize], point, cause);
            }
            if tile.cut_count() > most {
                tile.drop_half_the_cuts();
                thinning *= 2;
            }
        }
        ControlFlow::Continue(())
    });
    thinning
}
