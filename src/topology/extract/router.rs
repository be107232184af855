//! Sorts one tile's fragments by the tile at which their rows are complete: the last that all
//! features of the row reach.

use super::{CellLabels, FragmentSink, Fragments, Row, RowBatch, RowKeys, RowRule, TileOwners};
use crate::base::support::NONE;

pub(crate) struct RowRouter<'a, L> {
    labels: &'a L,
    owners: &'a TileOwners,
    rule: &'a RowRule,
    tile: usize,
    /// Those for this tile, the next, and so on.
    ahead: Vec<Fragments>,
    unwanted: Fragments,
}

impl<'a, L: CellLabels> RowRouter<'a, L> {
    pub fn new(labels: &'a L, owners: &'a TileOwners, rule: &'a RowRule, tile: usize) -> Self {
        Self { labels, owners, rule, tile, ahead: Vec::new(), unwanted: Fragments::default() }
    }

    /// Each tile that gets fragments, with those. Their rows now have the numbers of their features.
    pub fn finish(self) -> Vec<(usize, RowBatch)> {
        let number =
            |owner: u32| self.owners.features.get(owner as usize).map_or(NONE, |it| it.number);
        let filled = (self.tile..).zip(self.ahead).filter(|(_, fragments)| !fragments.is_empty());
        let batches = filled.map(|(tile, mut fragments)| {
            let mut keys = RowKeys::default();
            fragments.rename(0, |row| keys.key(self.labels.features(row).map(number)));
            (tile, RowBatch { fragments, keys })
        });
        batches.collect()
    }
}

impl<L: CellLabels> FragmentSink for RowRouter<'_, L> {
    #[inline]
    fn of(&mut self, row: Row) -> &mut Fragments {
        let (mut last_tile, mut layers) = (NONE, 0);
        for (layer, owner) in self.labels.features(row).enumerate() {
            if let Some(feature) = self.owners.features.get(owner as usize) {
                (last_tile, layers) = (last_tile.min(feature.last_tile), layers | 1 << layer);
            }
        }
        if !self.rule.admits(layers) {
            self.unwanted.clear();
            return &mut self.unwanted;
        }
        let distance = last_tile as usize - self.tile;
        if self.ahead.len() <= distance {
            self.ahead.resize_with(distance + 1, Fragments::default);
        }
        &mut self.ahead[distance]
    }
}
