//! What an executor within one process does for a pass of an overlay.

use super::codec::Tags;
use super::context::MemoryReservation;
use super::features::FeatureSet;
use crate::topology::extract::{FeatureRef, RowBatch};
use crate::topology::noding::{NodingScratch, Round, Rounding, Status, Tile, Tuning};
use crate::{Error, Feature, Layer, Workers};
use std::fmt::Debug;

/// One run of noding.
pub(crate) struct Noder<'a> {
    pub rounding: Rounding,
    pub tuning: Tuning,
    pub workers: &'a Workers,
    pub scratch: &'a mut NodingScratch,
}

/// May append a smaller feature that will do in place of the given one, and then gives its index.
pub(crate) type Crop = Box<dyn Fn(Feature<'_>, &mut Layer) -> Option<usize> + Send + Sync>;

/// What is to be noded of `feature`. That may be put in `spare`.
pub(super) fn cropped<'a>(
    crop: Option<&Crop>,
    feature: Feature<'a>,
    spare: &'a mut Layer,
) -> Feature<'a> {
    spare.clear();
    crop.and_then(|crop| crop(feature, spare)).map_or(feature, |index| spare.feature(index))
}

/// The batches that a tile gives, each with the tile at which it must wait.
pub(crate) type Routed<B> = Vec<(usize, B)>;

/// Of the rows that are complete at a tile, those whose hash leaves this remainder.
#[derive(Debug, Clone, Copy)]
pub(crate) struct RowShare {
    pub remainder: usize,
    pub divisor: usize,
}

/// What comes with complete rows.
#[derive(Debug, Default)]
pub(crate) struct Gathered {
    /// For each layer. If there are any, the features of the rows are places among them.
    pub tags: Vec<Tags>,
    /// For the rows, and for what a sink makes of them.
    pub _reservations: Vec<MemoryReservation>,
}

/// The tiles of a pass.
pub(crate) trait Executor: Debug + Send + Sync + Sized {
    type Features: FeatureSet;
    /// A [`RowBatch`] that waits.
    type Batch: Debug + Send + Sync;

    /// Divides the layers among tiles, and does the first step of noding.
    fn partition(
        layers: Vec<(Self::Features, Option<Crop>)>,
        noder: &mut Noder<'_>,
    ) -> Result<(Self, Status), Error>;

    /// Hands the cuts of the last step to their tiles, and does the next.
    fn step(&mut self, round: &Round, noder: &mut Noder<'_>) -> Result<Status, Error>;

    fn tile_count(&self) -> usize;

    fn segment_count(&self) -> usize;

    /// Lends a tile for the last time, with the features of its owners. Stores what it gives.
    fn consume(
        &self,
        index: usize,
        work: impl FnOnce(&mut Tile, &[FeatureRef]) -> Routed<RowBatch>,
    ) -> Result<Routed<Self::Batch>, Error>;

    /// Notes that batches wait no longer, and says in how many shares their rows must be gathered.
    fn release(&self, batches: &[Self::Batch]) -> usize;

    /// Appends a share of the rows to `rows`.
    fn gather(
        &self,
        batches: &[Self::Batch],
        share: RowShare,
        rows: &mut RowBatch,
    ) -> Result<Gathered, Error>;
}
