//! Common and repeated factors.
//!
//! In one variable, divisors are found modulo primes (Brown). In two, x is replaced by an integer
//! so large that the digits of the result are its coefficients (Char, Geddes and Gonnet). Either
//! way the answer is proved by dividing.

use super::bivariate::Bivariate;
use super::dense::{Ring, Univariate};
use super::modular::{ARBITRARY, Field, Image, Lift};
use crate::{Error, Workers};
use dashu_int::IBig;
use dashu_int::ops::Gcd;

impl Univariate {
    /// The greatest common divisor, primitive.
    pub fn gcd(&self, other: &Self, workers: &Workers) -> Result<Self, Error> {
        if self.vanishes() || other.vanishes() || self == other {
            return Ok(if self.vanishes() { other } else { self }.clone().primitive());
        }
        let [a, b] = [self, other].map(|it| it.coefficient(it.degree()));
        let leading = IBig::from(a.gcd(b));
        let (mut lift, mut length) = (Lift::new(), usize::MAX);
        for field in Field::all() {
            workers.check()?;
            let scale = field.residue(&leading);
            if scale == 0 {
                continue;
            }
            let mut image = field.gcd(field.image(self), field.image(other));
            if image.len() == 1 {
                break;
            } else if image.len() < length {
                // The primes so far saw a factor that is not there.
                (lift, length) = (Lift::new(), image.len());
            } else if image.len() > length {
                continue;
            }
            let scale = field.difference_over(scale, 0, image[length - 1]);
            image.iter_mut().for_each(|it| *it = field.times(*it, scale));
            if lift.add(field, &image) {
                let divisor = lift.polynomial.clone().primitive();
                if self.over(&divisor).is_some() && other.over(&divisor).is_some() {
                    return Ok(divisor);
                }
            }
        }
        Ok(Self::of([IBig::ONE]))
    }

    /// Coprime factors without repeated roots, each with the power in which it divides (Yun).
    pub fn layers(&self, workers: &Workers) -> Result<Vec<(Self, u32)>, Error> {
        let (mut layers, mut power) = (Vec::new(), 0);
        let (mut rest, mut slope) = (self.clone(), self.derivative());
        while rest.degree() > 0 {
            let divisor = rest.gcd(&slope, workers)?;
            if power == 0 && divisor.degree() == 0 {
                return Ok(vec![(rest.primitive(), 1)]);
            }
            rest = rest.without(&divisor);
            slope = slope.without(&divisor).minus(&rest.derivative());
            if power > 0 && divisor.degree() > 0 {
                layers.push((divisor, power));
            }
            power += 1;
        }
        Ok(layers)
    }
}

impl Bivariate {
    /// The greatest common divisor, primitive. Neither is 0.
    pub fn gcd(&self, other: &Self, workers: &Workers) -> Result<Self, Error> {
        let both = [self, other].map(|it| it.clone().primitive());
        let mut bits = self.bits().max(other.bits()) + 4;
        loop {
            let base = IBig::ONE << bits;
            let [a, b] = both.each_ref().map(|it| it.fibre_at_ratio(&base, &IBig::ONE));
            let image = a.gcd(&b, workers)?.scaled(&a.content().gcd(b.content()).into());
            let divisor: Self = image.coefficients().iter().map(|it| digits(it, bits)).collect();
            let divisor = divisor.primitive();
            if both.iter().all(|it| it.over(&divisor).is_some()) {
                return Ok(divisor);
            }
            bits = 2 * bits + 1;
        }
    }

    /// The greatest factor without y: it holds the vertical lines of the curve.
    pub fn vertical_part(&self, workers: &Workers) -> Result<Self, Error> {
        let mut divisor = Univariate::default();
        for row in self.coefficients().iter().rev() {
            if divisor.vanishes() || divisor.degree() > 0 {
                divisor = divisor.gcd(row, workers)?;
            }
        }
        Ok(Self::of([divisor]))
    }

    /// Primitive polynomials with the same zeros in all, none repeated. Vertical lines, horizontal
    /// ones and the rest are kept apart, and so are factors that divide in different powers.
    pub fn parts(&self, workers: &Workers) -> Result<Vec<Self>, Error> {
        let vertical = self.vertical_part(workers)?;
        let horizontal = self.transposed().vertical_part(workers)?.transposed();
        let rest = self.without(&vertical).without(&horizontal).primitive();
        let mut parts = Vec::new();
        for (part, axis) in [(vertical, 0), (horizontal, 1), (rest, 1)] {
            match part.degrees()[axis] {
                0 => {}
                1 => parts.push(part),
                _ => {
                    let mut repeated = part.gcd(&part.partial(axis), workers)?;
                    let mut left = part.without(&repeated);
                    while !repeated.is_constant() {
                        let again = left.gcd(&repeated, workers)?;
                        parts.extend(
                            Some(left.without(&again)).filter(|layer| !layer.is_constant()),
                        );
                        (repeated, left) = (repeated.without(&again), again);
                    }
                    parts.push(left);
                }
            }
        }
        Ok(parts)
    }
}

/// The digits in the base 2 to the power `bits`, each as near to 0 as it can be.
fn digits(integer: &IBig, bits: usize) -> Univariate {
    let mut rest = integer.clone();
    let next = || {
        (!rest.is_zero()).then(|| {
            let higher = (&rest + (IBig::ONE << (bits - 1))) >> bits;
            let digit = &rest - (&higher << bits);
            rest = higher;
            digit
        })
    };
    std::iter::from_fn(next).collect()
}

/// The image of one of the [parts](Bivariate::parts) of a polynomial on an arbitrary line, which
/// proves in a moment that most pairs have no common factor.
pub(crate) struct Fingerprint {
    field: Field,
    is_vertical: bool,
    /// Empty if it lost its leading term, and so proves nothing.
    image: Image,
}

impl Fingerprint {
    pub fn of(part: &Bivariate) -> Self {
        let (field, is_vertical) = (Field::numbered(0), part.degree() == 0);
        let upright = if is_vertical { &part.transposed() } else { part };
        let row = |row| field.value(&field.image(row), ARBITRARY);
        let mut image: Image = upright.coefficients().iter().map(row).collect();
        if image.last() == Some(&0) {
            image.clear();
        }
        Self { field, is_vertical, image }
    }

    pub fn may_share_a_factor(&self, other: &Self) -> bool {
        self.is_vertical == other.is_vertical
            && self.field.gcd(self.image.clone(), other.image.clone()).len() != 1
            || self.image.is_empty()
            || other.image.is_empty()
    }
}
