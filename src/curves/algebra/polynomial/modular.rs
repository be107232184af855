//! Polynomials modulo primes of 62 bits, and the way back by Chinese remainders.

use super::dense::{Ring, Univariate};
use crate::base::support::lock;
use dashu_int::{IBig, Sign, Word};
use std::sync::Mutex;

/// Coefficients from the constant up. The last is not 0.
pub(super) type Image = Vec<u64>;

/// A number with no relation to any input, at which polynomials are evaluated to tell them apart.
pub(super) const ARBITRARY: u64 = 0x1E37_79B9_7F4A_7C15;

/// The integers modulo a prime.
#[derive(Debug, Clone, Copy)]
pub(super) struct Field(u64);

impl Field {
    /// Those of the primes below 2^62, from the greatest down.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..).map(Self::numbered)
    }

    pub fn numbered(index: usize) -> Self {
        static FOUND: Mutex<Vec<Field>> = Mutex::new(Vec::new());
        let mut found = lock(&FOUND);
        while found.len() <= index {
            let last = found.last().map_or(1 << 62, |field| field.0);
            found.extend((0..last).rev().map(Self).find(|field| field.is_prime()));
        }
        found[index]
    }

    /// The test of Miller and Rabin, with bases that decide it for 64 bits.
    fn is_prime(self) -> bool {
        let (last, twos) = (self.0 - 1, (self.0 - 1).trailing_zeros());
        let passes = |base: u64| {
            let first = self.power(base, last >> twos);
            let squares = std::iter::successors(Some(first), |&it| Some(self.times(it, it)));
            first == 1 || squares.take(twos as usize).any(|square| square == last)
        };
        twos > 0 && [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37].into_iter().all(passes)
    }

    /// a b + c.
    #[inline]
    pub fn fused(self, a: u64, b: u64, c: u64) -> u64 {
        self.reduced(u128::from(a) * u128::from(b) + u128::from(c))
    }

    /// For a number below 2^126. The prime is little less than 2^62, so the digits from there up
    /// are folded down twice, without a division.
    #[inline]
    fn reduced(self, number: u128) -> u64 {
        const BASE: u64 = 1 << 62;
        let fold = |it: u128| {
            u128::from((it >> 62) as u64) * u128::from(BASE - self.0) + u128::from(it as u64 % BASE)
        };
        let rest = fold(fold(number)) as u64;
        rest.min(rest.wrapping_sub(self.0))
    }

    #[inline]
    pub fn times(self, a: u64, b: u64) -> u64 {
        self.fused(a, b, 0)
    }

    #[inline]
    pub fn opposite(self, a: u64) -> u64 {
        if a == 0 { 0 } else { self.0 - a }
    }

    pub fn power(self, base: u64, exponent: u64) -> u64 {
        (0..u64::BITS - exponent.leading_zeros()).rev().fold(1, |power, bit| {
            let square = self.times(power, power);
            if exponent >> bit & 1 == 1 { self.times(square, base) } else { square }
        })
    }

    /// (a - b) / c, for a `c` that is not 0.
    pub fn difference_over(self, a: u64, b: u64, c: u64) -> u64 {
        self.times(a + self.opposite(b), self.inverse(c))
    }

    pub fn inverse(self, a: u64) -> u64 {
        let (mut rests, mut factors) = ((self.0 as i64, a as i64), (0, 1));
        while rests.1 != 0 {
            let quotient = rests.0 / rests.1;
            rests = (rests.1, rests.0 - quotient * rests.1);
            factors = (factors.1, factors.0 - quotient * factors.1);
        }
        i64::rem_euclid(factors.0, self.0 as i64) as u64
    }

    pub fn residue(self, integer: &IBig) -> u64 {
        let (sign, words) = integer.as_sign_words();
        let append = |rest, &word| self.reduced(u128::from(rest) << Word::BITS | u128::from(word));
        let rest: u64 = words.iter().rev().fold(0, append);
        if sign == Sign::Negative { self.opposite(rest) } else { rest }
    }

    pub fn image(self, polynomial: &Univariate) -> Image {
        trimmed(polynomial.coefficients().iter().map(|it| self.residue(it)).collect())
    }

    pub fn value(self, polynomial: &[u64], x: u64) -> u64 {
        polynomial.iter().rev().fold(0, |sum, &coefficient| self.fused(sum, x, coefficient))
    }

    /// Any one of the greatest common divisors. It cancels leading terms without dividing.
    pub fn gcd(self, mut a: Image, mut b: Image) -> Image {
        while let Some((&leading, lower)) = b.split_last() {
            while a.len() >= b.len() {
                let factor = self.opposite(a.pop().unwrap_or(0));
                a.iter_mut().for_each(|it| *it = self.times(*it, leading));
                self.add_at_top(&mut a, lower, factor);
            }
            (a, b) = (b, trimmed(a));
        }
        a
    }

    /// By Euclid's algorithm. Neither is 0.
    pub fn resultant(self, mut a: Image, mut b: Image) -> u64 {
        let mut product = 1;
        while let Some((&leading, lower)) = b.split_last() {
            let degree = a.len() as u64 - 1;
            if lower.is_empty() {
                return self.times(product, self.power(leading, degree));
            }
            let inverse = self.opposite(self.inverse(leading));
            while a.len() >= b.len() {
                let factor = self.times(a.pop().unwrap_or(0), inverse);
                self.add_at_top(&mut a, lower, factor);
            }
            a = trimmed(a);
            product = self.times(product, self.power(leading, degree + 1 - a.len() as u64));
            if degree * lower.len() as u64 % 2 == 1 {
                product = self.opposite(product);
            }
            (a, b) = (b, a);
        }
        0
    }

    fn add_at_top(self, sums: &mut [u64], terms: &[u64], factor: u64) {
        for (sum, &term) in sums.iter_mut().rev().zip(terms.iter().rev()) {
            *sum = self.fused(term, factor, *sum);
        }
    }
}

pub(super) fn trimmed(mut image: Image) -> Image {
    while image.pop_if(|last| *last == 0).is_some() {}
    image
}

/// The polynomial with the least coefficients that has all the images added so far (Garner).
pub(super) struct Lift {
    pub polynomial: Univariate,
    pub modulus: IBig,
}

impl Lift {
    pub fn new() -> Self {
        Self { polynomial: Univariate::default(), modulus: IBig::ONE }
    }

    /// Returns whether the polynomial had this image already.
    pub fn add(&mut self, field: Field, image: &[u64]) -> bool {
        let (known, inverse) =
            (field.image(&self.polynomial), field.inverse(field.residue(&self.modulus)));
        let step = |power: usize| {
            let [new, old] = [image, &known].map(|it| it.get(power).copied().unwrap_or(0));
            let digit = field.times(new + field.opposite(old), inverse);
            &self.modulus * (digit as i64 - if digit > field.0 / 2 { field.0 as i64 } else { 0 })
        };
        let change: Univariate = (0..image.len().max(known.len())).map(step).collect();
        self.polynomial.increase(&change);
        self.modulus *= field.0;
        change.vanishes()
    }
}
