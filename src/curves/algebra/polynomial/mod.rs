//! Exact algebra: polynomials with integer coefficients, and their real roots.
//!
//! Nothing here rounds. It is the last resort of the crossing module, for what floating point
//! cannot tell: whether two curves touch, and whether two points are the same.

mod bivariate;
mod dense;
mod divisors;
mod isolate;
mod modular;
mod real;
mod resultant;

pub(super) use bivariate::{Bivariate, Interval};
pub(super) use dense::{Ring, Univariate};
pub(super) use divisors::Fingerprint;
pub(super) use real::RealAlgebraic;
