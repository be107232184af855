//! An ellipsoid whose semi-major axis is 1, and its auxiliary latitudes. Angles are in radians.

use std::f64::consts::FRAC_PI_2;

use super::numeric::polynomial;

/// Up to this the series here are exact to a hundredth of a millimetre. The earth has 0.0034.
pub(super) const GREATEST_FLATTENING: f64 = 0.01;

#[derive(Debug, Clone, Copy)]
pub(super) struct Ellipsoid {
    pub flattening: f64,
    /// The square of the eccentricity.
    pub e2: f64,
    /// The third flattening.
    pub n: f64,
    /// The value of [`Self::zone`] at the pole.
    pub hemisphere: f64,
}

impl Ellipsoid {
    pub fn new(flattening: f64) -> Self {
        let (e2, n) = (flattening * (2.0 - flattening), flattening / (2.0 - flattening));
        let this = Self { flattening, e2, n, hemisphere: 0.0 };
        Self { hemisphere: this.zone(1.0), ..this }
    }

    /// `atanh(e sine) / e`, by a series that is faster than a logarithm and holds on a sphere too.
    #[inline]
    pub fn atanh_e(&self, sine: f64) -> f64 {
        const TERMS: [f64; 8] =
            [1.0, 1.0 / 3.0, 0.2, 1.0 / 7.0, 1.0 / 9.0, 1.0 / 11.0, 1.0 / 13.0, 1.0 / 15.0];
        sine * polynomial(&TERMS, self.e2 * sine * sine)
    }

    /// The radius of curvature in the prime vertical.
    pub fn normal_radius(&self, sine: f64) -> f64 {
        (1.0 - self.e2 * sine * sine).sqrt().recip()
    }

    /// The radius of curvature in the meridian.
    pub fn meridian_radius(&self, sine: f64) -> f64 {
        (1.0 - self.e2) * self.normal_radius(sine).powi(3)
    }

    pub fn parallel_radius(&self, latitude: f64) -> f64 {
        let (sine, cosine) = latitude.sin_cos();
        cosine * self.normal_radius(sine)
    }

    /// The isometric latitude, which is infinite at the poles.
    pub fn isometric(&self, latitude: f64) -> f64 {
        if latitude.abs() >= FRAC_PI_2 {
            return f64::INFINITY.copysign(latitude);
        }
        let (sine, cosine) = latitude.sin_cos();
        ((1.0 + sine.abs()) / cosine).ln().copysign(sine) - self.e2 * self.atanh_e(sine)
    }

    /// The tangent of the conformal latitude, times the cosine of the latitude with this sine.
    pub fn conformal_rise(&self, sine: f64) -> f64 {
        let small = self.e2 * self.atanh_e(sine);
        let sinh = small * polynomial(&[1.0, 1.0 / 6.0, 1.0 / 120.0, 1.0 / 5040.0], small * small);
        sine * (1.0 + sinh * sinh).sqrt() - sinh
    }

    /// The latitude whose conformal latitude has this tangent, by Newton's method as in Karney,
    /// "Transverse Mercator with an accuracy of a few nanometers" (2011).
    pub fn latitude_of_conformal(&self, tangent: f64) -> f64 {
        if tangent.abs() > 1e16 {
            return FRAC_PI_2.copysign(tangent);
        }
        let flat = 1.0 - self.e2;
        let mut guess = tangent / flat;
        for _ in 0..2 {
            let secant = (1.0 + guess * guess).sqrt();
            let reached = self.conformal_rise(guess / secant) * secant;
            let slope =
                flat * secant * (1.0 + reached * reached).sqrt() / (1.0 + flat * guess * guess);
            guess += (tangent - reached) / slope;
        }
        guess.atan()
    }

    /// The area between the equator and the parallel with this sine, over π. Snyder calls it q.
    #[inline]
    pub fn zone(&self, sine: f64) -> f64 {
        (1.0 - self.e2) * (sine / (1.0 - self.e2 * sine * sine) + self.atanh_e(sine))
    }

    /// NaN for a zone that is clearly more than a hemisphere.
    pub fn latitude_of_zone(&self, zone: f64) -> f64 {
        let mut sine = zone / self.hemisphere;
        if sine.abs() >= 1.0 {
            return if sine.abs() < 1.0 + 1e-9 { FRAC_PI_2.copysign(zone) } else { f64::NAN };
        }
        for _ in 0..3 {
            let slope = 2.0 * (1.0 - self.e2) / (1.0 - self.e2 * sine * sine).powi(2);
            sine += (zone - self.zone(sine)) / slope;
        }
        sine.clamp(-1.0, 1.0).asin()
    }

    /// The radius of the sphere with the same area.
    pub fn authalic_radius(&self) -> f64 {
        (self.hemisphere / 2.0).sqrt()
    }

    /// The radius of the sphere whose meridians have the same length.
    pub fn rectifying_radius(&self) -> f64 {
        polynomial(&[1.0, 0.25, 1.0 / 64.0], self.n * self.n) / (1.0 + self.n)
    }

    /// The length of the meridian from the equator, by Helmert's series.
    pub fn arc(&self, latitude: f64) -> f64 {
        let (n, n2) = (self.n, self.n * self.n);
        let terms = [
            n * (-1.5 + 9.0 / 16.0 * n2),
            n2 * (15.0 / 16.0 - 15.0 / 32.0 * n2),
            -35.0 / 48.0 * n * n2,
            315.0 / 512.0 * n2 * n2,
        ];
        self.rectifying_radius() * (latitude + sine_series(&terms, 2.0 * latitude))
    }

    pub fn latitude_of_arc(&self, arc: f64) -> f64 {
        let (n, n2) = (self.n, self.n * self.n);
        let terms = [
            n * (1.5 - 27.0 / 32.0 * n2),
            n2 * (21.0 / 16.0 - 55.0 / 32.0 * n2),
            151.0 / 96.0 * n * n2,
            1097.0 / 512.0 * n2 * n2,
        ];
        let rectifying = arc / self.rectifying_radius();
        rectifying + sine_series(&terms, 2.0 * rectifying)
    }
}

/// The sum of `terms[k] sin((k + 1) angle)`, by Clenshaw's recurrence.
fn sine_series(terms: &[f64], angle: f64) -> f64 {
    let (sine, cosine) = angle.sin_cos();
    let step = |(last, before): (f64, f64), term: &f64| (term + 2.0 * cosine * last - before, last);
    sine * terms.iter().rev().fold((0.0, 0.0), step).0
}
