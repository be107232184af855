//! Predicates on points and segments whose coordinates are doubles.

use super::number::{Number, TINY, UNIT, sign, sure_sign};
use crate::base::plane::{Point, PointExt, Segment};
use std::cmp::Ordering;

/// The cross product of two rounded differences, and a bound on its error (after Shewchuk).
#[inline]
pub(super) fn estimate_cross(u: Point, v: Point) -> (f64, f64) {
    let (left, right) = (u.x * v.y, u.y * v.x);
    (left - right, 4.5 * UNIT * (left.abs() + right.abs()) + TINY)
}

/// `(b - a) × (d - c)`.
#[inline]
pub(super) fn cross<N: Number>(a: Point, b: Point, c: Point, d: Point) -> N {
    N::difference(b.x, a.x) * N::difference(d.y, c.y)
        - N::difference(b.y, a.y) * N::difference(d.x, c.x)
}

/// `Greater` if the direction from `c` to `d` is to the left of that from `a` to `b`.
#[inline]
pub(crate) fn turn(a: Point, b: Point, c: Point, d: Point) -> Ordering {
    #[cold]
    fn exactly(a: Point, b: Point, c: Point, d: Point) -> Ordering {
        if a == c && b == d { Ordering::Equal } else { sign!(|N| cross::<N>(a, b, c, d)) }
    }
    let (estimate, error) = estimate_cross(b - a, d - c);
    sure_sign(estimate, error).unwrap_or_else(|| exactly(a, b, c, d))
}

/// `Greater` if `c` is to the left of the line from `a` to `b`.
#[inline]
pub(crate) fn orientation(a: Point, b: Point, c: Point) -> Ordering {
    turn(a, b, a, c)
}

/// The order of two triangles by area.
#[inline]
pub(crate) fn area_order(first: &[Point; 3], second: &[Point; 3]) -> Ordering {
    #[cold]
    fn exactly(first: &[Point; 3], second: &[Point; 3]) -> Ordering {
        let leftwards = |&[a, b, c]: &[Point; 3]| match orientation(a, b, c) {
            Ordering::Less => [a, c, b],
            _ => [a, b, c],
        };
        let ([a, b, c], [d, e, f]) = (leftwards(first), leftwards(second));
        sign!(|N| cross::<N>(a, b, a, c) - cross::<N>(d, e, d, f))
    }
    let estimate = |&[a, b, c]: &[Point; 3]| estimate_cross(b - a, c - a);
    let ((one, one_error), (other, other_error)) = (estimate(first), estimate(second));
    sure_sign(one.abs() - other.abs(), (one_error + other_error) * (1.0 + 4.0 * UNIT))
        .unwrap_or_else(|| exactly(first, second))
}

/// `Greater` if `a` is the steeper. A vertical segment is the steepest.
#[inline]
pub(crate) fn slope_order(a: &Segment, b: &Segment) -> Ordering {
    turn(b.start, b.end, a.start, a.end)
}

/// Whether `a` and `b` lie on one ray from `apex`, and neither is the apex.
#[inline]
pub(crate) fn same_direction(apex: Point, a: Point, b: Point) -> bool {
    let (estimate, error) = estimate_cross(a - apex, b - apex);
    sure_sign(estimate, error).is_none()
        && apex.order(a) == apex.order(b)
        && a != apex
        && orientation(apex, a, b).is_eq()
}

/// The counter-clockwise order of directions from `apex`, starting just after straight down.
#[inline]
pub(crate) fn angle_order(apex: Point, a: Point, b: Point) -> Ordering {
    a.precedes(apex).cmp(&b.precedes(apex)).then_with(|| orientation(apex, b, a))
}

/// Sorts the ways out of `apex` by [`angle_order`]. No two have the same direction.
#[inline]
pub(crate) fn sort_by_angle<T: Copy>(apex: Point, ways: &mut [T], tip: impl Fn(T) -> Point) {
    /// Counts the ways before each. Unlike a sort, that has no branch to foresee.
    #[inline]
    fn by_ranks<const N: usize, T: Copy>(
        apex: Point,
        ways: &mut [T],
        tip: impl Fn(T) -> Point,
    ) -> bool {
        let given: [T; N] = std::array::from_fn(|index| ways[index]);
        let tips = given.map(tip);
        let is_back = tips.map(|tip| tip.precedes(apex));
        let (mut ranks, mut is_sure) = ([0; N], true);
        for a in 0..N {
            for b in a + 1..N {
                let (estimate, error) = estimate_cross(tips[a] - apex, tips[b] - apex);
                let is_same_half = is_back[a] == is_back[b];
                let is_first = (is_same_half & (estimate > 0.0)) | (!is_back[a] & is_back[b]);
                is_sure &= !is_same_half | (estimate.abs() > error);
                ranks[a] += usize::from(!is_first);
                ranks[b] += usize::from(is_first);
            }
        }
        if is_sure {
            ranks.into_iter().zip(given).for_each(|(rank, way)| ways[rank] = way);
        }
        is_sure
    }
    let is_sorted = match ways.len() {
        0 | 1 => true,
        2 => by_ranks::<2, T>(apex, ways, &tip),
        3 => by_ranks::<3, T>(apex, ways, &tip),
        4 => by_ranks::<4, T>(apex, ways, &tip),
        _ => false,
    };
    if !is_sorted {
        ways.sort_unstable_by(|&a, &b| angle_order(apex, tip(a), tip(b)));
    }
}

/// The vertical order of two segments that do not cross, and that the sweep line meets at once.
pub(crate) fn stacking_order(a: &Segment, b: &Segment) -> Ordering {
    let side = |of: &Segment, later: &Segment| {
        orientation(of.start, of.end, later.start)
            .then_with(|| orientation(of.start, of.end, later.end))
    };
    if a.start.precedes(b.start) { side(a, b).reverse() } else { side(b, a) }
}

/// The vertical order, just left of `x`, of two segments that start left of `x` and reach it.
pub(crate) fn order_before(a: &Segment, b: &Segment, x: f64) -> Ordering {
    height_order(a, b, x).then_with(|| turn(a.start, a.end, b.start, b.end))
}

/// The vertical order at `x` of two segments that reach it, and are not vertical.
pub(crate) fn height_order(a: &Segment, b: &Segment, x: f64) -> Ordering {
    /// The segment's height at `x`, times its width and that of `other`.
    fn height<N: Number>(&Segment { start, end }: &Segment, other: &Segment, x: f64) -> N {
        (N::from(start.y) * N::difference(end.x, x) + N::from(end.y) * N::difference(x, start.x))
            * N::difference(other.end.x, other.start.x)
    }
    if a.start.y.max(a.end.y) < b.start.y.min(b.end.y) {
        Ordering::Less
    } else if b.start.y.max(b.end.y) < a.start.y.min(a.end.y) {
        Ordering::Greater
    } else {
        // Six roundings lie on each term's way, and the last factor magnifies an underflow.
        let estimate = |&Segment { start, end }: &Segment, other: &Segment| {
            let (left, right) = (start.y * (end.x - x), end.y * (x - start.x));
            let width = other.end.x - other.start.x;
            let error = (8.0 * UNIT * (left.abs() + right.abs()) + TINY) * width + TINY;
            ((left + right) * width, error)
        };
        let ((first, first_error), (second, second_error)) = (estimate(a, b), estimate(b, a));
        sure_sign(first - second, first_error + second_error)
            .unwrap_or_else(|| sign!(|N| height::<N>(a, b, x) - height::<N>(b, a, x)))
    }
}

/// True only if the last point is inside the circle through the others, which turn left.
#[inline]
pub(crate) fn is_surely_in_circle(points: [Point; 4]) -> bool {
    sure_circle_side(points).is_some_and(Ordering::is_gt)
}

/// `Greater` if it is inside and `Less` if it is outside, where a quick test can tell.
#[inline]
pub(super) fn sure_circle_side([a, b, c, point]: [Point; 4]) -> Option<Ordering> {
    let corners = [a - point, b - point, c - point];
    let (mut estimate, mut error) = (0.0, TINY);
    for at in 0..3 {
        let [own, u, v] = [0, 1, 2].map(|step| corners[(at + step) % 3]);
        let (lift, left, right) = (own.x * own.x + own.y * own.y, u.x * v.y, u.y * v.x);
        estimate += lift * (left - right);
        // Eleven roundings lie on each term's way, and each factor magnifies the other's underflow.
        error += (12.0 * UNIT * lift + TINY) * (left.abs() + right.abs()) + TINY * lift;
    }
    sure_sign(estimate, error)
}

/// False only if the line of `segment` misses the box that reaches `reach` around `centre`.
#[inline]
pub(crate) fn may_be_near(segment: &Segment, centre: Point, reach: Point) -> bool {
    side_of_box(segment, centre, reach).is_none()
}

/// The side of `segment` on which that whole box lies, if a quick test can tell.
#[inline]
pub(super) fn side_of_box(segment: &Segment, centre: Point, reach: Point) -> Option<Ordering> {
    let along = segment.end - segment.start;
    let (estimate, error) = estimate_cross(along, centre - segment.start);
    let width = along.x.abs() * reach.y + along.y.abs() * reach.x;
    sure_sign(estimate, (error + width) * (1.0 + 16.0 * UNIT))
}
