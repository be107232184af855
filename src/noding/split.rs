//! Makes a tile's cuts: writes its chains anew, with an end at each node.
//!
//! Segments that overlapped have nodes at both ends, so they come out as equal chains of one
//! segment. Those are merged.
//!
//! The pieces of a bent segment are fresh, and so tested again, unless its corners have the
//! [room](Sharpness::has_room) that its sharpest angle asks for. On a map nearly all have.

use super::chains::{Chains, END, FRESH, NODE, UNMEASURED};
use super::route::Funnel;
use super::share::{joins, segment_hash};
use super::tile::{Cause, Cut};
use super::{Label, Labels, Slab, Tile};
use crate::Grid;
use crate::exact::Sharpness;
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

#[derive(Debug, Default)]
pub(super) struct Splitter {
    written: Chains,
    corners: Vec<Point>,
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
        let nodes = chains.marks.iter().filter(|&&mark| mark & (NODE | END) == NODE).count();
        let most_chains = chains.list.len() + cuts.len() + nodes;
        let most_points = chains.points.len() + 2 * cuts.len() + nodes;
        self.table.reset(most_chains);
        self.written.reset(most_points, most_chains);
        self.written.marks.resize(most_points, UNMEASURED);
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
            let (mut index, last) = (chain.first as usize, chain.last as usize);
            writer.start(place(chains.points[index]));
            while index < last {
                if let Some(cuts) = cut_segments.next_if(|cuts| cuts[0].segment as usize == index) {
                    let (from, to) = (chains.points[index], chains.points[index + 1]);
                    let segment = Segment::between(from, to);
                    let is_bent =
                        find_corners(&segment, cuts, bending, &mut self.funnel, &mut self.corners);
                    let is_fresh = grid.is_some()
                        || is_bent
                            && !(bending == Bending::Free
                                && has_room(&segment, &self.corners, chains.sharpness(index)));
                    if segment.start != from {
                        self.corners.reverse();
                    }
                    for &corner in &self.corners {
                        writer.extend(corner, is_fresh);
                        writer.restart(chain.label);
                    }
                    if place(to) != place(from) || grid.is_none() {
                        writer.extend(place(to), is_fresh);
                    }
                    index += 1;
                } else if let Some(grid) = grid {
                    let (from, to) = (chains.points[index], chains.points[index + 1]);
                    if grid.snap(to) != grid.snap(from) || from == to {
                        writer.extend(grid.snap(to), true);
                    }
                    index += 1;
                } else {
                    let next_cut =
                        cut_segments.peek().map_or(last, |cuts| cuts[0].segment as usize);
                    let stretch = index + 1..last.min(next_cut) + 1;
                    for (&point, mark) in
                        chains.points[stretch.clone()].iter().zip(&chains.marks[stretch])
                    {
                        writer.chains.points.push(point);
                        index += 1;
                        if mark & NODE != 0 {
                            break;
                        }
                    }
                }
                if chains.marks[index] & (NODE | END) == NODE {
                    writer.restart(chain.label);
                }
            }
            writer.finish(chain.label);
        }

        let is_fresh = writer.is_fresh;
        cuts.clear();
        *has_nodes = false;
        self.written.marks.truncate(self.written.points.len());
        std::mem::swap(chains, &mut self.written);
        is_fresh
    }
}

/// Whether the corners of a segment are so far apart that bending it makes no new contact.
#[inline]
fn has_room(segment: &Segment, corners: &[Point], sharpness: Sharpness) -> bool {
    let (mut last, mut least) = (segment.start, f64::MAX);
    for &corner in corners.iter().chain([&segment.end]) {
        let (across, up) = ((corner.x - last.x).abs(), (corner.y - last.y).abs());
        let gap = if across > up { across } else { up };
        (last, least) = (corner, if gap < least { gap } else { least });
    }
    sharpness.has_room(least, &[segment.start, segment.end])
}

/// Lists the corners of a segment between its two ends, in order. Says whether one may lie off it.
#[inline]
fn find_corners(
    segment: &Segment,
    cuts: &mut [Cut<u32>],
    bending: Bending,
    funnel: &mut Funnel,
    corners: &mut Vec<Point>,
) -> bool {
    cuts.sort_unstable_by(|a, b| segment.along(a.point, b.point));
    corners.clear();
    match bending {
        Bending::Free => {
            corners.extend(cuts.chunk_by(|a, b| a.point == b.point).map(|same| same[0].point));
            let is_slanted =
                (segment.start.x != segment.end.x) & (segment.start.y != segment.end.y);
            is_slanted && cuts.iter().any(|cut| cut.cause != Cause::Touch)
        }
        Bending::Taut(grid) => {
            funnel.pull(segment, cuts, &grid, |corner| corners.push(corner));
            !corners.is_empty()
        }
    }
}

/// Appends chains point by point, and drops those that have left the slab or repeat another.
struct Writer<'a> {
    /// Its marks are there already, for as many points as may come.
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
        if is_fresh {
            self.chains.marks[self.chains.points.len() - 1] |= FRESH;
            self.is_fresh = true;
        }
        self.chains.points.push(point);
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
            self.chains.close(self.first, label);
        } else {
            self.chains.points.truncate(self.first);
            self.chains.marks[self.first] = UNMEASURED;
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
