//! The operations: each nodes its input, and traces the cells that it keeps.

mod boolean;
mod crop;
mod dissolve;
mod heaps;
mod layers;
mod operands;
mod parcel;
mod pass;
mod piles;
mod plan;
mod schedule;
mod spilled;
mod staged;
#[cfg(test)]
mod tests;
mod workspace;

pub use boolean::{Operation, difference, intersection, sym_difference, union};
pub(crate) use crop::crop;
pub use dissolve::unary_union;
pub use layers::{How, Overlay, OverlayOptions, Pieces, Statistics};
pub use spilled::SpilledOverlay;
pub use staged::{Delivery, StagedOverlay};
pub use workspace::Workspace;
pub(crate) use workspace::{Kernel, Request};
