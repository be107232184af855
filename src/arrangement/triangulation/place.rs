//! Points of the plane and points at infinity, under one exact orientation test.

use crate::base::exact::{orientation, turn};
use crate::base::plane::Point;
use std::cmp::Ordering;

/// A point, or a direction in which a vertex lies infinitely far away.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Place {
    pub point: Point,
    pub is_far: bool,
}

impl From<Point> for Place {
    #[inline]
    fn from(point: Point) -> Self {
        Self { point, is_far: false }
    }
}

/// `Greater` if `c` is to the left of the line from `a` to `b`.
#[inline(always)]
pub(crate) fn side(a: Place, b: Place, c: Place) -> Ordering {
    match a.is_far | b.is_far | c.is_far {
        false => orientation(a.point, b.point, c.point),
        true => side_from_afar(a, b, c),
    }
}

#[cold]
fn side_from_afar(a: Place, b: Place, c: Place) -> Ordering {
    let rotations = [[a, b, c], [b, c, a], [c, a, b]];
    let Some([a, b, c]) = rotations.into_iter().find(|[first, ..]| !first.is_far) else {
        return Ordering::Equal;
    };
    let tail = |to: Place| if to.is_far { Point::zero() } else { a.point };
    turn(tail(b), b.point, tail(c), c.point)
}
