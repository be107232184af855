//! Equations in x and y, read from text and kept as an exact fraction of two polynomials.

mod expand;
mod parse;
mod size;
#[cfg(test)]
mod tests;

use super::polynomial::{Bivariate, Ring};
use super::solve::Floating;
use crate::base::exact::{Ball, Dyadic, times};
use crate::{Error, Workers};
use dashu_int::ops::Abs;
use geo_types::Coord;
use std::cmp::Ordering;
use std::str::FromStr;
use std::sync::Arc;

/// An equation between polynomials in x and y, or quotients of them.
///
/// It is read as people type it: with `+ - * /`, powers as `^`, `**` or `²`, round or square
/// brackets, products without a sign, and either case. Without `=` the right side is 0. Decimal
/// numbers are taken exactly. A product without a sign binds as `*` does, so `1/2x` is half of x.
/// The curve is where the numerator of the two sides' difference is 0, in lowest terms: so
/// `y = 1/x` has no point on its pole, and `y = x^2/x` is the whole line.
///
/// ```
/// use planesweep::curves::Equation;
///
/// let circle: Equation = "X² + y**2 = 1e-2".parse()?;
/// assert_eq!(circle.degree(), 2);
/// // The double 0.1 is a little more than a tenth.
/// assert!(circle.sign_at((0.1, 0.0).into()).is_some_and(|sign| sign.is_gt()));
/// assert!("y = sin(x)".parse::<Equation>().is_err());
/// # Ok::<(), planesweep::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Equation(Arc<Fraction>);

/// The left side less the right: a numerator and a denominator, without a common factor.
#[derive(Debug)]
struct Fraction {
    exact: [Bivariate; 2],
    floating: [Floating; 2],
}

impl Equation {
    /// The highest degree in one variable if the other occurs at most in the first power, as in
    /// y = f(x), once denominators are cleared.
    pub const MAX_EXPLICIT_DEGREE: usize = 40;

    /// The highest degree of any other equation.
    pub const MAX_DEGREE: usize = 16;

    /// The total degree of the polynomial whose zeros are the curve.
    pub fn degree(&self) -> usize {
        self.polynomial().total_degree()
    }

    /// How the left side compares with the right at a point, exactly. None on a pole, and for a
    /// point that is not finite.
    pub fn sign_at(&self, point: Coord) -> Option<Ordering> {
        let at = [point.x, point.y];
        at.iter().all(|it| it.is_finite()).then_some(())?;
        self.sign(at.map(Ball::from), at.map(Dyadic::from).each_ref())
    }

    /// "The denominator is 0", unless that is a constant.
    pub(crate) fn poles(&self) -> Option<Self> {
        let below = &self.0.exact[1];
        (!below.is_constant()).then(|| Self::of([below.clone(), Bivariate::constant(1.into())]))
    }

    pub(super) fn polynomial(&self) -> &Bivariate {
        &self.0.exact[0]
    }

    /// The sign at a point that is given both ways.
    pub(super) fn sign(&self, near: [Ball; 2], at: [&Dyadic; 2]) -> Option<Ordering> {
        let [above, below] = [0, 1].map(|part| {
            let estimate = self.0.floating[part].value(near);
            estimate.sign().unwrap_or_else(|| self.0.exact[part].sign_at(at))
        });
        below.is_ne().then(|| times(above, below))
    }

    fn of(exact: [Bivariate; 2]) -> Self {
        let floating = exact.each_ref().map(|part| Floating::new(part, Coord::zero()));
        Self(Arc::new(Fraction { exact, floating }))
    }
}

impl FromStr for Equation {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let steps = parse::parse(text).map_err(|fault| fault.shown_in(text))?;
        let mut parts = expand::expand(&steps).map_err(|fault| fault.shown_in(text))?;
        let refuse = |reason: &str| Err(parse::Fault::general(reason).shown_in(text));
        if parts[0].vanishes() {
            return refuse("it holds at every point, and so is no curve");
        }
        parts = parts.map(|part| {
            let content = part.content().abs();
            part.map(&|integer| integer / &content)
        });
        if let Some(reason) = parts.iter().find_map(size::too_many_digits) {
            return refuse(&reason);
        }
        if !parts[1].is_constant() {
            let common = parts[0].gcd(&parts[1], &Workers::default())?;
            parts = parts.map(|part| part.without(&common));
        }
        Ok(Self::of(parts))
    }
}
