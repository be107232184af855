//! The spatial join: any join with a spatial predicate among its conditions.
//!
//! One side is loaded and indexed. The other streams past it, in slices that any partition may take.
//! If it does not fit in memory, both are [`spilled`], and any partition takes a block of each.
//!
//! [`rule`] finds such joins and makes a [`description`] of each, [`plan`] is the face to DataFusion,
//! [`run`] the part that all partitions share, and [`probe`] one partition.

mod description;
mod feed;
#[cfg(feature = "stages")]
mod halves;
mod parts;
mod plan;
mod probe;
#[cfg(feature = "stages")]
pub mod proto;
mod rule;
mod run;
mod spilled;

#[cfg(feature = "stages")]
pub(crate) use halves::{Half, halves};
pub(crate) use rule::SpatialJoins;
