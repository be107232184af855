//! Counts, for all lines of the plane at once, the features that a line meets. A feature counts
//! once, however many of its parts are met.
//!
//! The duals of the corners of all parts' hulls are swept, as for the [tally](super::tally) of
//! parts. The lines of a gap meet a feature if an edge of one of its hulls *spans* the gap: if it has
//! one end before the gap, and one after it.
//!
//! Invariant: each gap knows how many features span it, and each corner how many edges of its own
//! feature span the gap before it. A step only reverses the points of one line, so the counts
//! outside them still hold, and it takes constant time for each corner at those points.

use super::input::distinct;
use super::tally::outlines;
use crate::base::plane::{Point, PointExt};
use crate::ops::hull;
use crate::sweep::topological::{Dual, TopologicalSweep};
use crate::{Error, Layer, Workers};
use std::ops::Range;

/// The time to pass a vertex of two points that have one corner each.
const SECONDS_PER_VERTEX: f64 = 6e-8;

#[derive(Debug, Clone, Copy)]
struct Corner {
    point: u32,
    feature: u32,
    /// The points before and after it on its hull. A hull of one point is its own neighbour.
    neighbours: [u32; 2],
    /// The edges of its feature that span the gap before it.
    spanning: u32,
}

pub(super) struct FeatureTally {
    pub sweep: TopologicalSweep<Dual>,
    /// By their points.
    corners: Vec<Corner>,
    /// The first corner of each point, and then the number of corners.
    starts: Vec<usize>,
    /// The features that span each gap.
    gaps: Vec<u32>,
    /// For each feature, its spanning edges at the place that a recount has reached.
    spanning: Vec<u32>,
    /// For each feature, the last call of [`Self::met`] that saw it.
    seen: Vec<u64>,
    calls: u64,
}

impl FeatureTally {
    pub fn new(features: &Layer, workers: &Workers) -> Result<Self, Error> {
        let mut rings = Vec::new();
        for (feature, number) in features.features().zip(0..) {
            rings.extend(outlines(feature).map(|outline| (number, hull::ring(outline.to_vec()))));
        }
        let points = distinct(rings.iter().flat_map(|(_, ring)| ring).copied().collect());
        let index = |point: Point| points.partition_point(|it| it.precedes(point)) as u32;
        let mut corners = Vec::new();
        for (feature, ring) in rings {
            let count = (ring.len() - 1).max(1);
            let at = |position: usize| index(ring[position % count]);
            corners.extend((0..count).map(|position| Corner {
                point: at(position),
                feature,
                neighbours: [at(position + count - 1), at(position + 1)],
                spanning: 0,
            }));
        }
        workers.admit(points.len() as f64 * corners.len() as f64 / 2.0 * SECONDS_PER_VERTEX)?;
        corners.sort_unstable_by_key(|corner| corner.point);
        let start = |point| corners.partition_point(|corner| corner.point < point);
        let starts = (0..=points.len() as u32).map(start).collect();
        let mut tally = Self {
            sweep: TopologicalSweep::new(points.iter().copied().map(Dual)),
            corners,
            starts,
            gaps: vec![0; points.len() + 1],
            spanning: vec![0; features.len()],
            seen: vec![0; features.len()],
            calls: 0,
        };
        tally.recount(0..points.len());
        Ok(tally)
    }

    /// Passes the next line through two or more points, and gives their positions.
    #[inline]
    pub fn step(&mut self) -> Option<Range<usize>> {
        let range = self.sweep.step()?.range;
        // The last to write is the feature's corner that came first before the step.
        for position in range.clone() {
            for corner in self.corners[self.corners_at(position)].iter().rev() {
                self.spanning[corner.feature as usize] = corner.spanning;
            }
        }
        self.recount(range.clone());
        Some(range)
    }

    /// The features that the line through the points at these positions meets.
    #[inline]
    pub fn met(&mut self, on: Range<usize>) -> u32 {
        self.calls += 1;
        let mut met = self.gaps[on.start];
        for position in on {
            for corner in &self.corners[self.corners_at(position)] {
                let last = std::mem::replace(&mut self.seen[corner.feature as usize], self.calls);
                met += u32::from(last != self.calls && corner.spanning == 0);
            }
        }
        met
    }

    #[inline]
    fn corners_at(&self, position: usize) -> Range<usize> {
        let point = self.sweep.cut()[position] as usize;
        self.starts[point]..self.starts[point + 1]
    }

    /// Counts for the corners at these positions, and for the gap after each.
    #[inline]
    fn recount(&mut self, positions: Range<usize>) {
        for position in positions {
            let (corners, mut features) = (self.corners_at(position), self.gaps[position]);
            for corner in &mut self.corners[corners] {
                // An edge to a later point begins here, and one to an earlier point ends.
                let [a, b] = corner.neighbours.map(|to| self.sweep.position(to).cmp(&position));
                let spanning = &mut self.spanning[corner.feature as usize];
                corner.spanning = *spanning;
                *spanning = spanning.wrapping_add_signed(a as i32 + b as i32);
                features = features + u32::from(*spanning > 0) - u32::from(corner.spanning > 0);
            }
            self.gaps[position + 1] = features;
        }
    }
}
