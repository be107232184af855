//! Dense polynomials over the integers, or over other polynomials.

use crate::base::exact::Dyadic;
use dashu_int::ops::{BitTest, DivRem, Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};

/// What a coefficient can do. The default is 0.
pub(crate) trait Ring: Clone + Default + PartialEq {
    fn vanishes(&self) -> bool;
    fn increase(&mut self, by: &Self);
    fn times(&self, other: &Self) -> Self;
    /// The quotient, if nothing is left over. The divisor is not 0.
    fn over(&self, divisor: &Self) -> Option<Self>;
    /// All its integers, the leading one last.
    fn integers(&self) -> impl Iterator<Item = &IBig>;
    fn map(&self, change: &impl Fn(&IBig) -> IBig) -> Self;

    fn plus(mut self, other: &Self) -> Self {
        self.increase(other);
        self
    }

    fn minus(self, other: &Self) -> Self {
        self.plus(&other.negated())
    }

    fn negated(&self) -> Self {
        self.map(&|integer| -integer)
    }

    fn scaled(&self, factor: &IBig) -> Self {
        self.map(&|integer| integer * factor)
    }

    /// The quotient by a known divisor.
    fn without(&self, divisor: &Self) -> Self {
        self.over(divisor).expect("a divisor divides")
    }

    /// The length of its longest integer.
    fn bits(&self) -> usize {
        self.integers().map(|integer| integer.unsigned_abs().bit_len()).max().unwrap_or(0)
    }

    /// The greatest common divisor of its integers, with the sign of the leading one.
    fn content(&self) -> IBig {
        let (mut divisor, mut sign) = (UBig::ZERO, IBig::ONE.sign());
        for integer in self.integers().filter(|integer| !integer.is_zero()) {
            sign = integer.sign();
            if !divisor.is_one() {
                divisor = divisor.gcd(integer.unsigned_abs());
            }
        }
        IBig::from_parts(sign, divisor)
    }

    /// The one multiple whose integers have no common divisor, and whose leading one is positive.
    fn primitive(self) -> Self {
        let content = self.content();
        if content.is_zero() || content.is_one() { self } else { self.map(&|it| it / &content) }
    }
}

impl Ring for IBig {
    fn vanishes(&self) -> bool {
        self.is_zero()
    }

    fn increase(&mut self, by: &Self) {
        *self += by;
    }

    fn times(&self, other: &Self) -> Self {
        self * other
    }

    fn over(&self, divisor: &Self) -> Option<Self> {
        let (quotient, rest) = self.div_rem(divisor);
        rest.is_zero().then_some(quotient)
    }

    fn integers(&self) -> impl Iterator<Item = &IBig> {
        std::iter::once(self)
    }

    fn map(&self, change: &impl Fn(&IBig) -> IBig) -> Self {
        change(self)
    }
}

/// Coefficients from the constant up. The last is not 0.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Dense<C>(Vec<C>);

pub(crate) type Univariate = Dense<IBig>;

impl<C: Ring> FromIterator<C> for Dense<C> {
    fn from_iter<I: IntoIterator<Item = C>>(coefficients: I) -> Self {
        let mut polynomial = Self(coefficients.into_iter().collect());
        polynomial.trim();
        polynomial
    }
}

impl<C: Ring> Dense<C> {
    pub fn of<const N: usize>(coefficients: [C; N]) -> Self {
        coefficients.into_iter().collect()
    }

    pub fn coefficients(&self) -> &[C] {
        &self.0
    }

    pub fn coefficient(&self, power: usize) -> C {
        self.0.get(power).cloned().unwrap_or_default()
    }

    /// 0 for all constants.
    pub fn degree(&self) -> usize {
        self.0.len().saturating_sub(1)
    }

    pub fn derivative(&self) -> Self {
        self.0.iter().enumerate().skip(1).map(|(power, it)| it.scaled(&power.into())).collect()
    }

    /// Its value at `above / below`, times `below` to the power `degree`, which is at least its own.
    pub fn at_ratio(&self, above: &IBig, below: &IBig, degree: usize) -> C {
        let mut weight = below.pow(degree - self.degree());
        self.0.iter().rev().fold(C::default(), |sum, coefficient| {
            let term = coefficient.scaled(&weight);
            weight *= below;
            sum.scaled(above).plus(&term)
        })
    }

    /// A positive multiple of p(low + (high - low) t), for a `high` above `low`. `stop` is asked
    /// between the steps.
    pub fn stretched<E>(
        &self,
        [low, high]: [&Dyadic; 2],
        stop: impl Fn() -> Result<(), E>,
    ) -> Result<Self, E> {
        let width = high.clone() - low.clone();
        let [start, width, unit] = Dyadic::integers([low.clone(), width, 1.0.into()]);
        let (degree, bits) = (self.degree(), unit.bits() - 1);
        let weigh = |(power, it): (usize, &C)| it.map(&|it| it << (bits * (degree - power)));
        let mut terms: Vec<C> = self.0.iter().enumerate().map(weigh).collect();
        for done in (0..degree).filter(|_| !start.is_zero()) {
            stop()?;
            for power in (done..degree).rev() {
                let term = terms[power + 1].scaled(&start);
                terms[power].increase(&term);
            }
        }
        let mut weight = IBig::ONE;
        for term in terms.iter_mut().skip(1) {
            weight *= &width;
            *term = term.scaled(&weight);
        }
        Ok(Self(terms))
    }

    fn trim(&mut self) {
        while self.0.pop_if(|last| last.vanishes()).is_some() {}
    }
}

impl Univariate {
    pub fn at(&self, x: &Dyadic) -> Dyadic {
        let (above, bits) = x.fraction();
        let terms = self.0.iter().rev().enumerate();
        let sum = terms.fold(IBig::ZERO, |sum, (step, it)| sum * &above + (it << (bits * step)));
        Dyadic::new(sum, -((bits * self.degree()) as i64))
    }
}

impl<C: Ring> Ring for Dense<C> {
    fn vanishes(&self) -> bool {
        self.0.is_empty()
    }

    fn increase(&mut self, by: &Self) {
        self.0.resize(self.0.len().max(by.0.len()), C::default());
        self.0.iter_mut().zip(&by.0).for_each(|(sum, term)| sum.increase(term));
        self.trim();
    }

    fn times(&self, other: &Self) -> Self {
        let mut product = vec![C::default(); self.0.len() + other.degree()];
        for (power, first) in self.0.iter().enumerate().filter(|(_, it)| !it.vanishes()) {
            let pairs = product[power..].iter_mut().zip(&other.0);
            for (sum, second) in pairs.filter(|(_, it)| !it.vanishes()) {
                sum.increase(&first.times(second));
            }
        }
        product.into_iter().collect()
    }

    fn over(&self, divisor: &Self) -> Option<Self> {
        let (leading, lower) = divisor.0.split_last()?;
        let (mut rest, mut quotient) = (self.0.clone(), Vec::new());
        while rest.len() > lower.len() {
            let digit = rest.pop()?.over(leading)?;
            let (opposite, start) = (digit.negated(), rest.len() - lower.len());
            for (sum, term) in rest[start..].iter_mut().zip(lower) {
                sum.increase(&opposite.times(term));
            }
            quotient.push(digit);
        }
        rest.iter().all(C::vanishes).then(|| quotient.into_iter().rev().collect())
    }

    fn integers(&self) -> impl Iterator<Item = &IBig> {
        self.0.iter().flat_map(C::integers)
    }

    fn map(&self, change: &impl Fn(&IBig) -> IBig) -> Self {
        self.0.iter().map(|coefficient| coefficient.map(change)).collect()
    }
}
