//! Circles through points, and right angles.

use super::ball::Ball;
use super::dyadic::Dyadic;
use super::number::{Number, sign};
use super::predicates::{cross, sure_circle_side, turn};
use crate::base::plane::Point;
use std::cmp::Ordering;

/// The sign of `(b - a) · (d - c)`: `Greater` if the step from `c` to `d` leads the way of that
/// from `a` to `b`.
#[inline]
pub(crate) fn progress(a: Point, b: Point, c: Point, d: Point) -> Ordering {
    let [c, d] = [c, d].map(|point| Point { x: -point.y, y: point.x });
    turn(a, b, c, d)
}

/// Whether the last point is strictly inside the circle through the others, which turn left.
#[inline]
pub(crate) fn is_in_circle(points: [Point; 4]) -> bool {
    #[cold]
    fn exactly([a, b, c, point]: [Point; 4]) -> Ordering {
        sign!(|N| square::<N>(point, a) * cross::<N>(point, b, point, c)
            + square::<N>(point, b) * cross::<N>(point, c, point, a)
            + square::<N>(point, c) * cross::<N>(point, a, point, b))
    }
    sure_circle_side(points).unwrap_or_else(|| exactly(points)).is_gt()
}

/// The nearest doubles to the centre of the circle through three points that are not on a line.
/// So all triangles in one circle get the same point. Beyond the range of the doubles it is infinite.
pub(crate) fn circumcentre(corners: [Point; 3]) -> Point {
    fn fraction<N: Number>([a, b, c]: [Point; 3]) -> (N, N) {
        let divisor = cross::<N>(a, b, a, c) * N::from(2.0);
        let offset = square::<N>(a, b) * N::difference(c.y, a.y)
            - square::<N>(a, c) * N::difference(b.y, a.y);
        (N::from(a.x) * divisor.clone() + offset, divisor)
    }
    let first_coordinate = |corners| {
        let (above, below) = fraction::<Ball>(corners);
        above.quotient(below).unwrap_or_else(|| {
            let (above, below) = fraction::<Dyadic>(corners);
            above.quotient(below)
        })
    };
    let mirrored = corners.map(|corner| Point { x: corner.y, y: corner.x });
    Point { x: first_coordinate(corners), y: first_coordinate(mirrored) } + Point::zero()
}

/// The squared distance.
fn square<N: Number>(a: Point, b: Point) -> N {
    let (x, y) = (N::difference(b.x, a.x), N::difference(b.y, a.y));
    x.clone() * x + y.clone() * y
}
