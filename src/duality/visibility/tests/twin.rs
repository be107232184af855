//! The noded obstacles as a plain list of segments, in which everything is found by brute force.

use crate::base::exact::{angle_order, orientation};
use crate::base::plane::{Point, PointExt, Segment};
use crate::testing::rational::{Spot, exact, side};
use crate::{Arrangement, Cell, Feature, Workers};

#[derive(Debug, Clone)]
pub(super) struct Wall {
    pub segment: Segment,
    /// The polygons above it and those below it.
    pub covers: [Vec<u32>; 2],
    /// All features that hold it.
    pub holders: Vec<u32>,
}

pub(super) struct Twin {
    pub points: Vec<Point>,
    pub walls: Vec<Wall>,
}

impl Twin {
    pub fn new<'a>(features: impl IntoIterator<Item = Feature<'a>>) -> Self {
        let map = Arrangement::new(features, &Workers::default()).unwrap();
        let mut walls = Vec::new();
        let mut points: Vec<_> = map.vertices().map(|vertex| map.point(vertex)).collect();
        for edge in map.edges() {
            points.extend(map.points(edge));
            for ends in map.points(edge).windows(2) {
                let up = if ends[0].precedes(ends[1]) { edge.forward() } else { edge.backward() };
                walls.push(Wall {
                    segment: Segment::between(ends[0], ends[1]),
                    covers: [up, up.twin()].map(|half| map.holders(Cell::Face(map.face(half)))),
                    holders: map.holders(Cell::Edge(edge)),
                });
            }
        }
        points.sort_by(|a, b| a.order(*b));
        points.dedup();
        Self { points, walls }
    }

    /// Makes `point` a vertex.
    pub fn insert(&mut self, point: Point) {
        if let Some(wall) = self.walls.iter_mut().find(|wall| holds(&wall.segment, point)) {
            let mut rest = wall.clone();
            (wall.segment.end, rest.segment.start) = (point, point);
            self.walls.push(rest);
        }
        if !self.points.contains(&point) {
            self.points.push(point);
        }
    }

    pub fn is_crossed(&self, a: Point, b: Point) -> bool {
        self.walls.iter().any(|wall| crosses(&wall.segment, a, b))
    }

    /// Whether no wall crosses the segment, and no vertex lies inside it.
    pub fn is_clear(&self, a: Point, b: Point) -> bool {
        let segment = Segment::between(a, b);
        !self.is_crossed(a, b) && !self.points.iter().any(|&point| holds(&segment, point))
    }

    pub fn wall(&self, a: Point, b: Point) -> Option<&Wall> {
        self.walls.iter().find(|wall| wall.segment == Segment::between(a, b))
    }

    /// Whether no polygon covers the place just below the middle of two points.
    pub fn is_free_between(&self, a: Point, b: Point) -> bool {
        let spot = Spot::from(a).towards(&b.into(), &exact(0.5));
        let borders =
            self.walls.iter().filter(|it| it.covers[0].is_empty() != it.covers[1].is_empty());
        let is_below = |wall: &&Wall| {
            let Segment { start, end } = wall.segment;
            Spot::from(start) < spot && spot < end.into() && side(&wall.segment, &spot).is_gt()
        };
        borders.filter(is_below).count() % 2 == 0
    }

    /// The number of the angle between walls at `apex` that lies just left, or just right, of the
    /// direction to `towards`.
    pub fn angle(&self, apex: Point, towards: Point, is_left: bool) -> usize {
        let ends = self.walls.iter().map(|wall| [wall.segment.start, wall.segment.end]);
        let arms = ends.filter_map(|[a, b]| (a == apex).then_some(b).or((b == apex).then_some(a)));
        let is_passed = |&arm: &Point| match angle_order(apex, arm, towards) {
            order if is_left => order.is_le(),
            order => order.is_lt(),
        };
        arms.clone().filter(is_passed).count() % arms.count().max(1)
    }
}

/// Whether `point` lies strictly inside the segment.
pub(super) fn holds(segment: &Segment, point: Point) -> bool {
    segment.spans(point) && orientation(segment.start, segment.end, point).is_eq()
}

/// Whether the two segments cross at a point inside both.
pub(super) fn crosses(&Segment { start, end }: &Segment, a: Point, b: Point) -> bool {
    let parts = |p, q, r, s| orientation(p, q, r) as i8 * orientation(p, q, s) as i8 == -1;
    parts(start, end, a, b) && parts(a, b, start, end)
}
