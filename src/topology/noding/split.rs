//! Makes a tile's cuts: writes its chains anew, with an end at each node.
//!
//! Segments that overlapped have nodes at both ends, so they come out as equal chains of one
//! segment. Those are merged.

use super::chains::{Chains, END, FRESH, NODE, UNMEASURED};
use super::corners::Corners;
use super::merge::{joins, segment_hash};
use super::tile::Bending;
use super::{Label, Labels, Slab, Tile};
use crate::base::plane::Point;
use crate::base::support::{Table, checkpoint};
use std::ops::Range;

/// The room for cuts that a tile keeps: enough for the next small call, and little while it waits.
const FEW_CUTS: usize = 64;

#[derive(Debug, Default)]
pub(super) struct Splitter {
    written: Chains,
    corners: Corners,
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
        let Self { written, corners, table } = self;
        let Tile { slab, labels, chains, cuts, has_nodes, .. } = tile;
        corners.find(chains, cuts, bending);
        cuts.clear();
        cuts.shrink_to(FEW_CUTS);
        let is_fresh =
            grid.is_some() || corners.node_lists.iter().any(|node_list| node_list.is_fresh);

        let is_inner_node = |mark: u8| mark & (NODE | END) == NODE;
        let nodes = chains.marks.iter().filter(|&&mark| is_inner_node(mark)).count();
        let most_chains = chains.list.len() + corners.len() + nodes;
        written.reset(chains.points.len() + 2 * corners.len() + nodes, most_chains);
        // Chains become equal only by a bend in doubt, or where segments meet at no angle.
        let may_repeat = is_fresh || chains.has_unmeasured();
        let singles = may_repeat.then(|| table.reset(most_chains)).map(|()| table);
        let mut writer = Writer { chains: written, labels, singles, slab: *slab, first: 0 };
        let mut node_lists = corners.node_lists.iter().peekable();
        let place = |point: Point| grid.map_or(point, |grid| grid.snap(point));

        for chain in &chains.list {
            checkpoint();
            let (mut index, last) = (chain.first as usize, chain.last as usize);
            writer.start(place(chains.points[index]));
            while index < last {
                let next_cut = node_lists.peek().map_or(last, |node_list| node_list.segment);
                if grid.is_none() && index < next_cut {
                    index += writer.copy_to_node(chains, index + 1..last.min(next_cut) + 1);
                } else {
                    let node_list = node_lists.next_if(|node_list| node_list.segment == index);
                    let is_fresh =
                        grid.is_some() || node_list.is_some_and(|node_list| node_list.is_fresh);
                    for &corner in node_list.map_or(&[][..], |node_list| corners.of(node_list)) {
                        writer.extend(corner, is_fresh);
                        writer.restart(chain.label);
                    }
                    let (from, to) = (chains.points[index], chains.points[index + 1]);
                    if grid.is_none() || place(to) != place(from) || from == to {
                        writer.extend(place(to), is_fresh);
                    }
                    index += 1;
                }
                if is_inner_node(chains.marks[index]) {
                    writer.restart(chain.label);
                }
            }
            writer.finish(chain.label);
        }

        *has_nodes = false;
        written.marks.truncate(written.points.len());
        std::mem::swap(chains, written);
        is_fresh
    }
}

/// Appends chains point by point, and drops those that have left the slab or repeat another.
struct Writer<'a> {
    /// Its marks are there already, for as many points as may come.
    chains: &'a mut Chains,
    labels: &'a mut Labels,
    /// The chains of one segment, if any may repeat.
    singles: Option<&'a mut Table>,
    slab: Slab,
    /// The first point of the open chain.
    first: usize,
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
        }
        self.chains.points.push(point);
    }

    /// Copies some of the old points, up to the first node among them. Returns how many.
    #[inline]
    fn copy_to_node(&mut self, old: &Chains, stretch: Range<usize>) -> usize {
        let before = self.chains.points.len();
        for (&point, mark) in old.points[stretch.clone()].iter().zip(&old.marks[stretch]) {
            self.chains.points.push(point);
            if mark & NODE != 0 {
                break;
            }
        }
        self.chains.points.len() - before
    }

    #[inline]
    fn restart(&mut self, label: Label) {
        let last = self.chains.points[self.chains.points.len() - 1];
        self.finish(label);
        self.start(last);
    }

    #[inline(always)]
    fn finish(&mut self, label: Label) {
        let is_kept = match self.chains.points[self.first..] {
            [_] => false,
            [from, to] => self.slab.needs(from, to) && !self.merge(from, to, label),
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
    #[inline]
    fn merge(&mut self, from: Point, to: Point, label: Label) -> bool {
        let Some(singles) = &mut self.singles else { return false };
        let Chains { points, list, .. } = &mut *self.chains;
        let is_equal = |chain: usize| joins(&points[list[chain].first as usize..], from, to);
        let known = singles.find_or_insert(segment_hash(from, to), list.len(), is_equal);
        known.is_some_and(|known| {
            let chain = &mut list[known];
            let sense = if points[chain.first as usize] == from { 1 } else { -1 };
            chain.label = self.labels.merge(chain.label, label, sense);
            true
        })
    }
}
