//! The segment that is nearest to a point, by rounded distances.
//!
//! The tree halves the segments at each level, and takes O(n log n) time to build. A node has a box
//! along the axes and one that is turned the way of its segments. The second stays tight around
//! slanted lines and long spikes, so a search takes about O(log n) steps on those too.

use super::halve;
use crate::base::arcs::norm;
use crate::base::plane::{Bounds, Point};
use crate::base::support::checkpoint;
use crate::{Error, Workers};
use std::ops::ControlFlow;

const LEAF: usize = 8;

/// The segments of a path. A path of one vertex has one, of no length.
pub(crate) fn segments_of(path: &[Point]) -> impl Iterator<Item = [Point; 2]> + Clone {
    path.windows(path.len().clamp(1, 2)).map(|ends| [ends[0], ends[ends.len() - 1]])
}

/// The point of a segment that is nearest to another point.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Foot {
    pub point: Point,
    /// How far along the segment it lies, from 0 to 1.
    pub share: f64,
    pub distance: f64,
    pub ends: [Point; 2],
}

impl Foot {
    #[inline]
    pub fn new(ends: [Point; 2], from: Point) -> Self {
        let (along, offset) = (ends[1] - ends[0], from - ends[0]);
        let square = along.x * along.x + along.y * along.y;
        let share = match (1e-200..1e200).contains(&square) {
            true => turned(offset, along).x / square,
            false => turned(offset, along / norm(along)).x / norm(along),
        };
        let at_end = |share, point| Self { point, share, distance: norm(from - point), ends };
        if share >= 1.0 {
            at_end(1.0, ends[1])
        } else if share > 0.0 {
            let point = match (along.x, along.y) {
                (0.0, _) => Point { x: ends[0].x, ..from },
                (_, 0.0) => Point { y: ends[0].y, ..from },
                _ => ends[0] + along * share,
            };
            let is_slanted = along.x != 0.0 && along.y != 0.0;
            let gap = if is_slanted { offset - along * share } else { from - point };
            Self { point, share, distance: norm(gap), ends }
        } else {
            at_end(0.0, ends[0])
        }
    }
}

/// A vector's parts along a direction and to the left of it.
#[inline]
fn turned(vector: Point, along: Point) -> Point {
    Point { x: vector.x * along.x + vector.y * along.y, y: vector.y * along.x - vector.x * along.y }
}

type Item = (usize, [Point; 2]);

#[derive(Debug)]
pub(crate) struct SegmentTree {
    items: Vec<Item>,
    /// The children of node i are 2i + 1 and 2i + 2.
    nodes: Vec<Node>,
}

#[derive(Debug, Clone, Copy, Default)]
struct Node {
    bounds: Bounds,
    /// Of length 1, or zero if there is no turned box.
    along: Point,
    /// From `bounds.min`.
    turned: Bounds,
}

impl Node {
    fn new(items: &[Item]) -> Self {
        let ends = || items.iter().flat_map(|item| item.1);
        let bounds = ends().fold(Bounds::EMPTY, Bounds::with);
        let farthest = |from: Point| {
            let way = |to: &Point| (to.x - from.x).abs() + (to.y - from.y).abs();
            ends().max_by(|a, b| way(a).total_cmp(&way(b))).unwrap_or(from)
        };
        let start = farthest(bounds.centre());
        let axis = farthest(start) - start;
        let is_usable = (2.0 * norm(axis)).is_normal();
        let along = if is_usable { axis / norm(axis) } else { Point::zero() };
        let places = ends().map(|end| turned(end - bounds.min, along));
        Self { bounds, along, turned: places.fold(Bounds::EMPTY, Bounds::with) }
    }

    /// No more than the distance of any segment.
    #[inline]
    fn gap(&self, point: Point) -> f64 {
        let outside = |bounds: &Bounds, at: Point| {
            let (before, after) = (bounds.min - at, at - bounds.max);
            let gap =
                Point { x: before.x.max(after.x).max(0.0), y: before.y.max(after.y).max(0.0) };
            if gap.x == 0.0 || gap.y == 0.0 { gap.x + gap.y } else { norm(gap) }
        };
        let (offset, size) = (point - self.bounds.min, self.bounds.max - self.bounds.min);
        let slack = 8.0 * f64::EPSILON * (offset.x.abs() + offset.y.abs() + size.x + size.y);
        outside(&self.bounds, point).max(outside(&self.turned, turned(offset, self.along)) - slack)
    }
}

impl SegmentTree {
    /// Segments are numbered as they come.
    pub fn new(segments: impl Iterator<Item = [Point; 2]>) -> Self {
        fn build(items: &mut [Item], nodes: &mut [Node], node: usize) {
            checkpoint();
            nodes[node] = Node::new(items);
            if items.len() > LEAF {
                let (lower, upper) = halve(items, |item| item.1[0] / 2.0 + item.1[1] / 2.0);
                build(lower, nodes, 2 * node + 1);
                build(upper, nodes, 2 * node + 2);
            }
        }
        let mut items: Vec<_> = segments.enumerate().collect();
        let mut nodes = vec![Node::default(); 2 * items.len().div_ceil(LEAF).next_power_of_two()];
        build(&mut items, &mut nodes, 0);
        Self { items, nodes }
    }

    pub fn of_points(points: &[Point]) -> Self {
        Self::new(points.iter().map(|&point| [point; 2]))
    }

    /// A nearest segment and its number, if that is no farther than `limit`.
    pub fn nearest(&self, point: Point, limit: f64) -> Option<(usize, Foot)> {
        let mut best = None;
        self.approach(&self.items, 0, point, &mut { limit }, &mut best);
        best
    }

    /// Visits the segments that are no farther than `limit`, until the visitor breaks.
    pub fn within(
        &self,
        point: Point,
        limit: f64,
        mut visit: impl FnMut(usize, Foot) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        descend(self, &self.items, 0, &|node| node.gap(point) <= limit, &mut |number, ends| {
            let foot = Foot::new(ends, point);
            if foot.distance <= limit { visit(number, foot) } else { ControlFlow::Continue(()) }
        })
    }

    /// Visits the segments in all boxes that `may_hold` admits, until the visitor breaks.
    pub fn search(
        &self,
        may_hold: impl Fn(&Bounds) -> bool,
        mut visit: impl FnMut(usize, [Point; 2]) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        descend(self, &self.items, 0, &|node| may_hold(&node.bounds), &mut visit)
    }

    /// For each of `points` that is no farther than `limit`, in their order: its number, and the
    /// number and foot of a nearest segment.
    pub fn nearest_to_each(
        &self,
        points: &Self,
        limit: f64,
        workers: &Workers,
    ) -> Result<Vec<(usize, usize, Foot)>, Error> {
        let may_hold = |bounds: &Bounds| {
            let centre = bounds.centre();
            let radius = norm(bounds.max - centre).max(norm(centre - bounds.min));
            workers.check().is_ok()
                && self
                    .within(centre, (limit + radius) * 1.001, |_, _| ControlFlow::Break(()))
                    .is_break()
        };
        let mut found = Vec::new();
        let _ = points.search(may_hold, |number, [point, _]| {
            found.extend(self.nearest(point, limit).map(|(segment, foot)| (number, segment, foot)));
            ControlFlow::Continue(())
        });
        found.sort_unstable_by_key(|found| found.0);
        workers.check().map(|()| found)
    }

    fn approach(
        &self,
        items: &[Item],
        node: usize,
        point: Point,
        limit: &mut f64,
        best: &mut Option<(usize, Foot)>,
    ) {
        let improves = |distance: f64, limit: f64, best: &Option<_>| {
            distance < limit || (distance == limit && best.is_none())
        };
        if items.len() <= LEAF {
            for &(number, ends) in items {
                let foot = Foot::new(ends, point);
                if improves(foot.distance, *limit, best) {
                    (*limit, *best) = (foot.distance, Some((number, foot)));
                }
            }
            return;
        }
        let (lower, upper) = items.split_at(items.len() / 2);
        let mut children = [(lower, 2 * node + 1), (upper, 2 * node + 2)]
            .map(|(items, child)| (self.nodes[child].gap(point), items, child));
        if children[1].0 < children[0].0 {
            children.swap(0, 1);
        }
        for (gap, items, child) in children {
            if improves(gap, *limit, best) {
                self.approach(items, child, point, limit, best);
            }
        }
    }
}

fn descend(
    tree: &SegmentTree,
    items: &[Item],
    node: usize,
    enters: &impl Fn(&Node) -> bool,
    visit: &mut impl FnMut(usize, [Point; 2]) -> ControlFlow<()>,
) -> ControlFlow<()> {
    if items.is_empty() || !enters(&tree.nodes[node]) {
        ControlFlow::Continue(())
    } else if items.len() <= LEAF {
        items.iter().try_for_each(|&(number, ends)| visit(number, ends))
    } else {
        let (lower, upper) = items.split_at(items.len() / 2);
        descend(tree, lower, 2 * node + 1, enters, visit)?;
        descend(tree, upper, 2 * node + 2, enters, visit)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::each_seed;
    use crate::testing::rational::squared_distance;

    #[test]
    fn the_tree_finds_the_distance_that_a_look_at_all_segments_finds() {
        each_seed(60, |random| {
            let mut any = || Point { x: random.u8(..40).into(), y: random.u8(..40).into() };
            let all: Vec<_> = (0..70).map(|_| any()).map(|at| [at, at + at / 8.0]).collect();
            let (points, tree) = ([(); 20].map(|()| any()), SegmentTree::new(all.iter().copied()));
            let near = tree
                .nearest_to_each(&SegmentTree::of_points(&points), 2.001, &Workers::default())
                .unwrap();
            for (number, point) in points.into_iter().enumerate() {
                let least = all.iter().map(|&ends| squared_distance(point, ends)).min().unwrap();
                let least = least.to_f64().value().sqrt();
                let (segment, foot) = tree.nearest(point, f64::INFINITY).unwrap();
                assert!((foot.distance - least).abs() < 1e-12 && foot.ends == all[segment]);
                assert!((norm(foot.point - point) - least).abs() < 1e-12);
                assert_eq!(near.iter().any(|found| found.0 == number), least <= 2.001);
            }
        });
    }
}
