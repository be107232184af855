//! Layers that are larger than memory: files, the records in them, and ways to read them in parts.
//!
//! Features lie in [`bins`] in the order in which they came. An algorithm gets through them by
//! scanning one set of bins and dealing its records into another, so nothing is sorted, and all
//! reading and writing is in blocks. Memory holds buffers, and 16 bytes for each block.

mod codec;

mod room;

mod bins;

mod block;

mod stock;

mod pairs;

mod layers;

#[cfg(test)]
mod tests;

pub(crate) use bins::{Bins, Filler};
pub(crate) use block::Item;
pub use block::{Block, Tags};
pub(crate) use codec::{Cursor, Put};
pub use layers::SpilledLayers;
pub use pairs::{BlockPair, BlockPairs, Pairing};
pub(crate) use room::{Blob, File, Lease, Room};
pub use room::{SpillFile, Storage};
pub(crate) use stock::{Selection, Stock};
