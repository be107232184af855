//! The overlay of whole layers in memory.

use super::clear_points::ClearPoints;
use super::options::{OverlayOptions, Statistics};
use super::pieces::Pieces;
use super::plan::Plan;
use super::scheduler::Scheduler;
use super::workspace::{OverlayScratch, Workspace};
use crate::exec::memory::{MemoryFeatures, MemoryTiles};
use crate::topology::extract::{MOST_LAYERS, RowBatch};
use crate::topology::noding::forecast_crossings;
use crate::{Error, Layer, Workers};

/// Layers cut into each other: a stream of rows that any number of threads can draw from.
///
/// All pieces come from one arrangement of all layers, so they fit together. The rows are the
/// same, to the bit, for any number of threads and any order of the features; only their order
/// varies. An empty feature has no row.
///
/// ```
/// use planesweep::{Layer, Overlay, OverlayOptions, Workers, Workspace};
/// use geo_types::Rect;
///
/// let (mut fields, mut floods) = (Layer::new(), Layer::new());
/// fields.push(&Rect::new((0.0, 0.0), (2.0, 2.0)))?;
/// fields.push(&Rect::new((2.0, 0.0), (4.0, 2.0)))?;
/// floods.push(&Rect::new((3.0, 1.0), (5.0, 3.0)))?;
///
/// let options = OverlayOptions::default();
/// let overlay = Overlay::new(vec![fields], vec![floods], options, &Workers::default())?;
/// let (mut workspace, mut flooded) = (Workspace::default(), Vec::new());
/// while let Some(pieces) = overlay.next(&mut workspace) {
///     flooded.extend(pieces.left);
/// }
/// assert_eq!(flooded, [Some(1)]);
/// # Ok::<(), planesweep::Error>(())
/// ```
#[derive(Debug)]
pub struct Overlay {
    pub(super) scheduler: Scheduler<MemoryTiles>,
    clear_points: Option<ClearPoints>,
}

impl Overlay {
    /// The most layers in one overlay.
    pub const MOST_LAYERS: usize = MOST_LAYERS;

    /// Nodes two layers. Each comes in chunks, through which its features are numbered from 0.
    ///
    /// # Errors
    ///
    /// [`Error::TooLarge`] and [`Error::Cancelled`].
    pub fn new(
        left: Vec<Layer>,
        right: Vec<Layer>,
        options: OverlayOptions,
        workers: &Workers,
    ) -> Result<Self, Error> {
        Self::of_layers(vec![left, right], options, workers)
    }

    /// The same for any number of layers. The rows are those of overlays that are nested from the
    /// left, but they are read off one arrangement.
    ///
    /// ```
    /// use planesweep::{Layer, Overlay, OverlayOptions, Workers, Workspace};
    /// use geo_types::Rect;
    ///
    /// let mut layers = Vec::new();
    /// for x in [0.0, 1.0, 2.0] {
    ///     let mut layer = Layer::new();
    ///     layer.push(&Rect::new((x, 0.0), (x + 3.0, 1.0)))?;
    ///     layers.push(vec![layer]);
    /// }
    /// let overlay = Overlay::of_layers(layers, OverlayOptions::default(), &Workers::default())?;
    /// let (mut workspace, mut shared) = (Workspace::default(), Vec::new());
    /// while let Some(pieces) = overlay.next(&mut workspace) {
    ///     shared.extend(pieces.geometry.features().map(|piece| piece.bounding_rect()));
    /// }
    /// assert_eq!(shared, [Some(Rect::new((2.0, 0.0), (3.0, 1.0)))]);
    /// # Ok::<(), planesweep::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`new`](Self::new) and of [`OverlayOptions::check_layers`]. More than two layers
    /// also give [`Error::OutOfRange`] if they would take over a million passes.
    pub fn of_layers(
        layers: Vec<Vec<Layer>>,
        options: OverlayOptions,
        workers: &Workers,
    ) -> Result<Self, Error> {
        Self::with_scratch(layers, options, workers, &mut OverlayScratch::default())
    }

    /// About how many bytes the crossings among all these chunks would take in an overlay, by a
    /// sample. That is next to nothing for maps, and far more than the input for long, tangled lines.
    pub fn forecast_memory(chunks: &[&Layer]) -> usize {
        const BYTES_PER_CROSSING: usize = 200;
        let features = chunks.iter().flat_map(|chunk| chunk.features());
        let paths = features.flat_map(|feature| feature.paths()).map(|(_, path)| path);
        let vertices = chunks.iter().map(|chunk| chunk.vertex_count()).sum();
        forecast_crossings(paths, vertices).saturating_mul(BYTES_PER_CROSSING)
    }

    pub(super) fn with_scratch(
        layers: Vec<Vec<Layer>>,
        options: OverlayOptions,
        workers: &Workers,
        scratch: &mut OverlayScratch,
    ) -> Result<Self, Error> {
        let plan =
            Plan::new(MemoryFeatures::of_layers(layers)?, &options, &scratch.constants, workers)?;
        let (mut first, passes) = (plan.pass(0)?, plan.schedule.passes());
        let clear_points = match scratch.tuning.filters && passes == 1 {
            true => ClearPoints::take(&mut first, workers)?,
            false => None,
        };
        let scheduler = Scheduler::starting_with(first, plan, 0..passes, workers, scratch)?;
        Ok(Self { scheduler, clear_points })
    }

    /// Does a tile's worth of work, and gives the rows that it completed, which may be none.
    ///
    /// It never waits for another thread. `None` says that nothing is left for this caller; all
    /// rows are out once every caller has got that answer.
    ///
    /// It may node another pass. To [limit the crossings](Workers::with_crossing_memory) of that,
    /// call it within [`Workers::run`].
    pub fn next(&self, workspace: &mut Workspace) -> Option<Pieces> {
        let Workspace { scratch, alone, .. } = workspace;
        match self.scheduler.next(alone, scratch).expect("nobody can cancel it") {
            Some(_) => Some(scratch.pieces(self.scheduler.layers)),
            None => self.clear_points.as_ref()?.next(),
        }
    }

    /// The work done so far.
    pub fn statistics(&self) -> Statistics {
        self.scheduler.statistics()
    }

    /// The share of the work after [`new`](Self::new) that is done, from 0 to 1, roughly.
    pub fn progress(&self) -> f64 {
        let noded = self.scheduler.progress();
        self.clear_points.as_ref().map_or(noded, |points| noded.midpoint(points.share_drawn()))
    }

    /// The bytes that the overlay holds now.
    pub fn memory_size(&self) -> usize {
        let passes = self.scheduler.under_way().into_iter();
        let passes = passes.map(|it| it.tiles.memory_size() + it.waiting(RowBatch::memory_size));
        // The groups of a layer share its memory.
        let layers = self.scheduler.plan.iter().flat_map(|plan| {
            let layers = plan.sets.iter().zip(&plan.schedule.group_counts);
            layers.flat_map(|(sets, groups)| &sets[groups - 1..])
        });
        let points = self.clear_points.iter().map(ClearPoints::memory_size);
        passes.chain(layers.map(MemoryFeatures::memory_size)).chain(points).sum()
    }
}
