//! Layers that are larger than memory: files, the records in them, and ways to read them in parts.
//!
//! Features lie in [`bins`] in the order in which they came. An algorithm gets through them by
//! scanning one set of bins and writing its records into another, so nothing is sorted, and all
//! reading and writing is in blocks. Memory holds buffers, and 16 bytes for each block.

mod bins;

mod store;

mod feature_set;

mod pairs;

mod layers;

mod regions;

mod tile_input;

mod noder;

mod tiles;

#[cfg(test)]
mod tests;

pub(crate) use bins::{BinWriter, Bins};
pub use layers::SpilledLayers;
pub(crate) use pairs::divide;
pub use pairs::{BlockPair, BlockPairs, Pairing, Windows};
pub use regions::{LoadedRegion, Region};
pub(crate) use store::{FeatureStore, Selection};
pub(crate) use tiles::{SINK_GROWTH, SpilledTiles};
