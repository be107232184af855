//! Double-double arithmetic that carries a bound on its own error.
//!
//! The true value lies within `radius` of `high + low`. The radius stays 0 as long as nothing is
//! lost, so a ball can prove a zero: that settles most degenerate input without big integers.
//! Overflow ends in NaN or an infinite radius, and both are sure of nothing.

mod enclosure;

pub(crate) use enclosure::Pair;

use super::number::{Number, TINY, UNIT, sure_rounding, sure_sign, two_sum};
use std::cmp::Ordering;
use std::ops::{Add, Mul, Sub};

/// Covers the rounding of the few operations that compute a radius.
const SLACK: f64 = 1.0 + 32.0 * UNIT;

/// From here up, the error of a product is itself a double.
const NO_UNDERFLOW: f64 = 1e-280;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Ball {
    high: f64,
    low: f64,
    radius: f64,
}

impl Ball {
    pub fn sign(self) -> Option<Ordering> {
        if self.is_zero() { Some(Ordering::Equal) } else { sure_sign(self.high, self.spread()) }
    }

    /// The double nearest to `self / divisor`, if the balls are small enough to tell.
    pub fn quotient(self, divisor: Self) -> Option<f64> {
        let least_divisor = divisor.high.abs() - divisor.spread();
        let estimate = self.high / divisor.high;
        if !(least_divisor > 0.0 && estimate.is_finite()) {
            return None;
        }
        let rest = self - Self::from(estimate) * divisor;
        if rest.is_zero() {
            return Some(estimate);
        }
        let correction = rest.high / divisor.high;
        let doubt = rest.spread() + (correction.abs() + TINY) * divisor.spread() + TINY;
        let error = (doubt / least_divisor + correction.abs() * UNIT) * SLACK + TINY;
        sure_rounding(estimate, correction, error)
    }

    /// A double, and how far the true value can be from it.
    pub fn estimate(self) -> (f64, f64) {
        (self.high, self.spread())
    }

    /// Its product with a rounded difference, and a bound on the error of that, with room for the
    /// rounding of one more sum.
    pub fn estimate_product(self, factor: f64) -> (f64, f64) {
        let product = self.high * factor;
        (product, self.spread() * factor.abs() * SLACK + 4.0 * UNIT * product.abs() + TINY)
    }

    /// How far the true value can be from `high`.
    fn spread(self) -> f64 {
        (self.low.abs() + self.radius) * SLACK
    }

    fn is_double(self) -> bool {
        (self.low == 0.0) & (self.radius == 0.0)
    }

    fn is_zero(self) -> bool {
        (self.high == 0.0) & self.is_double()
    }
}

/// The rounded product and what rounding lost (Dekker); exact unless that underflows.
#[inline]
fn two_product(a: f64, b: f64) -> (f64, f64) {
    let halves = |value: f64| {
        let scaled = value * 134_217_729.0;
        let upper = scaled - (scaled - value);
        (upper, value - upper)
    };
    let ((a1, a0), (b1, b0), product) = (halves(a), halves(b), a * b);
    (product, (((a1 * b1 - product) + a1 * b0) + a0 * b1) + a0 * b0)
}

impl From<f64> for Ball {
    #[inline]
    fn from(high: f64) -> Self {
        Self { high, low: 0.0, radius: 0.0 }
    }
}

impl Number for Ball {
    #[inline]
    fn difference(a: f64, b: f64) -> Self {
        let (high, low) = two_sum(a, -b);
        Self { high, low, radius: 0.0 }
    }
}

impl Add for Ball {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let (highs, carry) = two_sum(self.high, other.high);
        let (lows, lost_first) = two_sum(self.low, other.low);
        let (rest, lost_second) = two_sum(carry, lows);
        let (high, low) = two_sum(highs, rest);
        let radius = self.radius + other.radius + lost_first.abs() + lost_second.abs();
        Self { high, low, radius: radius * SLACK }
    }
}

impl Sub for Ball {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self + Self { high: -other.high, low: -other.low, ..other }
    }
}

impl Mul for Ball {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        if self.is_zero() | other.is_zero() {
            return Self::from(0.0);
        }
        let (product, carry) = two_product(self.high, other.high);
        if self.is_double() & other.is_double() & (product.abs() > NO_UNDERFLOW) {
            return Self { high: product, low: carry, radius: 0.0 };
        }
        let (first, second) = (self.high * other.low, self.low * other.high);
        let (rest, lost) = two_sum(carry, first + second);
        let (high, low) = two_sum(product, rest);
        let rounding = 3.0 * UNIT * (first.abs() + second.abs()) + lost.abs() + TINY;
        let inherited = self.radius * (other.high.abs() + other.spread())
            + other.radius * (self.high.abs() + self.low.abs());
        Self { high, low, radius: (rounding + inherited + (self.low * other.low).abs()) * SLACK }
    }
}
