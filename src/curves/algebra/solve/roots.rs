//! The real roots of a polynomial in one variable, in floating point, with proof.
//!
//! The polynomial is expanded around the middle of an interval. If the constant term outweighs the
//! rest, there is no root; if the linear one outweighs the rest of the derivative, there is at most
//! one, which the interval method of Newton encloses. Any other interval is halved.

use super::floating::{value, value_and_slope};
use super::square::{MAX_DEPTH, cover};
use super::taylor::{KNOWN, NEW, REACH, ROUGH, rounding_share, size_of_term};
use crate::base::exact::Ball;

/// All roots in the range, and perhaps some near it, in ascending order. Each is simple, and alone
/// in its ball. None if floating point cannot tell.
pub(crate) fn roots(terms: &[Ball], [low, high]: [f64; 2]) -> Option<Vec<Ball>> {
    let bound = root_bound(terms);
    let range = [low.max(-bound), high.min(bound)];
    if range[0] > range[1] {
        return Some(Vec::new());
    }
    let ([centre], radius) = cover([range])?;
    let (mut pending, mut found) = (vec![(centre, radius, 0)], Vec::<Ball>::new());
    let mut taylor = vec![0.0; terms.len().max(2)];
    for _ in 0..200 * terms.len() {
        let Some((centre, radius, depth)) = pending.pop() else { return Some(found) };
        let error = expand(terms, centre, radius, &mut taylor);
        let rest: f64 = taylor[1..].iter().map(|term| term.abs()).sum();
        let is_outside = centre + radius < range[0] || centre - radius > range[1];
        if is_outside || taylor[0].abs() > ROUGH * rest + error {
            continue;
        }
        let higher = taylor.iter().enumerate().skip(2).rev();
        let bend = higher.fold(0.0, |sum, (power, it)| (sum + power as f64 * it.abs()) * REACH);
        if taylor[1].abs() > ROUGH * bend + terms.len() as f64 * error {
            let lies_within = |root: &Ball, share| (root.value() - centre).abs() < share * radius;
            if found.last().is_some_and(|root| lies_within(root, KNOWN)) {
                continue;
            }
            let root = newton(&taylor).and_then(|t| enclose(terms, centre + radius * t, radius));
            if let Some(root) = root.filter(|root| lies_within(root, NEW)) {
                if !found.iter().any(|known| lies_within(known, KNOWN)) {
                    found.insert(found.partition_point(|it| it.value() < root.value()), root);
                }
                continue;
            }
        }
        if !(rest > error && radius > 1e-12 * centre.abs() && depth < MAX_DEPTH) {
            return None;
        }
        pending.extend(
            [1.0, -1.0].map(|side| (centre + side * radius / 2.0, radius / 2.0, depth + 1)),
        );
    }
    None
}

/// No root is further from 0 (Fujiwara).
fn root_bound(terms: &[Ball]) -> f64 {
    let Some((leading, lower)) = terms.split_last() else { return f64::INFINITY };
    let [low, high] = leading.range();
    let least = low.max(-high).max(0.0).log2();
    let bound = |(steps, term): (u32, &Ball)| (term.size().log2() - least) / f64::from(steps);
    let exponent = (1..).zip(lower.iter().rev()).map(bound).fold(-500.0, f64::max);
    if least.is_finite() { (exponent + 1.01).exp2() } else { f64::INFINITY }
}

/// Writes the coefficients of p(centre + radius t), and returns a bound on the error of that
/// polynomial within the reach.
fn expand(terms: &[Ball], centre: f64, radius: f64, taylor: &mut [f64]) -> f64 {
    taylor.iter_mut().zip(terms).for_each(|(it, term)| *it = term.value());
    for done in 1..terms.len() {
        for power in (done..terms.len()).rev() {
            taylor[power - 1] += centre * taylor[power];
        }
    }
    let mut scale = 1.0;
    for term in taylor {
        *term *= scale;
        scale *= radius;
    }
    let far = centre.abs() + REACH * radius;
    let size = terms.iter().rev().fold(0.0, |sum, &term| sum * far + size_of_term(term));
    size * rounding_share(terms.len()) + 1e-280
}

fn newton(taylor: &[f64]) -> Option<f64> {
    let mut t = 0.0;
    for _ in 0..12 {
        let terms = taylor.iter().rev();
        let (sum, slope) =
            terms.fold((0.0, 0.0), |(sum, slope), it| (sum * t + it, slope * t + sum));
        let step = sum / slope;
        t = f64::clamp(t - step, -REACH, REACH);
        if step.abs() < 1e-9 {
            return Some(t);
        }
    }
    None
}

/// A ball around the root near a guess. If a step of Newton's method, with the slopes of a whole
/// interval, stays inside that interval, it holds one root.
fn enclose(terms: &[Ball], guess: f64, scale: f64) -> Option<Ball> {
    let reach = 64.0 * f64::EPSILON * guess.abs().max(scale);
    let (mut place, mut best) = (Ball::from(guess), None);
    for _ in 0..4 {
        let step = value(terms, place) / value_and_slope(terms, place.widened(reach))[1];
        let next = place - step;
        if step.size() < reach / 2.0 {
            let is_final = best.is_some() || next.radius() <= 1e-28 * next.size();
            best = Some(next);
            if is_final {
                break;
            }
        }
        place = next.centre();
    }
    best
}
