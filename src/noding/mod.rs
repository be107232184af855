//! Noding: from any edges to edges of doubles that meet only at their ends.
//!
//! It is defined on the whole set of segments, in rounds. A round cuts each segment at the
//! vertices that lie on it, and at the nearest double to each of its crossings. That bends it, so
//! the next round looks at the bent pieces again. If crossings are left after [`Tuning::free_rounds`],
//! one round [pulls the edges taut](route) around the vertices in their way, which leaves none. A
//! coarse [`Grid`] is one more round of that kind, in which every vertex moves: snap rounding.
//!
//! Tiles only compute this. Each finds the cuts that lie in it, and between rounds those on a
//! segment of several tiles are handed to all of them. So the result does not depend on the
//! tiles, on the order of the input, or on whether the filter or the sweep found a cut.
//!
//! A round takes O((n + k) log n) time for n segments with k crossing points.

mod borders;
mod chains;
mod corners;
mod deal;
mod deck;
mod exchange;
mod labels;
mod meetings;
mod paged;
mod rounds;
mod route;
mod sample;
mod share;
mod slab;
mod slabs;
mod spans;
mod split;
mod strip;
mod tile;

pub(crate) use chains::Chain;
pub(crate) use deck::Deck;
pub(crate) use labels::{Label, Labels, Source};
pub(crate) use paged::PagedTiles;
pub(crate) use sample::{Nodes, forecast_crossings, sample_from};
pub(crate) use slab::{Border, Slab};
pub(crate) use slabs::Slabs;
pub(crate) use strip::Strips;
pub(crate) use tile::Tile;

use crate::plane::Feature;
use crate::support::Workers;
use crate::{Error, Grid};
use corners::Bending;
use deal::Dealt;
use exchange::Exchange;
use rounds::{Round, Rounds};

/// The features to node. Each has an owner, for whom it covers the plane; owners never decrease.
pub(crate) trait Inputs: Sync {
    fn len(&self) -> usize;
    fn get(&self, index: usize) -> (u32, Feature<'_>);
}

impl Inputs for [(u32, Feature<'_>)] {
    fn len(&self) -> usize {
        self.len()
    }

    fn get(&self, index: usize) -> (u32, Feature<'_>) {
        self[index]
    }
}

/// Choices of method. Tests vary them, so that small input takes the ways of large input.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Tuning {
    /// The vertices in a tile: its working set should fit the second-level cache.
    pub tile_vertices: usize,
    /// The share of a large tile's segments that its border may cut, and so copy.
    pub most_copies: f64,
    /// The tiles' worth of columns that may be cut anew into bands. With 0, none are.
    pub block_tiles: usize,
    /// The vertices from which a column is cut into bands, even where that copies many.
    pub most_vertices: usize,
    /// Whether filters stand in front of the sweep.
    pub filters: bool,
    /// The rounds that just round their crossings. Unlike those above, this shapes the result.
    pub free_rounds: usize,
    /// The vertices of a piled layer that are flattened together. So does this.
    pub cell_vertices: usize,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            tile_vertices: 1 << 15,
            most_copies: 0.25,
            block_tiles: 16,
            most_vertices: usize::MAX,
            filters: true,
            free_rounds: 2,
            cell_vertices: 1 << 16,
        }
    }
}

/// Noded edges, tile by tile in the order of their slabs.
#[derive(Debug, Default)]
pub(crate) struct Noded {
    pub slabs: Slabs,
    pub tiles: Vec<Tile>,
    pub rounds: usize,
}

/// Memory that one thread uses from tile to tile.
#[derive(Debug, Default)]
pub(crate) struct Scratch {
    sharer: share::Sharer,
    finder: meetings::Finder,
    splitter: split::Splitter,
}

impl Scratch {
    /// Makes a tile's cuts, with those from other tiles, and finds the cuts that this causes.
    fn split(&mut self, tile: &mut Tile, exchange: &Exchange, bending: Bending, tuning: &Tuning) {
        exchange.deliver(tile, bending);
        if self.splitter.split(tile, bending) {
            self.finder.find(tile, tuning);
        }
    }
}

/// One run of noding.
pub(crate) struct Noder<'a> {
    pub grid: Grid,
    pub tuning: Tuning,
    pub workers: &'a Workers,
    pub scratch: &'a mut Scratch,
}

impl Noder<'_> {
    /// Nodes `inputs` into `noded`, whose memory is reused.
    pub fn node(
        &mut self,
        inputs: &(impl Inputs + ?Sized),
        noded: &mut Noded,
    ) -> Result<(), Error> {
        self.load(inputs, noded)?;
        self.settle(noded)
    }

    /// The second half of [`node`](Self::node), which no longer needs the input.
    pub fn settle(&mut self, noded: &mut Noded) -> Result<(), Error> {
        let mut rounds = Rounds::new(&self.grid, &self.tuning);
        while let Some(round) = rounds.next(noded.tiles.iter().all(Tile::is_settled), || {
            noded.tiles.iter().any(Tile::has_crossings)
        }) {
            self.run(round, noded)?;
        }
        Ok(())
    }

    /// The first half: deals the edges out to tiles, merges equal ones, and finds the first cuts.
    pub fn load(
        &mut self,
        inputs: &(impl Inputs + ?Sized),
        noded: &mut Noded,
    ) -> Result<(), Error> {
        let Noded { slabs, tiles, rounds } = noded;
        let (tuning, vertices) = (self.tuning, spans::vertex_count(inputs));
        *rounds = 0;
        slabs.plan(inputs, vertices, &self.grid, &tuning);
        tiles.resize_with(slabs.len(), Tile::default);
        let dealt =
            (slabs.len() > 1).then(|| Dealt::new(slabs, inputs, self.workers)).transpose()?;
        self.workers.each(tiles.iter_mut().enumerate(), self.scratch, |(index, tile), scratch| {
            tile.reset(slabs.get(index));
            if let Some(dealt) = &dealt {
                let (vertices, spans) = dealt.spans(index);
                scratch.sharer.load(tile, vertices, spans);
            } else {
                scratch.sharer.load(tile, vertices, spans::whole_paths(inputs, 0..inputs.len()));
            }
            scratch.finder.find(tile, &tuning);
        })
    }

    fn run(&mut self, round: Round, noded: &mut Noded) -> Result<(), Error> {
        let (grid, tuning, mut exchange) = (self.grid, self.tuning, Exchange::default());
        let bending = match round {
            Round::Free => {
                if noded.tiles.iter().any(Tile::exports_many) {
                    self.each(noded, |tile, _| exchange::keep_inner_cuts(tile))?;
                }
                Bending::Free
            }
            Round::Taut => {
                self.each(noded, |tile, _| route::note_hot_crossings(tile))?;
                exchange.gather(&mut noded.tiles);
                self.each(noded, |tile, _| route::note_obstacles(tile, &exchange))?;
                Bending::Taut(Grid::default())
            }
            Round::Snap => {
                self.each(noded, |tile, _| route::note_hot_vertices(tile, &grid))?;
                Bending::Taut(grid)
            }
        };
        noded.rounds += 1;
        exchange.gather(&mut noded.tiles);
        self.each(noded, |tile, scratch| scratch.split(tile, &exchange, bending, &tuning))
    }

    fn each(
        &mut self,
        noded: &mut Noded,
        work: impl Fn(&mut Tile, &mut Scratch) + Sync,
    ) -> Result<(), Error> {
        self.workers.each(noded.tiles.iter_mut(), self.scratch, work)
    }
}
