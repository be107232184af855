//! Noding with all tiles in memory.

use super::partition::Partitioned;
use crate::Error;
use crate::base::support::lock;
use crate::exec::executor::Noder;
use crate::topology::noding::{
    Exchange, Inputs, NodingScratch, Round, Slabs, Status, Tile, vertex_count, whole_paths,
};
use std::sync::Mutex;

/// Noded edges, tile by tile in the order of their slabs.
#[derive(Debug, Default)]
pub(crate) struct Noded {
    pub slabs: Slabs,
    pub tiles: Vec<Tile>,
    pub rounds: usize,
    /// Those that the next step must have, besides the tiles' exports.
    kept_cuts: Exchange,
}

impl Noder<'_> {
    /// Nodes `inputs` into `noded`, whose memory is reused.
    pub fn node(
        &mut self,
        inputs: &(impl Inputs + ?Sized),
        noded: &mut Noded,
    ) -> Result<(), Error> {
        let status = self.partition(inputs, noded)?;
        noded.rounds = Round::first(self.rounding).settle(status, |it| self.step(it, noded))?;
        Ok(())
    }

    /// Divides the edges among tiles, and does the first step.
    pub(super) fn partition(
        &mut self,
        inputs: &(impl Inputs + ?Sized),
        Noded { slabs, tiles, kept_cuts, .. }: &mut Noded,
    ) -> Result<Status, Error> {
        let (round, tuning) = (Round::first(self.rounding), self.tuning);
        let (vertices, no_cuts) = (vertex_count(inputs), Exchange::default());
        *kept_cuts = Exchange::default();
        slabs.plan(inputs, vertices, &self.rounding.grid, &tuning);
        tiles.resize_with(slabs.len(), Tile::default);
        let partitioned =
            (slabs.len() > 1).then(|| Partitioned::new(slabs, inputs, self.workers)).transpose()?;
        self.each(tiles, |index, tile, scratch| {
            let slab = slabs.get(index);
            match partitioned.as_ref().map(|all| all.spans(index)) {
                Some((vertices, spans)) => scratch.fill(tile, slab, vertices, spans),
                None => scratch.fill(tile, slab, vertices, whole_paths(inputs, 0..inputs.len())),
            }
            scratch.step(&round, tile, &no_cuts, &tuning)
        })
    }

    pub(super) fn step(&mut self, round: &Round, noded: &mut Noded) -> Result<Status, Error> {
        let (mut cuts, tuning) = (std::mem::take(&mut noded.kept_cuts), self.tuning);
        noded.tiles.iter_mut().for_each(|tile| cuts.take_exports(tile));
        cuts.sort_on(self.workers)?;
        let status = self
            .each(&mut noded.tiles, |_, tile, scratch| scratch.step(round, tile, &cuts, &tuning));
        if round.step.keeps_cuts() {
            noded.kept_cuts = cuts;
        }
        status
    }

    fn each(
        &mut self,
        tiles: &mut [Tile],
        work: impl Fn(usize, &mut Tile, &mut NodingScratch) -> Status + Sync,
    ) -> Result<Status, Error> {
        let status = Mutex::new(Status::default());
        self.workers.each(
            tiles.iter_mut().enumerate(),
            self.scratch,
            |(index, tile), scratch| {
                let own = work(index, tile, scratch);
                *lock(&status) |= own;
            },
        )?;
        Ok(*lock(&status))
    }
}
