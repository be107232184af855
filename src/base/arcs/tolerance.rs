//! How finely arcs are drawn.

use crate::Error;
use std::f64::consts::FRAC_PI_2;

/// How closely chords follow an arc.
///
/// The default is 32 chords to a quarter circle, which lie within 0.031% of the radius.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Tolerance {
    distance: f64,
    /// The greatest angle at the centre that a chord spans.
    angle: f64,
}

impl Default for Tolerance {
    fn default() -> Self {
        Self { distance: f64::INFINITY, angle: FRAC_PI_2 / 32.0 }
    }
}

impl Tolerance {
    /// The most points that drawing may add to one feature.
    pub const LIMIT: usize = crate::base::limits::DRAWN_POINTS;

    /// Chords lie within `distance` of their arc, and span at most a quarter circle.
    ///
    /// # Errors
    ///
    /// [`Error::Tolerance`], unless the distance is positive.
    pub fn distance(distance: f64) -> Result<Self, Error> {
        Self { distance: f64::INFINITY, angle: FRAC_PI_2 }.within(distance)
    }

    /// Chords span at most this angle at the centre, and at most a quarter circle. None unless the
    /// angle is positive.
    pub fn angle(radians: f64) -> Option<Self> {
        (radians > 0.0).then(|| Self { distance: f64::INFINITY, angle: radians.min(FRAC_PI_2) })
    }

    /// This tolerance, made finer where chords would not lie within `distance`.
    ///
    /// # Errors
    ///
    /// [`Error::Tolerance`], unless the distance is positive.
    pub fn within(self, distance: f64) -> Result<Self, Error> {
        if distance > 0.0 {
            Ok(Self { distance: self.distance.min(distance), ..self })
        } else {
            Err(Error::Tolerance(distance))
        }
    }

    /// How far any curve may be from a chord of this length.
    pub(crate) fn allowance(self, chord: f64) -> f64 {
        self.distance.min(chord / 2.0 * (self.angle / 4.0).tan())
    }

    /// The number of equal chords for an arc that spans `angle`. It may be huge.
    pub(super) fn chords(self, angle: f64, diameter: f64) -> f64 {
        // A chord that spans `a` is `diameter * sin(a / 4)^2` from its arc.
        let widest = 4.0 * (self.distance / diameter).min(1.0).sqrt().asin();
        // A quarter circle that rounding made a little longer gets no chord more.
        let by_angle = angle / self.angle - 1e-6;
        (angle / widest).max(by_angle).ceil().max(1.0)
    }
}
