//! Makes a tile's cuts: writes its chains anew, with an end at each node.
//!
//! Segments that overlapped have nodes at both ends, so they come out as equal chains of one
//! segment. Those are merged.

use super::chains::{Chains, FRESH, NODE};
use super::route::Funnel;
use super::share::{joins, segment_hash};
use super::tile::{Cause, Cut};
use super::{Label, Labels, Slab, Tile};
use crate::Grid;
use crate::plane::{Point, Segment};
use crate::support::Table;

/// How a segment gets from one of its cuts to the next.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Bending {
    /// Straight.
    Free,
    /// Around the vertices in the way, with its ends snapped to this grid.
    Taut(Grid),
}

/// A corner of a cut segment.
#[derive(Debug, Clone, Copy)]
pub(super) struct Corner {
    pub point: Point,
    /// Whether it may lie off the segment.
    pub is_bent: bool,
}

#[derive(Debug, Default)]
pub(super) struct Splitter {
    written: Chains,
    corners: Vec<Corner>,
    funnel: Funnel,
    table: Table,
}

impl Splitter {
    /// Returns whether any segment is fresh.
    pub fn split(&mut self, tile: &mut Tile, bending: Bending) -> bool {
        let grid = match bending {
            Bending::Taut(grid) if grid.is_coarse() => Some(grid),
            _ if tile.is_settled() => return false,
            _ => None,
        };
        let Tile { slab, labels, chains, cuts, has_nodes, .. } = tile;
        cuts.sort_by_key(|cut| cut.segment);
        self.written.clear();
        let nodes = chains.marks.iter().filter(|&&mark| mark & NODE != 0).count();
        self.table.reset(chains.list.len() + cuts.len() + nodes);
        let mut writer = Writer {
            chains: &mut self.written,
            labels,
            singles: &mut self.table,
            slab: *slab,
            first: 0,
            is_fresh: false,
        };
        let mut cut_segments = cuts.chunk_by_mut(|a, b| a.segment == b.segment).peekable();
        let place = |point: Point| grid.map_or(point, |grid| grid.snap(point));

        for chain in &chains.list {
            writer.start(place(chains.points[chain.first as usize]));
            for index in chain.segments() {
                let (from, to) = (chains.points[index], chains.points[index + 1]);
                let mut is_bent = grid.is_some();
                if let Some(cuts) = cut_segments.next_if(|cuts| cuts[0].segment as usize == index) {
                    let segment = Segment::between(from, to);
                    find_corners(&segment, cuts, bending, &mut self.funnel, &mut self.corners);
                    if segment.start != from {
                        self.corners.reverse();
                    }
                    for corner in &self.corners {
                        writer.extend(corner.point, is_bent | corner.is_bent);
                        writer.restart(chain.label);
                        is_bent = corner.is_bent;
                    }
                }
                let end = place(to);
                if grid.is_none() || end != place(from) || from == to {
                    writer.extend(end, is_bent);
                }
                if chains.marks[index + 1] & NODE != 0 && index + 1 < chain.last as usize {
                    writer.restart(chain.label);
                }
            }
            writer.finish(chain.label);
        }

        let is_fresh = writer.is_fresh;
        cuts.clear();
        *has_nodes = false;
        chains.copy_from(&self.written);
        is_fresh
    }
}

/// Lists the corners of a segment between its two ends, in order.
fn find_corners(
    segment: &Segment,
    cuts: &mut [Cut<u32>],
    bending: Bending,
    funnel: &mut Funnel,
    corners: &mut Vec<Corner>,
) {
    cuts.sort_unstable_by(|a, b| segment.along(a.point, b.point));
    corners.clear();
    match bending {
        Bending::Free => {
            corners.extend(cuts.chunk_by(|a, b| a.point == b.point).map(|same| Corner {
                point: same[0].point,
                is_bent: same[0].cause != Cause::Touch,
            }))
        }
        Bending::Taut(grid) => {
            funnel
                .pull(segment, cuts, &grid, |point| corners.push(Corner { point, is_bent: true }));
        }
    }
}

/// Appends chains point by point, and drops those that have left the slab or repeat another.
struct Writer<'a> {
    chains: &'a mut Chains,
    labels: &'a mut Labels,
    /// The chains of one segment.
    singles: &'a mut Table,
    slab: Slab,
    /// The first point of the open chain.
    first: usize,
    is_fresh: bool,
}

impl Writer<'_> {
    #[inline]
    fn start(&mut self, point: Point) {
        self.first = self.chains.points.len();
        self.chains.points.push(point);
    }

    #[inline]
    fn extend(&mut self, point: Point, is_fresh: bool) {
        self.chains.marks.push(if is_fresh { FRESH } else { 0 });
        self.chains.points.push(point);
        self.is_fresh |= is_fresh;
    }

    #[inline]
    fn restart(&mut self, label: Label) {
        let last = self.chains.points[self.chains.points.len() - 1];
        self.finish(label);
        self.start(last);
    }

    #[inline]
    fn finish(&mut self, label: Label) {
        let is_kept = match self.chains.points[self.first..] {
            [_] => false,
            [from, to] => self.slab.meets(from, to) && !self.merge(from, to, label),
            _ => true,
        };
        if is_kept {
            self.chains.marks.push(0);
            self.chains.close(self.first, label);
        } else {
            self.chains.points.truncate(self.first);
            self.chains.marks.truncate(self.first);
        }
    }

    /// Adds `label` to an equal chain, if there is one. That chain may keep its freshness: the
    /// two meet the same segments, and one test of those is enough.
    fn merge(&mut self, from: Point, to: Point, label: Label) -> bool {
        let Chains { points, list, .. } = &mut *self.chains;
        let is_equal = |chain: usize| joins(&points[list[chain].first as usize..], from, to);
        let known = self.singles.find_or_insert(segment_hash(from, to), list.len(), is_equal);
        known.is_some_and(|known| {
            let chain = &mut list[known];
            let sense = if points[chain.first as usize] == from { 1 } else { -1 };
            chain.label = self.labels.merge(chain.label, label, sense);
            true
        })
    }
}
