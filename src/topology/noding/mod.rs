//! Noding: from any edges to edges of doubles that meet only at their ends.
//!
//! It is defined on the whole set of segments, in rounds. A round cuts each segment at the
//! vertices that lie on it, and at the nearest double to each of its crossings. That bends it, so
//! the next round looks at the bent pieces again. If crossings are left after [`FREE_ROUNDS`],
//! one round [pulls the edges taut](route) around the vertices in their way, which leaves none. A
//! coarse [`Grid`] is one more round of that kind, in which every vertex moves: snap rounding.
//!
//! Tiles only compute this. Each finds the cuts that lie in it, and between rounds those on a
//! segment of several tiles are handed to all of them. So the result does not depend on the
//! tiles, on the order of the input, or on whether the filter or the sweep found a cut.
//!
//! A round takes O((n + k) log n) time for n segments with k crossing points.

mod borders;
mod chains;
mod corners;
mod exchange;
mod labels;
mod meetings;
mod merge;
mod partition;
mod rounds;
mod route;
mod sample;
mod slab;
mod slabs;
mod spans;
mod split;
mod steps;
mod tile;
mod tuning;

pub(crate) use chains::Chain;
pub(crate) use exchange::Exchange;
pub(crate) use labels::{Label, LabelEntry, Labels, Source};
pub(crate) use merge::segment_hash;
pub(crate) use rounds::{FREE_ROUNDS, Round, Rounding, Status, Step};
pub(crate) use sample::{NodeSample, forecast_crossings, sample_from};
pub(crate) use slab::{Side, Slab};
pub(crate) use slabs::Slabs;
pub(crate) use spans::{Inputs, Span, vertex_count, whole_paths};
pub(crate) use steps::{NodingScratch, conclude};
pub(crate) use tile::{Cause, Cut, Tile};
pub(crate) use tuning::Tuning;
