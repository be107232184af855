//! Counts, for all lines of the plane at once, the parts that lie below a line and those that it
//! meets (Edelsbrunner and Guibas, 5.2).
//!
//! A line meets a connected part if it meets its hull. The duals of all hulls' corners are swept.
//! A *gap* of the cut is a dual region: the lines that have the points before it below them.
//!
//! Invariant: each gap knows how many parts have their lowest point in the cut before it, and how
//! many their highest. A part's lowest or highest point changes only at the vertex of one of its
//! hull's edges. So a step takes constant time for each of its lines, however many parts share a
//! point, and each edge is looked at once.

use super::input::distinct;
use crate::base::exact::orientation;
use crate::base::plane::{Point, PointExt};
use crate::base::support::NONE;
use crate::ops::hull;
use crate::sweep::topological::{Dual, TopologicalSweep};
use crate::{Error, Feature, Workers};
use std::ops::Range;

const SECONDS_PER_VERTEX: f64 = 4e-8;

/// Numbers of parts: by their lowest point in the cut, and by their highest.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Count {
    pub begun: u32,
    pub ended: u32,
}

/// An edge of a hull, between two points.
#[derive(Debug, Clone, Copy)]
struct Side {
    left: u32,
    right: u32,
    is_lower: bool,
}

#[derive(Debug, Clone, Copy)]
struct Corner {
    count: Count,
    /// Its first side that has not been passed, and the right end of that.
    side: u32,
    partner: u32,
}

pub(super) struct Tally {
    pub sweep: TopologicalSweep<Dual>,
    corners: Vec<Corner>,
    /// By their left end, and then by slope: in the order in which that end meets them.
    sides: Vec<Side>,
    gaps: Vec<Count>,
}

/// The vertices of each part. The holes of a polygon do not count.
pub(super) fn outlines<'a>(parts: Feature<'a>) -> impl Iterator<Item = &'a [Point]> {
    parts.split().filter_map(|part| Some(part.paths().next()?.1))
}

impl Tally {
    pub fn new(parts: Feature<'_>, workers: &Workers) -> Result<Self, Error> {
        let rings: Vec<_> = outlines(parts).map(|outline| hull::ring(outline.to_vec())).collect();
        let points = distinct(rings.concat());
        let sweep = TopologicalSweep::new(points.iter().copied().map(Dual));
        workers.admit(sweep.pairs() * SECONDS_PER_VERTEX)?;

        let index = |point: &Point| points.partition_point(|it| it.precedes(*point)) as u32;
        let blank = Corner { count: Count::default(), side: NONE, partner: NONE };
        let (mut corners, mut sides) = (vec![blank; points.len()], Vec::new());
        for ring in rings {
            let ring: Vec<_> = ring.iter().map(index).collect();
            corners[ring[0] as usize].count.begun += 1;
            corners[ring.iter().copied().fold(0, u32::max) as usize].count.ended += 1;
            let side =
                |&[a, b]: &[u32; 2]| Side { left: a.min(b), right: a.max(b), is_lower: a < b };
            sides.extend(ring.array_windows().map(side));
        }
        let at = |index: u32| points[index as usize];
        sides.sort_unstable_by(|a, b| {
            a.left.cmp(&b.left).then_with(|| orientation(at(a.left), at(b.right), at(a.right)))
        });
        let gaps = vec![Count::default(); points.len() + 1];
        let mut tally = Self { sweep, corners, sides, gaps };
        for side in (0..tally.sides.len() as u32).rev() {
            tally.await_side(tally.sides[side as usize].left, side);
        }
        tally.recount(0..points.len());
        Ok(tally)
    }

    /// The number of points, which is also the last gap.
    pub fn len(&self) -> usize {
        self.corners.len()
    }

    /// The point at a position in the cut.
    #[inline]
    pub fn point(&self, position: usize) -> Point {
        self.sweep.lines()[self.sweep.cut()[position] as usize].0
    }

    /// The parts before the gap that lies just before a position.
    #[inline]
    pub fn before(&self, position: usize) -> Count {
        self.gaps[position]
    }

    /// Passes the next line through two or more points, and gives their positions.
    #[inline]
    pub fn step(&mut self) -> Option<Range<usize>> {
        let range = self.sweep.step()?.range;
        for position in range.start + 1..range.end {
            let left = self.sweep.cut()[position];
            while let partner = self.corners[left as usize].partner
                && partner != NONE
                && range.contains(&self.sweep.position(partner))
            {
                self.pass_side(left);
            }
        }
        self.recount(range.start..range.end - 1);
        Some(range)
    }

    /// As slopes rise, the lowest point of a hull moves to the right, and the highest to the left.
    #[cold]
    fn pass_side(&mut self, left: u32) {
        let side = self.corners[left as usize].side;
        let Side { right, is_lower, .. } = self.sides[side as usize];
        if is_lower {
            self.corners[left as usize].count.begun -= 1;
            self.corners[right as usize].count.begun += 1;
        } else {
            self.corners[right as usize].count.ended -= 1;
            self.corners[left as usize].count.ended += 1;
        }
        self.await_side(left, side + 1);
    }

    fn await_side(&mut self, left: u32, side: u32) {
        let own = self.sides.get(side as usize).filter(|side| side.left == left);
        let corner = &mut self.corners[left as usize];
        (corner.side, corner.partner) = (side, own.map_or(NONE, |side| side.right));
    }

    /// Counts for the gap after each of these positions.
    #[inline]
    fn recount(&mut self, positions: Range<usize>) {
        for position in positions {
            let own = self.corners[self.sweep.cut()[position] as usize].count;
            let Count { begun, ended } = self.gaps[position];
            self.gaps[position + 1] = Count { begun: begun + own.begun, ended: ended + own.ended };
        }
    }
}
