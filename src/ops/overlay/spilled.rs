//! The overlay of layers that are larger than memory.

use super::options::{OverlayOptions, Statistics};
use super::pieces::{Pieces, TaggedPieces};
use super::plan::Plan;
use super::scheduler::Scheduler;
use super::workspace::{OverlayScratch, Workspace};
use crate::exec::codec::Tags;
use crate::exec::spill::{SpilledLayers, SpilledTiles};
use crate::{Error, Workers};

/// An [`Overlay`](crate::Overlay) that keeps its work in temporary files, and has the same rows to
/// the bit.
///
/// These must fit in memory: the largest feature, the largest row, and the edges through one
/// point. So must the boxes of a layer, if its pieces need not [fit](OverlayOptions::fit).
#[derive(Debug)]
pub struct SpilledOverlay {
    scheduler: Scheduler<SpilledTiles>,
    /// The calling thread, cancelled with the layers' workers.
    alone: Workers,
}

impl SpilledOverlay {
    /// Nodes the layers.
    ///
    /// # Errors
    ///
    /// [`Error::Storage`], and those of [`Overlay::of_layers`](crate::Overlay::of_layers).
    pub fn new(layers: SpilledLayers, options: OverlayOptions) -> Result<Self, Error> {
        Self::with_scratch(layers, options, &mut OverlayScratch::default())
    }

    /// The same with one arrangement of everything, so that even the pieces of a deep pile fit.
    pub(crate) fn in_one_pass(
        layers: SpilledLayers,
        options: OverlayOptions,
    ) -> Result<Self, Error> {
        let mut scratch = OverlayScratch::default();
        scratch.constants.divides_piles = false;
        Self::with_scratch(layers, options, &mut scratch)
    }

    pub(super) fn with_scratch(
        layers: SpilledLayers,
        options: OverlayOptions,
        scratch: &mut OverlayScratch,
    ) -> Result<Self, Error> {
        let layers = layers.into_sets();
        let workers = layers[0].context().workers.clone();
        let plan = Plan::new(layers, &options, &scratch.constants, &workers)?;
        let scheduler = Scheduler::of_all(plan, &workers, scratch)?;
        Ok(Self { scheduler, alone: workers.alone() })
    }

    /// As [`Overlay::next`](crate::Overlay::next).
    ///
    /// # Errors
    ///
    /// [`Error::Storage`] and [`Error::Cancelled`]. Some rows are then lost.
    pub fn next_tagged(&self, workspace: &mut Workspace) -> Result<Option<TaggedPieces>, Error> {
        let (scratch, layers) = (&mut workspace.scratch, self.scheduler.layers);
        Ok(self.scheduler.next(&self.alone, scratch)?.map(|mut gathered| {
            gathered.tags.resize(layers, Tags::default());
            TaggedPieces { pieces: scratch.pieces(layers), tags: gathered.tags }
        }))
    }

    /// The same for two layers, with the left and the right tags.
    ///
    /// # Errors
    ///
    /// Those of [`next_tagged`](Self::next_tagged), and [`Error::OutOfRange`] for more layers.
    pub fn next(&self, workspace: &mut Workspace) -> Result<Option<(Pieces, [Tags; 2])>, Error> {
        self.next_tagged(workspace)?.map(TaggedPieces::into_pair).transpose()
    }

    /// The work done so far.
    pub fn statistics(&self) -> Statistics {
        self.scheduler.statistics()
    }

    /// The share of the work after [`new`](Self::new) that is done, from 0 to 1, roughly.
    pub fn progress(&self) -> f64 {
        self.scheduler.progress()
    }
}
