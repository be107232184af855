//! Areas and lengths, and the side of a ring on which its polygon lies.

use super::ellipsoid::{Ellipsoid, checked_path, wrapped};
use crate::geometry::{Fault, ORIENTATION};
use arrow::datatypes::Field;
use geo_types::Coord;
use geographiclib_rs::{PolygonArea, Winding};
use planesweep::{Feature, Part};

/// Rounding alone gives a ring this share of the ellipsoid's area, of either sign.
const AREA_NOISE: f64 = 2e-16;

/// Which of the two sides of a ring belongs to its polygon.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Interior {
    /// A shell keeps its smaller side, and a hole takes its smaller side away, as in PostGIS.
    Smaller,
    /// The polygon lies to the left of every ring.
    Left,
}

impl Interior {
    pub fn of(field: &Field) -> Self {
        if field.metadata().contains_key(ORIENTATION) { Self::Left } else { Self::Smaller }
    }
}

impl Ellipsoid {
    /// The area of the shells, less that of the holes.
    pub fn area(&self, feature: Feature<'_>, interior: Interior) -> Result<f64, Fault> {
        let mut total = 0.0;
        for part in feature.parts() {
            let Part::Polygon(rings) = part else { continue };
            for (index, ring) in rings.enumerate() {
                let area = self.ring_area(&checked_path(ring)?, index > 0, interior);
                total += if index > 0 { -area } else { area };
            }
        }
        Ok(total)
    }

    /// The length of the lines.
    pub fn length(&self, feature: Feature<'_>) -> Result<f64, Fault> {
        feature.parts().try_fold(0.0, |sum, part| match part {
            Part::Line(line) => Ok(sum + self.path_length(line)?),
            _ => Ok(sum),
        })
    }

    /// The length of the polygons' rings.
    pub fn perimeter(&self, feature: Feature<'_>) -> Result<f64, Fault> {
        feature.parts().try_fold(0.0, |sum, part| match part {
            Part::Polygon(mut rings) => {
                rings.try_fold(sum, |sum, ring| Ok(sum + self.path_length(ring)?))
            }
            _ => Ok(sum),
        })
    }

    fn path_length(&self, path: &[Coord]) -> Result<f64, Fault> {
        path.array_windows().try_fold(0.0, |sum, &[from, to]| Ok(sum + self.distance(from, to)?))
    }

    /// Whether a ring encloses its larger side.
    pub(super) fn is_large(&self, ring: &[Coord], is_hole: bool, interior: Interior) -> bool {
        interior == Interior::Left && self.ring_area(ring, is_hole, interior) > self.0.area() / 2.0
    }

    fn ring_area(&self, ring: &[Coord], is_hole: bool, interior: Interior) -> f64 {
        let winding = if is_hole { Winding::Clockwise } else { Winding::CounterClockwise };
        let mut polygon = PolygonArea::new(&self.0, winding);
        ring.iter().skip(1).for_each(|vertex| polygon.add_point(vertex.y, vertex.x));
        // With a sign it is the smaller side, which is negative if the ring runs the other way.
        let (_, signed, _) = polygon.compute(true);
        match interior {
            Interior::Left if signed < -AREA_NOISE * self.0.area() => self.0.area() + signed,
            _ => signed.abs(),
        }
    }
}

/// Whether the smaller side of a ring of short edges holds the south pole. The area between the
/// edges and the north pole is that of the side without it.
pub(super) fn holds_south_pole(ring: impl Iterator<Item = Coord> + Clone) -> bool {
    let edges = ring.clone().zip(ring.skip(1));
    let share: f64 = edges.map(|(from, to)| north_share(from, to, wrapped(to.x - from.x))).sum();
    share.abs() > 0.5
}

/// About the share of the globe that lies north of a short edge, which leads `east` degrees east.
pub(super) fn north_share(from: Coord, to: Coord, east: f64) -> f64 {
    east * (1.0 - from.y.midpoint(to.y).to_radians().sin()) / 720.0
}
