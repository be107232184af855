//! What each step of noding does to one tile.

use super::exchange::{Exchange, keep_inner_cuts};
use super::meetings::Finder;
use super::merge::EdgeMerger;
use super::rounds::{Round, Status, Step};
use super::spans::Span;
use super::split::Splitter;
use super::tile::Bending;
use super::{Slab, Tile, Tuning, route};
use crate::Grid;

/// Memory that one thread uses from tile to tile.
#[derive(Debug, Default)]
pub(crate) struct NodingScratch {
    merger: EdgeMerger,
    finder: Finder,
    splitter: Splitter,
}

impl NodingScratch {
    /// Fills a tile with `spans`, which have `vertices` in all, and merges equal edges.
    pub fn fill<'a>(
        &mut self,
        tile: &mut Tile,
        slab: Slab,
        vertices: usize,
        spans: impl Iterator<Item = Span<'a>>,
    ) {
        tile.reset(slab);
        self.merger.load(tile, vertices, spans);
    }

    /// The first step for a tile that may be too crowded to keep: rather than far more than `most`
    /// cuts, it notes only every n-th. Gives that n. If it is 1, [`conclude`] ends the step.
    pub fn survey(&mut self, tile: &mut Tile, tuning: &Tuning, most: usize) -> usize {
        self.finder.survey(tile, tuning, most)
    }

    /// Does a step, given the cuts in shared segments. The tile then has those for the next step
    /// as its exports, which the caller must take.
    pub fn step(
        &mut self,
        round: &Round,
        tile: &mut Tile,
        shared: &Exchange,
        tuning: &Tuning,
    ) -> Status {
        let mut split = |tile: &mut Tile, bending: Bending| {
            shared.deliver(tile, bending);
            if self.splitter.split(tile, bending) {
                self.finder.find(tile, tuning);
            }
        };
        match round.step {
            Step::Load => self.finder.find(tile, tuning),
            Step::Cut => split(tile, Bending::Free),
            Step::FindObstacles => route::note_obstacles(tile, shared),
            Step::Pull => split(tile, Bending::Taut(Grid::default())),
            Step::FindHotCells => route::note_hot_vertices(tile, &round.rounding.grid),
            Step::Snap => split(tile, Bending::Taut(round.rounding.grid)),
        }
        conclude(round, tile)
    }
}

/// Gives a tile's cuts the form that the next step needs, and says what they are.
pub(crate) fn conclude(round: &Round, tile: &mut Tile) -> Status {
    let mut status = Status { has_cuts: !tile.is_settled(), needs_taut_round: false };
    match round.step {
        Step::FindObstacles | Step::FindHotCells => {}
        _ if round.next_is_free() => keep_inner_cuts(tile),
        // One crossing anywhere decides for a taut round, so its hot cells need not wait.
        _ if tile.has_crossings() => {
            status.needs_taut_round = true;
            route::note_hot_crossings(tile);
        }
        _ => {}
    }
    status
}
