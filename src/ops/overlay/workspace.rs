//! The memory that operations reuse, and the way from features to one geometry.

use super::options::Constants;
use super::pieces::Pieces;
use crate::base::plane::{Dimension, Layer};
use crate::exec::memory::{Noded, Noder};
use crate::topology::extract::{Assembler, Fragments, Keep, Regions, RowBatch, TileOwners, Tracer};
use crate::topology::noding::{Inputs, NodingScratch, Tuning};
use crate::{Error, Grid, Workers};
use std::cell::Cell;

/// Larger jobs get memory of their own: allocating is then a small part of the work, and a thread
/// must not hold on to what one huge geometry needed.
const KEPT_UP_TO_VERTICES: usize = 1 << 18;

/// Memory that operations reuse, so that after the first few they allocate next to nothing.
///
/// Keep one for each thread, or [borrow](Self::lend) one. It holds on to as much as its largest operation needed.
#[derive(Debug, Default)]
pub struct Workspace {
    pub(crate) scratch: OverlayScratch,
    pub(crate) cropped: Layer,
    /// For what an operation of several steps computes on the way.
    pub(crate) spare: Layer,
    pub(crate) result: Layer,
    pub(super) alone: Workers,
}

impl Workspace {
    /// Lends a workspace to a job on this many vertices: the thread's own, if the job is small.
    pub fn lend<T>(vertices: usize, job: impl FnOnce(&mut Self) -> T) -> T {
        thread_local! {
            static KEPT: Cell<Option<Box<Workspace>>> = const { Cell::new(None) };
        }
        if vertices > KEPT_UP_TO_VERTICES {
            return job(&mut Self::default());
        }
        // It is out while it is lent, so one that a panic has left half used is not used again.
        let mut workspace = KEPT.try_with(Cell::take).ok().flatten().unwrap_or_default();
        let outcome = job(&mut workspace);
        let _ = KEPT.try_with(|kept| kept.set(Some(workspace)));
        outcome
    }
}

#[derive(Debug, Default)]
pub(crate) struct OverlayScratch {
    pub tuning: Tuning,
    pub constants: Constants,
    pub noding: NodingScratch,
    pub noded: Noded,
    pub tracer: Tracer,
    pub fragments: Fragments,
    pub assembler: Assembler,
    pub owners: TileOwners,
    /// Those that an overlay of whole layers has just completed.
    pub rows: RowBatch,
}

/// What to make of the features of owner 0, on the left, and owner 1, on the right.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Request {
    pub regions: Regions,
    pub grid: Grid,
    /// The dimension of the result if it is empty.
    pub dimension: Option<Dimension>,
}

impl OverlayScratch {
    pub(super) fn noder<'a>(&'a mut self, grid: Grid, workers: &'a Workers) -> Noder<'a> {
        let rounding = self.constants.rounding(grid);
        Noder { rounding, tuning: self.tuning, workers, scratch: &mut self.noding }
    }

    /// The geometry of [`rows`](Self::rows).
    pub(super) fn pieces(&mut self, layers: usize) -> Pieces {
        Pieces::build(&self.rows, layers, &mut self.assembler, &self.tuning)
    }

    /// Appends the result to `out`.
    pub fn combine(
        &mut self,
        inputs: &(impl Inputs + ?Sized),
        Request { regions, grid, dimension }: Request,
        workers: &Workers,
        out: &mut Layer,
    ) -> Result<(), Error> {
        let Self { tuning, constants, noding, noded, tracer, fragments, assembler, .. } = self;
        Noder { rounding: constants.rounding(grid), tuning: *tuning, workers, scratch: noding }
            .node(inputs, noded)?;

        let touches = !(regions.left_only || regions.right_only);
        let keep = Keep { regions, first_right: 1, is_whole: true, touches, dimensions: None };
        fragments.clear();
        if let [tile] = &noded.tiles[..] {
            tracer.trace(tile, &keep, tuning, fragments);
        } else {
            let mut traced: Vec<_> = noded.tiles.iter().map(|_| Fragments::default()).collect();
            workers.each(
                noded.tiles.drain(..).zip(&mut traced),
                tracer,
                |(tile, own), tracer| {
                    tracer.trace(&tile, &keep, tuning, own);
                },
            )?;
            traced.into_iter().for_each(|own| fragments.append(&own));
        }

        if fragments.is_empty() {
            push_empty(out, dimension);
        }
        assembler.assemble(fragments, tuning, out, |_| ());
        Ok(())
    }
}

pub(super) fn push_empty(layer: &mut Layer, dimension: Option<Dimension>) {
    let mut feature = layer.builder();
    dimension.inspect(|&dimension| feature.empty(dimension));
    feature.finish();
}
