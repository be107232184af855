//! The smallest circle around a feature, by Welzl's method on the corners of its hull.
//!
//! The two or three points that hold the circle are found exactly. In an order that their hashes
//! shuffle, that takes linear time on average.

use super::of_rounded;
use crate::base::arcs::norm;
use crate::base::exact::{circumcentre, is_in_circle, orientation, progress};
use crate::base::plane::{Point, PointExt};
use crate::{Error, Feature};
use geo_types::Coord;
use std::f64::consts::FRAC_PI_2;

/// A circle that is fitted to a feature. Its numbers are rounded.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Circle {
    /// The centre.
    pub centre: Coord,
    /// The distance from there to `contact`.
    pub radius: f64,
    /// A point of the feature on the circle.
    pub contact: Coord,
}

impl Circle {
    /// With this many segments in a quarter, [`outline`](Self::outline) has a million vertices.
    pub const MOST_QUAD_SEGS: i64 = 250_000;

    /// The regular polygon around the circle, as a closed ring that runs clockwise from the top. A
    /// circle that is too small for the doubles around it gives a point or the ends of a line.
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`] and [`Error::Overflow`].
    pub fn outline(&self, quad_segs: i64) -> Result<Vec<Coord>, Error> {
        if !(1..=Self::MOST_QUAD_SEGS).contains(&quad_segs) {
            return Err(Error::OutOfRange(format!(
                "a quarter circle cannot have {quad_segs} segments. Give from 1 to {}",
                Self::MOST_QUAD_SEGS
            )));
        }
        let step = FRAC_PI_2 / quad_segs as f64;
        // The sides touch the circle, so rounding must not move them inwards.
        let blur = 4.0 * f64::EPSILON * (norm(self.centre) + 2.0 * self.radius);
        let margin = if self.radius == 0.0 { 0.0 } else { blur };
        let reach = (self.radius + margin) / (step / 2.0).cos();
        let corners = (0..quad_segs).flat_map(|index| {
            let (x, y) = (step * index as f64).sin_cos();
            [(x, y), (y, -x), (-x, -y), (-y, x)].map(|way| self.centre + Point::from(way) * reach)
        });
        of_rounded(corners.collect())
    }
}

impl Feature<'_> {
    /// The smallest circle that holds the [convex hull](Self::convex_hull), unless the feature is
    /// empty. It takes O(n log n) time.
    ///
    /// # Errors
    ///
    /// [`Error::Overflow`].
    pub fn bounding_circle(&self) -> Result<Option<Circle>, Error> {
        let mut corners = self.convex_hull();
        corners.sort_unstable_by_key(|corner| corner.hash());
        corners.dedup();
        let centre = match smallest(&corners, &[])[..] {
            [] => return Ok(None),
            [a, b, c] => circumcentre([a, b, c]),
            [a, .., b] | [a @ b] => Point { x: a.x.midpoint(b.x), y: a.y.midpoint(b.y) },
        };
        let circles = (corners.into_iter()).map(|contact| Circle {
            centre,
            radius: norm(contact - centre),
            contact,
        });
        let circle = circles.max_by(|a, b| a.radius.total_cmp(&b.radius));
        circle.filter(|circle| circle.radius.is_finite()).map(Some).ok_or(Error::Overflow)
    }
}

/// The points that hold the smallest circle around `points` that passes through all of `fixed`.
fn smallest(points: &[Point], fixed: &[Point]) -> Vec<Point> {
    let mut support = fixed.to_vec();
    for (index, &point) in points.iter().enumerate().take_while(|_| fixed.len() < 3) {
        let is_outside = match support[..] {
            [a, b] => progress(point, a, point, b).is_gt(),
            // Swapping two points of the test tells inside from outside.
            [a, b, c] if orientation(a, b, c).is_gt() => is_in_circle([b, a, c, point]),
            [a, b, c] => is_in_circle([a, b, c, point]),
            _ => true,
        };
        if is_outside {
            support = smallest(&points[..index], &[fixed, &[point]].concat());
        }
    }
    support
}
