//! Real algebraic numbers: a polynomial, and an interval that holds one of its roots.
//!
//! Intervals are narrowed by Abbott's quadratic refinement. Two numbers are proved equal by a root
//! of the common divisor of their polynomials.

use super::bivariate::Interval;
use super::dense::{Ring, Univariate};
use crate::base::exact::{Ball, Dyadic};
use crate::{Error, Workers};
use dashu_int::IBig;
use std::cmp::Ordering;
use std::sync::Arc;

/// The digits to which a number is known from the start: a few more than a ball has.
pub(super) const BITS: i64 = 112;

#[derive(Debug, Clone)]
pub(crate) struct RealAlgebraic {
    /// It has no repeated root, one root between the ends and none at them. None if the ends are
    /// equal, and so the number itself.
    polynomial: Option<Arc<Univariate>>,
    ends: Interval,
}

impl From<Dyadic> for RealAlgebraic {
    fn from(value: Dyadic) -> Self {
        Self { polynomial: None, ends: [value.clone(), value] }
    }
}

impl RealAlgebraic {
    /// `above / below`, for a `below` that is not 0.
    pub fn ratio(above: &IBig, below: &IBig) -> Self {
        let ends = Dyadic::around(above, below, BITS + 2);
        let polynomial = || Arc::new(Univariate::of([-above, below.clone()]));
        Self { polynomial: (ends[0] != ends[1]).then(polynomial), ends }
    }

    /// The one root between the ends, which is not 0.
    pub(super) fn root(
        polynomial: Arc<Univariate>,
        ends: Interval,
        workers: &Workers,
    ) -> Result<Self, Error> {
        let mut root = Self { polynomial: Some(polynomial), ends };
        loop {
            let wanted = root.ends[0].scale().max(root.ends[1].scale()) - BITS;
            if root.width() <= wanted {
                return Ok(root);
            }
            root.narrow(wanted - 1, workers)?;
        }
    }

    pub fn ends(&self) -> &Interval {
        &self.ends
    }

    /// The ends are less than 2 to this power apart.
    pub fn width(&self) -> i64 {
        (self.ends[1].clone() - self.ends[0].clone()).scale()
    }

    pub fn ball(&self) -> Ball {
        let width = self.ends[1].clone() - self.ends[0].clone();
        self.ends[0].ball().widened(width.ball().size())
    }

    /// The nearest double, or near a tie the one below. The number must be in their range.
    pub fn value(&self) -> f64 {
        self.ends[0].clone().quotient(1.0.into()) + 0.0
    }

    /// Brings the [width](Self::width) down to `wanted`.
    pub fn narrow(&mut self, wanted: i64, workers: &Workers) -> Result<(), Error> {
        let Some(polynomial) = self.polynomial.clone().filter(|_| self.width() > wanted) else {
            return Ok(());
        };
        let mut values = self.ends.each_ref().map(|end| polynomial.at(end));
        let mut bits = 4;
        while self.width() > wanted {
            workers.check()?;
            // Cut the interval into 2^bits steps, and try the one at which the secant points.
            bits = bits.min(self.width() - wanted);
            let step = (self.ends[1].clone() - self.ends[0].clone()).shifted(-bits);
            let [low, high] = Dyadic::integers(values.clone());
            let steps = (((&low << (bits as usize + 1)) / (low - high)) + IBig::ONE) >> 1;
            let steps = steps.clamp(IBig::ONE, (IBig::ONE << bits as usize) - IBig::ONE);
            let mut place = self.ends[0].clone() + step.clone() * Dyadic::new(steps, 0);
            for _ in 0..2 {
                let value = polynomial.at(&place);
                if value.sign().is_eq() {
                    *self = place.into();
                    return Ok(());
                }
                let side = usize::from(value.sign() != values[0].sign());
                (self.ends[side], values[side]) = (place.clone(), value);
                place = if side == 0 { place + step.clone() } else { place - step.clone() };
            }
            bits = if self.width() <= step.scale() { 2 * bits } else { (bits / 2).max(1) };
        }
        Ok(())
    }

    pub fn against(&self, value: &Dyadic) -> Ordering {
        let [low, high] = &self.ends;
        match &self.polynomial {
            None => low.cmp(value),
            Some(_) if value <= low => Ordering::Greater,
            Some(_) if value >= high => Ordering::Less,
            Some(polynomial) => match polynomial.at(value).sign() {
                Ordering::Equal => Ordering::Equal,
                sign if sign == polynomial.at(low).sign() => Ordering::Greater,
                _ => Ordering::Less,
            },
        }
    }

    pub fn lies_in(&self, [low, high]: &Interval) -> bool {
        self.against(low).is_ge() && self.against(high).is_le()
    }

    pub fn compare(&self, other: &Self, workers: &Workers) -> Result<Ordering, Error> {
        let (first, second) = match (&self.polynomial, &other.polynomial) {
            (_, None) => return Ok(self.against(&other.ends[0])),
            (None, _) => return Ok(other.against(&self.ends[0]).reverse()),
            (Some(first), Some(second)) => (first, second),
        };
        let (low, high) =
            ((&self.ends[0]).max(&other.ends[0]), (&self.ends[1]).min(&other.ends[1]));
        if low >= high {
            return Ok(self.ends[0].cmp(&other.ends[0]));
        }
        let scaled = |it: &Univariate, by: &Univariate| it.scaled(&by.coefficient(by.degree()));
        let is_same = first == second || scaled(first, second) == scaled(second, first);
        let common = if is_same { first } else { &first.gcd(second, workers)? };
        if common.at(low).sign() != common.at(high).sign() {
            return Ok(Ordering::Equal);
        }
        Ok(self.against(&self.between(other, workers)?))
    }

    /// A number of few digits strictly between two that are different.
    pub fn between(&self, other: &Self, workers: &Workers) -> Result<Dyadic, Error> {
        let (mut both, mut gain) = ([self.clone(), other.clone()], 32);
        loop {
            for (lower, upper) in [(&both[0], &both[1]), (&both[1], &both[0])] {
                if lower.ends[1] < upper.ends[0] {
                    return Ok(lower.ends[1].between(&upper.ends[0]));
                }
            }
            workers.check()?;
            let wanted = both[0].width().max(both[1].width()) - gain;
            both.iter_mut().try_for_each(|real| real.narrow(wanted, workers))?;
            gain *= 2;
        }
    }

    /// Puts a number into an ascending list, unless it is there. Returns its place.
    pub fn insert_into<T>(
        self,
        sorted: &mut Vec<(Self, T)>,
        with: T,
        workers: &Workers,
    ) -> Result<usize, Error> {
        let (mut low, mut high) = (0, sorted.len());
        while low < high {
            let middle = low.midpoint(high);
            match self.compare(&sorted[middle].0, workers)? {
                Ordering::Less => high = middle,
                Ordering::Equal => return Ok(middle),
                Ordering::Greater => low = middle + 1,
            }
        }
        sorted.insert(low, (self, with));
        Ok(low)
    }
}

impl Univariate {
    /// The root of a polynomial of degree 1.
    pub fn only_root(&self) -> RealAlgebraic {
        RealAlgebraic::ratio(&self.coefficient(0).negated(), &self.coefficient(1))
    }
}
