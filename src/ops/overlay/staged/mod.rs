//! The overlay by [partitions](crate::exec::shuffle) that share no memory.
//!
//! Its work is divided by place, in [`steps`]. If a layer must be divided into groups, it is divided
//! by [`passes`] instead.

mod overlay;
mod passes;
mod sink;
mod steps;

pub use overlay::{Delivery, StagedOverlay, StagedRows};
pub(crate) use steps::feature_hash;
