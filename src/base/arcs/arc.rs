//! An arc through three points.

use super::bow::Bow;
use crate::base::exact::orientation;
use crate::base::plane::Bounds;
use geo_types::{Coord, Line, Rect};

/// An edge of a line or a ring. Its length is never 0.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Edge {
    /// A segment.
    Straight(Line),
    /// An arc, or a full circle.
    Arc(CircularArc),
}

/// The arc from a start through a middle to an end. The middle may be anywhere between them.
///
/// If it ends where it starts, it is the full circle on which the middle lies opposite, and runs
/// counter-clockwise.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct CircularArc(pub(super) [Coord; 3]);

impl CircularArc {
    /// The arc through three points, unless one is not finite, or no circle passes through them.
    pub fn new(start: Coord, middle: Coord, end: Coord) -> Option<Self> {
        let points = [start, middle, end].map(|point| point + Coord::zero());
        let is_arc = points.iter().all(|point| point.x.is_finite() && point.y.is_finite())
            && start != middle
            && (start == end || orientation(start, middle, end).is_ne());
        is_arc.then_some(Self(points))
    }

    /// The first point.
    pub fn start(&self) -> Coord {
        self.0[0]
    }

    /// The point that it passes through.
    pub fn middle(&self) -> Coord {
        self.0[1]
    }

    /// The last point.
    pub fn end(&self) -> Coord {
        self.0[2]
    }

    /// Whether it ends where it starts.
    pub fn is_full_circle(&self) -> bool {
        self.start() == self.end()
    }

    /// Whether it turns left. This is exact.
    pub fn is_counter_clockwise(&self) -> bool {
        orientation(self.start(), self.middle(), self.end()).is_ge()
    }

    /// The centre of its circle, to a few last places of the radius or the coordinates.
    pub fn center(&self) -> Coord {
        self.bows()[0].center()
    }

    /// The radius of its circle.
    pub fn radius(&self) -> f64 {
        self.bows()[0].radius()
    }

    /// Its length.
    pub fn length(&self) -> f64 {
        self.bows().iter().map(Bow::length).sum()
    }

    /// Its bounding box. A side that touches the arc between its points is rounded.
    pub fn bounding_rect(&self) -> Rect {
        let [first, second] = self.bows();
        let Bounds { min, max } = first.bounds().union(second.bounds());
        Rect::new(min, max)
    }

    /// Its stretches before and after the middle.
    pub(super) fn bows(&self) -> [Bow; 2] {
        let [start, middle, end] = self.0;
        if self.is_full_circle() {
            [Bow::semicircle(start, middle), Bow::semicircle(middle, end)]
        } else {
            [Bow::avoiding(end, start, middle), Bow::avoiding(start, middle, end)]
        }
    }
}
