//! The constrained Delaunay triangulation of the area on the left of some segments.

use crate::arrangement::triangulation::{Half, Mesh};
use crate::base::plane::{Point, PointExt};
use crate::{Error, Workers};

pub(super) struct Triangulation {
    pub mesh: Mesh,
    /// The half-edge of each segment.
    pub walls: Vec<Half>,
}

impl Triangulation {
    /// The segments close up, and meet only at their ends.
    pub fn new(
        segments: impl Iterator<Item = [Point; 2]> + Clone,
        workers: &Workers,
    ) -> Result<Self, Error> {
        let mut points: Vec<Point> = segments.clone().map(|ends| ends[0]).collect();
        points.sort_unstable_by(|a, b| a.order(*b));
        points.dedup();
        let mut mesh = Mesh::new(&points, (0..points.len() as u32).collect(), workers)?;
        let number = |point: Point| points.partition_point(|other| other.precedes(point)) as u32;
        let walls = segments.map(|[from, to]| mesh.add_wall(number(from), number(to), workers));
        let walls = walls.collect::<Result<_, _>>()?;
        Ok(Self { mesh, walls })
    }

    /// The triangles of the area. Most follow a neighbour.
    pub fn interior(self) -> impl Iterator<Item = [Point; 3]> {
        let Self { mesh, walls: mut front } = self;
        let mut is_seen = vec![false; mesh.len()];
        std::iter::from_fn(move || {
            let half = std::iter::from_fn(|| front.pop()).find(|half| !is_seen[half.index()])?;
            for side in mesh.triangle(half) {
                is_seen[side.index()] = true;
                front.extend((!mesh.is_wall(side)).then(|| side.twin()));
            }
            Some(mesh.corners(half))
        })
    }
}
