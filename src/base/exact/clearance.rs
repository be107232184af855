//! Proofs, in doubles, that rounding crossings onto two segments cannot make them meet anew.
//!
//! A rounded crossing is off its segment by at most the *drift*: half the spacing of doubles there,
//! in each coordinate. So the bent segment stays that near the straight one, and within its box.
//!
//! - Two segments stay apart if both ends of one lie farther from the other's line than both drift.
//! - Two that cross or share an end get a common corner. Seen from there, a corner at distance g is
//!   off its segment's direction by less than 3 drift / g. While that is under half the angle between
//!   the segments, they meet nowhere else. So the sharper the angle, the more room the corners need.
//!
//! Every test fails on overflow and underflow, and all have twice the margin that they need.

use super::number::{TINY, UNIT};
use crate::base::plane::Point;

/// Products from here on have lost nothing that matters to underflow.
const SOUND: f64 = 1e-280;

/// Added to the size of coordinates, it makes the drift cover the spacing of subnormal numbers.
const LEAST_SIZE: f64 = 1e-140;

/// A bound on an angle: it is obtuse, or its tangent is above 2^-(4 + this).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Sharpness(pub u8);

impl Sharpness {
    pub const BLUNT: Self = Self(0);
    /// No bound at all.
    pub const UNKNOWN: Self = Self(31);

    /// Of the angle between the rays from `apex` through two points.
    #[inline]
    pub fn at(apex: Point, a: Point, b: Point) -> Self {
        let (u, v) = (a - apex, b - apex);
        Self::of(cross(u, v), dot(u, v))
    }

    #[inline]
    fn of(cross: f64, dot: f64) -> Self {
        if 16.0 * cross.abs() - dot > SOUND {
            return Self::BLUNT;
        }
        let exponent = |value: f64| (value.abs().to_bits() >> 52) as i32;
        match cross.abs() > SOUND && cross.is_finite() && dot.is_finite() {
            true => Self((exponent(dot) - exponent(cross) - 3).clamp(0, 31) as u8),
            false => Self::UNKNOWN,
        }
    }

    /// Whether corners that are `gap` apart have room, on segments with these `ends`.
    #[inline]
    pub fn has_room(self, gap: f64, ends: &[Point]) -> bool {
        let size = ends.iter().fold(LEAST_SIZE, |size, &end| size + length(end));
        self < Self::UNKNOWN && gap > size * UNIT * (256u64 << self.0) as f64
    }
}

/// What can be said of two segments that share no end.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Clearance {
    /// They do not meet, however crossings bend them.
    Apart,
    /// They cross inside both, at such an angle.
    Crossing(Sharpness),
    Unclear,
}

impl Clearance {
    /// Of the segment from `a` to `b`, and that from `c` to `d`.
    #[inline]
    pub fn of([a, b, c, d]: [Point; 4]) -> Self {
        let (u, v) = (b - a, d - c);
        let size = 2.0 * (length(a) + length(c) + length(u) + length(v)) + LEAST_SIZE;
        // The margin covers both drifts and the estimate's error, and overflows before that does.
        let sides = |from: Point, along: Point, ends: [Point; 2]| {
            let margin = size * length(along) * (8.0 * UNIT) + TINY;
            let [first, second] = ends.map(|end| cross(along, end - from));
            ((first.abs() > margin) & (second.abs() > margin), (first > 0.0) == (second > 0.0))
        };
        let ((is_sure, is_beside), (other_is_sure, other_is_beside)) =
            (sides(a, u, [c, d]), sides(c, v, [a, b]));
        if (is_sure & is_beside) | (other_is_sure & other_is_beside) {
            Self::Apart
        } else if is_sure & other_is_sure {
            Self::Crossing(Sharpness::of(cross(u, v), dot(u, v).abs()))
        } else {
            Self::Unclear
        }
    }
}

#[inline]
fn cross(u: Point, v: Point) -> f64 {
    u.x * v.y - u.y * v.x
}

#[inline]
fn dot(u: Point, v: Point) -> f64 {
    u.x * v.x + u.y * v.y
}

#[inline]
fn length(u: Point) -> f64 {
    u.x.abs() + u.y.abs()
}
