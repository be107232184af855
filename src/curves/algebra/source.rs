//! What comes in: equations, segments and arcs. Each becomes spans on the zeros of polynomials.

use super::Equation;
use super::polynomial::{Bivariate, Ring, Univariate};
use super::solve::{ImplicitCurve, PLANE, Shape};
use crate::base::exact::{Ball, Dyadic, orientation};
use crate::base::plane::{Bounds, Point, Segment};
use crate::base::support::NONE;
use crate::{Error, Workers};
use dashu_int::IBig;
use std::cmp::Ordering;

/// No coordinate is further from 0. That leaves room for sums, and for a margin.
pub(super) const MAX_COORDINATE: f64 = 1e300;

#[derive(Debug, Clone)]
pub(crate) enum Source {
    /// With a closed range of x, whose ends are read as their shortest decimals.
    Equation(Equation, [f64; 2]),
    /// A lone point if its ends are equal.
    Segment([Point; 2]),
    /// Its start, any point on it, and its end. If it ends where it starts, it is the circle with
    /// that diameter, counterclockwise. Through collinear points it is straight.
    Arc([Point; 3]),
}

/// The part of a curve that a source takes.
#[derive(Debug, Clone, Copy)]
pub(super) enum Extent {
    /// All of it within the source's range of x.
    Range,
    /// From one point to another: up the order of the sweep on a line, counterclockwise on a circle.
    Between([Point; 2]),
    /// The whole of a circle.
    Round,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Span {
    /// `NONE` for a side of the frame.
    pub source: u32,
    pub extent: Extent,
    /// Whether the source runs the way of the extent.
    pub forward: bool,
    /// Whether the sign of its equation changes across the curve.
    pub flips: bool,
    /// A box that holds it, as far as it is within the bounds.
    pub window: Bounds,
    /// The spots at the ends of an extent between two points.
    pub ends: [u32; 2],
}

impl Source {
    /// The range of x that matters within the bounds. An end that does not is infinite.
    pub(super) fn range(&self, bounds: &Bounds) -> [f64; 2] {
        let Self::Equation(_, [from, to]) = *self else {
            return [f64::NEG_INFINITY, f64::INFINITY];
        };
        // A decimal must not fall short of the side of the frame that is its double.
        let from = if from <= bounds.min.x.max(-MAX_COORDINATE) { f64::NEG_INFINITY } else { from };
        [from, if to >= bounds.max.x.min(MAX_COORDINATE) { f64::INFINITY } else { to }]
    }

    /// Appends its spans, each with a primitive polynomial that has no repeated factor.
    pub(super) fn spans(
        &self,
        source: u32,
        bounds: &Bounds,
        workers: &Workers,
        spans: &mut Vec<(Bivariate, Span)>,
    ) -> Result<(), Error> {
        let whole = Span::whole(source);
        match *self {
            Self::Equation(ref equation, given) => {
                let [from, to] = self.range(bounds);
                if given[0] <= given[1] && from <= MAX_COORDINATE && to >= -MAX_COORDINATE {
                    let mut span = Span { extent: Extent::Range, ..whole };
                    (span.window.min.x, span.window.max.x) = (from.next_down(), to.next_up());
                    spans.extend(
                        equation.polynomial().parts(workers)?.into_iter().map(|it| (it, span)),
                    );
                }
            }
            Self::Segment(ends) => spans.push(segment(checked(ends)?, source)),
            Self::Arc(points) => {
                let [start, middle, end] = checked(points)?;
                let turn = orientation(start, middle, end);
                if start == end && start != middle {
                    spans.push((circle_across([start, middle]), whole));
                } else if turn.is_eq() {
                    spans
                        .extend([[start, middle], [middle, end]].map(|ends| segment(ends, source)));
                } else {
                    let ends = if turn.is_gt() { [start, end] } else { [end, start] };
                    let span =
                        Span { extent: Extent::Between(ends), forward: turn.is_gt(), ..whole };
                    spans.push((circle_through([start, middle, end]), span));
                }
            }
        }
        Ok(())
    }
}

impl Span {
    fn whole(source: u32) -> Self {
        let (extent, window) = (Extent::Round, PLANE);
        Self { source, extent, forward: true, flips: false, window, ends: [NONE; 2] }
    }

    pub fn is_side(&self) -> bool {
        self.source == NONE
    }

    /// Shrinks the window to what the curve's shape allows.
    pub fn fit(&mut self, curve: &ImplicitCurve) {
        let mut hull = PLANE;
        if let Shape::Circle { centre, square, .. } = curve.shape {
            let radius = square.square_root();
            let (around, extremes) = (Bounds::EMPTY, [-radius, radius].into_iter());
            let extremes =
                extremes.flat_map(|by| [[centre[0] + by, centre[1]], [centre[0], centre[1] + by]]);
            hull = match self.extent {
                Extent::Between(ends) => extremes
                    .filter(|&point| may_be_on_arc(point, ends))
                    .fold(Bounds::of_pair(ends), with_balls),
                _ => extremes.fold(around, with_balls),
            };
        } else if let Some(x) = curve.fixed_value(0) {
            [hull.min.x, hull.max.x] = x.ball().range();
        } else if let Some(y) = curve.fixed_value(1) {
            [hull.min.y, hull.max.y] = y.ball().range();
        }
        self.window = overlap(&self.window, &hull);
    }
}

/// The common part of two boxes.
pub(super) fn overlap(a: &Bounds, b: &Bounds) -> Bounds {
    let min = Point { x: a.min.x.max(b.min.x), y: a.min.y.max(b.min.y) };
    let max = Point { x: a.max.x.min(b.max.x), y: a.max.y.min(b.max.y) };
    if min.x <= max.x && min.y <= max.y { Bounds { min, max } } else { Bounds::EMPTY }
}

fn with_balls(bounds: Bounds, point: [Ball; 2]) -> Bounds {
    let [x, y] = point.map(Ball::range);
    bounds.with(Point { x: x[0], y: y[0] }).with(Point { x: x[1], y: y[1] })
}

/// A counterclockwise arc lies to the right of its chord.
fn may_be_on_arc([x, y]: [Ball; 2], [start, end]: [Point; 2]) -> bool {
    let [x0, y0, x1, y1] = [start.x, start.y, end.x, end.y].map(Ball::from);
    ((x1 - x0) * (y - y0) - (y1 - y0) * (x - x0)).sign() != Some(Ordering::Greater)
}

pub(super) fn checked<const N: usize>(points: [Point; N]) -> Result<[Point; N], Error> {
    for &Point { x, y } in &points {
        if !(x.is_finite() && y.is_finite()) {
            return Err(Error::NonFinite { x, y });
        } else if x.abs().max(y.abs()) > MAX_COORDINATE {
            return Err(Error::Curves(format!(
                "the vertex ({x:?} {y:?}) is past {MAX_COORDINATE:e}, the limit for curves. Scale the input down"
            )));
        }
    }
    Ok(points.map(|point| point + Point::zero()))
}

pub(super) fn segment([from, to]: [Point; 2], source: u32) -> (Bivariate, Span) {
    let Segment { start, end } = Segment::between(from, to);
    let [x0, y0, x1, y1] = [start.x, start.y, end.x, end.y].map(Dyadic::from);
    let (a, b) = (y0.clone() - y1, if start == end { 1.0.into() } else { x1 - x0.clone() });
    let c = Dyadic::from(0.0) - a.clone() * x0 - b.clone() * y0;
    let (extent, window) = (Extent::Between([start, end]), Bounds::of_pair([start, end]));
    let span = Span { extent, forward: start == from, window, ..Span::whole(source) };
    (Bivariate::line(Dyadic::integers([a, b, c])).primitive(), span)
}

/// The vertical line at the shortest decimal that reads as a double.
pub(super) fn vertical_at_decimal(x: f64) -> Bivariate {
    let text = format!("{x:e}");
    let (digits, exponent) = text.split_once('e').expect("that format has an exponent");
    let places = digits.split_once('.').map_or(0, |(_, fraction)| fraction.len());
    let tens = exponent.parse::<i64>().expect("an exponent is an integer") - places as i64;
    let digits: IBig = digits.replace('.', "").parse().expect("the rest is digits");
    let ten_to = |power: i64| IBig::from(10).pow(power.max(0) as usize);
    Bivariate::line([ten_to(-tens), IBig::ZERO, -digits * ten_to(tens)]).primitive()
}

/// a (x^2 + y^2) + b x + c y + d.
fn circle(terms: [Dyadic; 4]) -> Bivariate {
    let [a, b, c, d] = Dyadic::integers(terms);
    Bivariate::of([Univariate::of([d, b, a.clone()]), Univariate::of([c]), Univariate::of([a])])
        .primitive()
}

fn circle_across([start, end]: [Point; 2]) -> Bivariate {
    let [x0, y0, x1, y1] = [start.x, start.y, end.x, end.y].map(Dyadic::from);
    let constant = x0.clone() * x1.clone() + y0.clone() * y1.clone();
    circle([1.0.into(), Dyadic::from(0.0) - x0 - x1, Dyadic::from(0.0) - y0 - y1, constant])
}

/// The minors of the points lifted to a paraboloid.
fn circle_through(points: [Point; 3]) -> Bivariate {
    let rows = points.map(|point| {
        let [x, y] = [point.x, point.y].map(Dyadic::from);
        [x.clone() * x.clone() + y.clone() * y.clone(), x, y, 1.0.into()]
    });
    let minor = |[i, j, k]: [usize; 3]| {
        (0..3).fold(Dyadic::from(0.0), |sum, row| {
            let at = |step: usize, column: usize| rows[(row + step) % 3][column].clone();
            sum + at(0, i) * (at(1, j) * at(2, k) - at(1, k) * at(2, j))
        })
    };
    circle([[1, 2, 3], [2, 0, 3], [0, 1, 3], [1, 0, 2]].map(minor))
}
