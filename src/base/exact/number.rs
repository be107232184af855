//! The arithmetic in which a formula is written once, and evaluated as finely as it needs.

use std::cmp::Ordering;
use std::ops::{Add, Mul, Sub};

/// Half the distance from 1 to the next double: the relative error of one operation.
pub(super) const UNIT: f64 = f64::EPSILON / 2.0;

/// More than a formula's few operations can lose to underflow.
pub(super) const TINY: f64 = f64::MIN_POSITIVE;

pub(crate) trait Number:
    Clone + From<f64> + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>
{
    /// `a - b`.
    fn difference(a: f64, b: f64) -> Self {
        Self::from(a) - Self::from(b)
    }
}

/// The exact sign of an expression over the number type that it names.
macro_rules! sign {
    (|$number:ident| $formula:expr) => {{
        let estimate = {
            type $number = $crate::base::exact::ball::Ball;
            $formula
        };
        estimate.sign().unwrap_or_else(|| {
            type $number = $crate::base::exact::dyadic::Dyadic;
            ($formula).sign()
        })
    }};
}
pub(super) use sign;

/// The sign of an estimate, if its error cannot reach zero. Not sure of NaN.
#[inline]
pub(super) fn sure_sign(estimate: f64, error: f64) -> Option<Ordering> {
    let sign = if estimate > 0.0 { Ordering::Greater } else { Ordering::Less };
    (estimate.abs() > error).then_some(sign)
}

/// The sign of a product, from those of its factors.
pub(crate) fn times(a: Ordering, b: Ordering) -> Ordering {
    (a as i8 * b as i8).cmp(&0)
}

/// The rounded sum and what rounding lost, exactly (Knuth).
#[inline]
pub(super) fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let from_b = sum - a;
    (sum, (a - (sum - from_b)) + (b - from_b))
}

/// The double nearest to every number within `error` of `base + offset`, if they agree on one.
#[inline]
pub(super) fn sure_rounding(base: f64, offset: f64, error: f64) -> Option<f64> {
    let (sum, lost) = two_sum(base, offset);
    let gap = sum.abs() - sum.abs().next_down();
    (2.0 * (lost.abs() + error) < gap).then_some(sum)
}
