//! Which lines meet, where and how: decided on the input as it is, with no rounding in between.
//!
//! [`Crossings`] streams the places where features meet. Three methods propose points, and all
//! hand them to one [junction](junction), so they give the same rows: a [box filter](probe), which
//! is the fastest on maps, and [two sweeps](swept), which bound the cost where boxes tell nothing.
//! [`count_crossings`] only counts, and [`IntervalOverlaps`] is the same problem on a line.

mod collinear;
mod contacts;
mod count;
mod intervals;
mod junction;
mod linework;
mod probe;
mod rows;
mod stream;
mod stretches;
mod swept;
#[cfg(test)]
mod tests;
mod tuning;

pub(crate) use collinear::line_order;
pub use count::count_crossings;
pub use intervals::IntervalOverlaps;
pub use rows::{CrossingKind, CrossingRows};
pub use stream::{CrossingMethod, Crossings};
