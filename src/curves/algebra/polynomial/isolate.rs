//! The real roots of a polynomial, by Descartes' rule of signs and bisection (Collins and Akritas).
//!
//! Where halving does not split a cluster of roots, Newton steps close in on it (Sagraloff), so the
//! number of steps grows only with the logarithm of the digits that its roots share.

use super::bivariate::Interval;
use super::dense::{Ring, Univariate};
use super::real::{BITS, RealAlgebraic};
use crate::base::exact::Dyadic;
use crate::{Error, Workers};
use dashu_int::ops::SquareRootRem;
use dashu_int::{IBig, UBig};
use std::sync::Arc;

/// Newton steps are tried when this many halvings in a row have split nothing off.
const PATIENCE: u32 = 3;

/// An open interval, with the polynomial stretched so that it becomes (0, 1).
struct ScaledInterval {
    polynomial: Univariate,
    ends: Interval,
    /// At least the number of roots, and that number if it is 0 or 1.
    changes: usize,
    vain_halvings: u32,
    /// The digits that the next Newton step hopes to gain.
    gain: i64,
}

impl Univariate {
    /// The real roots in ascending order, with their multiplicities. It is not 0.
    pub fn roots(&self, workers: &Workers) -> Result<Vec<(RealAlgebraic, u32)>, Error> {
        let mut roots = Vec::new();
        if let [c, b, a] = self.coefficients()
            && b * b != (a * c) << 2
        {
            // Most roots are those of circles, and need no common divisor.
            let upright = if *a > IBig::ZERO { self.clone() } else { self.negated() };
            return Ok(upright.simple_roots(workers)?.into_iter().map(|root| (root, 1)).collect());
        }
        for (layer, multiplicity) in self.layers(workers)? {
            for root in layer.simple_roots(workers)? {
                root.insert_into(&mut roots, multiplicity, workers)?;
            }
        }
        Ok(roots)
    }

    /// The number of distinct roots in each of the open intervals between ascending numbers.
    pub fn count_roots<const N: usize>(
        &self,
        intervals: [[&Dyadic; 2]; N],
        workers: &Workers,
    ) -> Result<[usize; N], Error> {
        let mut counts = [0; N];
        for (layer, _) in self.layers(workers)? {
            for (count, ends) in counts.iter_mut().zip(intervals).filter(|(_, it)| it[0] < it[1]) {
                *count += layer.isolate(ends, workers)?.len();
            }
        }
        Ok(counts)
    }

    /// The leading coefficient is positive. The roots of a quadratic come in ascending order.
    fn simple_roots(mut self, workers: &Workers) -> Result<Vec<RealAlgebraic>, Error> {
        let zero = Dyadic::from(0.0);
        let mut places = Vec::new();
        if self.degree() == 1 {
            return Ok(vec![self.only_root()]);
        } else if let [c, b, a] = self.coefficients() {
            let Ok(square) = UBig::try_from(b * b - ((a * c) << 2)) else { return Ok(Vec::new()) };
            let bits = BITS as usize + 8;
            let (root, rest) = (square << (2 * bits)).sqrt_rem();
            let (root, middle, below) = (IBig::from(root), -(b << bits), a << (bits + 1));
            let lower_ends = [&middle - &root - IBig::ONE, &middle + &root];
            if rest.is_zero() {
                let root = root >> bits;
                return Ok([-b - &root, -b + &root]
                    .map(|it| RealAlgebraic::ratio(&it, &(a << 1)))
                    .into());
            }
            places.extend(lower_ends.map(|above| {
                let digits = above.bits() as i64 + 2;
                let [low, _] = Dyadic::around(&above, &below, digits);
                let [_, high] = Dyadic::around(&(above + IBig::ONE), &below, digits);
                [low, high]
            }));
        } else {
            let [low, high] = [-1, 1].map(|sign| Dyadic::new(sign.into(), self.root_bound()));
            places.extend(self.isolate([&low, &zero], workers)?);
            places.extend(self.isolate([&zero, &high], workers)?);
            if self.coefficient(0).is_zero() {
                places.push([zero.clone(), zero]);
            }
        }
        // A root that was hit is the end of its neighbours' intervals, where no root may be.
        for [root, _] in places.iter().filter(|[low, high]| low == high) {
            let (above, bits) = root.fraction();
            self = self.without(&Self::of([-above, IBig::ONE << bits]));
        }
        let polynomial = Arc::new(self);
        let root = |ends: Interval| match ends {
            [low, high] if low == high => Ok(low.into()),
            ends => RealAlgebraic::root(polynomial.clone(), ends, workers),
        };
        places.into_iter().map(root).collect()
    }

    /// All roots are less than 2 to this power from 0 (Fujiwara).
    fn root_bound(&self) -> i64 {
        let leading = self.coefficient(self.degree()).bits() as i64;
        let lower = (1..).zip(self.coefficients().iter().rev().skip(1));
        let bounds = lower.map(|(steps, it)| (it.bits() as i64 - leading + 1).div_euclid(steps));
        bounds.max().unwrap_or(0) + 2
    }

    /// An open interval around each root between the ends, or the root itself. None is repeated.
    fn isolate(&self, ends: [&Dyadic; 2], workers: &Workers) -> Result<Vec<Interval>, Error> {
        let polynomial = self.stretched(ends, || workers.check())?;
        let mut pending = vec![ScaledInterval::new(polynomial, ends.map(Dyadic::clone), workers)?];
        let mut places = Vec::new();
        while let Some(stretch) = pending.pop() {
            if stretch.changes < 2 {
                places.extend((stretch.changes == 1).then_some(stretch.ends));
            } else if let Some(closer) = stretch.newton_step(workers)? {
                pending.push(closer);
            } else {
                let [lower, upper] = stretch.halves(workers)?;
                if upper.polynomial.coefficient(0).is_zero() {
                    places.push([0, 1].map(|_| upper.ends[0].clone()));
                }
                pending.extend([upper, lower]);
            }
        }
        Ok(places)
    }
}

impl ScaledInterval {
    fn new(polynomial: Univariate, ends: Interval, workers: &Workers) -> Result<Self, Error> {
        let reversed = polynomial.coefficients().iter().rev().cloned().collect();
        let mut signs: Vec<_> = shifted_by_one(reversed, workers)?;
        signs.retain(|it| !it.is_zero());
        let changes = signs.windows(2).filter(|two| two[0].sign() != two[1].sign()).count();
        Ok(Self { polynomial, ends, changes, vain_halvings: 0, gain: 4 })
    }

    fn halves(self, workers: &Workers) -> Result<[Self; 2], Error> {
        let Self { polynomial, ends: [low, high], .. } = self;
        let middle = (low.clone() + high.clone()).shifted(-1);
        let terms = polynomial.coefficients().iter().enumerate();
        let lower: Vec<_> = terms.map(|(power, it)| it << (polynomial.degree() - power)).collect();
        let upper = shifted_by_one(lower.clone(), workers)?;
        let half = |terms: Vec<IBig>, ends: Interval| {
            let mut half = Self::new(terms.into_iter().collect(), ends, workers)?;
            if half.changes == self.changes {
                half.vain_halvings = self.vain_halvings + 1;
                half.gain = (self.gain / 2).max(4);
            }
            Ok::<_, Error>(half)
        };
        Ok([half(lower, [low, middle.clone()])?, half(upper, [middle, high])?])
    }

    /// A much shorter stretch with all the roots, if they act as one multiple root from afar.
    fn newton_step(&self, workers: &Workers) -> Result<Option<Self>, Error> {
        if self.vain_halvings < PATIENCE {
            return Ok(None);
        }
        let half = Dyadic::from(0.5);
        let both = [self.polynomial.at(&half), self.polynomial.derivative().at(&half)];
        let [value, slope] = Dyadic::integers(both);
        if slope.is_zero() {
            return Ok(None);
        }
        let steps = IBig::ONE << self.gain as usize;
        let guess = (&steps >> 1) - value * self.changes * &steps / slope;
        let first = (guess - IBig::from(2)).clamp(IBig::ZERO, steps - IBig::from(4));
        let part = [first.clone(), first + IBig::from(4)].map(|it| Dyadic::new(it, -self.gain));
        let polynomial = self.polynomial.stretched(part.each_ref(), || workers.check())?;
        let [low, high] = &self.ends;
        let ends = part.map(|it| low.clone() + (high.clone() - low.clone()) * it);
        // The changes of the parts of an interval add up to no more than its own.
        let closer = Self::new(polynomial, ends, workers)?;
        let closer = Self { vain_halvings: PATIENCE, gain: 2 * self.gain, ..closer };
        Ok((closer.changes == self.changes).then_some(closer))
    }
}

/// The coefficients of p(t + 1).
fn shifted_by_one(mut terms: Vec<IBig>, workers: &Workers) -> Result<Vec<IBig>, Error> {
    for done in 0..terms.len() {
        workers.check()?;
        for power in (done + 1..terms.len()).rev() {
            let (lower, upper) = terms.split_at_mut(power);
            lower[power - 1] += &upper[0];
        }
    }
    Ok(terms)
}
