//! Exact vectors in fixed point, for signed sums that change millions of times a second.
//!
//! A vector is a row of `i64`: the leading digit of each coordinate, then the second digit of each,
//! and so on. Digits are so short that a sum of all the rows needs no carry. The leading digits of
//! a sum are off by less than the number of its terms, which makes them a filter.

use super::dyadic::Dyadic;
use super::estimates::Triple;
use super::linear::Vectors;
use super::number::UNIT;
use dashu_int::IBig;
use dashu_int::ops::UnsignedAbs;

/// More than the relative error of a length in a dozen dimensions, and of a few further operations.
const SLACK: f64 = 64.0 * UNIT;

pub(crate) struct Digits {
    width: usize,
    /// The digits of a coordinate, and the bits of a digit.
    count: usize,
    bits: usize,
    /// That of the last bit.
    exponent: i64,
    terms: f64,
    rows: Vec<i64>,
}

impl Digits {
    pub fn of(vectors: &Vectors) -> Self {
        let entries = || vectors.entries().iter().filter(|entry| !entry.is_zero());
        let top = entries().filter_map(Dyadic::magnitude).max().unwrap_or(1);
        let bottom = entries().map(|entry| entry.exponent).min().unwrap_or(0);
        let (width, bits) = (vectors.width(), 61 - vectors.len().max(1).ilog2() as usize);
        let count = ((top - bottom) as usize).div_ceil(bits);
        let exponent = top - (count * bits) as i64;

        let mut rows = vec![0; vectors.entries().len() * count];
        for (index, entry) in vectors.entries().iter().enumerate().filter(|(_, it)| !it.is_zero()) {
            let mut rest = entry.clone().scaled_to(exponent).unsigned_abs();
            for place in (0..count).rev() {
                let digit = (&rest & ((1u64 << bits) - 1)) as i64;
                rows[(index / width * count + place) * width + index % width] =
                    digit * entry.sign() as i64;
                rest >>= bits;
            }
        }
        Self { width, count, bits, exponent, terms: vectors.len() as f64, rows }
    }

    /// The length of a row.
    pub fn stride(&self) -> usize {
        self.width * self.count
    }

    /// All rows, back to back.
    pub fn rows(&self) -> &[i64] {
        &self.rows
    }

    /// The vector that a sum of rows stands for.
    pub fn value(&self, sum: impl Iterator<Item = i64>) -> Vec<Dyadic> {
        let mut integers = vec![IBig::ZERO; self.width];
        for (index, digit) in sum.enumerate() {
            let integer = &mut integers[index % self.width];
            *integer <<= self.bits;
            *integer += digit;
        }
        integers.into_iter().map(|integer| Dyadic { integer, exponent: self.exponent }).collect()
    }

    /// The root of `square / divisor` as a bar for the filters: in units of the leading digit.
    pub fn bar(&self, square: Dyadic, divisor: &Dyadic) -> f64 {
        let unit = self.exponent + ((self.count - 1) * self.bits) as i64;
        square.shifted(-2 * unit).root_of_quotient(divisor)
    }

    /// True only if the sum is shorter than the bar.
    #[inline]
    pub fn is_surely_shorter(&self, sum: impl Iterator<Item = i64>, bar: f64) -> bool {
        let square: f64 = sum.take(self.width).map(|digit| digit as f64 * digit as f64).sum();
        let sure = bar * (1.0 - SLACK) - self.terms * self.width as f64;
        sure > 0.0 && square < sure * sure
    }

    /// True only if the sum's projection on a direction is longer than the bar. The direction comes
    /// from [`Triple::estimate_image`].
    #[inline]
    pub fn is_surely_longer_along(
        &self,
        sum: impl Iterator<Item = i64>,
        direction: impl Iterator<Item = f64>,
        bar: f64,
    ) -> bool {
        let (mut product, mut error, mut square) = (0.0, 0.0, 0.0);
        for (along, digit) in direction.zip(sum) {
            let doubt = Triple::IMAGE_ERROR + SLACK * along.abs();
            product += along * digit as f64;
            error += doubt * (digit as f64).abs() + (along.abs() + doubt) * self.terms;
            square += along * along;
        }
        let length = square.sqrt() + Triple::IMAGE_ERROR * self.width as f64;
        product.abs() > (bar * length + error) * (1.0 + SLACK)
    }
}
