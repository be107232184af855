//! The operations: each nodes its input, and traces the cells that it keeps.
//!
//! An overlay of whole layers has one [`plan`], one [`scheduler`] and one [`pipeline`]. [`layers`],
//! [`spilled`] and [`staged`] only give them an executor.

mod boolean;
mod clear_points;
mod collinear;
mod density;
mod dissolve;
mod flatten;
mod groups;
mod layers;
mod measures;
mod narrow;
mod options;
mod overlaps;
mod pass;
mod pieces;
mod pipeline;
mod plan;
mod schedule;
mod scheduler;
mod spilled;
mod staged;
#[cfg(test)]
mod tests;
mod workspace;

pub use boolean::{Operation, difference, intersection, sym_difference, union};
pub use dissolve::unary_union;
pub use layers::Overlay;
pub(crate) use measures::{Measured, measure_overlay, number_tag};
pub use options::{How, OverlayOptions, Statistics};
pub use pieces::{Pieces, TaggedPieces};
pub use spilled::SpilledOverlay;
pub(crate) use staged::feature_hash;
pub use staged::{Delivery, StagedOverlay, StagedRows};
pub use workspace::Workspace;
pub(crate) use workspace::{OverlayScratch, Request};
