//! The point where two segments cross: its nearest double, and exact comparisons with it.

use super::ball::Ball;
use super::dyadic::Dyadic;
use super::number::{Number, TINY, UNIT, sign, sure_rounding, times};
use super::predicates::{cross, estimate_cross, orientation, side_of_box, turn};
use crate::base::plane::{Point, Segment};
use std::cmp::Ordering;

/// Picks one coordinate of a point.
type Axis = fn(Point) -> f64;
const X: Axis = |point| point.x;
const Y: Axis = |point| point.y;

/// A rational point, kept as the two segments that define it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Crossing {
    first: Segment,
    second: Segment,
    rounded: Point,
}

impl Crossing {
    /// The crossing of two segments that have exactly one point in common, and are not parallel.
    /// It is enough that the line of `second` meets `first`.
    #[inline]
    pub fn new(first: Segment, second: Segment) -> Self {
        let mut crossing = Self { first, second, rounded: Point::zero() };
        let (along, across) = (first.end - first.start, second.end - second.start);
        let (above, above_error) = estimate_cross(second.start - first.start, across);
        let (below, below_error) = estimate_cross(along, across);
        // The true share is at most 1, which bounds what the divisor's error can do.
        let share = above / below;
        let share_error = (above_error + below_error) / below.abs() + 4.0 * UNIT * share.abs();
        let round = |axis: Axis| {
            let error = axis(along).abs() * share_error * (1.0 + 16.0 * UNIT) + TINY;
            (crossing.given(axis))
                .or_else(|| sure_rounding(axis(first.start), axis(along) * share, error))
        };
        let rounded = (round(X).zip(round(Y)).map(Point::from))
            .or_else(|| crossing.correct(first.start + along * share))
            .unwrap_or_else(|| crossing.round_finely());
        crossing.rounded = rounded + Point::zero();
        crossing
    }

    /// The rounded crossing of two segments' lines, which must not be parallel.
    pub(super) fn round_lines(first: Segment, second: Segment) -> Point {
        let crossing = Self { first, second, rounded: Point::zero() };
        let (along, across) = (first.end - first.start, second.end - second.start);
        let share =
            estimate_cross(second.start - first.start, across).0 / estimate_cross(along, across).0;
        let rounded = crossing.correct(first.start + along * share);
        rounded.unwrap_or_else(|| crossing.round_finely()) + Point::zero()
    }

    /// The nearest double in each coordinate, ties to even.
    #[inline]
    pub fn rounded(&self) -> Point {
        self.rounded
    }

    /// The sweep's order of two crossings.
    #[inline]
    pub fn order(&self, other: &Self) -> Ordering {
        self.rounded.x.total_cmp(&other.rounded.x).then_with(|| self.order_closely(other))
    }

    #[inline(never)]
    fn order_closely(&self, other: &Self) -> Ordering {
        if self.rounded == other.rounded && self.is_double() && other.is_double() {
            return Ordering::Equal;
        }
        self.order_by(other.rounded, |axis| self.compare_crossing(axis, other))
    }

    /// The order of two crossings by x alone.
    pub fn order_x(&self, other: &Self) -> Ordering {
        self.rounded.x.total_cmp(&other.rounded.x).then_with(|| self.compare_crossing(X, other))
    }

    /// The order of this crossing's x and a double.
    pub fn order_x_with(&self, x: f64) -> Ordering {
        self.rounded.x.total_cmp(&x).then_with(|| self.compare(X, x))
    }

    /// The sweep's order of this crossing and a vertex.
    pub fn order_with(&self, point: Point) -> Ordering {
        self.order_by(point, |axis| self.compare(axis, axis(point)))
    }

    /// `Greater` if the crossing is to the left of `segment`.
    pub fn side_of(&self, segment: &Segment) -> Ordering {
        if *segment == self.first || *segment == self.second {
            return Ordering::Equal;
        }
        let error = |value: f64| value.abs() * UNIT + TINY;
        let reach = Point { x: error(self.rounded.x), y: error(self.rounded.y) };
        side_of_box(segment, self.rounded, reach).unwrap_or_else(|| {
            if self.is_double() {
                return orientation(segment.start, segment.end, self.rounded);
            }
            let (Segment { start: a, end: b }, Segment { start, end }) = (self.first, *segment);
            let scaled = sign!(|N| cross::<N>(start, end, start, a) * self.denominator::<N>()
                + cross::<N>(start, end, a, b) * self.share::<N>());
            times(scaled, self.denominator_sign())
        })
    }

    /// Whether rounding has not moved it. That has degree two, where a comparison has five.
    pub fn is_double(&self) -> bool {
        let holds = |of: &Segment| orientation(of.start, of.end, self.rounded).is_eq();
        holds(&self.first) && holds(&self.second)
    }

    /// Rounding is monotone, so only equal roundings need the `exact` comparison.
    #[inline]
    fn order_by(&self, rounded: Point, exact: impl Fn(Axis) -> Ordering) -> Ordering {
        let on =
            |axis: Axis| axis(self.rounded).total_cmp(&axis(rounded)).then_with(|| exact(axis));
        on(X).then_with(|| on(Y))
    }

    fn compare(&self, axis: Axis, value: f64) -> Ordering {
        match self.given(axis) {
            Some(own) => own.total_cmp(&value),
            None => times(
                sign!(|N| self.numerator::<N>(axis) - N::from(value) * self.denominator::<N>()),
                self.denominator_sign(),
            ),
        }
    }

    fn compare_crossing(&self, axis: Axis, other: &Self) -> Ordering {
        match other.given(axis) {
            Some(value) => self.compare(axis, value),
            None => times(
                sign!(|N| self.numerator::<N>(axis) * other.denominator::<N>()
                    - other.numerator::<N>(axis) * self.denominator::<N>()),
                times(self.denominator_sign(), other.denominator_sign()),
            ),
        }
    }

    /// The coordinate, if it is constant along one of the segments.
    #[inline]
    fn given(&self, axis: Axis) -> Option<f64> {
        let constant = |of: &Segment| (axis(of.start) == axis(of.end)).then_some(axis(of.start));
        constant(&self.first).or_else(|| constant(&self.second))
    }

    /// Rounds by one step of Newton's from an estimate. Only how far that misses the two lines
    /// needs more than doubles: the step itself is so small that its own error seldom counts.
    #[inline(never)]
    fn correct(&self, estimate: Point) -> Option<Point> {
        let [(u, first), (v, second)] = [self.first, self.second].map(|Segment { start, end }| {
            (end - start, cross::<Ball>(start, end, start, estimate))
        });
        let (below, below_error) = estimate_cross(u, v);
        let least = Some(below.abs() - below_error).filter(|&least| least > 0.0)?;
        let round = |axis: Axis| {
            let ((left, left_error), (right, right_error)) =
                (second.estimate_product(axis(u)), first.estimate_product(axis(v)));
            let step = (left - right) / below;
            let doubt = left_error + right_error + (step.abs() + TINY) * below_error + TINY;
            let error = (doubt / least + step.abs() * UNIT) * (1.0 + 16.0 * UNIT) + TINY;
            self.given(axis).or_else(|| sure_rounding(axis(estimate), step, error))
        };
        Some(Point { x: round(X)?, y: round(Y)? })
    }

    #[inline(never)]
    fn round_finely(&self) -> Point {
        let (share, denominator) = (self.share::<Ball>(), self.denominator::<Ball>());
        let round = |axis: Axis| {
            (self.given(axis))
                .or_else(|| self.scaled(axis, share, denominator).quotient(denominator))
                .unwrap_or_else(|| self.numerator::<Dyadic>(axis).quotient(self.denominator()))
        };
        Point { x: round(X), y: round(Y) }
    }

    fn numerator<N: Number>(&self, axis: Axis) -> N {
        self.scaled(axis, self.share(), self.denominator())
    }

    /// A coordinate times the denominator.
    #[inline]
    fn scaled<N: Number>(&self, axis: Axis, share: N, denominator: N) -> N {
        let (start, end) = (axis(self.first.start), axis(self.first.end));
        N::from(start) * denominator + N::difference(end, start) * share
    }

    /// The share of the first segment that lies before the crossing, times the denominator.
    fn share<N: Number>(&self) -> N {
        cross(self.first.start, self.second.start, self.second.start, self.second.end)
    }

    fn denominator<N: Number>(&self) -> N {
        cross(self.first.start, self.first.end, self.second.start, self.second.end)
    }

    fn denominator_sign(&self) -> Ordering {
        turn(self.first.start, self.first.end, self.second.start, self.second.end)
    }
}

/// The nearest double to the point at `x` of a segment that reaches `x` and is not vertical.
pub(crate) fn point_at(segment: &Segment, x: f64) -> Point {
    let Segment { start, end } = *segment;
    if x == end.x {
        end
    } else if x == start.x || start.y == end.y {
        Point { x, ..start }
    } else {
        Crossing::new(*segment, Segment::between(Point { x, ..start }, Point { x, ..end })).rounded
    }
}
