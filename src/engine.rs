//! For those who build a query engine: layers that do not fit in one memory.
//!
//! [`SpilledLayers`] keeps features in the files of a [`Storage`]. [`SpilledOverlay`] overlays them,
//! and [`BlockPairs`] brings them together in blocks for a join. A [`Staged`] computation runs in
//! steps that share no memory, as on a cluster: [`StagedOverlay`] and [`Tiling`].

pub use crate::overlay::{Delivery, SpilledOverlay, StagedOverlay};
pub use crate::post::{Inbox, Outbox, Staged, Tiling};
pub use crate::spill::{
    Block, BlockPair, BlockPairs, Pairing, SpillFile, SpilledLayers, Storage, Tags,
};
