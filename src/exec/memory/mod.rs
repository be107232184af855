//! The executor that keeps everything in memory.

mod features;
mod noder;
mod partition;
mod tiles;

pub(crate) use super::executor::Noder;
pub(crate) use features::MemoryFeatures;
pub(crate) use noder::Noded;
pub(crate) use tiles::MemoryTiles;
