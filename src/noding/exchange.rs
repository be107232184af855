//! Hands the cuts in a segment to all the tiles that have it.

use super::Tile;
use super::split::Bending;
use super::tile::Cut;
use crate::plane::Segment;

#[derive(Debug, Default)]
pub(super) struct Exchange {
    /// Sorted by segment, and from left to right on each.
    cuts: Vec<Cut<Segment>>,
}

impl Exchange {
    pub fn gather(&mut self, tiles: &mut [Tile]) {
        for tile in tiles {
            self.cuts.append(&mut std::mem::take(&mut tile.exports));
        }
        self.cuts.sort_unstable_by(|a, b| {
            a.segment.order(&b.segment).then_with(|| a.segment.along(a.point, b.point))
        });
    }

    pub fn cuts_in(&self, segment: &Segment) -> &[Cut<Segment>] {
        let rest =
            &self.cuts[self.cuts.partition_point(|cut| cut.segment.order(segment).is_lt())..];
        let mut reach = 1;
        while rest.get(reach - 1).is_some_and(|cut| cut.segment == *segment) {
            reach *= 2;
        }
        &rest[..rest[..rest.len().min(reach)].partition_point(|cut| cut.segment == *segment)]
    }

    /// Gives a tile the cuts that shape its part of each segment that it shares.
    pub fn deliver(&self, tile: &mut Tile, bending: Bending) {
        if self.cuts.is_empty() {
            return;
        }
        for chain in &tile.chains.list {
            let (first, last) = (chain.first, chain.last - 1);
            for segment in std::iter::once(first).chain((last > first).then_some(last)) {
                if !tile.shares(segment as usize) {
                    continue;
                }
                let mut cuts = self.cuts_in(&tile.chains.segment(segment as usize));
                if bending == Bending::Free {
                    // Each cut is a corner, so nothing beyond the nearest on each side matters.
                    let before = |x: f64| cuts.partition_point(|cut| cut.point.x < x);
                    let end = cuts.len().min(before(tile.slab.right) + 1);
                    cuts = &cuts[before(tile.slab.left).saturating_sub(1)..end];
                }
                let own = |&Cut { point, cause, .. }: &Cut<Segment>| Cut { segment, point, cause };
                tile.cuts.extend(cuts.iter().map(own));
            }
        }
    }
}
