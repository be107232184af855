//! Hands the cuts in a segment to all the tiles that have it.

use super::corners::Bending;
use super::share::segment_hash;
use super::tile::Cut;
use super::{Chain, Slab, Slabs, Tile};
use crate::Error;
use crate::plane::Segment;
use crate::spill::{Bins, Cursor, Filler, Put};
use std::ops::Range;

/// Leaves a tile only the first and the last cut of each segment to export. If each cut is a
/// corner, those between do not concern the other tiles.
pub(super) fn keep_inner_cuts(tile: &mut Tile) {
    let Tile { chains, cuts, exports, .. } = tile;
    // The sweep finds the cuts of a segment in order, which a stable sort keeps.
    exports.sort_by_key(|cut| cut.segment);
    let mut outer = Vec::new();
    for same in exports.chunk_by_mut(|a, b| a.segment == b.segment) {
        let segment = chains.segment(same[0].segment as usize);
        same.sort_unstable_by(|a, b| segment.along(a.point, b.point));
        if let [first, inner @ .., last] = same {
            outer.extend([*first, *last]);
            cuts.extend_from_slice(inner);
        } else {
            outer.extend_from_slice(same);
        }
    }
    *exports = outer;
}

#[derive(Debug, Default)]
pub(super) struct Exchange {
    /// Sorted by segment, and from left to right on each.
    cuts: Vec<Cut<Segment>>,
    /// The segments in that order, each with its range of `cuts`.
    segments: Vec<(Segment, Range<usize>)>,
}

impl Exchange {
    pub fn gather(&mut self, tiles: &mut [Tile]) {
        for tile in tiles {
            let shared = |Cut { segment, point, cause }: Cut<u32>| Cut {
                segment: tile.chains.segment(segment as usize),
                point,
                cause,
            };
            self.cuts.extend(std::mem::take(&mut tile.exports).into_iter().map(shared));
        }
        self.sort();
    }

    /// The cuts in a bin of the post.
    pub fn read(bins: &Bins, bin: usize) -> Result<Self, Error> {
        let mut exchange = Self::default();
        bins.scan(bin, |record| exchange.add(record))?;
        exchange.sort();
        Ok(exchange)
    }

    /// The cuts in records that [`write()`] has made.
    pub fn of(records: &[&[u8]]) -> Self {
        let mut exchange = Self::default();
        records.iter().for_each(|record| exchange.add(&mut Cursor(record)));
        exchange.sort();
        exchange
    }

    fn add(&mut self, record: &mut Cursor<'_>) {
        let segment = record.segment();
        record.list(&mut self.cuts, |cut| Cut::read(segment, cut));
    }

    /// Posts to the bin of each slab what [`deliver`](Self::deliver) would give its tile.
    pub fn forward(
        &self,
        slabs: &Slabs,
        bending: Bending,
        post: &mut Filler<'_>,
    ) -> Result<(), Error> {
        for (segment, range) in &self.segments {
            for slab in slabs.reached(*segment).flat_map(|[reached, _]| reached) {
                let cuts = shaping(&self.cuts[range.clone()], &slabs.get(slab), bending);
                post.push(slab, |out| write(segment, cuts, out));
                post.make_room()?;
            }
        }
        Ok(())
    }

    fn sort(&mut self) {
        self.cuts.sort_unstable_by(|a, b| {
            a.segment.order(&b.segment).then_with(|| a.segment.along(a.point, b.point))
        });
        self.segments.clear();
        let mut end = 0;
        for same in self.cuts.chunk_by(|a, b| a.segment == b.segment) {
            self.segments.push((same[0].segment, end..end + same.len()));
            end += same.len();
        }
    }

    pub fn cuts_in(&self, segment: &Segment) -> &[Cut<Segment>] {
        let found = self.segments.binary_search_by(|(known, _)| known.order(segment));
        found.map_or(&[], |rank| &self.cuts[self.segments[rank].1.clone()])
    }

    /// Gives a tile the cuts that shape its part of each segment that it shares.
    pub fn deliver(&self, tile: &mut Tile, bending: Bending) {
        if self.cuts.is_empty() {
            return;
        }
        for index in tile.chains.list.iter().flat_map(Chain::outer_segments) {
            if tile.shares(index) {
                let (cuts, segment) = (self.cuts_in(&tile.chains.segment(index)), index as u32);
                let own = |&Cut { point, cause, .. }: &Cut<Segment>| Cut { segment, point, cause };
                tile.cuts.extend(shaping(cuts, &tile.slab, bending).iter().map(own));
            }
        }
    }
}

/// Those of a segment's cuts that shape its part in a slab.
fn shaping<'a>(cuts: &'a [Cut<Segment>], slab: &Slab, bending: Bending) -> &'a [Cut<Segment>] {
    if bending != Bending::Free {
        return cuts;
    }
    // Each cut is a corner, so nothing beyond the nearest on each side matters.
    let rises = cuts.first().is_some_and(|cut| cut.segment.start.y < cut.segment.end.y);
    let has_passed = |cut: &Cut<Segment>, lower: f64, upper: f64| match rises {
        true => cut.point.y >= lower,
        false => cut.point.y < upper,
    };
    let Slab { left, right, bottom, top, .. } = *slab;
    let before = cuts.partition_point(|cut| cut.point.x < left || !has_passed(cut, bottom, top));
    let after = cuts.partition_point(|cut| cut.point.x < right && !has_passed(cut, top, bottom));
    &cuts[before.saturating_sub(1)..(after + 1).clamp(before, cuts.len())]
}

/// Posts a tile's exports to some of the first `bins`, those of one segment to the same.
pub(super) fn post(tile: &Tile, bins: usize, post: &mut Filler<'_>) -> Result<(), Error> {
    for same in tile.exports.chunk_by(|a, b| a.segment == b.segment) {
        let segment = tile.chains.segment(same[0].segment as usize);
        let hash = segment_hash(segment.start, segment.end) >> 32;
        post.push(hash as usize % bins, |out| write(&segment, same, out));
        post.make_room()?;
    }
    Ok(())
}

pub(super) fn write<S>(segment: &Segment, cuts: &[Cut<S>], out: &mut Vec<u8>) {
    out.put_segment(segment);
    out.put_len(cuts.len());
    cuts.iter().for_each(|cut| cut.write(out));
}
