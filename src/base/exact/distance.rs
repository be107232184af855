//! Compares distances by their squares, which are fractions of polynomials in the coordinates.

use super::number::{Number, sign};
use super::predicates::cross;
use crate::base::plane::{Point, Segment};
use std::cmp::Ordering;

/// The distance of a point from a segment, not rounded.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct ExactDistance {
    point: Point,
    /// The nearest end twice, or both ends if a point between them is nearer.
    ends: [Point; 2],
}

impl ExactDistance {
    pub fn new(point: Point, &Segment { start, end }: &Segment) -> Self {
        let is_behind = |from: Point, to: Point| sign!(|N| dot::<N>(from, to, point)).is_le();
        let ends = if start == end || is_behind(start, end) {
            [start; 2]
        } else if is_behind(end, start) {
            [end; 2]
        } else {
            [start, end]
        };
        Self { point, ends }
    }

    pub fn order(&self, other: &Self) -> Ordering {
        if self == other {
            return Ordering::Equal;
        }
        sign!(|N| {
            let ([above, below], [other_above, other_below]) =
                (self.square::<N>(), other.square::<N>());
            above * other_below - other_above * below
        })
    }

    /// The numerator and the denominator.
    fn square<N: Number>(&self) -> [N; 2] {
        let Self { point, ends: [start, end] } = *self;
        match start == end {
            true => [dot(start, point, point), N::from(1.0)],
            false => [square(cross(start, end, start, point)), dot(start, end, end)],
        }
    }
}

/// Whether `point` is at most `limit` from a segment. The limit is finite and not negative.
#[cold]
pub(crate) fn is_within(point: Point, segment: &Segment, limit: f64) -> bool {
    let distance = ExactDistance::new(point, segment);
    sign!(|N| {
        let [above, below] = distance.square::<N>();
        above - square(N::from(limit)) * below
    })
    .is_le()
}

/// `(a - apex) · (b - apex)`.
fn dot<N: Number>(apex: Point, a: Point, b: Point) -> N {
    N::difference(a.x, apex.x) * N::difference(b.x, apex.x)
        + N::difference(a.y, apex.y) * N::difference(b.y, apex.y)
}

fn square<N: Number>(value: N) -> N {
    value.clone() * value
}
