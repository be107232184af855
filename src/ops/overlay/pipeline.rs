//! The pipeline of a pass, which is the same for every executor.
//!
//! ```text
//! layers -> partition -> node -> link -> label -> select -> sink
//! ```
//!
//! Noding needs all tiles. The steps after it take one tile each, on any thread or machine, and an
//! executor keeps what they select until its rows are complete.

use super::plan::PassInput;
use super::workspace::OverlayScratch;
use crate::exec::executor::{Executor, Routed};
use crate::topology::extract::{
    CellLabels, FeatureRef, Keep, LabelledTile, NestedLabels, RowBatch, RowRouter, RowRule,
    Selector, TileOwners, Tracer,
};
use crate::topology::noding::{Round, Tile};
use crate::{Error, Workers};

/// Partitions and nodes. Gives the number of rounds too.
pub(super) fn node<E: Executor>(
    PassInput { layers, grid, .. }: PassInput<E::Features>,
    workers: &Workers,
    scratch: &mut OverlayScratch,
) -> Result<(E, usize), Error> {
    let noder = &mut scratch.noder(grid, workers);
    let (mut tiles, status) = E::partition(layers, noder)?;
    let rounds = Round::first(noder.rounding).settle(status, |round| tiles.step(round, noder))?;
    Ok((tiles, rounds))
}

/// Links, labels and selects in the tile with this index, whose owners are `features`.
pub(super) fn select(
    (index, tile): (usize, &mut Tile),
    features: &[FeatureRef],
    rule: &RowRule,
    scratch: &mut OverlayScratch,
) -> Routed<RowBatch> {
    let OverlayScratch { tracer, owners, tuning, .. } = scratch;
    let Tracer { arrangement, cover, selector } = tracer;
    owners.sort(features, &mut tile.labels);

    arrangement.link(tile, tuning);
    cover.wind(arrangement, tile);
    let input = LabelledTile { tile, arrangement, cover, touches: !rule.keep_geom_type };
    let rows = TileRows { index, input, owners, rule, selector };
    if rule.layers == 2 {
        let first_right = owners.of_layer(1).start;
        rows.select(&input, &rule.keep(first_right, &owners.dimensions))
    } else {
        let labels = NestedLabels::new(&input, owners, rule);
        rows.select(&labels, &labels.keep(rule))
    }
}

/// A tile whose rows can be selected from any labels of its cells.
struct TileRows<'a> {
    index: usize,
    input: LabelledTile<'a>,
    owners: &'a TileOwners,
    rule: &'a RowRule,
    selector: &'a mut Selector,
}

impl TileRows<'_> {
    fn select(self, labels: &impl CellLabels, keep: &Keep<'_>) -> Routed<RowBatch> {
        let mut router = RowRouter::new(labels, self.owners, self.rule, self.index);
        self.selector.select(&self.input, labels, keep, &mut router);
        router.finish()
    }
}
