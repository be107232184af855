//! Balls as enclosures of real numbers: quotients, square roots, and their bounds.

use super::{Ball, SLACK};
use crate::base::exact::number::{TINY, two_sum};
use std::cmp::Ordering;
use std::ops::{Div, Neg};

/// A sum of two doubles, the first of which is the sum rounded. Pairs compare as their sums do.
pub(crate) type Pair = [f64; 2];

impl Ball {
    /// The ball that holds every number.
    pub const UNKNOWN: Self = Self { high: 0.0, low: 0.0, radius: f64::INFINITY };

    #[inline]
    pub fn widened(self, by: f64) -> Self {
        Self { radius: (self.radius + by) * SLACK, ..self }
    }

    #[inline]
    pub fn centre(self) -> Self {
        Self { radius: 0.0, ..self }
    }

    /// The centre as two doubles.
    #[inline]
    pub fn pair(self) -> Pair {
        [self.high, self.low]
    }

    /// The double nearest to the centre.
    #[inline]
    pub fn value(self) -> f64 {
        self.high
    }

    #[inline]
    pub fn radius(self) -> f64 {
        self.radius
    }

    /// No number in it is further from 0.
    #[inline]
    pub fn size(self) -> f64 {
        (self.high.abs() + self.spread()) * SLACK
    }

    /// Its sign, unless it holds 0.
    #[inline]
    pub fn strict_sign(self) -> Option<Ordering> {
        self.sign().filter(|sign| sign.is_ne())
    }

    /// A lower and an upper bound, which are equal if nothing was lost.
    #[inline]
    pub fn ends(self) -> [Pair; 2] {
        let end = |low: f64| <Pair>::from(two_sum(self.high, low)).map(|part| part + 0.0);
        if self.radius == 0.0 {
            return [end(self.low); 2];
        }
        [end((self.low - self.radius).next_down()), end((self.low + self.radius).next_up())]
    }

    /// A lower and an upper bound in doubles.
    #[inline]
    pub fn range(self) -> [f64; 2] {
        let spread = self.spread();
        if spread == 0.0 {
            [self.high; 2]
        } else if (self.high + spread).is_finite() {
            [(self.high - spread).next_down(), (self.high + spread).next_up()]
        } else {
            [f64::NEG_INFINITY, f64::INFINITY]
        }
    }

    /// The square root of a ball that is surely positive; of others, nothing is known.
    #[inline]
    pub fn square_root(self) -> Self {
        if self.sign() != Some(Ordering::Greater) {
            return Self::UNKNOWN;
        }
        let first = self.high.sqrt();
        let rest = self - Self::from(first) * Self::from(first);
        if rest.is_zero() {
            return first.into();
        }
        // The root is first + rest / (first + root), and lies within |rest| / first of first.
        let second = rest.high / (2.0 * first);
        let doubt = rest.spread() / first + second.abs() * (rest.size() / self.high + f64::EPSILON);
        let (high, low) = two_sum(first, second);
        Self { high, low, radius: (doubt + TINY) * SLACK }
    }
}

impl Neg for Ball {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self { high: -self.high, low: -self.low, ..self }
    }
}

impl Div for Ball {
    type Output = Self;

    #[inline]
    fn div(self, divisor: Self) -> Self {
        let least = divisor.high.abs() - divisor.spread();
        if divisor.strict_sign().is_none() {
            return Self::UNKNOWN;
        }
        let first = self.high / divisor.high;
        let rest = self - Self::from(first) * divisor;
        if rest.is_zero() {
            return first.into();
        }
        let second = rest.high / divisor.high;
        let doubt = rest.spread() + (second.abs() + TINY) * divisor.spread() + TINY;
        let (high, low) = two_sum(first, second);
        Self { high, low, radius: (doubt / least + second.abs() * f64::EPSILON + TINY) * SLACK }
    }
}
