//! Exact arithmetic on big integers times a power of two: all doubles, their sums and products.

mod scale;

use super::number::Number;
use dashu_int::ops::{BitTest, DivRem, UnsignedAbs};
use dashu_int::{IBig, UBig};
use std::cmp::Ordering;
use std::ops::{Add, Mul, Sub};

/// The exponent of the least positive double.
const LEAST_EXPONENT: i64 = -1074;
const FRACTION_BITS: i64 = 52;

#[derive(Debug, Clone)]
pub(crate) struct Dyadic {
    pub(super) integer: IBig,
    pub(super) exponent: i64,
}

impl Dyadic {
    /// The integer that stands for this number with an exponent no greater than its own.
    pub(super) fn scaled_to(self, exponent: i64) -> IBig {
        self.integer << (self.exponent - exponent) as usize
    }

    pub fn sign(&self) -> Ordering {
        self.integer.cmp(&IBig::ZERO)
    }

    /// The double nearest to `self / divisor`, ties to even. It is infinite if too large.
    pub fn quotient(self, divisor: Self) -> f64 {
        if self.integer.is_zero() {
            return 0.0;
        }
        let negative = self.sign() != divisor.sign();
        let scale = self.exponent - divisor.exponent;
        let (above, below) = (self.integer.unsigned_abs(), divisor.integer.unsigned_abs());
        let aligned = |by: i64| -> (UBig, UBig) {
            (&above << by.max(0) as usize, &below << (-by).max(0) as usize)
        };

        let lengths = above.bit_len() as i64 - below.bit_len() as i64;
        let (top, bottom) = aligned(-lengths);
        let magnitude = scale + lengths - i64::from(top < bottom);
        if magnitude >= i64::from(f64::MAX_EXP) {
            return if negative { f64::NEG_INFINITY } else { f64::INFINITY };
        }
        let last_place = (magnitude - FRACTION_BITS).max(LEAST_EXPONENT);

        let (top, bottom) = aligned(scale - last_place);
        let (digits, rest) = top.div_rem(&bottom);
        let digits = u64::try_from(digits).expect("the shift leaves 53 bits");
        let round_up = (rest << 1).cmp(&bottom).then((digits & 1).cmp(&0)).is_gt();
        // The leading digit carries into the exponent field, so subnormals need no case.
        let field = ((last_place - LEAST_EXPONENT) as u64) << FRACTION_BITS;
        let value = f64::from_bits(field + digits + u64::from(round_up));
        if negative { -value } else { value }
    }
}

impl From<f64> for Dyadic {
    fn from(value: f64) -> Self {
        if value == 0.0 {
            return Self { integer: IBig::ZERO, exponent: 0 };
        }
        let bits = value.abs().to_bits() as i64;
        let field = ((bits >> FRACTION_BITS) - 1).max(0);
        let digits = bits - (field << FRACTION_BITS);
        let zeros = digits.trailing_zeros();
        Self {
            integer: IBig::from((digits >> zeros) * value.signum() as i64),
            exponent: LEAST_EXPONENT + field + i64::from(zeros),
        }
    }
}

impl Number for Dyadic {}

impl Add for Dyadic {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let exponent = self.exponent.min(other.exponent);
        Self { integer: self.scaled_to(exponent) + other.scaled_to(exponent), exponent }
    }
}

impl Sub for Dyadic {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + Self { integer: -other.integer, ..other }
    }
}

impl Mul for Dyadic {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self { integer: self.integer * other.integer, exponent: self.exponent + other.exponent }
    }
}
