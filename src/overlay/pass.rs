//! One pass of a layer overlay: noded tiles, which any number of threads turn into rows.
//!
//! Tiles are traced from left to right. A row's fragments wait at the last tile that both of its
//! features reach, and are assembled once all tiles up to that one are done. So rows come out
//! while the sweep goes on, and nobody waits: whoever completes a tile's rows finds them next.

use super::operands::{Operands, Owners};
use super::plan::{Store, Task};
use super::workspace::Kernel;
use super::{OverlayOptions, Pieces, Statistics};
use crate::noding::{Noded, Noder, Tile};
use crate::support::{NONE, lock};
use crate::trace::{Fragments, Keep, Regions, Row, Sink};
use crate::{Dimension, Error, Workers};
use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

#[derive(Debug)]
pub(super) struct Pass {
    regions: Regions,
    keep_geom_type: bool,
    first_right: u32,
    owners: Owners,
    progress: Mutex<Progress>,
}

#[derive(Debug)]
struct Progress {
    untraced: VecDeque<Tile>,
    is_traced: Vec<bool>,
    /// The fragments that wait at each tile.
    waiting: Vec<Vec<Fragments>>,
    /// The tiles whose rows have been taken.
    assembled: usize,
}

impl Pass {
    /// Lets go of the store half way, so that the cuts can have its memory if it has no other owner.
    pub fn node(
        store: Arc<Store>,
        task: &Task,
        options: &OverlayOptions,
        workers: &Workers,
        kernel: &mut Kernel,
    ) -> Result<(Self, Statistics), Error> {
        let (mut noded, Kernel { tuning, noding, .. }) = (Noded::default(), kernel);
        let mut noder = Noder { grid: options.grid, tuning: *tuning, workers, scratch: noding };
        noder.load(&Operands::of(&store, task, options), &mut noded)?;
        let owners = Owners::new(&store, task, &noded.slabs);
        drop(store);

        noder.settle(&mut noded)?;
        let Noded { tiles, rounds, .. } = noded;
        let edges = tiles.iter().map(Tile::segment_count).sum();
        let statistics = Statistics { passes: 1, tiles: tiles.len(), rounds, edges, nodes: 0 };
        let pass = Self {
            regions: task.regions,
            keep_geom_type: options.keep_geom_type,
            first_right: task.sides[0].len() as u32,
            owners,
            progress: Mutex::new(Progress {
                is_traced: vec![false; tiles.len()],
                waiting: tiles.iter().map(|_| Vec::new()).collect(),
                untraced: tiles.into(),
                assembled: 0,
            }),
        };
        Ok((pass, statistics))
    }

    pub fn is_done(&self) -> bool {
        let progress = lock(&self.progress);
        progress.assembled == progress.waiting.len()
    }

    /// The share of the tiles whose rows are out.
    pub fn share_done(&self) -> f64 {
        let progress = lock(&self.progress);
        progress.assembled as f64 / progress.waiting.len().max(1) as f64
    }

    pub fn memory_size(&self) -> usize {
        let progress = lock(&self.progress);
        let waiting = progress.waiting.iter().flatten().map(Fragments::memory_size);
        progress.untraced.iter().map(Tile::memory_size).chain(waiting).sum::<usize>()
            + self.owners.ids.len() * (3 * size_of::<u32>() + size_of::<Dimension>())
    }

    /// Assembles the rows of a tile, or else traces one. Gives the rows, and the vertices of the
    /// arrangement that it built; none if other threads have all the work that is left.
    pub fn advance(&self, kernel: &mut Kernel) -> Option<(Pieces, usize)> {
        let mut progress = lock(&self.progress);
        let ready = progress.assembled;
        if progress.is_traced.get(ready) == Some(&true) {
            progress.assembled += 1;
            let complete = std::mem::take(&mut progress.waiting[ready]);
            drop(progress);
            return Some((self.assemble(complete, kernel), 0));
        }
        let index = progress.waiting.len() - progress.untraced.len();
        let mut tile = progress.untraced.pop_front()?;
        drop(progress);

        let keep = Keep::pieces(
            self.regions,
            self.first_right,
            self.keep_geom_type,
            &self.owners.dimensions,
        );
        tile.labels.renumber(&self.owners.numbers);
        let mut sorter = Sorter::new(&self.owners.last_tiles, index);
        let nodes = kernel.tracer.trace(&tile, &keep, &kernel.tuning, &mut sorter);
        let mut progress = lock(&self.progress);
        sorter.finish().for_each(|(tile, fragments)| progress.waiting[tile].push(fragments));
        progress.is_traced[index] = true;
        Some((Pieces::default(), nodes))
    }

    fn assemble(&self, complete: Vec<Fragments>, kernel: &mut Kernel) -> Pieces {
        kernel.fragments.clear();
        complete.into_iter().for_each(|fragments| kernel.fragments.append(&fragments));
        let mut pieces = Pieces::default();
        let id = |owner: u32| self.owners.ids.get(owner as usize).copied();
        kernel.assembler.assemble(&kernel.fragments, &kernel.tuning, &mut pieces.geometry, |row| {
            pieces.left.push(id(row.left));
            pieces.right.push(id(row.right));
        });
        pieces
    }
}

/// Sorts one tile's fragments by the tile at which they will wait.
pub(super) struct Sorter<'a> {
    last_tiles: &'a [u32],
    tile: usize,
    /// Those for this tile, the next, and so on.
    ahead: Vec<Fragments>,
}

impl<'a> Sorter<'a> {
    pub fn new(last_tiles: &'a [u32], tile: usize) -> Self {
        Self { last_tiles, tile, ahead: Vec::new() }
    }

    /// Each tile at which some will wait, with those.
    pub fn finish(self) -> impl Iterator<Item = (usize, Fragments)> {
        (self.tile..).zip(self.ahead).filter(|(_, fragments)| !fragments.is_empty())
    }
}

impl Sink for Sorter<'_> {
    #[inline]
    fn of(&mut self, row: Row) -> &mut Fragments {
        let last = |owner: u32| self.last_tiles.get(owner as usize).copied().unwrap_or(NONE);
        let distance = last(row.left).min(last(row.right)) as usize - self.tile;
        if self.ahead.len() <= distance {
            self.ahead.resize_with(distance + 1, Fragments::default);
        }
        &mut self.ahead[distance]
    }
}
