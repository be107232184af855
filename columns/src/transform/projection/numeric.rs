//! Polynomials, and the solvers that stand in where a projection has no closed inverse.

use std::f64::consts::{FRAC_PI_2, PI};

use super::{NOWHERE, Pair};

/// The terms start with the constant one.
#[inline]
pub(super) fn polynomial(terms: &[f64], x: f64) -> f64 {
    terms.iter().rev().copied().reduce(|sum, term| sum * x + term).unwrap_or(0.0)
}

/// The product of two complex numbers.
#[inline]
pub(super) fn times([a, b]: Pair, [c, d]: Pair) -> Pair {
    [a * c - b * d, a * d + b * c]
}

/// Where from 0 to `end` a function that rises from 0 has this value, or else `end`. It is the
/// secant method, with bisection for a step that leaves the bracket.
pub(super) fn solve_rising(function: impl Fn(f64) -> f64, value: f64, end: f64) -> f64 {
    let (mut low, mut high) = (0.0, end);
    let (mut before, mut last) = ((0.0, -value), (end, function(end) - value));
    if value <= 0.0 || last.1 <= 0.0 {
        return if value <= 0.0 { 0.0 } else { end };
    }
    for _ in 0..100 {
        let secant = last.0 - last.1 * (last.0 - before.0) / (last.1 - before.1);
        if (secant - last.0).abs() < 1e-15 || high - low < 1e-15 {
            break;
        }
        let next = if low < secant && secant < high { secant } else { low.midpoint(high) };
        (before, last) = (last, (next, function(next) - value));
        *(if last.1 < 0.0 { &mut low } else { &mut high }) = next;
    }
    last.0
}

/// The longitude and latitude that `forward` takes to `goal`, by Newton's method from `start`.
/// Steps are halved until they bring the image closer, and they stay on the globe.
pub(super) fn invert(forward: impl Fn(Pair) -> Pair, goal: Pair, start: Pair) -> Pair {
    const DIFFERENCE: f64 = 1e-7;
    let confine = |[lon, lat]: Pair| [lon.clamp(-PI, PI), lat.clamp(-FRAC_PI_2, FRAC_PI_2)];
    let miss = |[x, y]: Pair| (x - goal[0]).hypot(y - goal[1]);
    let mut at = confine(start);
    let mut image = forward(at);
    for _ in 0..60 {
        if miss(image) < 1e-15 {
            break;
        }
        let [[a, c], [b, d]] = [0, 1].map(|axis| {
            let (mut beside, step) = (at, -DIFFERENCE.copysign(at[axis]));
            beside[axis] += step;
            let moved = forward(beside);
            [(moved[0] - image[0]) / step, (moved[1] - image[1]) / step]
        });
        let (dx, dy, determinant) = (goal[0] - image[0], goal[1] - image[1], a * d - b * c);
        let step = [(d * dx - b * dy) / determinant, (a * dy - c * dx) / determinant];
        let halvings = if miss(image) < 1e-13 { 1 } else { 20 };
        let mut tries = (0..halvings).map(|halved| {
            let share = 0.5_f64.powi(halved);
            let next = confine([at[0] + share * step[0], at[1] + share * step[1]]);
            (next, forward(next))
        });
        match tries.find(|it| miss(it.1) < miss(image)) {
            Some(better) => (at, image) = better,
            None => break,
        }
    }
    if miss(image) < 1e-9 { at } else { NOWHERE }
}
