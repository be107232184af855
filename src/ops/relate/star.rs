//! The segments around one point, in the order of their directions.
//!
//! The order runs counter-clockwise from the sweep line below the point: first what leaves to the
//! right, from bottom to top, and then what comes from the left, from top to bottom.

use super::runs::{Source, sources};
use crate::base::exact::turn;
use crate::base::plane::{Feature, Point, PointExt, Segment};
use crate::sweep::{Event, Site};
use std::cmp::Ordering;

/// A segment of a path.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Stroke {
    pub source: Source,
    /// The operand: 0 or 1.
    pub side: u8,
    /// Whether the path runs from the segment's start to its end.
    pub runs_right: bool,
}

/// Which way a spoke points, by the sweep's order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Heading {
    /// It is a segment of no length.
    Nowhere,
    Right,
    Left,
}

/// What a segment has on one side of a point on it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Spoke {
    segment: Segment,
    pub stroke: Stroke,
    pub heading: Heading,
    /// In a sweep, the index of the segment.
    pub curve: u32,
}

impl Spoke {
    /// What crossing it counter-clockwise adds to its ring's winding number.
    pub fn step(&self) -> i32 {
        if self.stroke.runs_right == (self.heading == Heading::Right) { 1 } else { -1 }
    }

    fn order(&self, other: &Self) -> Ordering {
        let (a, b) = (self.segment, other.segment);
        self.heading.cmp(&other.heading).then_with(|| turn(b.start, b.end, a.start, a.end))
    }
}

/// The sorted spokes of a star, in groups of one direction.
pub(crate) fn rays(spokes: &[Spoke]) -> impl Iterator<Item = &[Spoke]> {
    spokes.chunk_by(|a, b| a.order(b).is_eq())
}

#[derive(Debug, Default)]
pub(crate) struct Star {
    spokes: Vec<Spoke>,
}

impl Star {
    pub fn clear(&mut self) {
        self.spokes.clear();
    }

    /// Adds a segment through the point, which may be where it `starts`, or `ends`, or both.
    #[inline]
    pub fn add(&mut self, segment: Segment, stroke: Stroke, curve: u32, [starts, ends]: [bool; 2]) {
        let mut push = |heading| self.spokes.push(Spoke { segment, stroke, heading, curve });
        match (starts, ends) {
            (true, true) => push(Heading::Nowhere),
            (true, false) => push(Heading::Right),
            (false, true) => push(Heading::Left),
            (false, false) => [Heading::Right, Heading::Left].into_iter().for_each(push),
        }
    }

    pub fn sorted(&mut self) -> &[Spoke] {
        self.spokes.sort_unstable_by(Spoke::order);
        &self.spokes
    }

    /// Becomes the star of an event in the sweep over `linework`.
    pub fn gather(&mut self, linework: &Linework, event: &Event<'_, Site>) -> &[Spoke] {
        self.clear();
        let point = event.point.rounded();
        for (curves, has_end) in [(event.ends, true), (event.passing, false)] {
            for &curve in curves {
                let segment = linework.segments[curve as usize];
                let is_at = [segment.start, segment.end].map(|end| has_end && end == point);
                self.add(segment, linework.strokes[curve as usize], curve, is_at);
            }
        }
        self.sorted()
    }
}

/// The input of a sweep.
#[derive(Debug, Default)]
pub(crate) struct Linework {
    pub segments: Vec<Segment>,
    pub strokes: Vec<Stroke>,
}

impl Linework {
    /// The segments of one or two operands.
    pub fn of(operands: &[Feature<'_>]) -> Self {
        let mut linework = Self::default();
        for (side, &feature) in (0..).zip(operands) {
            sources(feature).for_each(|(source, path)| linework.push(side, source, path));
        }
        linework
    }

    pub fn push(&mut self, side: u8, source: Source, path: &[Point]) {
        for (&from, &to) in path.iter().zip(&path[usize::from(path.len() > 1)..]) {
            self.segments.push(Segment::between(from, to));
            self.strokes.push(Stroke { source, side, runs_right: from.precedes(to) });
        }
    }
}
