//! Projections that keep the directions from a centre, and views from space.

use std::f64::consts::{FRAC_PI_2, PI};

use geographiclib_rs::{DirectGeodesic, Geodesic, InverseGeodesic};

use super::ellipsoid::Ellipsoid;
use super::sphere::{Centre, cosine_of};
use super::{Formulas, NOWHERE, Pair};

/// Lambert's projection, by way of the sphere with the same area.
pub(super) struct EqualArea {
    ellipsoid: Ellipsoid,
    centre: Centre,
    /// The scales of x and y, which make the centre free of distortion.
    scales: Pair,
}

impl EqualArea {
    pub fn new(ellipsoid: Ellipsoid, latitude: f64) -> Self {
        let centre = Centre::with_sine(ellipsoid.zone(latitude.sin()) / ellipsoid.hemisphere);
        let radius = ellipsoid.authalic_radius();
        let width = match centre.cosine < 1e-7 {
            true => radius,
            false => ellipsoid.parallel_radius(latitude) / centre.cosine,
        };
        Self { ellipsoid, centre, scales: [width, radius * radius / width] }
    }
}

impl Formulas for EqualArea {
    fn forward(&self, [lon, lat]: Pair) -> Pair {
        let sine = self.ellipsoid.zone(lat.sin()) / self.ellipsoid.hemisphere;
        let [east, north, up] = self.centre.see(lon, sine, cosine_of(sine));
        if 1.0 + up < 1e-14 {
            return NOWHERE;
        }
        let scale = (2.0 / (1.0 + up)).sqrt();
        [self.scales[0] * scale * east, self.scales[1] * scale * north]
    }

    fn inverse(&self, [x, y]: Pair) -> Pair {
        let (x, y) = (x / self.scales[0], y / self.scales[1]);
        let square = x * x + y * y;
        let scale = (1.0 - square / 4.0).sqrt();
        let [x, y, z] = self.centre.to_global([scale * x, scale * y, 1.0 - square / 2.0]);
        [y.atan2(x), self.ellipsoid.latitude_of_zone(z * self.ellipsoid.hemisphere)]
    }
}

/// The geodesics from a centre.
pub(super) struct Rays {
    geodesic: Geodesic,
    /// In degrees.
    latitude: f64,
}

impl Rays {
    pub fn new(ellipsoid: Ellipsoid, latitude: f64) -> Self {
        Self { geodesic: Geodesic::new(1.0, ellipsoid.flattening), latitude: latitude.to_degrees() }
    }
}

fn along(azimuth_in_degrees: f64, distance: f64) -> Pair {
    let (sine, cosine) = azimuth_in_degrees.to_radians().sin_cos();
    [distance * sine, distance * cosine]
}

pub(super) struct Equidistant(pub Rays);

impl Formulas for Equidistant {
    fn forward(&self, at: Pair) -> Pair {
        let [lon, lat] = at.map(f64::to_degrees);
        let (distance, azimuth, _, _) = self.0.geodesic.inverse(self.0.latitude, 0.0, lat, lon);
        along(azimuth, distance)
    }

    fn inverse(&self, [x, y]: Pair) -> Pair {
        let (azimuth, distance) = (x.atan2(y).to_degrees(), x.hypot(y));
        let (lat, lon) = self.0.geodesic.direct(self.0.latitude, 0.0, azimuth, distance);
        if distance > PI + 1e-9 { NOWHERE } else { [lon, lat].map(f64::to_radians) }
    }
}

/// As in Karney, "Algorithms for geodesics" (2013): the radius is the reduced length over the
/// geodesic scale.
pub(super) struct Gnomonic(pub Rays);

impl Formulas for Gnomonic {
    fn forward(&self, at: Pair) -> Pair {
        let [lon, lat] = at.map(f64::to_degrees);
        let (_, azimuth, _, reduced, scale, _, _): (f64, f64, f64, f64, f64, f64, f64) =
            self.0.geodesic.inverse(self.0.latitude, 0.0, lat, lon);
        if scale < 1e-10 { NOWHERE } else { along(azimuth, reduced / scale) }
    }

    fn inverse(&self, [x, y]: Pair) -> Pair {
        let (azimuth, radius) = (x.atan2(y).to_degrees(), x.hypot(y));
        let mut distance = radius.atan();
        for _ in 0..10 {
            let (lat, lon, _, reduced, scale, _): (f64, f64, f64, f64, f64, f64) =
                self.0.geodesic.direct(self.0.latitude, 0.0, azimuth, distance);
            let step = radius.atan() - reduced.atan2(scale);
            if step.abs() < 1e-14 {
                return [lon, lat].map(f64::to_radians);
            }
            distance += step;
        }
        NOWHERE
    }
}

fn position(ellipsoid: &Ellipsoid, [lon, lat]: Pair) -> [f64; 3] {
    let (sine, cosine) = lat.sin_cos();
    let radius = ellipsoid.normal_radius(sine);
    [radius * cosine * lon.cos(), radius * cosine * lon.sin(), radius * (1.0 - ellipsoid.e2) * sine]
}

/// Where a ray first meets the ellipsoid.
fn hit(ellipsoid: &Ellipsoid, from: [f64; 3], direction: [f64; 3]) -> Pair {
    let flat = 1.0 - ellipsoid.e2;
    let dot = |a: [f64; 3], b: [f64; 3]| a[0] * b[0] + a[1] * b[1] + a[2] * b[2] / flat;
    let (a, b, c) = (dot(direction, direction), dot(from, direction), dot(from, from) - 1.0);
    let discriminant = b * b - a * c;
    if discriminant < -1e-12 {
        return NOWHERE;
    }
    let reach = (-b - discriminant.max(0.0).sqrt()) / a;
    let [x, y, z] = [0, 1, 2].map(|axis| from[axis] + reach * direction[axis]);
    [y.atan2(x), z.atan2(flat * x.hypot(y))]
}

pub(super) struct Orthographic {
    ellipsoid: Ellipsoid,
    centre: Centre,
    /// How far north of the earth's middle the centre appears.
    origin: f64,
}

impl Orthographic {
    pub fn new(ellipsoid: Ellipsoid, latitude: f64) -> Self {
        let centre = Centre::at(latitude);
        let origin = centre.to_local(position(&ellipsoid, [0.0, latitude]))[1];
        Self { ellipsoid, centre, origin }
    }
}

impl Formulas for Orthographic {
    fn forward(&self, at @ [lon, lat]: Pair) -> Pair {
        let [east, north, _] = self.centre.to_local(position(&self.ellipsoid, at));
        let is_hidden = self.centre.see(lon, lat.sin(), lat.cos())[2] < -1e-10;
        if is_hidden { NOWHERE } else { [east, north - self.origin] }
    }

    fn inverse(&self, [x, y]: Pair) -> Pair {
        let from = self.centre.to_global([x, y + self.origin, 1.0]);
        hit(&self.ellipsoid, from, self.centre.to_global([0.0, 0.0, -1.0]))
    }
}

/// The scanning angles of a satellite above the equator, times its height.
pub(super) struct Geostationary {
    pub ellipsoid: Ellipsoid,
    pub height: f64,
    /// GOES sweeps about the x axis, and Meteosat about the y axis.
    pub sweeps_x: bool,
}

impl Formulas for Geostationary {
    fn forward(&self, at: Pair) -> Pair {
        let [x, y, z] = position(&self.ellipsoid, at);
        let depth = 1.0 + self.height - x;
        let angles = match self.sweeps_x {
            _ if depth * x < y * y + z * z / (1.0 - self.ellipsoid.e2) => NOWHERE,
            true => [y.atan2(z.hypot(depth)), z.atan2(depth)],
            false => [y.atan2(depth), z.atan2(y.hypot(depth))],
        };
        angles.map(|it| it * self.height)
    }

    fn inverse(&self, at: Pair) -> Pair {
        let [y, z] = at.map(|it| (it / self.height).tan());
        let direction = match self.sweeps_x {
            _ if at.iter().any(|it| it.abs() > FRAC_PI_2 * self.height) => return NOWHERE,
            true => [-1.0, y * z.hypot(1.0), z],
            false => [-1.0, y, z * y.hypot(1.0)],
        };
        hit(&self.ellipsoid, [1.0 + self.height, 0.0, 0.0], direction)
    }
}
