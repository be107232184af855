//! A feature's paths, cut into runs of a few segments that know where they come from.

use crate::base::plane::{Bounds, Dimension, Feature, Point, Role};
use std::ops::{ControlFlow, Range};

const SEGMENTS_A_RUN: u32 = 8;

/// A path of a feature.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Source {
    pub role: Role,
    pub path: u32,
    /// For a hole, the path of its shell; else its own.
    pub part: u32,
}

impl Source {
    pub fn is_ring(&self) -> bool {
        self.role.dimension() == Dimension::Area
    }
}

/// The paths of a feature, in order.
pub(crate) fn sources(feature: Feature<'_>) -> impl Iterator<Item = (Source, &[Point])> {
    let mut part = 0;
    (0..).zip(feature.paths()).map(move |(path, (role, vertices))| {
        part = if role == Role::Hole { part } else { path };
        (Source { role, path, part }, vertices)
    })
}

/// Consecutive vertices of a path. A path of one vertex has one segment, of no length.
#[derive(Debug, Clone, Copy)]
pub(super) struct Run {
    pub source: Source,
    /// Indexes among the feature's vertices.
    pub first: u32,
    pub last: u32,
    /// Whether the path starts, and ends, with this run.
    pub opens: bool,
    pub closes: bool,
}

impl Run {
    /// The index of each segment's first vertex.
    #[inline]
    pub fn segments(&self) -> Range<usize> {
        self.first as usize..self.last.max(self.first + 1) as usize
    }

    /// The ends of the segment at `index`, in the path's order.
    #[inline]
    pub fn ends(&self, index: usize, vertices: &[Point]) -> [Point; 2] {
        [vertices[index], vertices[(index + 1).min(self.last as usize)]]
    }

    #[inline]
    pub fn bounds(&self, vertices: &[Point]) -> Bounds {
        Bounds::of(&vertices[self.first as usize..=self.last as usize])
    }
}

/// Visits all runs in order, until the visitor breaks.
#[inline]
pub(super) fn each_run<B>(
    feature: Feature<'_>,
    mut visit: impl FnMut(&Run) -> ControlFlow<B>,
) -> ControlFlow<B> {
    let mut first = 0;
    for (source, path) in sources(feature) {
        let (start, end) = (first, first + path.len() as u32 - 1);
        while first <= end {
            let last = end.min(first + SEGMENTS_A_RUN);
            visit(&Run { source, first, last, opens: first == start, closes: last == end })?;
            first = last + u32::from(last == end);
        }
    }
    ControlFlow::Continue(())
}
