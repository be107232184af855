//! Cylinders around the equator, and the transverse Mercator projection.

use std::f64::consts::PI;

use super::ellipsoid::Ellipsoid;
use super::numeric::{polynomial, times};
use super::{Formulas, NOWHERE, Pair};

pub(super) enum Cylinder {
    Mercator(Ellipsoid),
    /// With the radius of the standard parallel.
    EqualArea(Ellipsoid, f64),
    /// With the radius of the standard parallel, and the latitude of the origin.
    Equidistant(f64, f64),
}

impl Formulas for Cylinder {
    fn forward(&self, [lon, lat]: Pair) -> Pair {
        match self {
            Self::Mercator(ellipsoid) => [lon, ellipsoid.isometric(lat)],
            Self::EqualArea(ellipsoid, width) => {
                [lon * width, ellipsoid.zone(lat.sin()) / (2.0 * width)]
            }
            Self::Equidistant(width, origin) => [lon * width, lat - origin],
        }
    }

    fn inverse(&self, [x, y]: Pair) -> Pair {
        match self {
            Self::Mercator(ellipsoid) => [x, ellipsoid.latitude_of_conformal(y.sinh())],
            Self::EqualArea(ellipsoid, width) => {
                [x / width, ellipsoid.latitude_of_zone(2.0 * width * y)]
            }
            Self::Equidistant(width, origin) => [x / width, y + origin],
        }
    }

    fn repeats(&self) -> bool {
        true
    }
}

/// Krüger's series to the sixth order, as in Karney, "Transverse Mercator with an accuracy of a few
/// nanometers" (2011). Row k is a polynomial in the third flattening, times its power k + 1.
#[rustfmt::skip]
const TO_PLANE: [&[f64]; 6] = [
    &[1. / 2., -2. / 3., 5. / 16., 41. / 180., -127. / 288., 7891. / 37800.],
    &[13. / 48., -3. / 5., 557. / 1440., 281. / 630., -1983433. / 1935360.],
    &[61. / 240., -103. / 140., 15061. / 26880., 167603. / 181440.],
    &[49561. / 161280., -179. / 168., 6601661. / 7257600.],
    &[34729. / 80640., -3418889. / 1995840.],
    &[212378941. / 319334400.],
];
#[rustfmt::skip]
const TO_SPHERE: [&[f64]; 6] = [
    &[-1. / 2., 2. / 3., -37. / 96., 1. / 360., 81. / 512., -96199. / 604800.],
    &[-1. / 48., -1. / 15., 437. / 1440., -46. / 105., 1118711. / 3870720.],
    &[-17. / 480., 37. / 840., 209. / 4480., -5569. / 90720.],
    &[-4397. / 161280., 11. / 504., 830251. / 7257600.],
    &[-4583. / 161280., 108847. / 3991680.],
    &[-20648693. / 638668800.],
];

/// The series diverges beyond this easting, which on the equator is 81° from the central meridian.
const FARTHEST: f64 = 2.623_395_162_778;

pub(super) struct TransverseMercator {
    ellipsoid: Ellipsoid,
    radius: f64,
    /// The length of the meridian from the equator to the origin.
    origin: f64,
    to_plane: [f64; 6],
    to_sphere: [f64; 6],
}

impl TransverseMercator {
    pub fn new(ellipsoid: Ellipsoid, latitude: f64) -> Self {
        let n = ellipsoid.n;
        let terms = |rows: [&[f64]; 6]| {
            std::array::from_fn(|k| n.powi(k as i32 + 1) * polynomial(rows[k], n))
        };
        let (to_plane, to_sphere) = (terms(TO_PLANE), terms(TO_SPHERE));
        let radius = ellipsoid.rectifying_radius();
        let this = Self { ellipsoid, radius, origin: 0.0, to_plane, to_sphere };
        Self { origin: this.forward([0.0, latitude])[1], ..this }
    }
}

/// The sum of `terms[k] sin((k + 1)(a + ib))`, from the functions of a and b.
#[inline]
fn complex_series(terms: &[f64; 6], (sin, cos): (f64, f64), (sinh, cosh): (f64, f64)) -> Pair {
    let twice_cosine = [2.0 * cos * cosh, -2.0 * sin * sinh];
    let (mut last, mut before) = ([0.0; 2], [0.0; 2]);
    for term in terms.iter().rev() {
        let [real, imaginary] = times(twice_cosine, last);
        (last, before) = ([term + real - before[0], imaginary - before[1]], last);
    }
    times([sin * cosh, cos * sinh], last)
}

impl Formulas for TransverseMercator {
    fn forward(&self, [lon, lat]: Pair) -> Pair {
        let ((sine, cosine), (lon_sine, lon_cosine)) = (lat.sin_cos(), lon.sin_cos());
        let (north, ahead) = (self.ellipsoid.conformal_rise(sine), cosine * lon_cosine);
        let scale = (north * north + ahead * ahead).sqrt().recip();
        let (sin, cos, sinh) = (north * scale, ahead * scale, cosine * lon_sine * scale);
        let cosh = (1.0 + sinh * sinh).sqrt();
        let (along, across) = (north.atan2(ahead), (sinh.abs() + cosh).ln().copysign(sinh));
        let [more_along, more_across] = complex_series(
            &self.to_plane,
            (2.0 * sin * cos, cos * cos - sin * sin),
            (2.0 * sinh * cosh, cosh * cosh + sinh * sinh),
        );
        let (x, y) = (across + more_across, along + more_along);
        if across.abs().max(x.abs()) > FARTHEST && self.ellipsoid.e2 > 0.0 || sinh.abs() > 1e10 {
            return NOWHERE;
        }
        [self.radius * x, self.radius * y - self.origin]
    }

    fn inverse(&self, [x, y]: Pair) -> Pair {
        let (across, along) = (x / self.radius, (y + self.origin) / self.radius);
        if across.abs() > FARTHEST && self.ellipsoid.e2 > 0.0 || along.abs() > PI + 1e-9 {
            return NOWHERE;
        }
        let growth = (2.0 * across).exp();
        let hyperbolic = ((growth - growth.recip()) / 2.0, (growth + growth.recip()) / 2.0);
        let more = complex_series(&self.to_sphere, (2.0 * along).sin_cos(), hyperbolic);
        let ((sin, cos), sinh) = ((along + more[0]).sin_cos(), (across + more[1]).sinh());
        let tangent = sin / (sinh * sinh + cos * cos).sqrt();
        [sinh.atan2(cos), self.ellipsoid.latitude_of_conformal(tangent)]
    }
}
