//! A computation in steps, as its caller sees it.

use super::{Inbox, Outbox};
use crate::exec::codec::Tags;
use crate::{Error, Layer, Workers};

/// A computation on some layers in steps. Messages are for this version of the crate only,
/// and a step may panic on any that another did not write.
pub trait Staged: Send + Sync {
    /// The number of partitions.
    fn partitions(&self) -> usize {
        self.stations()
    }

    /// The same by its earlier name, which is the one to implement.
    fn stations(&self) -> usize;

    /// The number of steps between [`post`](Self::post) and the result.
    fn steps(&self) -> usize;

    /// Writes the first messages for some features of a layer. Each has a tag: bytes that come
    /// back with every result that it has a part in. This may happen anywhere, in any portions.
    fn post(&self, layer: usize, features: &Layer, tags: &Tags, out: &mut Outbox);

    /// Does one partition's part of a step. Both count from 0.
    ///
    /// # Errors
    ///
    /// [`Error::TooLarge`] and [`Error::Cancelled`].
    fn step(
        &self,
        step: usize,
        partition: usize,
        inbox: &Inbox<'_>,
        out: &mut Outbox,
        workers: &Workers,
    ) -> Result<(), Error>;
}

/// The partition that gets every feature's box, and divides the plane.
pub(crate) const PLANNER: usize = 0;
