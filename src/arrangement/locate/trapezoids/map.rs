//! The trapezoidal map of points and segments that do not cross, with its search structure
//! (Mulmuley, Seidel).
//!
//! From each point a *wall* goes up and down to the next segment. Walls follow the sweep's tilted
//! line, so no two points share one, and a vertical segment is just the steepest. The price is
//! some trapezoids of no width.
//!
//! Invariant: the search structure leads every point to the trapezoid that holds it, where a
//! trapezoid holds its left wall and its bottom. A change replaces some trapezoids, and turns the
//! leaf of each into a search among its heirs. Inner nodes never change: they may go on dividing
//! by a segment that is gone. A change takes one search, and a step for each wall that it meets.

use crate::base::exact::orientation;
use crate::base::plane::{Point, PointExt, Segment};
use crate::base::support::NONE;

const BELOW: usize = 0;
const ABOVE: usize = 1;

/// A trapezoid, by the numbers of its sides. They are `NONE` at infinity.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Sides {
    /// The points whose walls bound it.
    pub left: u32,
    pub right: u32,
    /// The segments below and above it.
    pub bottom: u32,
    pub top: u32,
}

/// Where a point lies.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    Point(u32),
    Segment(u32),
    /// Off all segments, and next above this one, which may be `NONE`.
    Above(u32),
}

/// Divides by the segment between two points, or by the wall of one. With none it is a leaf.
#[derive(Debug, Clone, Copy)]
pub(super) struct Node {
    points: [u32; 2],
    /// Below and above, or left and right. A leaf has its trapezoid in both.
    children: [u32; 2],
}

#[derive(Debug, Clone, Copy)]
struct Wall {
    /// The trapezoids right of the wall, below and above its point.
    after: [u32; 2],
    /// The node that brought it, from which a search near the point can start.
    node: u32,
}

#[derive(Debug, Clone)]
pub(super) struct TrapezoidalMap {
    points: Vec<Point>,
    walls: Vec<Wall>,
    /// The first and the last point of each segment that was ever added.
    segments: Vec<[u32; 2]>,
    /// Each with its leaf, which is `NONE` if the entry is free.
    trapezoids: Vec<(Sides, u32)>,
    free: Vec<u32>,
    /// The first is the root.
    pub nodes: Vec<Node>,
    /// The nodes that changes have passed.
    steps: usize,
}

impl Default for TrapezoidalMap {
    fn default() -> Self {
        let plane = Sides { left: NONE, right: NONE, bottom: NONE, top: NONE };
        Self {
            points: Vec::new(),
            walls: Vec::new(),
            segments: Vec::new(),
            trapezoids: vec![(plane, 0)],
            free: Vec::new(),
            nodes: vec![Node { points: [NONE; 2], children: [0; 2] }],
            steps: 0,
        }
    }
}

impl TrapezoidalMap {
    pub fn point(&self, point: u32) -> Point {
        self.points[point as usize]
    }

    /// The first and the last point of a segment.
    pub fn ends(&self, segment: u32) -> [u32; 2] {
        self.segments[segment as usize]
    }

    pub fn segment(&self, segment: u32) -> Segment {
        let [start, end] = self.segments[segment as usize].map(|point| self.point(point));
        Segment { start, end }
    }

    pub fn trapezoids(&self) -> impl Iterator<Item = Sides> {
        self.trapezoids.iter().filter(|(_, leaf)| *leaf != NONE).map(|&(trapezoid, _)| trapezoid)
    }

    /// The work of all changes so far. A node counts as a search, so that memory is bounded too.
    pub fn cost(&self) -> usize {
        self.steps + self.nodes.len() * self.nodes.len().ilog2() as usize
    }

    pub fn locate(&self, point: Point) -> Place {
        let Sides { left, bottom, .. } = self.trapezoid(self.search(point).0);
        if self.points.get(left as usize) == Some(&point) {
            return Place::Point(left);
        }
        let holds = |&[a, b]: &[u32; 2]| orientation(self.point(a), self.point(b), point).is_eq();
        let is_on = self.segments.get(bottom as usize).is_some_and(holds);
        if is_on { Place::Segment(bottom) } else { Place::Above(bottom) }
    }

    /// Adds a point that is not inside a segment, unless it is there. Points count from 0.
    pub fn add_point(&mut self, point: Point) -> u32 {
        let (found, steps) = self.search(point);
        self.steps += steps;
        let (old, node) = self.trapezoids[found as usize];
        if self.points.get(old.left as usize) == Some(&point) {
            return old.left;
        }
        let new = self.points.len() as u32;
        self.points.push(point);
        self.walls.push(Wall { after: [NONE; 2], node });
        self.retire(found);
        let halves = [Sides { right: new, ..old }, Sides { left: new, ..old }];
        let halves = halves.map(|half| self.create(half));
        self.nodes[node as usize] = self.divide([new, NONE], halves);
        new
    }

    /// Joins two points by a segment that meets nothing between them. Segments count from 0.
    pub fn add_segment(&mut self, a: u32, b: u32) -> u32 {
        let (new, ends @ [first, last]) = (self.segments.len() as u32, self.in_order(a, b));
        self.segments.push(ends);
        let Segment { start, end } = self.segment(new);
        let part = |side: usize, left: u32, old: Sides| match side {
            BELOW => Sides { left, right: last, top: new, ..old },
            _ => Sides { left, right: last, bottom: new, ..old },
        };
        let mut crossed = self.first_along(ends, ABOVE);
        let mut parts =
            [BELOW, ABOVE].map(|side| self.create(part(side, first, self.trapezoid(crossed))));
        loop {
            let (Sides { right, .. }, leaf) = self.trapezoids[crossed as usize];
            self.nodes[leaf as usize] = self.divide(ends, parts);
            self.retire(crossed);
            if right == last {
                return new;
            }
            // The wall is cut short: it stays on the side of its point only.
            let side = usize::from(orientation(start, end, self.point(right)).is_gt());
            crossed = self.walls[right as usize].after[1 - side];
            self.trapezoids[parts[side] as usize].0.right = right;
            parts[side] = self.create(part(side, right, self.trapezoid(crossed)));
        }
    }

    /// Takes away the segment between two points. The walls that ended on it grow through it.
    pub fn remove_segment(&mut self, a: u32, b: u32) {
        let ends @ [mut left, last] = self.in_order(a, b);
        let mut old = [BELOW, ABOVE].map(|side| self.first_along(ends, side));
        // The new trapezoids, and the first of them that overlaps the old one on each side.
        let (mut heirs, mut first_heirs) = (Vec::new(), [0; 2]);
        while left != last {
            let [lower, upper] = old.map(|old| self.trapezoid(old));
            let [right, _] = self.in_order(lower.right, upper.right);
            heirs.push(self.create(Sides { left, right, top: upper.top, ..lower }));
            for side in [BELOW, ABOVE] {
                let (trapezoid, leaf) = self.trapezoids[old[side] as usize];
                if trapezoid.right == right {
                    self.nodes[leaf as usize] = self.search_among(&heirs[first_heirs[side]..]);
                    self.retire(old[side]);
                    old[side] = self.walls[right as usize].after[1 - side];
                    first_heirs[side] = heirs.len();
                }
            }
            left = right;
        }
    }

    /// A balanced search among a row of trapezoids.
    fn search_among(&mut self, row: &[u32]) -> Node {
        let (before, after) = row.split_at(row.len() / 2);
        // With one trapezoid any question will do, since both answers lead to it.
        let halves = [if before.is_empty() { after } else { before }, after];
        let children = halves.map(|half| match *half {
            [only] => self.trapezoids[only as usize].1,
            _ => {
                let node = self.search_among(half);
                self.nodes.push(node);
                self.nodes.len() as u32 - 1
            }
        });
        Node { points: [self.trapezoid(after[0]).left, NONE], children }
    }

    fn trapezoid(&self, trapezoid: u32) -> Sides {
        self.trapezoids[trapezoid as usize].0
    }

    fn in_order(&self, a: u32, b: u32) -> [u32; 2] {
        if self.point(b).precedes(self.point(a)) { [b, a] } else { [a, b] }
    }

    fn divide(&self, points: [u32; 2], parts: [u32; 2]) -> Node {
        Node { points, children: parts.map(|part| self.trapezoids[part as usize].1) }
    }

    /// Gives a trapezoid a leaf, and makes it known to its left wall.
    fn create(&mut self, trapezoid: Sides) -> u32 {
        let entry = (trapezoid, self.nodes.len() as u32);
        let new = self.free.pop().unwrap_or_else(|| {
            self.trapezoids.push(entry);
            self.trapezoids.len() as u32 - 1
        });
        self.trapezoids[new as usize] = entry;
        self.nodes.push(Node { points: [NONE; 2], children: [new; 2] });
        if let Some(wall) = self.walls.get_mut(trapezoid.left as usize) {
            for (side, border) in [(BELOW, trapezoid.bottom), (ABOVE, trapezoid.top)] {
                if self.segments.get(border as usize).is_none_or(|ends| ends[0] != trapezoid.left) {
                    wall.after[side] = new;
                }
            }
        }
        new
    }

    fn retire(&mut self, trapezoid: u32) {
        self.trapezoids[trapezoid as usize].1 = NONE;
        self.free.push(trapezoid);
    }

    #[inline]
    pub fn search(&self, point: Point) -> (u32, usize) {
        self.descend(0, point, |[a, b]| orientation(self.point(a), self.point(b), point).is_ge())
    }

    /// The trapezoid that one enters by leaving a point for a later one, just on the given `side`.
    fn first_along(&mut self, [from, to]: [u32; 2], side: usize) -> u32 {
        let start = self.walls[from as usize].node;
        let (found, steps) = self.descend(start, self.point(from), |[a, b]| {
            let side_of = |point: u32| orientation(self.point(a), self.point(b), self.point(point));
            let first =
                if a == from { side_of(to) } else { side_of(from).then_with(|| side_of(to)) };
            first.is_gt() || (first.is_eq() && side == ABOVE)
        });
        self.steps += steps;
        found
    }

    /// The trapezoid that a search ends in, and the steps that it takes.
    #[inline]
    fn descend(
        &self,
        mut node: u32,
        point: Point,
        is_above: impl Fn([u32; 2]) -> bool,
    ) -> (u32, usize) {
        let mut steps = 0;
        loop {
            let Node { points, children } = self.nodes[node as usize];
            node = children[usize::from(match points {
                [NONE, _] => return (children[0], steps),
                [wall, NONE] => !point.precedes(self.point(wall)),
                segment => is_above(segment),
            })];
            steps += 1;
        }
    }
}
