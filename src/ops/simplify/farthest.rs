//! The vertex of a stretch that is farthest from a segment. Among equals it is the first.
//!
//! The distance from a segment is convex, so over any set it is greatest at a corner of the hull.
//! A tree of the hulls of ever shorter stretches so finds the vertex in O(h log n) time, where h is
//! the number of corners of a hull.

use crate::base::exact::Real;
use crate::base::plane::Point;
use crate::ops::hull;
use std::ops::Range;

const LEAF_VERTICES: usize = 32;

/// A hull is stored only if it has this many times fewer corners than its stretch has vertices.
const LEAST_SAVING: usize = 4;

/// A segment that measures distances without roots and quotients: squared, and times `scale`.
pub(super) struct Chord<N> {
    ends: [Point; 2],
    along: [N; 2],
    /// The square of its length, or 1 if it has none.
    scale: N,
}

impl<N: Real> Chord<N> {
    #[inline]
    pub fn new(from: Point, to: Point) -> Self {
        let along = N::vector(from, to);
        let scale = if from == to { N::from(1.0) } else { N::dot(along.clone(), along.clone()) };
        Self { ends: [from, to], along, scale }
    }

    /// A plain distance in the chord's measure.
    pub fn scaled(&self, distance: &N) -> N {
        distance.clone() * distance.clone() * self.scale.clone()
    }

    #[inline]
    pub fn distance(&self, point: Point) -> N {
        let to_end = |offset: [N; 2]| N::dot(offset.clone(), offset) * self.scale.clone();
        let offset = N::vector(self.ends[0], point);
        let progress = N::dot(offset.clone(), self.along.clone());
        if progress <= N::from(0.0) {
            to_end(offset)
        } else if progress >= self.scale {
            to_end(N::vector(self.ends[1], point))
        } else {
            let area = N::cross(offset, self.along.clone());
            area.clone() * area
        }
    }

    /// The distance and the index of the farthest vertex in `range`, by a look at each.
    pub fn farthest(&self, path: &[Point], range: Range<usize>) -> Option<(N, usize)> {
        first_greatest(range.map(|index| (self.distance(path[index]), index)))
    }
}

fn first_greatest<N: Real, T>(all: impl Iterator<Item = (N, T)>) -> Option<(N, T)> {
    all.reduce(|best, next| if next.0 > best.0 { next } else { best })
}

pub(super) struct HullTree {
    span: Range<usize>,
    /// Empty in a leaf, and where they would save too little.
    corners: Vec<Point>,
    halves: Vec<HullTree>,
}

/// Where a distance was found.
enum Place<'a> {
    Vertex(usize),
    Within(&'a HullTree),
}

impl HullTree {
    pub fn new(path: &[Point]) -> Self {
        Self::with_hull(path, 0..path.len()).0
    }

    fn with_hull(path: &[Point], span: Range<usize>) -> (Self, Vec<Point>) {
        if span.len() <= LEAF_VERTICES {
            let hull = hull::ring(path[span.clone()].to_vec());
            return (Self { span, corners: Vec::new(), halves: Vec::new() }, hull);
        }
        let middle = span.start.midpoint(span.end);
        let (halves, hulls): (_, Vec<_>) = [span.start..middle, middle..span.end]
            .into_iter()
            .map(|half| Self::with_hull(path, half))
            .unzip();
        let hull = hull::ring(hulls.concat());
        let corners =
            if LEAST_SAVING * hull.len() <= span.len() { hull.clone() } else { Vec::new() };
        (Self { span, corners, halves }, hull)
    }

    /// As [`Chord::farthest`].
    pub fn farthest<N: Real>(
        &self,
        path: &[Point],
        chord: &Chord<N>,
        range: Range<usize>,
    ) -> Option<(N, usize)> {
        let mut found = self.search(path, chord, &range)?;
        loop {
            found = match found.1 {
                Place::Vertex(index) => return Some((found.0, index)),
                Place::Within(node) => node.search_halves(path, chord, &range)?,
            };
        }
    }

    fn search<N: Real>(
        &self,
        path: &[Point],
        chord: &Chord<N>,
        range: &Range<usize>,
    ) -> Option<(N, Place<'_>)> {
        let shared = self.span.start.max(range.start)..self.span.end.min(range.end);
        if shared.len() <= LEAF_VERTICES {
            chord.farthest(path, shared).map(|(distance, index)| (distance, Place::Vertex(index)))
        } else if shared == self.span && !self.corners.is_empty() {
            first_greatest(self.corners.iter().map(|&it| (chord.distance(it), Place::Within(self))))
        } else {
            self.search_halves(path, chord, range)
        }
    }

    fn search_halves<N: Real>(
        &self,
        path: &[Point],
        chord: &Chord<N>,
        range: &Range<usize>,
    ) -> Option<(N, Place<'_>)> {
        first_greatest(self.halves.iter().filter_map(|half| half.search(path, chord, range)))
    }
}
