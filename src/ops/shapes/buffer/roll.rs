//! Rolls a ball along the right of a path, to leave out the vertices that it cannot touch.
//!
//! Where a ball of the buffer's radius rests on two vertices and clears the one between them, a
//! *bridge* replaces the two links. That fills a pocket which no such ball can enter, and so leaves
//! the buffer as it is. One scan with a stack does it, like Graham's, in linear time. A detailed
//! line then has about as many links as its buffer has edges.

use crate::base::exact::orientation;
use crate::base::plane::Point;

/// A segment of the path, or a bridge.
#[derive(Debug, Clone, Copy)]
pub(super) struct Link {
    pub from: Point,
    pub to: Point,
    pub length: f64,
    /// The unit directions from the two ends to the centre of a ball that rests on the link.
    pub outward: [Point; 2],
    pub is_bridge: bool,
}

impl Link {
    #[inline]
    pub fn segment(from: Point, to: Point) -> Self {
        let length = norm(to - from);
        // A subnormal length has too few digits to divide by.
        let lifted = || (to - from) / f64::MIN_POSITIVE;
        let along =
            if length.is_normal() { (to - from) / length } else { lifted() / norm(lifted()) };
        let right = -left_of(along);
        Self { from, to, length, outward: [right; 2], is_bridge: false }
    }

    /// The bridge over this link and the next, if a ball rests on it and clears both.
    ///
    /// No side of the pocket is longer than the radius, so all of it lies in the buffer.
    #[inline]
    pub fn bridge(&self, next: &Self, radius: f64) -> Option<Self> {
        if self.length.max(next.length) > radius || orientation(self.from, self.to, next.to).is_ge()
        {
            return None;
        }
        let chord = Self::segment(self.from, next.to);
        let (right, sine) = (chord.outward[0], chord.length / radius / 2.0);
        let (up, along) = (right * (1.0 - sine * sine).sqrt(), left_of(right) * sine);
        let outward = [up + along, up - along];
        let clears = chord.length <= radius
            && cross(outward[0], self.outward[0]) >= 0.0
            && cross(next.outward[1], outward[1]) >= 0.0;
        clears.then_some(Self { outward, is_bridge: true, ..chord })
    }
}

/// A vector's length, also where its square overflows or underflows.
#[inline]
pub(super) fn norm(vector: Point) -> f64 {
    let square = dot(vector, vector);
    if (1e-290..1e290).contains(&square) { square.sqrt() } else { vector.x.hypot(vector.y) }
}

#[inline]
pub(super) fn left_of(vector: Point) -> Point {
    Point { x: -vector.y, y: vector.x }
}

#[inline]
pub(super) fn dot(a: Point, b: Point) -> f64 {
    a.x * b.x + a.y * b.y
}

#[inline]
pub(super) fn cross(a: Point, b: Point) -> f64 {
    a.x * b.y - a.y * b.x
}
