//! Box filters. They may let too much through, never too little, and so decide nothing.

mod blocks;
mod box_tree;
mod lanes;
mod occupancy;
mod pairs;
mod point_tree;
mod runs;
mod segment_tree;

pub(crate) use blocks::Blocks;
pub(crate) use box_tree::{BoxTree, hilbert_ranks};
pub(crate) use occupancy::Occupancy;
pub(crate) use point_tree::{PointTree, halve};
pub(crate) use runs::{each_box, has_runs};
pub(crate) use segment_tree::{Foot, SegmentTree, segments_of};
