//! Decides exactly whether a segment may replace a stretch of an arc, whatever measure chose it.
//!
//! Invariant: arcs meet as they did at first, and every ring winds as it did around every vertex
//! that is left. A shortcut keeps that if no other vertex lies on it or in the loop that it closes
//! (after de Berg, van Kreveld and Schirra, and Saalfeld). A segment that crossed the shortcut would
//! have an end in that loop, since it does not cross the stretch. So only vertices are searched, and
//! their tree never changes. What is left to rule out is a segment that lies along the whole shortcut.

use super::network::{Arc, Network};
use crate::base::exact::{orientation, turn};
use crate::base::plane::{Bounds, Point};
use crate::index::SegmentTree;
use std::collections::HashSet;
use std::ops::ControlFlow;

/// The vertices of a stretch in one leaf of its tree.
const LEAF: usize = 16;

pub(super) struct Shortcuts<'a> {
    network: &'a Network,
    tree: SegmentTree,
    pub is_kept: Vec<bool>,
    /// The ends of arcs. Only a segment at one of them can be doubled by a shortcut.
    is_end: Vec<bool>,
    /// Those segments, with the lesser vertex first.
    at_ends: HashSet<[u32; 2]>,
    line: Vec<Point>,
    boxes: Vec<Bounds>,
}

impl<'a> Shortcuts<'a> {
    pub fn new(network: &'a Network, arcs: &[Arc]) -> Self {
        let (mut is_end, mut at_ends) = (network.is_node.clone(), HashSet::new());
        for Arc { vertices, .. } in arcs {
            let last = vertices.len() - 1;
            is_end[vertices[0] as usize] = true;
            at_ends.extend([0, last - 1].map(|at| sorted(vertices[at], vertices[at + 1])));
        }
        let (tree, is_kept) = (SegmentTree::of_points(&network.points), vec![true; is_end.len()]);
        Self { network, tree, is_kept, is_end, at_ends, line: Vec::new(), boxes: Vec::new() }
    }

    /// Drops the inner vertices of a stretch, if that may be done. The stretch must be as its arc
    /// now runs. It takes about linear time in the stretch.
    pub fn take(&mut self, stretch: &[u32]) -> bool {
        let (first, last) = (stretch[0], stretch[stretch.len() - 1]);
        let is_at_end = self.is_end[first as usize] || self.is_end[last as usize];
        if first == last
            || (is_at_end && self.at_ends.contains(&sorted(first, last)))
            || self.runs_along_touched(first, last)
            || self.runs_along_touched(last, first)
        {
            return false;
        }
        self.mark(stretch, false);
        let is_clear = self.is_clear(stretch);
        self.mark(stretch, !is_clear);
        self.mark(&[first, last], true);
        if is_clear && is_at_end {
            self.at_ends.insert(sorted(first, last));
        }
        is_clear
    }

    fn mark(&mut self, vertices: &[u32], is_kept: bool) {
        vertices.iter().for_each(|&vertex| self.is_kept[vertex as usize] = is_kept);
    }

    /// Whether a segment that passes through `vertex` is in line with `other`.
    fn runs_along_touched(&self, vertex: u32, other: u32) -> bool {
        let Network { touches, .. } = self.network;
        let own = touches[touches.partition_point(|touch| touch.0 < vertex)..].iter();
        own.take_while(|touch| touch.0 == vertex)
            .any(|(_, it)| orientation(it.start, it.end, self.network.point(other)).is_eq())
    }

    /// Whether no vertex that is kept lies on the shortcut or in its loop.
    fn is_clear(&mut self, stretch: &[u32]) -> bool {
        let Self { network, tree, is_kept, line, boxes, .. } = self;
        line.clear();
        line.extend(stretch.iter().map(|&vertex| network.point(vertex)));
        boxes.clear();
        let (from, to, window) = (line[0], line[line.len() - 1], Bounds::of(line));
        // The loop lies between two parallels of the shortcut, through these vertices.
        let by_side = |a: &&Point, b: &&Point| turn(from, to, **b, **a);
        let left = *line.iter().max_by(by_side).unwrap_or(&from);
        let right = *line.iter().min_by(by_side).unwrap_or(&from);
        let may_hold = |bounds: &Bounds| {
            let (min, max) = (bounds.min, bounds.max);
            let (leftmost_x, rightmost_x) =
                if to.y > from.y { (min.x, max.x) } else { (max.x, min.x) };
            let (leftmost_y, rightmost_y) =
                if to.x > from.x { (max.y, min.y) } else { (min.y, max.y) };
            bounds.meets(&window)
                && turn(from, to, left, Point { x: rightmost_x, y: rightmost_y }).is_le()
                && turn(from, to, right, Point { x: leftmost_x, y: leftmost_y }).is_ge()
        };
        let search = tree.search(may_hold, |vertex, [point, _]| {
            if !is_kept[vertex] || !may_hold(&Bounds::of_pair([point; 2])) {
                return ControlFlow::Continue(());
            }
            if boxes.is_empty() {
                boxes.resize(4 * line.len().div_ceil(LEAF).next_power_of_two(), Bounds::EMPTY);
                build(line, boxes, 0);
            }
            let is_on =
                Bounds::of_pair([from, to]).contains(point) && orientation(from, to, point).is_eq();
            match is_on || passes(line, boxes, 0, point) + pass(to, from, point) != 0 {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            }
        });
        search.is_continue()
    }
}

fn sorted(a: u32, b: u32) -> [u32; 2] {
    [a.min(b), a.max(b)]
}

/// Fills in the boxes of ever shorter halves of a line. The children of i are 2i + 1 and 2i + 2.
fn build(line: &[Point], boxes: &mut [Bounds], node: usize) -> Bounds {
    let middle = line.len() / 2;
    boxes[node] = match line.len() > LEAF {
        true => build(&line[..=middle], boxes, 2 * node + 1).union(build(
            &line[middle..],
            boxes,
            2 * node + 2,
        )),
        false => Bounds::of(line),
    };
    boxes[node]
}

/// How often a line passes upwards on the right of a point that is not on it, less downwards.
fn passes(line: &[Point], boxes: &[Bounds], node: usize, point: Point) -> i32 {
    let middle = line.len() / 2;
    if !boxes[node].contains(point) {
        pass(line[0], line[line.len() - 1], point)
    } else if line.len() > LEAF {
        passes(&line[..=middle], boxes, 2 * node + 1, point)
            + passes(&line[middle..], boxes, 2 * node + 2, point)
    } else {
        line.windows(2).map(|ends| pass(ends[0], ends[1], point)).sum()
    }
}

fn pass(from: Point, to: Point, point: Point) -> i32 {
    match (from.y <= point.y, to.y <= point.y) {
        (true, false) => orientation(from, to, point).is_gt().into(),
        (false, true) => -i32::from(orientation(from, to, point).is_lt()),
        _ => 0,
    }
}
