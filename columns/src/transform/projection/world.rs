//! Projections of the whole world, after Snyder and Voxland, "An Album of Map Projections" (1989),
//! and the papers of Šavrič, Jenny and Patterson. Most are defined only on a sphere.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2, FRAC_PI_3, FRAC_PI_4, PI};

use super::ellipsoid::Ellipsoid;
use super::numeric::{invert, polynomial, solve_rising};
use super::{Formulas, NOWHERE, Pair, robinson};

type Function<T> = Box<dyn Fn(f64) -> T + Send + Sync>;

/// A map whose parallels are straight and evenly divided. Its functions see only the north.
pub(super) struct Pseudocylinder {
    /// The length of a radian of longitude, and y, from an auxiliary angle.
    parallel: Function<Pair>,
    /// That angle from the latitude, and the latitude from it.
    angle: Function<f64>,
    latitude: Function<f64>,
    /// The angle at the pole.
    pole: f64,
    /// A point that is no farther outside the outline is taken to be on it.
    margin: f64,
}

impl Pseudocylinder {
    /// The auxiliary angle is the latitude.
    fn new(parallel: impl Fn(f64) -> Pair + Send + Sync + 'static) -> Self {
        let (angle, latitude) = (Box::new(|it| it), Box::new(|it| it));
        Self { parallel: Box::new(parallel), angle, latitude, pole: FRAC_PI_2, margin: 1e-7 }
    }

    /// The auxiliary angle is that at which `area`, the map's from the equator, is the globe's.
    fn with_area(self, area: fn(f64) -> f64, pole: f64) -> Self {
        let whole = area(pole);
        Self {
            angle: Box::new(move |lat| solve_rising(area, whole * lat.sin(), pole)),
            latitude: Box::new(move |angle| (area(angle) / whole).min(1.0).asin()),
            pole,
            ..self
        }
    }

    pub fn sinusoidal(ellipsoid: Ellipsoid) -> Self {
        Self::new(move |lat| [ellipsoid.parallel_radius(lat), ellipsoid.arc(lat)])
    }

    pub fn equal_earth(ellipsoid: Ellipsoid) -> Self {
        const HEIGHT: [f64; 5] = [1.340264, -0.081106, 0.0, 0.000893, 0.003796];
        let slope: [f64; 5] = std::array::from_fn(|k| HEIGHT[k] * (2 * k + 1) as f64);
        let (radius, top) = (ellipsoid.authalic_radius(), FRAC_PI_3.sin());
        let parallel = move |angle: f64| {
            let width = angle.cos() / (top * polynomial(&slope, angle * angle));
            [radius * width, radius * angle * polynomial(&HEIGHT, angle * angle)]
        };
        let scale = top / ellipsoid.hemisphere;
        Self {
            angle: Box::new(move |lat| (scale * ellipsoid.zone(lat.sin())).asin()),
            latitude: Box::new(move |angle| ellipsoid.latitude_of_zone(angle.sin() / scale)),
            pole: FRAC_PI_3,
            ..Self::new(parallel)
        }
    }

    /// Mollweide's ellipse, up to this auxiliary angle.
    fn elliptical(pole: f64) -> Self {
        let area: fn(f64) -> f64 = |angle| 2.0 * angle + (2.0 * angle).sin();
        let size = (2.0 * PI * pole.sin() / area(pole)).sqrt();
        let (width, height) = (2.0 * size / PI, size / pole.sin());
        Self::new(move |angle| [width * angle.cos(), height * angle.sin()]).with_area(area, pole)
    }

    pub fn winkel_i(parallel: f64) -> Self {
        Self::new(move |lat| [parallel.cos().midpoint(lat.cos()), lat])
    }

    /// A projection of the sphere without parameters, by the key of its name.
    pub fn named(key: &str) -> Option<Self> {
        let (oval, wave) = (2.0 / (PI * (4.0 + PI)).sqrt(), (2.0 + PI).sqrt().recip());
        let sinuous = move |angle: f64| [wave * (1.0 + angle.cos()), 2.0 * wave * angle];
        let polynomials = |width: &'static [f64], height: &'static [f64]| {
            Self::new(|lat| [polynomial(width, lat * lat), lat * polynomial(height, lat * lat)])
        };
        Some(match key {
            "mollweide" => Self::elliptical(FRAC_PI_2),
            "wagneriv" => Self::elliptical(FRAC_PI_3),
            // The pieces of its table miss each other by up to 200 m.
            "robinson" => Self { margin: 1e-4, ..Self::new(robinson::parallel) },
            "eckerti" => {
                Self::new(|lat| [1.0 - lat / PI, lat].map(|it| it * (8.0 / (3.0 * PI)).sqrt()))
            }
            "eckertii" => Self::new(|lat| {
                let root = (4.0 - 3.0 * lat.sin()).sqrt();
                [2.0 * root / (6.0 * PI).sqrt(), (2.0 * FRAC_PI_3).sqrt() * (2.0 - root)]
            }),
            "eckertiii" => Self::new(move |lat| {
                [oval * (1.0 + (1.0 - (lat / FRAC_PI_2).powi(2)).sqrt()), 2.0 * oval * lat]
            }),
            "eckertiv" => Self::new(move |it| [oval * (1.0 + it.cos()), PI * oval * it.sin()])
                .with_area(|angle| angle + angle.sin() * (angle.cos() + 2.0), FRAC_PI_2),
            "eckertv" => Self::new(sinuous),
            "eckertvi" => Self::new(sinuous).with_area(|angle| angle + angle.sin(), FRAC_PI_2),
            "gallstereographic" => {
                Self::new(|lat| [FRAC_1_SQRT_2, (1.0 + FRAC_1_SQRT_2) * (lat / 2.0).tan()])
            }
            "millercylindrical" => Self::new(|lat| [1.0, 1.25 * (0.8 * lat).tan().asinh()]),
            "times" => Self::new(|lat| {
                let tangent = (lat / 2.0).tan();
                [0.74482 - 0.34588 * (FRAC_PI_4 * tangent).sin().powi(2), 1.70711 * tangent]
            }),
            "crasterparabolic" => Self::new(|lat| {
                let width = 2.0 * (2.0 * lat / 3.0).cos() - 1.0;
                [width, PI * (lat / 3.0).sin()].map(|it| it / FRAC_PI_3.sqrt())
            }),
            "quarticauthalic" => {
                Self::new(|lat| [lat.cos() / (lat / 2.0).cos(), 2.0 * (lat / 2.0).sin()])
            }
            "naturalearth" => polynomials(
                &[0.8707, -0.131979, -0.013791, 0.0, 0.0, 0.003971, -0.001529],
                &[1.007226, 0.015085, 0.0, -0.044475, 0.028874, -0.005916],
            ),
            "naturalearthii" => polynomials(
                &[0.84719, -0.13063, 0.0, 0.0, 0.0, 0.0, -0.04515, 0.05494, -0.02326, 0.00331],
                &[1.01183, 0.0, 0.0, 0.0, -0.02625, 0.01926, -0.00396],
            ),
            "patterson" => polynomials(&[1.0], &[1.0148, 0.0, 0.23185, -0.14499, 0.02406]),
            "compactmiller" => polynomials(&[1.0], &[0.9902, 0.1604, -0.03054]),
            _ => return None,
        })
    }
}

impl Formulas for Pseudocylinder {
    fn forward(&self, [lon, lat]: Pair) -> Pair {
        let [width, y] = (self.parallel)((self.angle)(lat.abs()));
        [lon * width, y.copysign(lat)]
    }

    fn inverse(&self, [x, y]: Pair) -> Pair {
        let angle = solve_rising(|angle| (self.parallel)(angle)[1], y.abs(), self.pole);
        let [width, reached] = (self.parallel)(angle);
        if y.abs() > reached + self.margin || x.abs() > PI * width + self.margin {
            return NOWHERE;
        }
        // A pole that is a point has no longitude.
        let lon = if width < 1e-12 { 0.0 } else { (x / width).clamp(-PI, PI) };
        [lon, (self.latitude)(angle).copysign(y)]
    }
}

/// Goode's interrupted homolosine projection: lobes that are sinusoidal near the equator, and
/// Mollweide's beyond the parallel that has one length in both.
pub(super) struct Homolosine {
    polar: Pseudocylinder,
    /// How far Mollweide's part is moved towards the equator.
    offset: f64,
}

impl Homolosine {
    const JOINT: f64 = (40.0 + 44.0 / 60.0 + 11.8 / 3600.0_f64).to_radians();

    pub fn new() -> Self {
        let polar = Pseudocylinder::elliptical(FRAC_PI_2);
        Self { offset: polar.forward([0.0, Self::JOINT])[1] - Self::JOINT, polar }
    }

    /// The western, the central and the eastern meridian of a point's lobe.
    fn lobe([x, y]: Pair) -> [f64; 3] {
        const NORTH: &[[f64; 3]] = &[[-180.0, -100.0, -40.0], [-40.0, 30.0, 180.0]];
        const SOUTH: &[[f64; 3]] = &[
            [-180.0, -160.0, -100.0],
            [-100.0, -60.0, -20.0],
            [-20.0, 20.0, 80.0],
            [80.0, 140.0, 180.0],
        ];
        let lobes = if y >= 0.0 { NORTH } else { SOUTH };
        let passed = lobes[1..].iter().filter(|lobe| x > lobe[0].to_radians()).count();
        lobes[passed].map(f64::to_radians)
    }
}

impl Formulas for Homolosine {
    fn forward(&self, at @ [lon, lat]: Pair) -> Pair {
        let [_, centre, _] = Self::lobe(at);
        if lat.abs() < Self::JOINT {
            return [centre + (lon - centre) * lat.cos(), lat];
        }
        let [x, y] = self.polar.forward([lon - centre, lat]);
        [centre + x, y - self.offset.copysign(lat)]
    }

    fn inverse(&self, at @ [x, y]: Pair) -> Pair {
        let [west, centre, east] = Self::lobe(at);
        let [lon, lat] = match y.abs() < Self::JOINT {
            true => [(x - centre) / y.cos(), y],
            false => self.polar.inverse([x - centre, y + self.offset.copysign(y)]),
        };
        let within = (centre + lon).clamp(west, east);
        if (centre + lon - within).abs() * lat.cos() < 1e-7 { [within, lat] } else { NOWHERE }
    }
}

/// An azimuthal projection of the hemisphere, stretched to twice its width.
pub(super) enum Stretched {
    Aitoff,
    Hammer,
    /// The mean of Aitoff's and an equidistant cylinder, whose standard parallel has this radius.
    WinkelTripel(f64),
}

impl Formulas for Stretched {
    fn forward(&self, [lon, lat]: Pair) -> Pair {
        let ((north, cosine), (across, ahead)) = (lat.sin_cos(), (lon / 2.0).sin_cos());
        let (east, up) = (cosine * across, cosine * ahead);
        let scale = match (self, east.hypot(north)) {
            (Self::Hammer, _) => (2.0 / (1.0 + up)).sqrt(),
            (_, 0.0) => 1.0,
            (_, sine) => sine.atan2(up) / sine,
        };
        let (x, y) = (2.0 * scale * east, scale * north);
        match self {
            Self::WinkelTripel(width) => [x.midpoint(lon * width), y.midpoint(lat)],
            _ => [x, y],
        }
    }

    fn inverse(&self, goal @ [x, y]: Pair) -> Pair {
        invert(|at| self.forward(at), goal, [x, y.clamp(-1.4, 1.4)])
    }
}
