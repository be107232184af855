//! The overlay of two whole layers.

use super::Workspace;
use super::pass::Pass;
use super::plan::Plan;
use super::workspace::Kernel;
use crate::noding::forecast_crossings;
use crate::support::lock;
use crate::trace::Regions;
use crate::{Error, Grid, Layer, Workers};
use std::sync::{Arc, Mutex};

/// Which rows an [`Overlay`] has. The names are those of GeoPandas.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum How {
    /// A row for each pair of features that share something.
    #[default]
    Intersection,
    /// The pairs, and what is left of each feature of both layers.
    Union,
    /// The pairs, and what is left of each feature of the left layer.
    Identity,
    /// What is left of each feature of both layers.
    SymmetricDifference,
    /// What is left of each feature of the left layer.
    Difference,
}

impl How {
    pub(super) fn regions(self) -> Regions {
        Regions {
            shared: matches!(self, Self::Intersection | Self::Union | Self::Identity),
            left_only: self != Self::Intersection,
            right_only: matches!(self, Self::Union | Self::SymmetricDifference),
        }
    }
}

/// What an [`Overlay`] computes.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct OverlayOptions {
    /// Which rows there are.
    pub how: How,
    /// Whether a pair keeps only pieces of the lower dimension of its two features, as by
    /// default. If not, it also keeps the lines and points where they only touch.
    pub keep_geom_type: bool,
    /// The grid to which all pieces are snap rounded.
    pub grid: Grid,
}

impl Default for OverlayOptions {
    fn default() -> Self {
        Self { how: How::default(), keep_geom_type: true, grid: Grid::default() }
    }
}

/// Some rows of an [`Overlay`]. All three fields have one entry for each row.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Pieces {
    /// The number of the left feature; none for what is left of a right one.
    pub left: Vec<Option<u32>>,
    /// The number of the right feature; none for what is left of a left one.
    pub right: Vec<Option<u32>>,
    /// The geometry, which is valid and never empty.
    pub geometry: Layer,
}

/// The work that an [`Overlay`] has done so far.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// The arrangements of both layers: one, unless a layer has deep piles.
    pub passes: usize,
    /// The tiles of all passes.
    pub tiles: usize,
    /// The most rounds that noding took in a pass.
    pub rounds: usize,
    /// The segments after noding, once for each tile that has them.
    pub edges: usize,
    /// The vertices where edges end.
    pub nodes: usize,
}

impl Statistics {
    pub(super) fn add(&mut self, more: Self) {
        self.passes += more.passes;
        self.tiles += more.tiles;
        self.rounds = self.rounds.max(more.rounds);
        self.edges += more.edges;
        self.nodes += more.nodes;
    }
}

/// Two layers cut into each other: a stream of rows that any number of threads can draw from.
///
/// All pieces come from one arrangement of both layers, so they fit together. The rows are the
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
    options: OverlayOptions,
    /// The input, if it is needed for more passes than the first.
    plan: Option<Plan>,
    state: Mutex<State>,
}

#[derive(Debug)]
struct State {
    under_way: Vec<Arc<Pass>>,
    begun: usize,
    statistics: Statistics,
}

impl Overlay {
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
        Self::with_kernel([left, right], options, workers, &mut Kernel::default())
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

    pub(super) fn with_kernel(
        sides: [Vec<Layer>; 2],
        options: OverlayOptions,
        workers: &Workers,
        kernel: &mut Kernel,
    ) -> Result<Self, Error> {
        let plan = Plan::new(sides, options.how.regions(), options.grid, &kernel.tuning, workers)?;
        let (store, task) = (plan.store.clone(), plan.task(0));
        let plan = Some(plan).filter(|plan| plan.passes() > 1);
        let (first, statistics) = Pass::node(store, &task, &options, workers, kernel)?;
        let state = Mutex::new(State { under_way: vec![Arc::new(first)], begun: 1, statistics });
        Ok(Self { options, plan, state })
    }

    /// Does a tile's worth of work, and gives the rows that it completed, which may be none.
    ///
    /// It never waits for another thread. `None` says that nothing is left for this caller; all
    /// rows are out once every caller has got that answer.
    pub fn next(&self, workspace: &mut Workspace) -> Option<Pieces> {
        let Workspace { kernel, alone, .. } = workspace;
        let under_way = {
            let mut state = lock(&self.state);
            state.under_way.retain(|pass| !pass.is_done());
            state.under_way.clone()
        };
        if let Some((pieces, nodes)) = under_way.iter().find_map(|pass| pass.advance(kernel)) {
            lock(&self.state).statistics.nodes += nodes;
            return Some(pieces);
        }

        let plan = self.plan.as_ref()?;
        let number = {
            let mut state = lock(&self.state);
            let number = Some(state.begun).filter(|&number| number < plan.passes())?;
            state.begun += 1;
            number
        };
        let (pass, statistics) =
            Pass::node(plan.store.clone(), &plan.task(number), &self.options, alone, kernel)
                .expect("nobody can cancel it");
        let mut state = lock(&self.state);
        state.under_way.push(Arc::new(pass));
        state.statistics.add(statistics);
        Some(Pieces::default())
    }

    /// The work done so far.
    pub fn statistics(&self) -> Statistics {
        lock(&self.state).statistics
    }

    /// The share of the work after [`new`](Self::new) that is done, from 0 to 1, roughly.
    pub fn progress(&self) -> f64 {
        let state = lock(&self.state);
        let left: f64 = state.under_way.iter().map(|pass| 1.0 - pass.share_done()).sum();
        (state.statistics.passes as f64 - left) / self.plan.as_ref().map_or(1, Plan::passes) as f64
    }

    /// The bytes that the overlay holds now.
    pub fn memory_size(&self) -> usize {
        let passes: usize = lock(&self.state).under_way.iter().map(|pass| pass.memory_size()).sum();
        passes + self.plan.as_ref().map_or(0, |plan| plan.store.memory_size())
    }
}
