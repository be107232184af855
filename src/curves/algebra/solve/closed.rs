//! Where lines and circles meet, in closed form.

use super::{Found, Shape};
use crate::base::exact::Ball;
use std::cmp::Ordering;

/// Gives each common point with its multiplicity, and returns whether the balls could tell.
#[inline]
pub(super) fn meet(shapes: [&Shape; 2], found: &mut Found<'_>) -> bool {
    match shapes.map(|shape| *shape) {
        [Shape::Line([a, b, c]), Shape::Line([d, e, f])] => {
            let determinant = a * e - b * d;
            if determinant.strict_sign().is_some() {
                found([(b * f - c * e) / determinant, (c * d - a * f) / determinant], 1);
            }
            determinant.sign().is_some()
        }
        [Shape::Line([a, b, c]), Shape::Circle { centre, square, .. }]
        | [Shape::Circle { centre, square, .. }, Shape::Line([a, b, c])] => {
            let depth = -(a * centre[0] + b * centre[1] + c);
            chord(centre, square, [a, b], a * a + b * b, depth, found)
        }
        [
            Shape::Circle { centre, square, radius },
            Shape::Circle { centre: other, square: other_square, radius: other_radius },
        ] => {
            let normal = [other[0] - centre[0], other[1] - centre[1]];
            let [x, y] = normal.map(Ball::value);
            let distance = (x * x + y * y).sqrt();
            let doubt = 1e-14 * (radius + other_radius) + normal[0].radius() + normal[1].radius();
            let excess =
                (distance - radius - other_radius).max((radius - other_radius).abs() - distance);
            if excess > doubt + 1e-14 * distance + 1e-130 {
                return true;
            }
            let norm = normal[0] * normal[0] + normal[1] * normal[1];
            let depth = (norm + square - other_square) * Ball::from(0.5);
            norm.sign() == Some(Ordering::Equal)
                || chord(centre, square, normal, norm, depth, found)
        }
        _ => false,
    }
}

/// Cuts a circle with the line of the points p for which normal . (p - centre) = depth.
#[inline]
fn chord(
    centre: [Ball; 2],
    square: Ball,
    normal: [Ball; 2],
    norm: Ball,
    depth: Ball,
    found: &mut Found<'_>,
) -> bool {
    let discriminant = square * norm - depth * depth;
    let sign = discriminant.sign();
    if sign.is_none_or(Ordering::is_lt) {
        return sign.is_some();
    }
    let along = depth / norm;
    let [x, y] = [0, 1].map(|axis| centre[axis] + normal[axis] * along);
    if sign == Some(Ordering::Equal) {
        found([x, y], 2);
        return true;
    }
    let across = discriminant.square_root() / norm;
    let [dx, dy] = [normal[1] * across, normal[0] * across];
    let ends = [[x - dx, y + dy], [x + dx, y - dy]];
    ends.into_iter().for_each(|end| found(end, 1));
    // The balls of one end must not hold the other.
    let doubt = |axis: usize| ends[0][axis].radius() + ends[1][axis].radius();
    dx.value().abs() > 4.0 * doubt(0) || dy.value().abs() > 4.0 * doubt(1)
}
