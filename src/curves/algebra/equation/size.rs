//! Bounds on what an expression expands to, so that too much is refused before it is computed.

use super::Equation;
use crate::curves::algebra::polynomial::{Bivariate, Ring};
use std::f64::consts::LOG2_10;

/// The length of a number on the way, in bits.
const MAX_BITS: f64 = 65_536.0;

/// Products of machine words that the expansion may take: well under a second.
const MAX_WORK: f64 = 2e8;

/// The length of a coefficient, in bits, times the degree of the curve's resultants. Beyond that,
/// exact arithmetic on one pair of curves would take minutes.
const MAX_WEIGHT: usize = 1 << 18;

/// Upper bounds for a polynomial.
#[derive(Debug, Clone, Copy, Default)]
struct SizeBound {
    /// In x, in y, and in both.
    degrees: [f64; 3],
    terms: f64,
    /// Of the sum of its coefficients' absolute values.
    bits: f64,
}

impl SizeBound {
    const ONE: Self = Self { degrees: [0.0; 3], terms: 1.0, bits: 0.0 };

    fn with_terms(self, terms: f64) -> Self {
        let [x, y, both] = self.degrees.map(|degree| degree + 1.0);
        Self { terms: terms.min(x * y).min(both * (both + 1.0) / 2.0), ..self }
    }

    fn times(self, other: Self, work: &mut f64) -> Self {
        let words = |part: Self| 1.0 + part.bits / 64.0;
        // Each product of two terms also costs an allocation.
        *work += self.terms * other.terms * (20.0 + words(self) * words(other));
        let degrees = [0, 1, 2].map(|at| self.degrees[at] + other.degrees[at]);
        Self { degrees, bits: self.bits + other.bits, ..self }.with_terms(self.terms * other.terms)
    }

    fn plus(self, other: Self) -> Self {
        let degrees = [0, 1, 2].map(|at| self.degrees[at].max(other.degrees[at]));
        let bits =
            self.bits.max(other.bits) + (1.0 + (-(self.bits - other.bits).abs()).exp2()).log2();
        Self { degrees, bits, ..self }.with_terms(self.terms + other.terms)
    }
}

/// Upper bounds for a quotient of two polynomials, times a power of ten.
#[derive(Debug, Clone, Copy)]
pub(super) struct Size {
    parts: [SizeBound; 2],
    tens: f64,
    work: f64,
}

impl Size {
    pub fn number(digits: usize, tens: i64) -> Self {
        let above = SizeBound { bits: digits as f64 * LOG2_10, ..SizeBound::ONE };
        Self { parts: [above, SizeBound::ONE], tens: tens as f64, work: 0.0 }
    }

    pub fn variable(axis: usize) -> Self {
        let mut size = Self::number(0, 0);
        (size.parts[0].degrees[axis], size.parts[0].degrees[2]) = (1.0, 1.0);
        size
    }

    pub fn inverse(self) -> Self {
        Self { parts: [self.parts[1], self.parts[0]], tens: -self.tens, ..self }
    }

    pub fn times(self, other: Self) -> Self {
        let mut work = self.work + other.work;
        let parts = [0, 1].map(|at| self.parts[at].times(other.parts[at], &mut work));
        Self { parts, tens: self.tens + other.tens, work }
    }

    pub fn power(self, exponent: u32) -> Self {
        let factor = Self { work: 0.0, ..self };
        (0..exponent).fold(Self { work: self.work, ..Self::number(0, 0) }, |it, _| it.times(factor))
    }

    pub fn plus(self, other: Self) -> Self {
        let (tens, mut work) = (self.tens.min(other.tens), self.work + other.work);
        let [first, second] = [(self, other), (other, self)].map(|(this, that)| {
            let scale = SizeBound { bits: (this.tens - tens) * LOG2_10, ..SizeBound::ONE };
            this.parts[0].times(that.parts[1].times(scale, &mut work), &mut work)
        });
        let below = self.parts[1].times(other.parts[1], &mut work);
        Self { parts: [first.plus(second), below], tens, work }
    }

    /// Which limit it is past, if any. Nothing that is built from it gets back within them.
    pub fn excess(&self) -> Option<String> {
        let (explicit, implicit) = (Equation::MAX_EXPLICIT_DEGREE, Equation::MAX_DEGREE);
        for SizeBound { degrees: [x, y, both], bits, .. } in self.parts {
            let is_explicit = x.min(y) <= 1.0;
            let (degree, limit) = if is_explicit { (x.max(y), explicit) } else { (both, implicit) };
            if degree > limit as f64 {
                return Some(format!(
                    "the degree reaches {degree}. The limit is {explicit} for y = f(x), and \
                     {implicit} if both x and y have higher powers"
                ));
            } else if bits + self.tens.abs() * LOG2_10 > MAX_BITS {
                let limit = (MAX_BITS / LOG2_10) as u32;
                return Some(format!("a number grows past {limit} digits. Round or scale it"));
            }
        }
        (self.work > MAX_WORK).then(|| "there is too much to multiply out. Simplify it".into())
    }
}

/// The complaint, if the coefficients of an expanded polynomial are too long for its degree.
pub(super) fn too_many_digits(polynomial: &Bivariate) -> Option<String> {
    let (degree, [x, y]) = (polynomial.total_degree().max(1), polynomial.degrees());
    let limit = MAX_WEIGHT / if x.min(y) <= 1 { degree } else { degree * degree };
    let digits = |bits: usize| (bits as f64 / LOG2_10).ceil();
    (polynomial.bits() > limit).then(|| {
        format!(
            "its coefficients span {} digits, and the limit at degree {degree} is {}. Round or \
             scale them",
            digits(polynomial.bits()),
            digits(limit) - 1.0
        )
    })
}
