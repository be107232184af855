//! Conformal projections by way of a sphere. They are the methods of IOGP's Guidance Note 7-2,
//! written as rotations, which have no special cases.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI};

use super::ellipsoid::Ellipsoid;
use super::numeric::{invert, times};
use super::sphere::{Centre, ConformalSphere};
use super::{Formulas, NOWHERE, Pair};

pub(super) struct Stereographic(pub ConformalSphere);

impl Formulas for Stereographic {
    fn forward(&self, at: Pair) -> Pair {
        let [east, north, up] = self.0.forward(at);
        let scale = 2.0 * self.0.radius / (1.0 + up);
        if 1.0 + up < 1e-14 { NOWHERE } else { [scale * east, scale * north] }
    }

    fn inverse(&self, at: Pair) -> Pair {
        let [x, y] = at.map(|it| it / (2.0 * self.0.radius));
        self.0.inverse([2.0 * x, 2.0 * y, 1.0 - x * x - y * y])
    }
}

/// Hotine's oblique Mercator projection, of which the Swiss and the Hungarian one are cases.
pub(super) struct Hotine {
    sphere: ConformalSphere,
    /// The sine and the cosine of the central line's azimuth at the centre.
    azimuth: (f64, f64),
    /// Those of the angle from the grid's north to that line.
    skew: (f64, f64),
    /// The angle along the line from the origin to the centre.
    start: f64,
}

impl Hotine {
    /// With its origin at the centre.
    pub fn new(ellipsoid: Ellipsoid, latitude: f64, azimuth: f64, skew: f64) -> Self {
        let sphere = ConformalSphere::of_gauss(ellipsoid, latitude);
        // EPSG's formulas know the azimuth only by its sine.
        let azimuth = (azimuth.sin(), azimuth.cos().abs());
        Self { sphere, azimuth, skew: skew.sin_cos(), start: 0.0 }
    }

    /// With its origin where the central line crosses the equator.
    pub fn with_natural_origin(self) -> Self {
        let Centre { sine, cosine } = self.sphere.centre;
        Self { start: sine.atan2(cosine * self.azimuth.1), ..self }
    }
}

/// Turns a point anticlockwise, by the angle with this sine and cosine.
fn turn(at: Pair, (sine, cosine): (f64, f64)) -> Pair {
    times(at, [cosine, sine])
}

fn turn_back(at: Pair, (sine, cosine): (f64, f64)) -> Pair {
    turn(at, (-sine, cosine))
}

impl Formulas for Hotine {
    fn forward(&self, at: Pair) -> Pair {
        let [east, north, up] = self.sphere.forward(at);
        let [right, ahead] = turn([east, north], self.azimuth);
        let along = ahead.atan2(up) + self.start;
        let along = if along.abs() > PI { along - (2.0 * PI).copysign(along) } else { along };
        turn_back([right.atanh(), along], self.skew).map(|it| it * self.sphere.radius)
    }

    fn inverse(&self, at: Pair) -> Pair {
        let [across, along] = turn(at.map(|it| it / self.sphere.radius), self.skew);
        let (ahead, up) = (along - self.start).sin_cos();
        let [east, north] = turn_back([across.sinh(), ahead], self.azimuth);
        if along.abs() > PI + 1e-9 { NOWHERE } else { self.sphere.inverse([east, north, up]) }
    }
}

/// The transverse Mercator projection of Gauss's sphere, bent by a cubic term. With an azimuth of 0
/// it is the projection of Gauss and Schreiber.
pub(super) struct Laborde {
    sphere: ConformalSphere,
    bend: Pair,
}

impl Laborde {
    pub fn new(ellipsoid: Ellipsoid, latitude: f64, azimuth: f64) -> Self {
        let (sine, cosine) = (2.0 * azimuth).sin_cos();
        let bend = [(1.0 - cosine) / 12.0, sine / 12.0];
        Self { sphere: ConformalSphere::of_gauss(ellipsoid, latitude), bend }
    }

    fn bent(&self, plain: Pair) -> Pair {
        let more = times(times(self.bend, plain), times(plain, plain));
        [plain[0] + more[0], plain[1] + more[1]]
    }
}

impl Formulas for Laborde {
    fn forward(&self, at: Pair) -> Pair {
        let [east, north, up] = self.sphere.forward(at);
        let [y, x] = self.bent([north.atan2(up), east.atanh()]);
        // Far away the cubic term folds the map over.
        if up < 0.5 { NOWHERE } else { [x, y].map(|it| it * self.sphere.radius) }
    }

    fn inverse(&self, [x, y]: Pair) -> Pair {
        let goal = [y, x].map(|it| it / self.sphere.radius);
        let [along, across] = invert(|it| self.bent(it), goal, goal);
        self.sphere.inverse([across.sinh(), along.sin(), along.cos()])
    }
}

/// An oblique conformal cone. Its origin is the apex, so that in Czechia both x and y are negative.
pub(super) struct Krovak {
    /// Its centre is the apex.
    sphere: ConformalSphere,
    constant: f64,
    size: f64,
}

impl Krovak {
    /// The apex is at `colatitude`, and the cone touches the sphere on its oblique `parallel`.
    pub fn new(ellipsoid: Ellipsoid, latitude: f64, colatitude: f64, parallel: f64) -> Self {
        let mut sphere = ConformalSphere::of_gauss(ellipsoid, latitude);
        sphere.centre = Centre::at(FRAC_PI_2 - colatitude);
        let constant = parallel.sin();
        let size = (FRAC_PI_4 + parallel / 2.0).tan().powf(constant) / parallel.tan();
        Self { size: size * sphere.radius, sphere, constant }
    }
}

impl Formulas for Krovak {
    fn forward(&self, at: Pair) -> Pair {
        let [east, north, up] = self.sphere.forward(at);
        let radius = self.size * (east.hypot(north) / (1.0 + up)).powf(self.constant);
        let (sine, cosine) = (self.constant * east.atan2(-north)).sin_cos();
        [radius * sine, -radius * cosine]
    }

    fn inverse(&self, [x, y]: Pair) -> Pair {
        let half = (x.hypot(y) / self.size).powf(self.constant.recip());
        let (sine, cosine) = (x.atan2(-y) / self.constant).sin_cos();
        self.sphere.inverse([2.0 * half * sine, -2.0 * half * cosine, 1.0 - half * half])
    }
}
