//! Box filters. They may let too much through, never too little, and so decide nothing.

mod blocks;
mod occupancy;
mod point_tree;

pub(crate) use blocks::Blocks;
pub(crate) use occupancy::Occupancy;
pub(crate) use point_tree::{PointTree, halve};
