//! A box of longitudes and latitudes around all that is within a distance of a geography.
//!
//! Two geographies that are within the distance then have boxes that meet, so a join can use an index
//! of plain boxes. A box never wraps: one that would reach the antimeridian or a pole has all
//! longitudes, between its own latitudes. It takes one pass over the vertices, and no geodesic.

use super::ellipsoid::{Ellipsoid, checked_path, wrapped};
use super::measures::Interior;
use crate::geometry::Fault;
use geo_types::{Coord, Rect};
use planesweep::{Feature, Part};

/// Covers rounding, and the differences between the earth's ellipsoids.
const STRETCH: f64 = 1.01;
const SLACK_DEGREES: f64 = 1e-9;

/// A ring that spans fewer degrees of longitude has its smaller side between its meridians.
const NARROW: f64 = 170.0;

/// The least and the greatest longitude, and then latitude.
type Ranges = [[f64; 2]; 2];

const ALL_LONGITUDES: [f64; 2] = [-180.0, 180.0];
const NOTHING: Ranges = [[f64::INFINITY, f64::NEG_INFINITY]; 2];

impl Ellipsoid {
    /// The box around a feature, unless it is empty. With a distance, it also holds every point that
    /// is so near, under each of that point's names. Of two boxes that are compared, one needs that.
    pub fn window(
        &self,
        feature: Feature<'_>,
        interior: Interior,
        distance: Option<f64>,
    ) -> Result<Option<Rect>, Fault> {
        let mut ranges = NOTHING;
        for part in feature.parts() {
            match part {
                Part::Point(point) => ranges = union(ranges, ranges_of(Self::checked(point)?)),
                Part::Line(line) => ranges = union(ranges, self.around_path(&checked_path(line)?)),
                Part::Polygon(rings) => {
                    for (number, ring) in rings.enumerate() {
                        let ring = checked_path(ring)?;
                        ranges = union(ranges, self.around_path(&ring));
                        if number == 0 {
                            ranges = union(ranges, self.enclosed(&ring, interior));
                        }
                    }
                }
            }
        }
        let [xs, ys] = distance.map_or(ranges, |distance| self.grown(ranges, distance));
        Ok((!feature.is_empty()).then(|| Rect::new((xs[0], ys[0]), (xs[1], ys[1]))))
    }

    /// An edge stays between the meridians of its ends, and bulges towards the nearer pole.
    fn around_path(&self, path: &[Coord]) -> Ranges {
        let [xs, [south, north]] = path.iter().copied().map(ranges_of).fold(NOTHING, union);
        let (mut widest, mut wraps) = (0f64, south == -90.0 || north == 90.0);
        for [from, to] in path.array_windows() {
            widest = widest.max(wrapped(to.x - from.x).abs());
            wraps |= (to.x - from.x).abs() >= 180.0 - SLACK_DEGREES;
        }
        // On Bessel's auxiliary sphere it is an arc of a great circle, over at most twice this angle.
        let half = (widest / (1.0 - self.0.flattening()) / 2.0).min(90.0).to_radians();
        let highest = |latitude: f64| match latitude {
            _ if half.cos() < 0.01 => 90.0,
            ..=0.0 => latitude,
            _ => latitude.to_radians().tan().atan2(half.cos()).to_degrees(),
        };
        [if wraps { ALL_LONGITUDES } else { xs }, [-highest(-south), highest(north)]]
    }

    /// What a shell may enclose beyond the box of its edges.
    fn enclosed(&self, ring: &[Coord], interior: Interior) -> Ranges {
        if self.is_large(ring, false, interior) {
            return [ALL_LONGITUDES, [-90.0, 90.0]];
        }
        let (mut east, mut least, mut most) = (0f64, 0f64, 0f64);
        for [from, to] in ring.array_windows() {
            east += wrapped(to.x - from.x);
            (least, most) = (least.min(east), most.max(east));
        }
        if most - least < NARROW {
            return NOTHING;
        }
        // It may hold a pole, but none that it leaves more than half the globe around.
        let [_, [south, north]] = self.around_path(ring);
        let end = |latitude: f64| if latitude < 0.0 { latitude } else { 90.0 };
        [ALL_LONGITUDES, [-end(-south), end(north)]]
    }

    fn grown(&self, [[west, east], [south, north]]: Ranges, distance: f64) -> Ranges {
        let angle = (STRETCH * distance / self.least_radius()).to_degrees() + SLACK_DEGREES;
        let ys = [(south - angle).max(-90.0), (north + angle).min(90.0)];
        // No parallel on the way is shorter than the one that is nearest to a pole.
        let poleward = ys[1].max(-ys[0]);
        let across = angle / poleward.to_radians().cos();
        let is_clear = poleward < 90.0 && west - across > -180.0 && east + across < 180.0;
        [if is_clear { [west - across, east + across] } else { ALL_LONGITUDES }, ys]
    }
}

fn ranges_of(Coord { x, y }: Coord) -> Ranges {
    [[x, x], [y, y]]
}

fn union(a: Ranges, b: Ranges) -> Ranges {
    [0, 1].map(|axis| [a[axis][0].min(b[axis][0]), a[axis][1].max(b[axis][1])])
}
