//! Deals features out to slabs in a file, with a note on each for whoever traces the tiles.

use super::spans::Span;
use super::{Nodes, Slabs, Tuning};
use crate::plane::{Feature, Point, Segment};
use crate::spill::{Bins, Cursor, Filler, Put, Room};
use crate::{Error, Grid};
use std::ops::Range;

#[derive(Debug)]
pub(crate) struct Deck {
    pub slabs: Slabs,
    /// That by which the slabs were chosen.
    pub(super) tuning: Tuning,
    /// For each slab and side, the spans of each feature, and in the same order their notes.
    bins: Bins,
}

fn spans_bin(slab: usize, side: usize) -> usize {
    4 * slab + 2 * side
}

impl Deck {
    /// Chooses slabs that fit in memory, by a sample of every `stride`-th segment, and by the
    /// nodes if they are known.
    pub fn new(
        room: &Room,
        (sample, stride): (Vec<Segment>, usize),
        nodes: Option<Nodes>,
        grid: &Grid,
        tuning: &Tuning,
    ) -> Result<Self, Error> {
        // A sample errs, the last tile may be half as large again, and cuts add to each.
        let most_vertices = room.input_bytes() / size_of::<Point>() / 4;
        let tile_vertices = tuning.tile_vertices.min(most_vertices);
        let tuning = Tuning { tile_vertices, most_vertices, ..*tuning };
        let slabs = Slabs::of_sample(&sample, stride, nodes, grid, &tuning);
        Ok(Self { slabs, tuning, bins: Bins::new(room)? })
    }

    pub fn dealer(&self) -> Result<Dealer<'_>, Error> {
        Ok(Dealer { slabs: &self.slabs, filler: self.bins.filler()? })
    }

    /// The bytes of a slab's spans.
    pub(super) fn size(&self, slab: usize) -> usize {
        [0, 1].map(|side| self.bins.size(spans_bin(slab, side))).iter().sum()
    }

    pub fn notes_size(&self, slab: usize) -> usize {
        [0, 1].map(|side| self.bins.size(spans_bin(slab, side) + 1)).iter().sum()
    }

    /// The notes of one side's features in a slab. The tile's owners count these, left side first.
    pub fn notes(
        &self,
        slab: usize,
        side: usize,
        read: impl FnMut(&mut Cursor<'_>),
    ) -> Result<(), Error> {
        self.bins.scan(spans_bin(slab, side) + 1, read)
    }

    pub(super) fn read(&self, slab: usize, hand: &mut Hand) -> Result<(), Error> {
        hand.clear();
        let mut owner = 0;
        for side in [0, 1] {
            self.bins.scan(spans_bin(slab, side), |record| {
                hand.take(owner, record);
                owner += 1;
            })?;
        }
        Ok(())
    }
}

/// The spans of one slab.
#[derive(Debug, Default)]
pub(super) struct Hand {
    pub points: Vec<Point>,
    spans: Vec<(Span<'static>, Range<usize>)>,
}

impl Hand {
    pub fn clear(&mut self) {
        self.points.clear();
        self.spans.clear();
    }

    /// Adds what [`write_spans`] wrote.
    pub fn take(&mut self, owner: u32, record: &mut Cursor<'_>) {
        let Self { points, spans } = self;
        record.list(spans, |record| {
            let (role, part, path, start) =
                (record.role(), record.u32(), record.u32(), points.len());
            points.extend(record.points());
            (Span { points: &[], role, owner, part, path, input: owner }, start..points.len())
        });
    }

    pub fn spans(&self) -> impl Iterator<Item = Span<'_>> {
        self.spans.iter().map(|(span, range)| Span { points: &self.points[range.clone()], ..*span })
    }
}

/// Writes one feature's spans in one slab.
pub(super) fn write_spans(spans: &[(usize, Span<'_>)], out: &mut Vec<u8>) {
    out.put_len(spans.len());
    for (_, span) in spans {
        out.put_role(span.role);
        out.put_u32(span.part);
        out.put_u32(span.path);
        out.put_points(span.points);
    }
}

/// One thread's way into a [`Deck`].
#[must_use = "features are lost without `finish`"]
pub(crate) struct Dealer<'a> {
    slabs: &'a Slabs,
    filler: Filler<'a>,
}

impl Dealer<'_> {
    pub fn deal(
        &mut self,
        side: usize,
        feature: Feature<'_>,
        note: impl Fn(&mut Vec<u8>),
    ) -> Result<(), Error> {
        for same in self.slabs.spans_of(feature).chunk_by(|a, b| a.0 == b.0) {
            let bin = spans_bin(same[0].0, side);
            self.filler.push(bin, |out| write_spans(same, out));
            self.filler.push(bin + 1, &note);
            self.filler.make_room()?;
        }
        Ok(())
    }

    pub fn finish(self) -> Result<(), Error> {
        self.filler.finish()
    }
}
