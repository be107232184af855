//! Paths made of fragments, in a form that does not show how they were cut.

use super::fragments::Fragment;
use crate::base::plane::{Point, PointExt};
use std::cmp::Ordering;
use std::ops::Range;

/// A stretch of [`Paths`]' points.
#[derive(Debug, Clone)]
pub(super) struct Path {
    range: Range<usize>,
    /// Where it is written from: for a ring, its least point.
    start: usize,
}

#[derive(Debug, Default)]
pub(super) struct Paths {
    points: Vec<Point>,
}

impl Paths {
    pub fn clear(&mut self) {
        self.points.clear();
    }

    /// Joins fragments, each of which starts where the one before it ends.
    #[inline]
    pub fn line(&mut self, points: &[Point], fragments: impl Iterator<Item = Fragment>) -> Path {
        let start = self.points.len();
        for fragment in fragments {
            let skipped = usize::from(self.points.len() > start);
            self.points.extend_from_slice(&fragment.of(points)[skipped..]);
        }
        Path { range: start..self.points.len(), start }
    }

    /// Joins fragments that close up, and visit no point twice.
    #[inline]
    pub fn ring(&mut self, points: &[Point], fragments: impl Iterator<Item = Fragment>) -> Path {
        let path = self.line(points, fragments);
        Path { start: path.start + place_of_least(self.points(&path)), ..path }
    }

    pub fn points(&self, path: &Path) -> &[Point] {
        &self.points[path.range.clone()]
    }

    /// The first point of a ring, with the one before it and the one after it.
    pub fn corner(&self, ring: &Path) -> [Point; 3] {
        let before =
            if ring.start > ring.range.start { ring.start - 1 } else { ring.range.end - 2 };
        [before, ring.start, ring.start + 1].map(|index| self.points[index])
    }

    /// Orders paths by their first segments, which differ.
    pub fn order(&self, a: &Path, b: &Path) -> Ordering {
        let by = |step: usize| self.points[a.start + step].order(self.points[b.start + step]);
        by(0).then_with(|| by(1))
    }

    #[inline]
    pub fn write(&self, path: &Path, out: &mut Vec<Point>) {
        out.extend_from_slice(&self.points[path.start..path.range.end]);
        out.extend_from_slice(&self.points[path.range.start + 1..path.start + 1]);
    }
}

/// Writes a ring from its least point.
#[inline]
pub(super) fn write_ring(ring: &[Point], out: &mut Vec<Point>) {
    let least = place_of_least(ring);
    out.extend_from_slice(&ring[least..]);
    out.extend_from_slice(&ring[1..=least]);
}

/// The first place of a ring's least point.
#[inline]
fn place_of_least(ring: &[Point]) -> usize {
    let left = ring.iter().fold(f64::INFINITY, |x, point| if point.x < x { point.x } else { x });
    let leftmost = ring.iter().enumerate().filter(|(_, point)| point.x == left);
    leftmost.min_by(|a, b| a.1.order(*b.1)).map_or(0, |(place, _)| place)
}
