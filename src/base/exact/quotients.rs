//! What linear algebra needs of [`Dyadic`] numbers beyond a ring: exact quotients, sizes, and roots.

use super::dyadic::Dyadic;
use dashu_int::IBig;
use dashu_int::ops::{BitTest, DivRem, SquareRootRem, UnsignedAbs};
use std::ops::{Mul, Neg};

/// A scaled estimate below 2 to this power is taken as zero.
const LEAST_MAGNITUDE: i64 = -900;

/// More than a few products of scaled estimates can lose that way, or to underflow.
pub(super) const FLUSHED: f64 = 1e-268;

impl Dyadic {
    pub const ZERO: Self = Self { integer: IBig::ZERO, exponent: 0 };
    pub const ONE: Self = Self { integer: IBig::ONE, exponent: 0 };

    pub fn is_zero(&self) -> bool {
        self.integer.is_zero()
    }

    /// The exponent of the least power of two above its size. Zero has none.
    pub fn magnitude(&self) -> Option<i64> {
        (!self.is_zero()).then(|| self.integer.bit_len() as i64 + self.exponent)
    }

    /// The quotient by a divisor that is known to leave no rest.
    pub fn divided(self, divisor: &Self) -> Self {
        let (Some(own), Some(other)) =
            (self.integer.trailing_zeros(), divisor.integer.trailing_zeros())
        else {
            return Self::ZERO;
        };
        Self {
            integer: (self.integer >> own) / (&divisor.integer >> other),
            exponent: self.exponent + own as i64 - divisor.exponent - other as i64,
        }
    }

    /// It over 2 to the power `scale`, which is no less than its magnitude. The estimate is off by
    /// less than two roundings, or it is flushed to zero.
    pub fn scaled_estimate(&self, scale: i64) -> f64 {
        if self.magnitude().is_none_or(|magnitude| magnitude - scale < LEAST_MAGNITUDE) {
            return 0.0;
        }
        let dropped = self.integer.bit_len().saturating_sub(62);
        let digits = i64::try_from(&self.integer >> dropped).expect("the shift leaves 62 bits");
        let field = self.exponent + dropped as i64 - scale + 1023;
        digits as f64 * f64::from_bits((field as u64) << 52)
    }

    /// The double nearest to the square root of the size of `self / divisor`.
    pub fn root_of_quotient(self, divisor: &Self) -> f64 {
        let (above, below) = (self.integer.unsigned_abs(), (&divisor.integer).unsigned_abs());
        let exponent = self.exponent - divisor.exponent;
        // The root gets more digits than a double has, and then one that tells if more would follow.
        let least_shift = (below.bit_len() + 116).saturating_sub(above.bit_len()) as i64;
        let shift = least_shift + ((exponent - least_shift) & 1);
        let (square, lost) = (above << shift as usize).div_rem(below);
        let (root, rest) = square.sqrt_rem();
        let integer = IBig::from((root << 1) + u8::from(!(lost.is_zero() && rest.is_zero())));
        Self { integer, exponent: (exponent - shift) / 2 - 1 }.quotient(Self::ONE)
    }
}

impl Neg for Dyadic {
    type Output = Self;

    fn neg(self) -> Self {
        Self { integer: -self.integer, ..self }
    }
}

impl Mul for &Dyadic {
    type Output = Dyadic;

    fn mul(self, other: Self) -> Dyadic {
        Dyadic { integer: &self.integer * &other.integer, exponent: self.exponent + other.exponent }
    }
}
