//! The pairs of features of two layers that meet a condition.
//!
//! Boxes propose pairs, and each is tested exactly. [`JoinIndex`] finds the boxes by key and place
//! in [`buckets`]. For points it also has a [`grid`], which settles most pairs without a test.
//! [`IndexedLayer`] is the plain form, for one predicate and one feature at a time.

// Each module uses only those before it.
mod features;

mod indexed;

mod rows;

mod buckets;

mod coverage;

mod grid;

mod index;

#[cfg(test)]
mod tests;

pub use index::{JoinIndex, PairFilter, Wanted};
pub use indexed::IndexedLayer;
pub use rows::{JoinCondition, JoinRows};
