//! Map projections: from longitude and latitude to metres east and north, and back.
//!
//! Each family has its [`Formulas`], on an ellipsoid of size 1 and about the meridian 0. A
//! [`Projection`] adds what all have in common, and [`methods`] picks the formulas for a CRS.

mod azimuthal;
mod conic;
mod cylindrical;
mod ellipsoid;
mod methods;
mod numeric;
mod oblique;
mod parameters;
mod regional;
mod robinson;
mod sphere;
mod world;

use std::f64::consts::{FRAC_PI_2, PI};

use self::numeric::times;
use super::{Pair, wrap};

/// What formulas give for a point that has no image. Any number that is not finite means the same.
const NOWHERE: Pair = [f64::NAN; 2];

/// Rounding may put a point so far outside the globe, in radians. It is 6 mm.
const ROUNDING: f64 = 1e-9;

trait Formulas: Send + Sync {
    /// From radians, with the longitude within ±π.
    fn forward(&self, at: Pair) -> Pair;

    /// A loop with nothing else in it lets the processor work on several points at once.
    fn forward_all(&self, points: &mut [Pair]) {
        points.iter_mut().for_each(|at| *at = self.forward(*at));
    }

    /// It may give angles that are off the globe, for a point that is off the map.
    fn inverse(&self, at: Pair) -> Pair;

    /// Whether the map goes on to the east and the west, with the same world again.
    fn repeats(&self) -> bool {
        false
    }
}

pub(super) struct Projection {
    formulas: Box<dyn Formulas>,
    /// In degrees from the prime meridian.
    meridian: f64,
    /// A complex factor: the metres in a unit of the formulas, and any turn of the grid.
    scale: Pair,
    false_origin: Pair,
}

impl Projection {
    /// From degrees, in place. A point without an image is left with a number that is not finite.
    pub fn forward(&self, points: &mut [Pair]) {
        for [lon, lat] in &mut *points {
            (*lon, *lat) = (wrap(*lon - self.meridian).to_radians(), lat.to_radians());
        }
        self.formulas.forward_all(points);
        for at in points {
            let [x, y] = times(*at, self.scale);
            *at = [x + self.false_origin[0], y + self.false_origin[1]];
        }
    }

    #[inline]
    pub fn inverse(&self, [x, y]: Pair) -> Option<Pair> {
        let [real, imaginary] = self.scale;
        let at = times([x - self.false_origin[0], y - self.false_origin[1]], [real, -imaginary]);
        let square = real * real + imaginary * imaginary;
        let [lon, lat] = self.formulas.inverse(at.map(|it| it / square));
        let lon = match lon.abs() {
            turn if turn < PI + ROUNDING => lon.clamp(-PI, PI),
            turn if turn < 3.0 * PI && self.formulas.repeats() => lon,
            _ => return None,
        };
        let degrees = [wrap(lon.to_degrees() + self.meridian), lat.to_degrees().clamp(-90.0, 90.0)];
        (lat.abs() < FRAC_PI_2 + ROUNDING).then_some(degrees)
    }
}
