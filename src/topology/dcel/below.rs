//! The nearest line below each of some points, among lines that do not cross.
//!
//! "Below" is along the tilted sweep line. Few points are served by walking each line past them.
//! If that takes more than a few steps a segment, the sweep does it in O(n log n).

use crate::base::exact::{orientation, stacking_order};
use crate::base::plane::{Point, PointExt, Segment};
use crate::base::support::refill;
use crate::sweep::{Event, Site, sweep};
use crate::topology::noding::Tuning;
use std::ops::{ControlFlow, Range};

/// The times that a segment may pass a point, for each segment or point, before the sweep is faster.
const PASSES_EACH: usize = 32;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Hit {
    pub line: u32,
    /// Whether the line runs from left to right there, and so has the point on its left.
    pub runs_right: bool,
    pub segment: Segment,
}

#[derive(Debug, Default)]
pub(crate) struct Below {
    points: Vec<Point>,
    hits: Vec<Option<Hit>>,
    /// The segments that pass above or below some points, with those points.
    passing: Vec<(Hit, Range<usize>)>,
}

impl Below {
    /// `points` are distinct, in the sweep's order, and not inside a segment.
    pub fn find<'a>(
        &mut self,
        lines: impl Iterator<Item = &'a [Point]>,
        points: impl Iterator<Item = Point>,
        tuning: &Tuning,
    ) -> &[Option<Hit>] {
        self.points.clear();
        self.points.extend(points);
        refill(&mut self.hits, self.points.len(), None);
        self.passing.clear();
        if !self.points.is_empty() {
            (0..).zip(lines).fold(0, |rank, (line, vertices)| self.walk(line, vertices, rank));
            let passes: usize = self.passing.iter().map(|(_, points)| points.len()).sum();
            if tuning.filters && passes <= PASSES_EACH * (self.passing.len() + self.points.len()) {
                self.test_all_passes();
            } else {
                self.sweep();
            }
        }
        &self.hits
    }

    /// Takes a guess at how many points precede the first vertex, and gives that for the last.
    fn walk(&mut self, line: u32, vertices: &[Point], mut rank: usize) -> usize {
        let rank_of = |vertex: Point| self.points.partition_point(|point| point.precedes(vertex));
        let has_rank = |vertex: Point, rank: usize| {
            (rank == 0 || self.points[rank - 1].precedes(vertex))
                && self.points.get(rank).is_none_or(|next| !next.precedes(vertex))
        };
        if !has_rank(vertices[0], rank) {
            rank = rank_of(vertices[0]);
        }
        for pair in vertices.windows(2) {
            if has_rank(pair[1], rank) {
                continue;
            }
            let (segment, before) = (Segment::between(pair[0], pair[1]), rank);
            rank = rank_of(pair[1]);
            let first = before.min(rank);
            let passed = first + usize::from(self.points[first] == segment.start)..before.max(rank);
            self.passing.push((Hit { line, runs_right: rank > before, segment }, passed));
        }
        rank
    }

    fn test_all_passes(&mut self) {
        let top = |segment: &Segment| segment.start.y.max(segment.end.y);
        let bottom = |segment: &Segment| segment.start.y.min(segment.end.y);
        for (hit, passed) in &self.passing {
            let segment = &hit.segment;
            for index in passed.clone().filter(|&index| bottom(segment) <= self.points[index].y) {
                let is_nearer = |best: Hit| {
                    top(segment) >= bottom(&best.segment)
                        && stacking_order(segment, &best.segment).is_gt()
                };
                if self.hits[index].is_none_or(is_nearer)
                    && orientation(segment.start, segment.end, self.points[index]).is_gt()
                {
                    self.hits[index] = Some(*hit);
                }
            }
        }
    }

    fn sweep(&mut self) {
        let dots = self.points.iter().map(|&point| Segment::between(point, point));
        let curves: Vec<_> = dots.chain(self.passing.iter().map(|(hit, _)| hit.segment)).collect();
        let count = self.points.len();
        sweep(&curves, &[], |event: Event<'_, Site>| {
            if let Some(&dot) = event.ends.iter().find(|&&curve| (curve as usize) < count) {
                let hit = event.below.map(|curve| self.passing[curve as usize - count].0);
                self.hits[dot as usize] = hit;
            }
            ControlFlow::Continue(())
        });
    }
}
