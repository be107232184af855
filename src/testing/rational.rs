//! Geometry in exact fractions, straight from the definitions.

use crate::base::plane::{Point, Segment};
use crate::{Feature, Part};
use dashu_ratio::RBig;
use std::cmp::Ordering;

/// A point. The derived order is the sweep's.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Spot(pub RBig, pub RBig);

pub(crate) fn exact(value: f64) -> RBig {
    RBig::try_from(value).unwrap()
}

impl From<Point> for Spot {
    fn from(point: Point) -> Self {
        Self(exact(point.x), exact(point.y))
    }
}

impl Spot {
    /// The point at `share` of the way to `other`.
    pub fn towards(&self, other: &Self, share: &RBig) -> Self {
        Self(&self.0 + (&other.0 - &self.0) * share, &self.1 + (&other.1 - &self.1) * share)
    }

    pub fn rounded(&self) -> Point {
        Point { x: self.0.to_f64().value() + 0.0, y: self.1.to_f64().value() + 0.0 }
    }
}

/// The line ax + by + c = 0.
#[derive(Debug, Clone)]
pub(crate) struct Equation(pub RBig, pub RBig, pub RBig);

impl Equation {
    pub fn through(a: &Spot, b: &Spot) -> Self {
        Self(&a.1 - &b.1, &b.0 - &a.0, &a.0 * &b.1 - &a.1 * &b.0)
    }

    pub fn of(segment: &Segment) -> Self {
        Self::through(&segment.start.into(), &segment.end.into())
    }

    /// `Greater` to the left of the way from the first point to the second.
    pub fn side(&self, spot: &Spot) -> Ordering {
        (&self.0 * &spot.0 + &self.1 * &spot.1 + &self.2).cmp(&RBig::ZERO)
    }

    pub fn meeting(&self, other: &Self) -> Option<Spot> {
        let (Self(a, b, c), Self(d, e, f)) = (self, other);
        let whole = a * e - b * d;
        (whole != RBig::ZERO).then(|| Spot((b * f - c * e) / &whole, (c * d - a * f) / &whole))
    }
}

/// Twice the signed area of a triangle.
pub(crate) fn doubled_area(a: &Spot, b: &Spot, c: &Spot) -> RBig {
    (&b.0 - &a.0) * (&c.1 - &a.1) - (&b.1 - &a.1) * (&c.0 - &a.0)
}

/// The square of the distance from a point to the segment between two others.
pub(crate) fn squared_distance(point: Point, ends: [Point; 2]) -> RBig {
    let (point, [a, b]) = (Spot::from(point), ends.map(Spot::from));
    let dot = |p: &Spot, q: &Spot| (&p.0 - &a.0) * (&q.0 - &a.0) + (&p.1 - &a.1) * (&q.1 - &a.1);
    let share = if a == b { RBig::ZERO } else { dot(&point, &b) / dot(&b, &b) };
    let foot = a.towards(&b, &share.clamp(RBig::ZERO, RBig::ONE));
    (point.0 - foot.0).sqr() + (point.1 - foot.1).sqr()
}

pub(crate) fn side(segment: &Segment, spot: &Spot) -> Ordering {
    doubled_area(&segment.start.into(), &segment.end.into(), spot).cmp(&RBig::ZERO)
}

pub(crate) fn lies_on(segment: &Segment, spot: &Spot) -> bool {
    (Spot::from(segment.start)..=segment.end.into()).contains(spot) && side(segment, spot).is_eq()
}

/// The common point of two segments that are not parallel.
pub(crate) fn meeting(a: &Segment, b: &Segment) -> Option<Spot> {
    let [p, q, r, s] = [a.start, a.end, b.start, b.end].map(Spot::from);
    let (before, after) = (doubled_area(&r, &s, &p), doubled_area(&r, &s, &q));
    (before != after)
        .then(|| p.towards(&q, &(&before / (&before - &after))))
        .filter(|spot| lies_on(a, spot) && lies_on(b, spot))
}

pub(crate) fn segments(path: &[Point]) -> impl Iterator<Item = Segment> + Clone {
    path.windows(2).map(|pair| Segment::between(pair[0], pair[1]))
}

/// How often a ring winds around a spot, or around the place just below it if it is on the ring.
pub(crate) fn winding(ring: &[Point], spot: &Spot) -> i32 {
    let step = |(segment, from): (Segment, &Point)| {
        let spans = Spot::from(segment.start) < *spot && *spot < segment.end.into();
        let sense = if segment.start == *from { 1 } else { -1 };
        if spans && side(&segment, spot).is_gt() { sense } else { 0 }
    };
    segments(ring).zip(ring).map(step).sum()
}

/// Whether the polygons of a feature cover a spot that is on none of their rings.
pub(crate) fn covers(feature: Feature<'_>, spot: &Spot) -> bool {
    feature.parts().any(|part| match part {
        Part::Polygon(rings) => {
            rings.enumerate().all(|(index, ring)| (winding(ring, spot) != 0) == (index == 0))
        }
        _ => false,
    })
}

/// Whether a spot is on a ring, a line or a point of the feature.
pub(crate) fn touches(feature: Feature<'_>, spot: &Spot) -> bool {
    feature.paths().any(|(_, path)| {
        Spot::from(path[0]) == *spot || segments(path).any(|segment| lies_on(&segment, spot))
    })
}

/// The area of a feature whose shells run counter-clockwise, and holes clockwise.
pub(crate) fn area(feature: Feature<'_>) -> RBig {
    let origin = Spot(RBig::ZERO, RBig::ZERO);
    let rings = feature.paths().filter(|(role, _)| role.dimension() == crate::Dimension::Area);
    let triangles = (rings.flat_map(|(_, ring)| ring.windows(2)))
        .map(|pair| doubled_area(&origin, &pair[0].into(), &pair[1].into()));
    triangles.fold(RBig::ZERO, |sum, area| sum + area) / RBig::from(2)
}
