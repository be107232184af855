//! Compares a distance with a limit by their squares, which are polynomials in the coordinates.

use super::number::{Number, sign};
use super::predicates::cross;
use crate::plane::{Point, Segment};

/// Whether `point` is at most `limit` from a segment. The limit is finite and not negative.
#[cold]
pub(crate) fn is_within(point: Point, &Segment { start, end }: &Segment, limit: f64) -> bool {
    let is_behind = |from: Point, to: Point| sign!(|N| dot::<N>(from, to, point)).is_le();
    let is_near = |end: Point| sign!(|N| dot::<N>(end, point, point) - square(N::from(limit)));
    if is_behind(start, end) {
        is_near(start).is_le()
    } else if is_behind(end, start) {
        is_near(end).is_le()
    } else {
        sign!(|N| square(cross::<N>(start, end, start, point))
            - square(N::from(limit)) * dot::<N>(start, end, end))
        .is_le()
    }
}

/// `(a - apex) · (b - apex)`.
fn dot<N: Number>(apex: Point, a: Point, b: Point) -> N {
    N::difference(a.x, apex.x) * N::difference(b.x, apex.x)
        + N::difference(a.y, apex.y) * N::difference(b.y, apex.y)
}

fn square<N: Number>(value: N) -> N {
    value.clone() * value
}
