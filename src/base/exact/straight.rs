//! Infinite lines through two points.

use super::ball::Ball;
use super::crossing::Crossing;
use super::number::{Number, TINY, UNIT, sign, sure_sign};
use super::predicates::cross;
use crate::base::plane::{Point, Segment};
use std::cmp::Ordering;

/// The line of a segment of some length, with rounded coefficients for the filter.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Straight {
    along: Point,
    /// The cross product of a point of the line and `along`.
    moment: f64,
    /// No less than the moment's size, nor than its error in units of `UNIT`.
    moment_size: f64,
    segment: Segment,
}

impl Straight {
    pub fn new(segment: Segment) -> Self {
        let Segment { start, end } = segment;
        let (moment, error) = cross::<Ball>(Point::zero(), start, Point::zero(), end).estimate();
        Self { along: end - start, moment, moment_size: moment.abs() + error / UNIT, segment }
    }

    #[inline]
    pub fn segment(&self) -> &Segment {
        &self.segment
    }

    /// The sign of the determinant with the rows (run, rise, moment). It is zero if the lines pass
    /// through one point, or are all parallel.
    #[inline]
    pub fn determinant(a: &Self, b: &Self, c: &Self) -> Ordering {
        #[cold]
        fn exactly(a: &Segment, b: &Segment, c: &Segment) -> Ordering {
            // With the origin on `b`, its moment is zero.
            sign!(|N| cross::<N>(b.start, a.start, a.start, a.end) * spread::<N>(b, c)
                + cross::<N>(b.start, c.start, c.start, c.end) * spread::<N>(a, b))
        }
        // Eight roundings lie on each term's way: three of its factors, and five operations.
        let term = |of: &Self, u: Point, v: Point| {
            let (left, right) = (u.x * v.y, u.y * v.x);
            Point {
                x: of.moment * (left - right),
                y: of.moment_size * (left.abs() + right.abs() + TINY),
            }
        };
        let sum = term(a, b.along, c.along) + term(b, c.along, a.along) + term(c, a.along, b.along);
        sure_sign(sum.x, 9.0 * UNIT * sum.y + TINY)
            .unwrap_or_else(|| exactly(&a.segment, &b.segment, &c.segment))
    }

    /// The nearest doubles to where it meets a line that is not parallel. Beyond the range of the
    /// doubles they are infinite.
    pub fn meeting(&self, other: &Self) -> Point {
        Crossing::round_lines(self.segment, other.segment)
    }
}

/// The cross product of two segments' directions.
#[inline]
fn spread<N: Number>(a: &Segment, b: &Segment) -> N {
    cross(a.start, a.end, b.start, b.end)
}
