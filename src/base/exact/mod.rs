//! Every geometric decision, exact for all finite doubles.
//!
//! A predicate tries three methods, and stops at the first that is sure: doubles with a static
//! error bound, [balls](ball) of about 106 bits, and [big integers](dyadic). The first two answer
//! "unsure" on overflow and underflow, so no input needs scaling.

mod ball;
mod circles;
mod clearance;
mod crossing;
mod digits;
mod distance;
mod dyadic;
mod estimates;
mod grid;
mod linear;
mod measures;
mod number;
mod predicates;
mod quotients;
mod real;
mod straight;
#[cfg(test)]
mod tests;

pub(crate) use ball::{Ball, Pair};
pub(crate) use circles::{circumcentre, is_in_circle, progress};
pub(crate) use clearance::{Clearance, Sharpness};
pub(crate) use crossing::{Crossing, point_at};
pub(crate) use digits::Digits;
pub(crate) use distance::{ExactDistance, is_within};
pub(crate) use dyadic::Dyadic;
pub(crate) use estimates::{Estimated, Triple, dot_sign, estimate_dot, estimates};
pub use grid::Grid;
pub(crate) use linear::{LinearSpan, Vectors, cross_product, dot, leading_sign, unit};
pub(crate) use measures::{sine, twice_area};
pub(crate) use number::times;
pub(crate) use predicates::{
    angle_order, area_order, height_order, is_surely_in_circle, may_be_near, order_before,
    orientation, same_direction, slope_order, sort_by_angle, stacking_order, turn,
};
pub(crate) use real::{Real, is_moderate};
pub(crate) use straight::Straight;
