//! One pass of a layer overlay: noded tiles, which any number of threads turn into rows.
//!
//! Tiles are taken from left to right. A row's fragments wait at the last tile that all of its
//! features reach, and are complete once all tiles up to that one are done. So rows come out
//! while the sweep goes on, and nobody waits: whoever completes a tile's rows finds them next.

use super::options::Statistics;
use super::pipeline;
use super::plan::PassInput;
use super::workspace::OverlayScratch;
use crate::base::support::lock;
use crate::exec::executor::{Executor, Gathered, RowShare};
use crate::topology::extract::RowRule;
use crate::{Error, Workers};
use std::ops::Range;
use std::sync::{Arc, Mutex};

#[derive(Debug)]
pub(super) struct Pass<E: Executor> {
    pub tiles: E,
    rule: RowRule,
    progress: Mutex<PassProgress<E::Batch>>,
}

#[derive(Debug)]
struct PassProgress<B> {
    /// The tiles that nobody has taken.
    untaken: Range<usize>,
    is_done: Vec<bool>,
    /// The batches that wait at each tile.
    waiting: Vec<Vec<B>>,
    /// The tiles whose batches wait no longer.
    released: usize,
    /// The shares of those that nobody has begun.
    complete: Vec<(Arc<Vec<B>>, RowShare)>,
}

/// A tile's worth of work.
pub(super) enum Advance {
    /// Rows are complete, and in the scratch memory.
    Rows(Gathered),
    /// A tile is done, whose arrangement had so many vertices.
    Tile(usize),
}

impl<E: Executor> Pass<E> {
    pub fn new(
        input: PassInput<E::Features>,
        workers: &Workers,
        scratch: &mut OverlayScratch,
    ) -> Result<(Self, Statistics), Error> {
        let rule = input.rule;
        let (tiles, rounds) = pipeline::node::<E>(input, workers, scratch)?;
        let (count, edges) = (tiles.tile_count(), tiles.segment_count());
        let progress = Mutex::new(PassProgress {
            untaken: 0..count,
            is_done: vec![false; count],
            waiting: (0..count).map(|_| Vec::new()).collect(),
            released: 0,
            complete: Vec::new(),
        });
        let statistics = Statistics { passes: 1, tiles: count, rounds, edges, nodes: 0 };
        Ok((Self { tiles, rule, progress }, statistics))
    }

    pub fn is_done(&self) -> bool {
        let progress = lock(&self.progress);
        progress.released == progress.waiting.len() && progress.complete.is_empty()
    }

    /// The share of the tiles whose rows are complete.
    pub fn share_done(&self) -> f64 {
        let progress = lock(&self.progress);
        progress.released as f64 / progress.waiting.len().max(1) as f64
    }

    /// The sum of `size` over the batches that wait.
    pub fn waiting(&self, size: impl Fn(&E::Batch) -> usize) -> usize {
        lock(&self.progress).waiting.iter().flatten().map(size).sum()
    }

    /// Gathers complete rows, or else does a tile. None if other threads have all work that is left.
    pub fn advance(&self, scratch: &mut OverlayScratch) -> Result<Option<Advance>, Error> {
        let mut progress = lock(&self.progress);
        if let Some((batches, share)) = progress.next_complete(&self.tiles) {
            drop(progress);
            return Ok(Some(Advance::Rows(self.tiles.gather(
                &batches,
                share,
                &mut scratch.rows,
            )?)));
        }
        let Some(index) = progress.untaken.next() else { return Ok(None) };
        drop(progress);

        let batches = self.tiles.consume(index, |tile, features| {
            pipeline::select((index, tile), features, &self.rule, scratch)
        })?;
        let mut progress = lock(&self.progress);
        batches.into_iter().for_each(|(tile, batch)| progress.waiting[tile].push(batch));
        progress.is_done[index] = true;
        Ok(Some(Advance::Tile(scratch.tracer.arrangement.vertices().count())))
    }
}

impl<B> PassProgress<B> {
    fn next_complete(
        &mut self,
        tiles: &impl Executor<Batch = B>,
    ) -> Option<(Arc<Vec<B>>, RowShare)> {
        while self.complete.is_empty() && self.is_done.get(self.released) == Some(&true) {
            let batches = Arc::new(std::mem::take(&mut self.waiting[self.released]));
            let divisor = tiles.release(&batches);
            let shares = (0..divisor).map(|remainder| RowShare { remainder, divisor });
            self.complete.extend(shares.map(|share| (batches.clone(), share)));
            self.released += 1;
        }
        self.complete.pop()
    }
}
