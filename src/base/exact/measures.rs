//! Values of the orientation's determinant, accurate however nearly its points lie on a line.

use super::ball::Ball;
use super::dyadic::Dyadic;
use super::number::UNIT;
use super::predicates::{cross, estimate_cross};
use crate::base::plane::Point;

/// Twice the signed area of a triangle, to a few last places.
pub(crate) fn twice_area(a: Point, b: Point, c: Point) -> f64 {
    let (estimate, error) = estimate_cross(b - a, c - a);
    if a == b || a == c {
        0.0
    } else if error <= 16.0 * UNIT * estimate.abs() || !error.is_finite() {
        estimate
    } else {
        quotient(a, b, c, [1.0; 2])
    }
}

/// The sine of the angle at `apex` from `a` to `b`, given their distances from it. Swapping the two
/// changes only its sign. It is NaN if a distance has overflowed.
pub(crate) fn sine(apex: Point, a: Point, b: Point, distances: [f64; 2]) -> f64 {
    let is_usable = distances.iter().all(|&distance| distance > 0.0 && distance.is_finite());
    if is_usable { quotient(apex, a, b, distances) } else { f64::NAN }
}

/// The double nearest to the determinant over the product of two factors. It must be finite.
fn quotient(a: Point, b: Point, c: Point, [first, second]: [f64; 2]) -> f64 {
    let estimate = cross::<Ball>(a, b, a, c).quotient(Ball::from(first) * Ball::from(second));
    estimate.unwrap_or_else(|| {
        cross::<Dyadic>(a, b, a, c).quotient(Dyadic::from(first) * Dyadic::from(second))
    })
}
