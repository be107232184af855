//! Projections of surveys that are defined by their forward formulas, as IOGP's Guidance Note 7-2
//! gives them. Their inverses are solved for, and so lead back exactly.

use super::ellipsoid::Ellipsoid;
use super::numeric::{invert, polynomial, times};
use super::{Formulas, NOWHERE, Pair};

/// How far from its origin a series is taken: about 3,200 km. Beyond, it no longer makes a map.
const REACH: f64 = 0.5;

#[derive(Clone, Copy)]
pub(super) enum Survey {
    Cassini,
    HyperbolicCassini,
    Polyconic,
    Guam,
    /// With the height of the plane.
    ColombiaUrban(f64),
    NewZealand,
}

pub(super) struct Regional {
    survey: Survey,
    ellipsoid: Ellipsoid,
    latitude: f64,
    /// The length of the meridian from the equator to the origin.
    origin: f64,
}

impl Regional {
    pub fn new(survey: Survey, ellipsoid: Ellipsoid, latitude: f64) -> Self {
        Self { survey, ellipsoid, latitude, origin: ellipsoid.arc(latitude) }
    }

    fn cassini(&self, [lon, lat]: Pair) -> Pair {
        let ((sine, cosine), e2) = (lat.sin_cos(), self.ellipsoid.e2);
        if e2 == 0.0 {
            return [(cosine * lon.sin()).asin(), sine.atan2(cosine * lon.cos()) - self.latitude];
        }
        let (radius, tangent, a) = (self.ellipsoid.normal_radius(sine), lat.tan(), lon * cosine);
        let (t, c, a2) = (tangent * tangent, e2 * cosine * cosine / (1.0 - e2), a * a);
        let x = radius * a * (1.0 - a2 * t * (1.0 / 6.0 + (8.0 - t + 8.0 * c) * a2 / 120.0));
        let rise = radius * tangent * a2 * (0.5 + (5.0 - t + 6.0 * c) * a2 / 24.0);
        if lon.abs() > REACH { NOWHERE } else { [x, self.northing(lat) + rise] }
    }

    fn polyconic(&self, [lon, lat]: Pair) -> Pair {
        if lat.abs() < 1e-100 {
            return [lon, -self.origin];
        }
        let sine = lat.sin();
        let (radius, angle) = (self.ellipsoid.parallel_radius(lat) / sine, lon * sine);
        [radius * angle.sin(), self.northing(lat) + 2.0 * radius * (angle / 2.0).sin().powi(2)]
    }

    fn colombia_urban(&self, [lon, lat]: Pair, height: f64) -> Pair {
        let (ellipsoid, sine) = (&self.ellipsoid, self.latitude.sin());
        let (normal, meridian) = (ellipsoid.normal_radius(sine), ellipsoid.meridian_radius(sine));
        let midway = ellipsoid.meridian_radius(lat.midpoint(self.latitude).sin());
        let x = lon * ellipsoid.parallel_radius(lat);
        let y = meridian * (lat - self.latitude) + x * x * self.latitude.tan() / (2.0 * normal);
        [x * (1.0 + height / normal), y * (1.0 + height / midway)]
    }

    /// The coefficients are those of Land Information New Zealand.
    fn new_zealand(&self, [lon, lat]: Pair) -> Pair {
        #[rustfmt::skip]
        const ISOMETRIC: [f64; 11] = [
            0.0, 0.6399175073, -0.1358797613, 0.063294409, -0.02526853, 0.0117879, -0.0055161,
            0.0026906, -0.001333, 0.00067, -0.00034,
        ];
        const PLANE: [Pair; 6] = [
            [0.7557853228, 0.0],
            [0.249204646, 0.003371507],
            [-0.001541739, 0.04105856],
            [-0.10162907, 0.01727609],
            [-0.26623489, -0.36249218],
            [-0.6870983, -1.1651967],
        ];
        let at = [polynomial(&ISOMETRIC, (lat - self.latitude).to_degrees() * 0.036), lon];
        let step = |sum: Pair, term: &Pair| times([sum[0] + term[0], sum[1] + term[1]], at);
        let [y, x] = PLANE.iter().rev().fold([0.0; 2], step);
        [x, y]
    }

    fn northing(&self, latitude: f64) -> f64 {
        self.ellipsoid.arc(latitude) - self.origin
    }
}

impl Formulas for Regional {
    fn forward(&self, at @ [lon, lat]: Pair) -> Pair {
        let ellipsoid = &self.ellipsoid;
        match self.survey {
            Survey::Cassini => self.cassini(at),
            Survey::Polyconic => self.polyconic(at),
            _ if lon.hypot(lat - self.latitude) > REACH => NOWHERE,
            Survey::HyperbolicCassini => {
                let ([x, y], sine) = (self.cassini(at), lat.sin());
                let radii = ellipsoid.meridian_radius(sine) * ellipsoid.normal_radius(sine);
                [x, y - y.powi(3) / (6.0 * radii)]
            }
            Survey::Guam => {
                let x = lon * ellipsoid.parallel_radius(lat);
                [x, self.northing(lat) + x * lon * lat.sin() / 2.0]
            }
            Survey::ColombiaUrban(height) => self.colombia_urban(at, height),
            Survey::NewZealand => self.new_zealand(at),
        }
    }

    fn inverse(&self, goal @ [x, y]: Pair) -> Pair {
        if matches!(self.survey, Survey::Cassini) && self.ellipsoid.e2 == 0.0 && x.cos() >= 0.0 {
            let (sine, cosine) = (y + self.latitude).sin_cos();
            return [x.tan().atan2(cosine), (sine * x.cos()).asin()];
        }
        invert(|at| self.forward(at), goal, [0.0, (y + self.origin).clamp(-1.5, 1.5)])
    }
}
