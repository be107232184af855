//! Tiles, what they are filled from, and what they tell each other.

use super::{Cursor, Put};
use crate::Grid;
use crate::base::plane::{Point, Segment};
use crate::topology::noding::{
    Cause, Chain, Cut, Exchange, Label, LabelEntry, NodingScratch, Round, Rounding, Slab, Slabs,
    Source, Span, Step, Tile,
};
use std::ops::Range;

const CAUSES: [Cause; 4] = [Cause::Touch, Cause::Crossing, Cause::Hot, Cause::Obstacle];
const STEPS: [Step; 6] =
    [Step::Load, Step::Cut, Step::FindObstacles, Step::Pull, Step::FindHotCells, Step::Snap];

/// Writes one feature's spans in one slab.
pub(crate) fn write_spans(spans: &[(usize, Span<'_>)], out: &mut Vec<u8>) {
    out.put_len(spans.len());
    for (_, span) in spans {
        out.put_role(span.role);
        out.put_u32(span.part);
        out.put_u32(span.path);
        out.put_points(span.points);
    }
}

/// The spans of one slab. Their features are its owners, which count from 0.
#[derive(Debug, Default)]
pub(crate) struct InputBuffer {
    points: Vec<Point>,
    spans: Vec<(Span<'static>, Range<usize>)>,
    owners: u32,
}

impl InputBuffer {
    /// Adds what [`write_spans`] wrote.
    pub fn read(&mut self, record: &mut Cursor<'_>) {
        let (owner, points) = (self.owners, &mut self.points);
        record.list(&mut self.spans, |record| {
            let (role, part, path, start) =
                (record.role(), record.u32(), record.u32(), points.len());
            points.extend(record.points());
            (Span { points: &[], role, owner, part, path, input: owner }, start..points.len())
        });
        self.owners += 1;
    }

    /// Moves all spans into a tile.
    pub fn drain_into(&mut self, tile: &mut Tile, slab: Slab, scratch: &mut NodingScratch) {
        let spans =
            self.spans.drain(..).map(|(span, at)| Span { points: &self.points[at], ..span });
        scratch.fill(tile, slab, self.points.len(), spans);
        self.points.clear();
        self.owners = 0;
    }
}

fn write_cut<S>(cut: &Cut<S>, out: &mut Vec<u8>) {
    out.put_point(cut.point);
    out.push(cut.cause as u8);
}

fn read_cut<S>(segment: S, bytes: &mut Cursor<'_>) -> Cut<S> {
    Cut { segment, point: bytes.point(), cause: CAUSES[usize::from(bytes.u8())] }
}

/// Writes cuts that are all in `segment`.
pub(crate) fn write_cuts<S>(segment: &Segment, cuts: &[Cut<S>], out: &mut Vec<u8>) {
    out.put_segment(segment);
    out.put_len(cuts.len());
    cuts.iter().for_each(|cut| write_cut(cut, out));
}

/// Adds what [`write_cuts`] wrote.
pub(crate) fn read_cuts(record: &mut Cursor<'_>, into: &mut Exchange) {
    let segment = record.segment();
    into.extend((0..record.len()).map(|_| read_cut(segment, record)));
}

/// Writes all but its slab and its exports.
pub(crate) fn write_tile(Tile { labels, chains, cuts, has_nodes, .. }: &Tile, out: &mut Vec<u8>) {
    out.put_len(labels.sources.len());
    for &Source { role, polygon, lead, owner } in &labels.sources {
        out.put_role(role);
        out.put_u32s([polygon, lead, owner]);
    }
    out.put_len(labels.entries.len());
    for &LabelEntry { source, sense, rest } in &labels.entries {
        out.put_u32s([source, sense.cast_unsigned(), rest.0]);
    }
    out.put_points(&chains.points);
    out.put_bytes(&chains.marks);
    out.put_len(chains.list.len());
    chains.list.iter().for_each(|chain| out.put_u32s([chain.first, chain.last, chain.label.0]));
    out.put_len(cuts.len());
    for cut in cuts {
        out.put_u32(cut.segment);
        write_cut(cut, out);
    }
    out.push((*has_nodes).into());
}

/// Makes `tile` the one that was written. No source can be added to it.
pub(crate) fn read_tile(bytes: &mut Cursor<'_>, slab: Slab, tile: &mut Tile) {
    tile.reset(slab);
    let Tile { labels, chains, cuts, has_nodes, .. } = tile;
    bytes.list(&mut labels.sources, |bytes| {
        let (role, [polygon, lead, owner]) = (bytes.role(), bytes.u32s());
        Source { role, polygon, lead, owner }
    });
    bytes.list(&mut labels.entries, |bytes| {
        let [source, sense, rest] = bytes.u32s();
        LabelEntry { source, sense: sense.cast_signed(), rest: Label(rest) }
    });
    chains.points.extend(bytes.points());
    chains.marks.extend_from_slice(bytes.bytes());
    bytes.list(&mut chains.list, |bytes| {
        let [first, last, label] = bytes.u32s();
        Chain { first, last, label: Label(label) }
    });
    bytes.list(cuts, |bytes| read_cut(bytes.u32(), bytes));
    *has_nodes = bytes.u8() != 0;
}

pub(crate) fn write_slabs(slabs: &Slabs, out: &mut Vec<u8>) {
    out.put_len(slabs.len());
    for Slab { left, right, bottom, top, .. } in (0..slabs.len()).map(|index| slabs.get(index)) {
        [left, right, bottom, top].into_iter().for_each(|border| out.put_f64(border));
    }
}

pub(crate) fn read_slabs(record: &mut Cursor<'_>, grid: Grid) -> Slabs {
    let mut slabs = Vec::new();
    record.list(&mut slabs, |record| {
        let [left, right, bottom, top] = [(); 4].map(|()| record.f64());
        Slab { left, right, bottom, top, grid }
    });
    Slabs::of(slabs)
}

/// Writes all but its rounding.
pub(crate) fn write_round(round: &Round, out: &mut Vec<u8>) {
    out.push(round.step as u8);
    out.put_len(round.number);
    out.put_len(round.snapped_in);
}

pub(crate) fn read_round(record: &mut Cursor<'_>, rounding: Rounding) -> Round {
    let step = STEPS[usize::from(record.u8())];
    Round { rounding, step, number: record.len(), snapped_in: record.len() }
}
