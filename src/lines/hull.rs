//! Convex hulls, by Andrew's monotone chains.

use crate::exact::orientation;
use crate::plane::Point;

/// Appends the lower half of the hull of distinct points in the sweep's order, or the upper half
/// if they come in reverse. It has their first and their last, and only strict corners.
pub(super) fn push_half(points: impl Iterator<Item = Point>, chain: &mut Vec<Point>) {
    let start = chain.len();
    for point in points {
        while let [.., a, b] = chain[start..]
            && orientation(a, b, point).is_le()
        {
            chain.pop();
        }
        chain.push(point);
    }
}

/// The corners of the hull of distinct points in the sweep's order, counter-clockwise from the
/// first, which comes again at the end unless it is the only one.
pub(super) fn ring(points: &[Point]) -> Vec<Point> {
    let mut ring = Vec::new();
    push_half(points.iter().copied(), &mut ring);
    ring.pop();
    push_half(points.iter().rev().copied(), &mut ring);
    ring
}
