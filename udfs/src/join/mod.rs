//! The spatial join: any join with a spatial predicate or a limit on a distance among its conditions.
//!
//! One side is loaded and indexed. The other streams past it, in slices that any partition may take.
//! If it does not fit in memory, both are [`spilled`], and any partition takes a block of each.
//!
//! [`rule`] finds such joins by their [`condition`] and makes a [`description`] of each, [`plan`] is
//! the face to DataFusion, [`run`] the part that all partitions share, and [`probe`] one partition.

mod condition;
mod description;
mod feed;
mod geodesic;
#[cfg(feature = "stages")]
mod halves;
mod output;
mod parts;
mod plan;
mod probe;
#[cfg(feature = "stages")]
pub mod proto;
mod rows;
mod rule;
mod run;
mod skipping;
mod spilled;
#[cfg(feature = "stages")]
mod window;

#[cfg(feature = "stages")]
pub(crate) use halves::{Half, halves};
pub(crate) use rule::SpatialJoins;
#[cfg(feature = "stages")]
pub(crate) use window::window_function;
