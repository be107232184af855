//! Shortest-path rounding, after Milenkovic: a round that leaves no crossing.
//!
//! A cell of the grid is *hot* if something in it moves to its centre. A segment goes through the
//! centre of each hot cell that it passes, as in snap rounding. From one to the next it takes the
//! shortest path that leaves every vertex on the side where it was.
//!
//! Why no two such paths cross: rounding is monotone in each coordinate, so it is a limit of
//! deformations of the plane that fix the grid's points. These carry the segments to staircases
//! that cross only in hot centres, and that have every vertex on its old side. Pulling all of them
//! taut around the same vertices makes no crossing. No step needs cells of one size, and on an
//! even grid no vertex is ever in the way, so that this is plain snap rounding.

use super::Tile;
use super::exchange::Exchange;
use super::tile::{Cause, Cut};
use crate::Grid;
use crate::base::exact::orientation;
use crate::base::plane::{Bounds, Point, Segment};
use crate::index::{Occupancy, PointTree};
use std::cmp::Ordering;
use std::collections::VecDeque;

/// Turns a tile's crossings into hot cells, for all the segments near them.
pub(super) fn note_hot_crossings(tile: &mut Tile) {
    let hot = PointTree::new(tile.crossings());
    tile.cuts.retain(|cut| cut.cause != Cause::Crossing);
    tile.exports.retain(|cut| cut.cause != Cause::Crossing);
    if !hot.is_empty() {
        let segments = tile.chains.segments().collect();
        note_near(tile, segments, &hot, &Grid::default(), Cause::Hot);
    }
}

/// Notes the vertices near each segment that a hot cell may bend.
pub(super) fn note_obstacles(tile: &mut Tile, exchange: &Exchange) {
    let own = tile.cuts.iter().filter(|cut| cut.cause == Cause::Hot);
    let shared = tile.chains.segments().filter(|&index| {
        let is_hot = |cut: &Cut<Segment>| cut.cause == Cause::Hot;
        tile.shares(index) && exchange.cuts_in(&tile.chains.segment(index)).iter().any(is_hot)
    });
    let mut segments: Vec<_> = own.map(|cut| cut.segment as usize).chain(shared).collect();
    segments.sort_unstable();
    segments.dedup();
    if !segments.is_empty() {
        // Such segments are few, and so are the vertices in their boxes.
        let boxes = segments.iter().map(|&index| Bounds::of(&tile.chains.points[index..index + 2]));
        let boxes = Occupancy::new(boxes);
        let is_near = |&point: &Point| boxes.may_meet(&Bounds { min: point, max: point });
        let vertices = PointTree::new(own_vertices(tile).filter(is_near));
        note_near(tile, segments, &vertices, &Grid::default(), Cause::Obstacle);
    }
}

/// Makes the cell of each vertex hot, for all the segments near it.
pub(super) fn note_hot_vertices(tile: &mut Tile, grid: &Grid) {
    let hot = PointTree::new(own_vertices(tile).map(|vertex| grid.snap(vertex)));
    let segments = tile.chains.segments().collect();
    note_near(tile, segments, &hot, grid, Cause::Hot);
}

fn own_vertices(tile: &Tile) -> impl Iterator<Item = Point> {
    tile.chains.points.iter().copied().filter(|&point| tile.slab.contains(point))
}

fn note_near(tile: &mut Tile, segments: Vec<usize>, points: &PointTree, grid: &Grid, cause: Cause) {
    for index in segments {
        let segment = tile.chains.segment(index);
        let ends = [grid.snap(segment.start), grid.snap(segment.end)];
        let window = Bounds::of(&ends);
        points.near(&segment, window, grid.displacement(window), |point| {
            if !ends.contains(&point) {
                tile.cut(index, point, cause);
            }
        });
    }
}

/// The two walls between which a shortest path can still go on from its last sure corner (Lee and
/// Preparata). Each wall bends outward.
#[derive(Debug, Default)]
pub(super) struct Funnel {
    apex: Point,
    left: VecDeque<Point>,
    right: VecDeque<Point>,
}

impl Funnel {
    /// Reports the corners of a segment's path between its ends. `cuts` are in order along it.
    pub fn pull(
        &mut self,
        segment: &Segment,
        cuts: &[Cut<u32>],
        grid: &Grid,
        mut corner: impl FnMut(Point),
    ) {
        self.apex = grid.snap(segment.start);
        for same in cuts.chunk_by(|a, b| a.point == b.point) {
            let point = same[0].point;
            let side = orientation(segment.start, segment.end, point);
            let is_hot = same.iter().any(|cut| cut.cause == Cause::Hot);
            if side.is_eq() || (is_hot && grid.passes(segment, point)) {
                self.reach(point, &mut corner);
                corner(point);
            } else {
                self.pass(point, side, &mut corner);
            }
        }
        self.reach(grid.snap(segment.end), &mut corner);
    }

    /// Takes in a vertex that must stay on the given side of the path.
    fn pass(&mut self, point: Point, side: Ordering, corner: &mut impl FnMut(Point)) {
        let Self { apex, left, right } = self;
        let (wall, opposite) = if side.is_gt() { (left, right) } else { (right, left) };
        while let Some(&last) = wall.back() {
            let before = wall.len().checked_sub(2).map_or(*apex, |index| wall[index]);
            if orientation(before, last, point) == side {
                break;
            }
            wall.pop_back();
        }
        while let Some(&next) = opposite.front().filter(|_| wall.is_empty()) {
            if orientation(*apex, next, point) == side {
                break;
            }
            corner(next);
            *apex = next;
            opposite.pop_front();
        }
        wall.push_back(point);
    }

    /// Reports the corners before `point`, which the path must pass, and starts anew from there.
    fn reach(&mut self, point: Point, corner: &mut impl FnMut(Point)) {
        self.pass(point, Ordering::Greater, corner);
        self.left.pop_back();
        self.left.drain(..).for_each(corner);
        self.right.clear();
        self.apex = point;
    }
}
