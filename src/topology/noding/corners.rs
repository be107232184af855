//! Turns a tile's cuts into the corners of its segments, and says which must be tested again.
//!
//! The pieces of a bent segment are fresh, unless its corners have the [room](Sharpness::has_room)
//! that its sharpest angle asks for. On a map nearly all have, and a second round has no work.

use super::chains::Chains;
use super::route::Funnel;
use super::tile::{Bending, Cause, Cut};
use crate::base::exact::Sharpness;
use crate::base::plane::{Point, Segment};
use crate::base::support::Groups;
use std::ops::Range;

/// What becomes of a segment that has cuts.
#[derive(Debug)]
pub(super) struct NodeList {
    pub segment: usize,
    pub is_fresh: bool,
    corners: Range<usize>,
}

#[derive(Debug, Default)]
pub(super) struct Corners {
    /// In the order of their segments.
    pub node_lists: Vec<NodeList>,
    points: Vec<Point>,
    sorted: Groups<Cut<u32>>,
    funnel: Funnel,
}

impl Corners {
    /// The corners between a segment's ends, in the direction of its chain.
    #[inline]
    pub fn of(&self, node_list: &NodeList) -> &[Point] {
        &self.points[node_list.corners.clone()]
    }

    pub fn len(&self) -> usize {
        self.points.len()
    }

    pub fn find(&mut self, chains: &Chains, cuts: &[Cut<u32>], bending: Bending) {
        let Self { node_lists, points, sorted, funnel } = self;
        node_lists.clear();
        points.clear();
        let groups = if cuts.is_empty() { 0 } else { chains.points.len() };
        sorted.fill(groups, cuts.iter().map(|cut| (cut.segment as usize, *cut)));
        for cuts in sorted.all_mut().chunk_by_mut(|a, b| a.segment == b.segment) {
            let (index, first) = (cuts[0].segment as usize, points.len());
            let segment = chains.segment(index);
            cuts.sort_unstable_by(|a, b| segment.along(a.point, b.point));
            let is_fresh = match bending {
                Bending::Free => {
                    points
                        .extend(cuts.chunk_by(|a, b| a.point == b.point).map(|same| same[0].point));
                    is_bent(&segment, cuts)
                        && !has_room(&segment, &points[first..], chains.sharpness(index))
                }
                Bending::Taut(grid) => {
                    funnel.pull(&segment, cuts, &grid, |corner| points.push(corner));
                    points.len() > first
                }
            };
            if points.len() > first + 1 && segment.start != chains.points[index] {
                points[first..].reverse();
            }
            node_lists.push(NodeList { segment: index, is_fresh, corners: first..points.len() });
        }
    }
}

/// Whether one of the cuts may lie off the segment.
#[inline]
fn is_bent(Segment { start, end }: &Segment, cuts: &[Cut<u32>]) -> bool {
    (start.x != end.x) & (start.y != end.y) && cuts.iter().any(|cut| cut.cause != Cause::Touch)
}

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
