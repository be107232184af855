//! Work in steps, by *partitions* that share no memory and send each other *messages*.
//!
//! In a step, each partition that has messages reads them all and writes new ones, to itself too. The
//! caller carries them, by any means and in any order, and keeps nothing else between steps. The
//! number of steps is known beforehand, so they can be the stages of a distributed query.
//!
//! Several computations can share their steps, if each sends on a *channel* of its own.
//!
//! Invariant: the records that a partition writes depend only on the set of those that it got, since
//! it sorts them first. So a step that has failed can be repeated anywhere.

mod input;
pub(crate) mod keyed;
mod messages;
pub(crate) mod sets;
mod staged;
pub(crate) mod summaries;
#[cfg(test)]
pub(crate) mod testing;
mod tiles;
mod tiling;

pub use input::{ShuffleInput, SpilledInbox};
pub use messages::{Inbox, Outbox};
pub(crate) use messages::{Kind, Sender};
pub(crate) use staged::PLANNER;
pub use staged::Staged;
pub(crate) use tiles::{ShuffledTiles, TILE_KINDS};
pub use tiling::Tiling;
