//! The noded obstacles, as straight walls between numbered vertices.
//!
//! Invariant: vertices are distinct and in the sweep's order, walls meet only at their ends, and no
//! vertex lies inside a wall. What lies in the interior of a polygon is left out. It takes
//! O(n log n) time for an arrangement of n segments.

use crate::base::exact::angle_order;
use crate::base::plane::{Point, PointExt, Segment};
use crate::base::support::Groups;
use crate::{Arrangement, Cell, Edge};

/// A wall in one direction. It stands for the wall's face on the left of that direction.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct WallSide(u32);

impl WallSide {
    /// The side that runs the way of the arrangement's edge.
    pub fn of(wall: usize) -> Self {
        Self(2 * wall as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn wall(self) -> usize {
        self.index() / 2
    }

    pub fn twin(self) -> Self {
        Self(self.0 ^ 1)
    }
}

#[derive(Debug, Default)]
pub(super) struct Scene {
    pub points: Vec<Point>,
    /// For each vertex, the cell of the arrangement in which it lies.
    pub cells: Vec<Cell>,
    /// For each wall, the edge that it is part of. Those of one edge follow each other in order.
    pub edges: Vec<Edge>,
    /// For each side, the vertex that it leaves, and whether no polygon covers its left.
    sides: Vec<(u32, bool)>,
    spokes: Groups<WallSide>,
}

impl Scene {
    pub fn new(map: &Arrangement) -> Self {
        let cover = |face| map.own(Cell::Face(face));
        let covers = |edge: Edge| [edge.forward(), edge.backward()].map(|it| cover(map.face(it)));
        let is_buried = |&edge: &Edge| {
            let [left, right] = covers(edge);
            left.iter().any(|feature| right.binary_search(feature).is_ok())
        };
        let kept: Vec<Edge> = map.edges().filter(|edge| !is_buried(edge)).collect();

        let is_free = |face| cover(face).is_empty();
        let dots = map.vertices().filter(|&vertex| map.face_around(vertex).is_some_and(is_free));
        let ends = kept.iter().flat_map(|edge| [edge.forward(), edge.backward()]);
        let nodes = dots.chain(ends.map(|half| map.origin(half)));
        let mut places: Vec<_> = nodes.map(|at| (map.point(at), Cell::Vertex(at))).collect();
        for &edge in &kept {
            let path = map.points(edge);
            places.extend(path[1..path.len() - 1].iter().map(|&point| (point, Cell::Edge(edge))));
        }
        places.sort_unstable_by(|a, b| a.0.order(b.0));
        places.dedup();
        let (points, cells): (Vec<_>, _) = places.into_iter().unzip();

        let vertex = |point: Point| points.partition_point(|it| it.precedes(point)) as u32;
        let (mut edges, mut sides) = (Vec::new(), Vec::new());
        for &edge in &kept {
            let [left, right] = covers(edge).map(<[u32]>::is_empty);
            for ends in map.points(edge).windows(2) {
                edges.push(edge);
                sides.extend([(vertex(ends[0]), left), (vertex(ends[1]), right)]);
            }
        }
        let mut spokes = Groups::default();
        let leaving = (0..).zip(&sides).map(|(side, &(from, _))| (from as usize, WallSide(side)));
        spokes.fill(points.len(), leaving);
        let end = |side: &WallSide| points[sides[side.twin().index()].0 as usize];
        for (vertex, &apex) in points.iter().enumerate() {
            spokes.get_mut(vertex).sort_unstable_by(|a, b| angle_order(apex, end(a), end(b)));
        }
        Self { points, cells, edges, sides, spokes }
    }

    #[inline]
    pub fn point(&self, vertex: u32) -> Point {
        self.points[vertex as usize]
    }

    /// One side of each wall.
    pub fn walls(&self) -> impl Iterator<Item = WallSide> + Clone + use<> {
        (0..self.edges.len()).map(WallSide::of)
    }

    #[inline]
    pub fn origin(&self, side: WallSide) -> u32 {
        self.sides[side.index()].0
    }

    #[inline]
    pub fn target(&self, side: WallSide) -> u32 {
        self.origin(side.twin())
    }

    /// Where a side starts and where it ends.
    #[inline]
    pub fn ends(&self, side: WallSide) -> [Point; 2] {
        [self.point(self.origin(side)), self.point(self.target(side))]
    }

    pub fn segment(&self, side: WallSide) -> Segment {
        let [from, to] = self.ends(side);
        Segment::between(from, to)
    }

    /// The side of the same wall that faces up.
    pub fn upper(&self, side: WallSide) -> WallSide {
        if self.origin(side) < self.target(side) { side } else { side.twin() }
    }

    /// Whether no polygon covers the left of a side.
    #[inline]
    pub fn is_free(&self, side: WallSide) -> bool {
        self.sides[side.index()].1
    }

    /// Whether a wall has a free side. A wall that two polygons share has none.
    pub fn is_exposed(&self, side: WallSide) -> bool {
        self.is_free(side) || self.is_free(side.twin())
    }

    /// The sides that leave a vertex, counter-clockwise from just after straight down.
    #[inline]
    pub fn spokes(&self, vertex: u32) -> &[WallSide] {
        self.spokes.get(vertex as usize)
    }

    pub fn memory_size(&self) -> usize {
        size_of_val(&self.points[..])
            + size_of_val(&self.cells[..])
            + size_of_val(&self.edges[..])
            + size_of_val(&self.sides[..])
            + (self.points.len() + self.sides.len()) * size_of::<u32>()
    }
}
