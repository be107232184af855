//! The points at which two features are nearest to each other.
//!
//! If the features meet, then a path of one starts within the other, or two of their segments meet.
//! Both are decided exactly. If not, an end of a segment is one of the two points.

use super::capsules::{Offer, between, bounds, gap, may_cross, to_point};
use super::distance::{segments, with_tree};
use super::prepared::FEW_VERTICES;
use super::shape::Shape;
use super::{Operand, Predicate, Relator};
use crate::base::arcs::norm;
use crate::base::exact::{Crossing, orientation};
use crate::base::plane::{Bounds, Point, Segment};
use geo_types::Coord;

impl Relator {
    /// A point of `a` and a point of `b` that are their [distance](Self::distance) apart, unless one
    /// of them is empty. If they meet, both are the same point.
    ///
    /// A point that is no vertex is rounded. Of several such pairs it gives the same one in every
    /// call, with or without an index.
    pub fn nearest_points<'a>(
        &mut self,
        a: impl Into<Operand<'a>>,
        b: impl Into<Operand<'a>>,
    ) -> Option<[Coord; 2]> {
        let (a, b) = (a.into(), b.into());
        if a.feature.is_empty() || b.feature.is_empty() {
            return None;
        }
        if self.holds(Predicate::Intersects, a, b) {
            let shared = self.start_within(a, b).or_else(|| self.start_within(b, a));
            return shared.or_else(|| meeting(a, b)).map(|point| [point; 2]);
        }
        // If all distances overflow, no pair is nearer than the first.
        let mut pair = [segments(a.feature).next()?, segments(b.feature).next()?];
        search(a, b, f64::INFINITY, |least: &mut f64, one: &Segment, other: &Segment| {
            if gap(&bounds(one), &bounds(other)) < *least && between(one, other) < *least {
                (*least, pair) = (between(one, other), [*one, *other]);
            }
        });
        Some(nearest_of_segments(pair))
    }

    /// The first vertex of a path of `inner` that belongs to `outer`.
    fn start_within(&mut self, inner: Operand<'_>, outer: Operand<'_>) -> Option<Point> {
        let outer = Shape::new(outer, 0);
        let mut starts = inner.feature.paths().map(|(_, path)| path[0]);
        starts.find(|&start| outer.covers(start, &mut self.windings[0]) != Some(false))
    }
}

/// Only sizes choose the method, since each has its own order among equally near pairs.
fn search(a: Operand<'_>, b: Operand<'_>, mut reach: f64, mut offer: impl Offer) {
    if a.feature.vertex_count().max(b.feature.vertex_count()) > FEW_VERTICES {
        return with_tree(a, |a| with_tree(b, |b| a.search(b, &mut reach, offer)));
    }
    for one in segments(a.feature) {
        segments(b.feature).for_each(|other| offer(&mut reach, &one, &other));
    }
}

/// A point where two segments meet.
fn meeting(a: Operand<'_>, b: Operand<'_>) -> Option<Point> {
    let holds = |segment: &Segment, point: Point| {
        bounds(segment).contains(point) && orientation(segment.start, segment.end, point).is_eq()
    };
    // Capsules that touch have a rounded distance, which may be a little more than nothing.
    let (mut found, reach) = (None, 4.0 * f64::MIN_POSITIVE);
    search(a, b, reach, |reach: &mut f64, one: &Segment, other: &Segment| {
        if found.is_none() && bounds(one).meets(&bounds(other)) {
            let ends = [(one.start, other), (one.end, other), (other.start, one), (other.end, one)];
            let end = ends.into_iter().find(|&(end, segment)| holds(segment, end)).map(|it| it.0);
            let crossing = || may_cross(one, other).then(|| Crossing::new(*one, *other).rounded());
            found = end.or_else(crossing).inspect(|_| *reach = 0.0);
        }
    });
    found
}

fn nearest_of_segments([a, b]: [Segment; 2]) -> [Point; 2] {
    let from_a = [a.start, a.end].map(|end| (to_point(&b, end), [end, foot(&b, end)]));
    let from_b = [b.start, b.end].map(|end| (to_point(&a, end), [foot(&a, end), end]));
    let nearer = |best: (f64, _), next: (f64, _)| if next.0 < best.0 { next } else { best };
    [from_a[1], from_b[0], from_b[1]].into_iter().fold(from_a[0], nearer).1
}

/// The point of a segment that is nearest to `point`.
fn foot(segment @ &Segment { start, end }: &Segment, point: Point) -> Point {
    let Bounds { min, max } = bounds(segment);
    let clamped = |at: Point| Point { x: at.x.clamp(min.x, max.x), y: at.y.clamp(min.y, max.y) };
    if start.x == end.x || start.y == end.y {
        return clamped(point);
    }
    let (along, offset) = (end - start, point - start);
    if !(norm(along) + norm(offset)).is_finite() {
        let quarter = Segment { start: start / 4.0, end: end / 4.0 };
        return clamped(foot(&quarter, point / 4.0) * 4.0);
    }
    // A power of two keeps the products in range, and rounds nothing.
    let size = along.x.abs().max(along.y.abs()).max(f64::MIN_POSITIVE);
    let direction = along / (2.0 * f64::from_bits(size.to_bits() >> 52 << 52)).min(f64::MAX);
    let progress = |to: Point| to.x * (direction.x / 2.0) + to.y * (direction.y / 2.0);
    match progress(offset) / progress(along) {
        1.0.. => end,
        share if share > 0.0 => clamped(start + along * share),
        _ => start,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Lattice, each_seed, layer};
    use crate::{Layer, Prepared};

    #[test]
    fn the_points_lie_on_their_features_and_are_the_distance_apart() {
        each_seed(600, |random| {
            let (mut relator, mut both) = (Relator::default(), Layer::new());
            let lattice = Lattice::any(random);
            for count in [random.usize(1..12), random.usize(1..3)] {
                let parts = lattice.mixed(random, count);
                both.push_paths(parts.features().flat_map(|it| it.paths()));
            }
            let (a, b) = (both.feature(0), both.feature(1));
            let found = relator.nearest_points(a, b).unwrap();
            assert_eq!(relator.nearest_points(Prepared::new(a).with(a), b), Some(found));

            let sizes =
                a.vertices().iter().chain(b.vertices()).map(|at| at.x.abs().max(at.y.abs()));
            let error = sizes.fold(0.0, f64::max) * 1e-14 + 4.0 * f64::MIN_POSITIVE;
            let (distance, apart) = (relator.distance(a, b).unwrap(), norm(found[1] - found[0]));
            assert!(apart == distance || (apart - distance).abs() <= error, "{apart} {distance}");
            for (feature, point) in [a, b].into_iter().zip(found) {
                let mut alone = Layer::new();
                alone.push_with(|it| it.point(point)).unwrap();
                assert!(relator.is_within_distance(feature, alone.feature(0), error));
            }
        });
    }

    #[test]
    fn lines_that_cross_share_their_rounded_crossing() {
        let lines = layer(&["LINESTRING(0 0,3 1)", "LINESTRING(1 -1,1 1)", "POINT EMPTY"]);
        let nearest = |at| Relator::default().nearest_points(lines.feature(0), lines.feature(at));
        assert_eq!(nearest(1), Some([Point { x: 1.0, y: 1.0 / 3.0 }; 2]));
        assert_eq!(nearest(2), None);
    }
}
