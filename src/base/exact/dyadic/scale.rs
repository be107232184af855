//! Dyadic numbers as the ends of intervals: their order, their scale, and the way to balls.

use super::Dyadic;
use crate::base::exact::ball::{Ball, Pair};
use dashu_int::IBig;
use dashu_int::ops::{BitTest, DivRem, UnsignedAbs};
use std::cmp::Ordering;

/// Balls are made of numbers between 2 to these powers, where no part overflows or underflows.
const BALL_RANGE: [i64; 2] = [-900, 1000];

impl Dyadic {
    /// `integer` times 2 to the `exponent`.
    pub fn new(integer: IBig, exponent: i64) -> Self {
        match integer.trailing_zeros() {
            Some(zeros) => Self { integer: integer >> zeros, exponent: exponent + zeros as i64 },
            None => Self { integer, exponent: 0 },
        }
    }

    pub fn power_of_two(exponent: i64) -> Self {
        Self { integer: IBig::ONE, exponent }
    }

    pub fn of_pair([high, low]: Pair) -> Self {
        Self::from(high) + Self::from(low)
    }

    /// Two numbers around a fraction that agree in about `bits` digits. Both are the fraction if
    /// it has no more.
    pub fn around(above: &IBig, below: &IBig, bits: i64) -> [Self; 2] {
        let length = |integer: &IBig| integer.unsigned_abs().bit_len() as i64;
        let shift = bits + length(below) - length(above);
        let (digits, rest) =
            (above << shift.max(0) as usize).div_rem(below << (-shift).max(0) as usize);
        let step = rest.signum() * below.signum();
        let mut ends = [&digits + step, digits];
        ends.sort();
        ends.map(|end| Self::new(end, -shift))
    }

    /// The same number as an integer over 2 to a power.
    pub fn fraction(&self) -> (IBig, usize) {
        let Self { integer, exponent } = Self::new(self.integer.clone(), self.exponent);
        (integer << exponent.max(0) as usize, (-exponent).max(0) as usize)
    }

    /// Integers in the same proportion, and with the same signs.
    pub fn integers<const N: usize>(numbers: [Self; N]) -> [IBig; N] {
        let numbers = numbers.map(|number| Self::new(number.integer, number.exponent));
        let least = numbers.iter().map(|number| number.exponent).min().unwrap_or(0);
        numbers.map(|number| number.scaled_to(least))
    }

    /// Times 2 to the power `by`.
    pub fn shifted(self, by: i64) -> Self {
        Self::new(self.integer, self.exponent + by)
    }

    /// The least power of 2 above its absolute value; for 0, less than any other number's.
    pub fn scale(&self) -> i64 {
        match (&self.integer).unsigned_abs().bit_len() {
            0 => i64::MIN / 4,
            length => length as i64 + self.exponent,
        }
    }

    /// The greatest multiple of 2 to the `exponent` that is not above it.
    pub fn floor(&self, exponent: i64) -> Self {
        let drop = (exponent - self.exponent).max(0);
        Self::new(&self.integer >> drop as usize, self.exponent + drop)
    }

    /// A number of few digits near the middle between it and a greater one.
    pub fn between(&self, greater: &Self) -> Self {
        let width = greater.clone() - self.clone();
        (self.clone() + greater.clone()).shifted(-1).floor(width.scale() - 4)
    }

    pub fn ball(&self) -> Ball {
        let power = |exponent: i64| f64::from_bits(((exponent + 1023) as u64) << 52);
        let magnitude = self.scale();
        if self.integer.is_zero() {
            return Ball::from(0.0);
        } else if magnitude < BALL_RANGE[0] {
            return Ball::from(0.0).widened(power(BALL_RANGE[0]));
        } else if magnitude > BALL_RANGE[1] {
            return Ball::UNKNOWN;
        }
        let drop = (magnitude - self.exponent - 106).max(0) as usize;
        let digits = u128::try_from((&self.integer).unsigned_abs() >> drop).expect("106 bits");
        let unit = power(self.exponent + drop as i64);
        let part = |digits: u128| Ball::from(digits as f64 * unit);
        let size = part(digits >> 53 << 53) + part(digits & ((1 << 53) - 1));
        let lost = if self.integer.trailing_zeros() < Some(drop) { unit } else { 0.0 };
        if self.sign().is_lt() { -size } else { size }.widened(lost)
    }
}

impl Ord for Dyadic {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.clone() - other.clone()).sign()
    }
}

impl PartialOrd for Dyadic {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Dyadic {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Dyadic {}
