//! The spheres by way of which an ellipsoid is projected about a centre.

use super::Pair;
use super::ellipsoid::Ellipsoid;

/// A direction from the middle of a sphere, in the east, north and up of a centre on it.
pub(super) type Local = [f64; 3];

/// A centre on the meridian of longitude 0, by the sine and the cosine of its latitude.
#[derive(Clone, Copy)]
pub(super) struct Centre {
    pub sine: f64,
    pub cosine: f64,
}

impl Centre {
    pub fn at(latitude: f64) -> Self {
        let (sine, cosine) = latitude.sin_cos();
        Self { sine, cosine }
    }

    pub fn with_sine(sine: f64) -> Self {
        Self { sine, cosine: cosine_of(sine) }
    }

    /// From axes through longitude 0, longitude 90° and the north pole.
    pub fn to_local(self, [x, y, z]: [f64; 3]) -> Local {
        [y, self.cosine * z - self.sine * x, self.sine * z + self.cosine * x]
    }

    pub fn to_global(self, [east, north, up]: Local) -> [f64; 3] {
        [self.cosine * up - self.sine * north, east, self.sine * up + self.cosine * north]
    }

    /// The point with this longitude, and this sine and cosine of its latitude.
    pub fn see(self, longitude: f64, sine: f64, cosine: f64) -> Local {
        let (across, ahead) = longitude.sin_cos();
        self.to_local([cosine * ahead, cosine * across, sine])
    }
}

pub(super) fn cosine_of(sine: f64) -> f64 {
    ((1.0 - sine) * (1.0 + sine)).max(0.0).sqrt()
}

/// A sphere on which the ellipsoid keeps its angles, and at one latitude its scale.
pub(super) struct ConformalSphere {
    ellipsoid: Ellipsoid,
    /// Longitudes and isometric latitudes are multiplied by this.
    pub stretch: f64,
    /// This is then added to isometric latitudes.
    offset: f64,
    pub radius: f64,
    pub centre: Centre,
}

impl ConformalSphere {
    /// Gauss's sphere, whose scale changes least around the latitude.
    pub fn of_gauss(ellipsoid: Ellipsoid, latitude: f64) -> Self {
        let ((sine, cosine), e2) = (latitude.sin_cos(), ellipsoid.e2);
        let stretch = (1.0 + e2 * cosine.powi(4) / (1.0 - e2)).sqrt();
        let centre = Centre::with_sine(sine / stretch);
        let offset = centre.sine.atanh() - stretch * ellipsoid.isometric(latitude);
        let radius = (1.0 - e2).sqrt() / (1.0 - e2 * sine * sine);
        Self { ellipsoid, stretch, offset, radius, centre }
    }

    /// The sphere that keeps longitudes.
    pub fn plain(ellipsoid: Ellipsoid, latitude: f64) -> Self {
        let centre = Centre::at(ellipsoid.isometric(latitude).sinh().atan());
        let radius = ellipsoid.parallel_radius(latitude) / centre.cosine;
        Self { ellipsoid, stretch: 1.0, offset: 0.0, radius, centre }
    }

    pub fn forward(&self, [lon, lat]: Pair) -> Local {
        let isometric = self.stretch * self.ellipsoid.isometric(lat) + self.offset;
        self.centre.see(self.stretch * lon, isometric.tanh(), isometric.cosh().recip())
    }

    /// The direction may have any length.
    pub fn inverse(&self, local: Local) -> Pair {
        let [x, y, z] = self.centre.to_global(local);
        let isometric = ((z / x.hypot(y)).asinh() - self.offset) / self.stretch;
        [y.atan2(x) / self.stretch, self.ellipsoid.latitude_of_conformal(isometric.sinh())]
    }
}
