//! Convex hulls, by Andrew's monotone chains: exact, in O(n log n) time.

mod circle;
mod rectangle;

pub use circle::Circle;

use crate::base::exact::orientation;
use crate::base::plane::{Point, PointExt, Role};
use crate::{Error, Feature};
use geo_types::Coord;

impl Feature<'_> {
    /// The corners of the convex hull, in the order of PostGIS: none, one point, the two ends of a
    /// line, or a closed ring that runs clockwise from its lowest corner. Holes do not count.
    pub fn convex_hull(&self) -> Vec<Coord> {
        let outlines = self.paths().filter(|(role, _)| *role != Role::Hole);
        let mut vertices = outlines.flat_map(|(_, path)| path);
        let mut corners = ring(vertices.clone().copied().collect());
        if corners.len() < 2 {
            return corners;
        }
        corners.pop();
        corners.reverse();
        let first = if corners.len() == 2 && vertices.all(|it| corners.contains(it)) {
            usize::from(corners[0] != self.vertices()[0])
        } else {
            let height = |index: &usize| Point { x: corners[*index].y, y: corners[*index].x };
            (0..corners.len()).min_by(|a, b| height(a).order(height(b))).unwrap_or(0)
        };
        corners.rotate_left(first);
        if corners.len() > 2 {
            corners.push(corners[0]);
        }
        corners
    }
}

/// The strict corners of the hull, counter-clockwise from the first in the sweep's order, which
/// comes again at the end unless it is the only one.
pub(crate) fn ring(mut points: Vec<Point>) -> Vec<Point> {
    points.sort_unstable_by(|a, b| a.order(*b));
    points.dedup();
    let mut ring = Vec::new();
    push_half(points.iter().copied(), &mut ring);
    ring.pop();
    push_half(points.iter().rev().copied(), &mut ring);
    ring
}

/// The hull of corners that were rounded, and so may not be convex any more: a point, the ends of a
/// line, or a closed ring that runs clockwise, from the first corner if that is still one.
fn of_rounded(corners: Vec<Point>) -> Result<Vec<Point>, Error> {
    if !corners.iter().all(|corner| corner.x.is_finite() && corner.y.is_finite()) {
        return Err(Error::Overflow);
    }
    let (first, mut hull) = (corners[0], ring(corners));
    if hull.len() > 1 {
        hull.pop();
    }
    if hull.len() > 2 {
        hull.reverse();
        let start = hull.iter().position(|&corner| corner == first).unwrap_or(0);
        hull.rotate_left(start);
        hull.push(hull[0]);
    }
    Ok(hull)
}

/// Appends the lower half of the hull of distinct points in the sweep's order, or the upper half
/// if they come in reverse. It has their first and their last, and only strict corners.
fn push_half(points: impl Iterator<Item = Point>, chain: &mut Vec<Point>) {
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

#[cfg(test)]
mod tests {
    use crate::base::plane::{Role, Segment};
    use crate::testing::rational::{Spot, doubled_area, lies_on};
    use crate::testing::{Lattice, each_seed};
    use dashu_ratio::RBig;

    #[test]
    fn the_hull_has_only_strict_corners_of_the_input_and_holds_all_of_it() {
        each_seed(400, |random| {
            let layer = Lattice::any(random).mixed(random, 1);
            let outlines = layer.feature(0).paths().filter(|(role, _)| *role != Role::Hole);
            let vertices: Vec<_> = outlines.flat_map(|(_, path)| path).copied().collect();
            let hull = layer.feature(0).convex_hull();
            assert!(hull.iter().all(|corner| vertices.contains(corner)));
            if let [from] | [from, _] = hull[..] {
                let line = Segment::between(from, hull[hull.len() - 1]);
                assert!(vertices.iter().all(|&vertex| lies_on(&line, &vertex.into())));
                return assert_eq!(line.start == line.end, hull.len() == 1);
            }
            assert!(hull.len() > 3 && hull.first() == hull.last());
            assert!(hull.iter().all(|corner| (corner.y, corner.x) >= (hull[0].y, hull[0].x)));
            for side in hull.windows(2) {
                let area = |at| doubled_area(&side[0].into(), &side[1].into(), &Spot::from(at));
                assert!(vertices.iter().all(|&vertex| area(vertex) <= RBig::ZERO));
                assert_eq!(hull[1..].iter().filter(|&&it| area(it) == RBig::ZERO).count(), 2);
            }
        });
    }
}
