//! Work in steps, by *stations* that share no memory and send each other *letters*.
//!
//! In a step, each station that has letters reads them all and writes new ones, to itself too. The
//! caller carries them, by any means and in any order, and keeps nothing else between steps. The
//! number of steps is known beforehand, so they can be the stages of a distributed query.
//!
//! Invariant: what a station writes depends only on the set of the records in its letters, since it
//! sorts them first. So a step that has failed can be repeated anywhere.

mod letters;
#[cfg(test)]
pub(crate) mod testing;
mod tiling;

pub(crate) use letters::Kind;
pub use letters::{Inbox, Outbox};
pub use tiling::Tiling;

use crate::spill::Tags;
use crate::{Error, Layer, Workers};

/// A computation on one or two layers in steps. Letters are for this version of the crate only,
/// and a step may panic on any that another did not write.
pub trait Staged: Send + Sync {
    /// The number of stations.
    fn stations(&self) -> usize;

    /// The number of steps between [`post`](Self::post) and the result.
    fn steps(&self) -> usize;

    /// Writes the first letters for some features of layer 0 or 1. Each has a tag: bytes that come
    /// back with every result that it has a part in. This may happen anywhere, in any portions.
    fn post(&self, layer: usize, features: &Layer, tags: &Tags, out: &mut Outbox);

    /// Does one station's part of a step. Both count from 0.
    ///
    /// # Errors
    ///
    /// [`Error::TooLarge`] and [`Error::Cancelled`].
    fn step(
        &self,
        step: usize,
        station: usize,
        inbox: &Inbox<'_>,
        out: &mut Outbox,
        workers: &Workers,
    ) -> Result<(), Error>;
}

/// The station that gets every feature's box, and divides the plane.
pub(crate) const PLANNER: usize = 0;
