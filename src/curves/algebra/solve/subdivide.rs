//! The common points of two curves of any degree, by subdivision, in floating point, with proof.
//!
//! A [square](super::square) is done if the [expansions](super::taylor) of both polynomials leave
//! room for no solution, or for one, which the interval method of Newton encloses. Any other square
//! is quartered. The plane beyond the curves' own scale is reached through two projective charts.

use super::square::{MAX_DEPTH, Square, cover};
use super::taylor::{Count, KNOWN, NEW, Taylor, count, newton};
use super::{Floating, ImplicitCurve, Shape};
use crate::base::exact::Ball;
use crate::base::plane::{Bounds, Point};

/// After this many squares for each possible solution, exact algebra is the faster way.
const PATIENCE: usize = 400;

/// At least all the common points in the window. Each is simple, and alone in its balls. None if
/// floating point cannot tell.
pub(super) fn meet(curves: [&ImplicitCurve; 2], window: &Bounds) -> Option<Vec<[Ball; 2]>> {
    let mut origins = curves.iter().map(|curve| curve.floating().origin);
    let origin = origins.find(|&origin| origin != Point::zero()).unwrap_or_default();
    let moved = curves.map(|curve| {
        (curve.floating().origin != origin).then(|| Floating::new(&curve.polynomial, origin))
    });
    let pair = [0, 1].map(|at| moved[at].as_ref().unwrap_or_else(|| curves[at].floating()));
    let (low, high) = (window.min - origin, window.max - origin);
    let window =
        [[low.x, high.x], [low.y, high.y]].map(|[low, high]| [low.next_down(), high.next_up()]);

    let is_costly = |it: &&ImplicitCurve| matches!(it.shape, Shape::Graph | Shape::General);
    let has_grids = origin == Point::zero() && curves.iter().all(is_costly);
    let mut pending = first_squares(pair, window, has_grids);
    let (mut f, mut g, mut found) = (Taylor::default(), Taylor::default(), Vec::new());
    let degrees = curves.map(|curve| curve.polynomial.total_degree() + 1);
    for _ in 0..PATIENCE * degrees[0] * degrees[1] {
        let Some(square) = pending.pop() else {
            let place = |[x, y]: [Ball; 2]| [x + origin.x.into(), y + origin.y.into()];
            return Some(found.into_iter().map(place).collect());
        };
        let is_empty = |taylor: &mut Taylor, polynomial: &Floating| {
            taylor.expand(&polynomial.charts()[square.chart], square.centre, square.radii);
            taylor.has_no_zero()
        };
        if square.misses(&window) || is_empty(&mut f, pair[0]) || is_empty(&mut g, pair[1]) {
            continue;
        }
        match count(&f, &g) {
            Count::None => continue,
            Count::AtMostOne if found.iter().any(|known| square.holds(known, KNOWN)) => continue,
            Count::AtMostOne => {
                let guess = newton(&f, &g).map(|offset| square.point(offset));
                let scale = if square.chart == 0 { square.radii[0] } else { 0.0 };
                let point = guess.and_then(|guess| enclose(pair, guess, scale));
                if let Some(point) = point.filter(|point| square.holds(point, NEW)) {
                    found.push(point);
                    continue;
                }
            }
            Count::Unknown => {}
        }
        let is_wide = (0..2).all(|axis| square.radii[axis] > 1e-12 * square.centre[axis].abs());
        if !(f.is_clear() && g.is_clear() && is_wide && square.depth < MAX_DEPTH) {
            return None;
        }
        pending.extend(square.quarters());
    }
    None
}

fn first_squares(pair: [&Floating; 2], window: [[f64; 2]; 2], has_grids: bool) -> Vec<Square> {
    let scale = Some(pair[0].scale.max(pair[1].scale)).filter(|&it| it > 0.0).unwrap_or(1.0);
    // A large square near the origin takes more halvings than the charts do.
    let is_small = |&(centre, radius): &([f64; 2], f64)| {
        radius < scale * if has_grids { 0.5 } else { 16.0 }
            || centre.iter().any(|centre| centre.abs() > radius)
    };
    match cover(window).filter(is_small) {
        Some((centre, radius)) => vec![Square { chart: 0, centre, radii: [radius; 2], depth: 0 }],
        None if has_grids => pair[0].grid(scale).common(&pair[1].grid(scale)),
        None => Square::charts(scale).into(),
    }
}

/// Balls around the solution near a guess. If a step of Newton's method, with the derivatives of a
/// whole box, stays inside that box, it holds one solution.
fn enclose(pair: [&Floating; 2], guess: [f64; 2], scale: f64) -> Option<[Ball; 2]> {
    let (size, origin) = (guess[0].abs().max(guess[1].abs()), pair[0].origin);
    // The box must also hold what the balls gain when the origin is added.
    let reach = 64.0 * f64::EPSILON * size.max(scale) + 1e-29 * (origin.x.abs() + origin.y.abs());
    let (mut place, mut best) = (guess.map(Ball::from), None);
    for _ in 0..4 {
        let [f, g] = pair.map(|it| it.value(place));
        let [[fx, fy], [gx, gy]] = pair.map(|it| it.gradient(place.map(|it| it.widened(reach))));
        let determinant = fx * gy - fy * gx;
        let step = [f * gy - g * fy, g * fx - f * gx].map(|it| it / determinant);
        let next = [place[0] - step[0], place[1] - step[1]];
        if step.iter().all(|step| step.size() < reach / 2.0) {
            let is_final = best.is_some() || next.iter().all(|it| it.radius() <= 1e-27 * size);
            best = Some(next);
            if is_final {
                break;
            }
        }
        place = next.map(Ball::centre);
    }
    best
}
