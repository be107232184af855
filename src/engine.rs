//! For those who build a query engine: layers that do not fit in one memory.
//!
//! [`SpilledLayers`] keeps features in the files of a [`Storage`]. [`SpilledOverlay`] overlays them,
//! and [`BlockPairs`] brings them together in blocks for a join. A [`Staged`] computation runs in
//! steps that share no memory, as on a cluster: [`StagedOverlay`] and [`Tiling`].
//! [`SpilledApportionment`] and [`StagedApportionment`] move values between layers in these two ways.
//!
//! [`JoinIndex`] is the indexed side of a join on a predicate or a distance, and perhaps on a key.

pub use crate::exec::codec::{Block, Tags};
pub use crate::exec::context::{SpillFile, Storage};
pub use crate::exec::shuffle::{Inbox, Outbox, ShuffleInput, SpilledInbox, Staged, Tiling};
pub use crate::exec::spill::{
    BlockPair, BlockPairs, LoadedRegion, Pairing, Region, SpilledLayers, Windows,
};
pub use crate::ops::apportion::{SpilledApportionment, StagedApportionment, TaggedShares};
pub use crate::ops::coverage::spilled::{SpilledCleaning, SpilledSliverOverlay};
pub use crate::ops::join::{JoinCondition, JoinIndex, JoinRows, PairFilter, Wanted};
pub use crate::ops::overlay::{Delivery, SpilledOverlay, StagedOverlay, StagedRows, TaggedPieces};
