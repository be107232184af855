//! The points on the border of a face, in a k-d tree that finds those in a triangle.

use crate::base::exact::orientation;
use crate::base::plane::{Bounds, Point};
use crate::base::support::checkpoint;
use crate::index::halve;
use crate::{Arrangement, Face};

/// Most faces of a map are a single leaf.
const LEAF: usize = 32;

pub(super) struct Obstacles {
    /// Places among the arrangement's points.
    places: Vec<u32>,
    /// The children of node i are 2i + 1 and 2i + 2. A single leaf has no box.
    boxes: Vec<Bounds>,
}

impl Obstacles {
    /// Each edge gives all its points but one end. A closed edge gives its first, not its last.
    pub fn of(map: &Arrangement, face: Face) -> Self {
        let ranges = map.boundary(face).map(|half| {
            let range = map.point_range(half.edge());
            let shift = u32::from(!half.is_forward() && map.origin(half) != map.target(half));
            range.start as u32 + shift..range.end as u32 - 1 + shift
        });
        let mut places = Vec::with_capacity(ranges.clone().map(|range| range.len()).sum());
        ranges.for_each(|range| places.extend(range));
        let mut boxes = Vec::new();
        if places.len() > LEAF {
            boxes.resize(2 * places.len().div_ceil(LEAF).next_power_of_two(), Bounds::EMPTY);
            build(map.all_points(), &mut places, &mut boxes, 0);
        }
        Self { places, boxes }
    }

    /// Whether a point that `is_there` lies in or on a counter-clockwise triangle, and is none of
    /// its corners.
    pub fn block(
        &self,
        points: &[Point],
        corners: [Point; 3],
        is_there: impl Fn(usize) -> bool,
    ) -> bool {
        let search = Search { points, corners, window: Bounds::of(&corners), is_there };
        search.finds(&self.places, &self.boxes, 0)
    }
}

fn build(points: &[Point], places: &mut [u32], boxes: &mut [Bounds], node: usize) -> Bounds {
    checkpoint();
    boxes[node] = if places.len() > LEAF {
        let (lower, upper) = halve(places, |&place| points[place as usize]);
        build(points, lower, boxes, 2 * node + 1).union(build(points, upper, boxes, 2 * node + 2))
    } else {
        places.iter().fold(Bounds::EMPTY, |all, &place| all.with(points[place as usize]))
    };
    boxes[node]
}

struct Search<'a, F> {
    points: &'a [Point],
    corners: [Point; 3],
    window: Bounds,
    is_there: F,
}

impl<F: Fn(usize) -> bool> Search<'_, F> {
    fn finds(&self, places: &[u32], boxes: &[Bounds], node: usize) -> bool {
        if places.len() <= LEAF {
            return places.iter().any(|&place| {
                let point = self.points[place as usize];
                self.window.contains(point)
                    && !self.corners.contains(&point)
                    && (self.is_there)(place as usize)
                    && self.reaches(&Bounds { min: point, max: point })
            });
        }
        let (lower, upper) = places.split_at(places.len() / 2);
        [(lower, 2 * node + 1), (upper, 2 * node + 2)].into_iter().any(|(places, child)| {
            let bounds = &boxes[child];
            bounds.meets(&self.window)
                && (bounds.contains(self.corners[1]) || self.reaches(bounds))
                && self.finds(places, boxes, child)
        })
    }

    /// Whether no side of the triangle has all of a box on its right.
    fn reaches(&self, Bounds { min, max }: &Bounds) -> bool {
        (0..3).all(|side| {
            let (from, to) = (self.corners[side], self.corners[(side + 1) % 3]);
            let x = if to.y > from.y { min.x } else { max.x };
            let y = if to.x > from.x { max.y } else { min.y };
            orientation(from, to, Point { x, y }).is_ge()
        })
    }
}
