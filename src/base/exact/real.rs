//! Measures for coordinates of any size.
//!
//! A measure is written once, over [`Real`]. It is computed in doubles if all coordinates are
//! [moderate](is_moderate), as those of maps are, and in big integers if not.

use super::dyadic::Dyadic;
use super::number::{Number, two_sum};
use crate::base::plane::Point;

/// Between these sizes, no product of four differences overflows or underflows.
const MODERATE: [f64; 2] = [1e-50, 1e50];

pub(crate) fn is_moderate(points: &[Point]) -> bool {
    let fits =
        |value: f64| (value.abs() <= MODERATE[1]) & ((value.abs() >= MODERATE[0]) | (value == 0.0));
    points.iter().fold(true, |all, point| all & fits(point.x) & fits(point.y))
}

pub(crate) trait Real: Number + PartialOrd {
    /// `base + self / divisor`, rounded once.
    fn offset(self, divisor: Self, base: f64) -> f64;

    fn magnitude(self) -> Self {
        if self < Self::from(0.0) { Self::from(0.0) - self } else { self }
    }

    /// `to - from`.
    #[inline]
    fn vector(from: Point, to: Point) -> [Self; 2] {
        [Self::difference(to.x, from.x), Self::difference(to.y, from.y)]
    }

    #[inline]
    fn dot([a, b]: [Self; 2], [c, d]: [Self; 2]) -> Self {
        a * c + b * d
    }

    #[inline]
    fn cross([a, b]: [Self; 2], [c, d]: [Self; 2]) -> Self {
        a * d - b * c
    }
}

impl Number for f64 {}

impl Real for f64 {
    fn offset(self, divisor: Self, base: f64) -> f64 {
        let quotient = self / divisor;
        let (sum, lost) = two_sum(base, quotient);
        sum + (lost + quotient.mul_add(-divisor, self) / divisor)
    }

    #[inline]
    fn magnitude(self) -> Self {
        self.abs()
    }
}

impl Real for Dyadic {
    fn offset(self, divisor: Self, base: f64) -> f64 {
        (Self::from(base) * divisor.clone() + self).quotient(divisor)
    }
}
