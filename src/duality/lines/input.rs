//! Features as sets of points, and as infinite lines.

use crate::base::exact::Straight;
use crate::base::plane::{Point, PointExt, Role, Segment};
use crate::{Error, Feature};

/// The points in the sweep's order, each once.
pub(super) fn distinct(mut points: Vec<Point>) -> Vec<Point> {
    points.sort_unstable_by(|a, b| a.order(*b));
    points.dedup();
    points
}

/// The line of each part. `number` is the feature's own, for the error.
pub(super) fn straights(
    feature: Feature<'_>,
    number: usize,
) -> impl Iterator<Item = Result<Straight, Error>> {
    feature.paths().map(move |(role, path)| match (role, path) {
        (Role::Line, &[a, b]) => Ok(Straight::new(Segment::between(a, b))),
        _ => Err(Error::NotALine { feature: number, x: path[0].x, y: path[0].y }),
    })
}

/// Where two lines that are not parallel meet, to the nearest doubles.
#[inline]
pub(super) fn meeting(a: &Straight, b: &Straight) -> Result<Point, Error> {
    Some(a.meeting(b)).filter(is_finite).ok_or(Error::FarVertex)
}

#[inline]
pub(super) fn is_finite(point: &Point) -> bool {
    point.x.is_finite() & point.y.is_finite()
}

/// The greatest power of two up to a positive number, or 0 for a subnormal one. Its multiples are
/// short to write, and exact.
pub(super) fn binary_floor(value: f64) -> f64 {
    f64::from_bits(value.to_bits() & f64::INFINITY.to_bits())
}
