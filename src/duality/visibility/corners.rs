//! The corners around which a shortest path can bend, and those of them that a point sees.
//!
//! A corner is a free angle of 180° or more between two walls at a vertex. So a path keeps to one
//! side of a line, and does not slip between obstacles that touch. Straight angles count, so that no
//! leg has a vertex inside.
//!
//! What a point sees is found by triangular expansion (Bungiu, Hemmer, Hershberger, Huang and
//! Kröller): a cone of directions goes from triangle to triangle, splits at each vertex inside it,
//! and ends at a wall. That visits only triangles that the point sees.

use super::scene::Scene;
use crate::arrangement::triangulation::{Half, Mesh, Place, side};
use crate::base::exact::orientation;
use crate::base::plane::Point;
use crate::base::support::NONE;
use crate::{Error, Workers};

#[derive(Debug, Clone, Copy)]
pub(super) struct Corner {
    pub point: Point,
    /// The wall at which its angle starts, counter-clockwise.
    wall: Half,
    /// The other ends of its first and its last wall.
    arms: [Point; 2],
}

impl Corner {
    /// Whether the line to `other` leaves both walls on one side. Only such legs can be taut.
    #[inline]
    pub fn is_tangent(&self, other: Point) -> bool {
        let [first, last] = self.arms;
        orientation(self.point, first, other).is_le()
            || orientation(self.point, last, other).is_ge()
    }

    /// Whether `other` is in the angle opposite the walls, or on its border. That angle is convex,
    /// and no direction inside it is tangent.
    #[inline]
    fn is_opposite(&self, other: Place) -> bool {
        let ([first, last], point) = (self.arms, self.point.into());
        side(point, first.into(), other).is_ge() && side(point, last.into(), other).is_le()
    }
}

/// The open range of directions between two vertices, on its way through an edge.
#[derive(Debug, Clone, Copy)]
pub(super) struct Cone {
    /// It runs from right to left, and the cone comes from its triangle.
    window: Half,
    /// The right and the left vertex.
    borders: [Place; 2],
    /// Whether each is in the convex range of directions that is of no interest.
    is_idle: [bool; 2],
}

#[derive(Debug)]
pub(super) struct Corners {
    mesh: Mesh,
    pub all: Vec<Corner>,
    /// For each half-edge, the corner that holds its triangle's angle at its start, or `NONE`.
    corner_at: Vec<u32>,
    /// For each half-edge, the connected free region that holds its triangle, or `NONE`.
    regions: Vec<u32>,
    /// Where walks start.
    entrance: Half,
}

impl Corners {
    /// None if there is no wall.
    pub fn new(scene: &Scene, workers: &Workers) -> Result<Option<Self>, Error> {
        let is_exposed = |&vertex: &u32| scene.spokes(vertex).iter().any(|&it| scene.is_free(it));
        let chosen: Vec<u32> = (0..scene.points.len() as u32).filter(is_exposed).collect();
        if chosen.is_empty() {
            return Ok(None);
        }
        let mut mesh = Mesh::new(&scene.points, chosen, workers)?;
        let mut free = Vec::new();
        for wall in scene.walls().filter(|&wall| scene.is_exposed(wall)) {
            workers.check()?;
            let degree = |side| scene.spokes(scene.origin(side)).len();
            let wall = if degree(wall) <= degree(wall.twin()) { wall } else { wall.twin() };
            let half = mesh.add_wall(scene.origin(wall), scene.target(wall), workers)?;
            let sides = [(wall, half), (wall.twin(), half.twin())];
            free.extend(sides.iter().filter(|side| scene.is_free(side.0)).map(|side| side.1));
        }
        let (corner_at, regions) = (vec![NONE; mesh.len()], vec![NONE; mesh.len()]);
        let entrance = free[free.len() / 2];
        let mut corners = Self { mesh, all: Vec::new(), corner_at, regions, entrance };
        let mut front = Vec::new();
        for (region, &wall) in (0..).zip(&free) {
            corners.add_corner(wall);
            corners.flood(wall, region, &mut front);
        }
        Ok(Some(corners))
    }

    /// The *rim* of a point: the sides of the free triangles that hold it, but for those that it is on.
    pub fn rim(&self, point: Point) -> Vec<Half> {
        let mesh = &self.mesh;
        let sides = mesh.triangle(mesh.locate(point, self.entrance));
        let mut rim = match sides.map(|half| mesh.side_of(half, point).is_eq()) {
            [false, false, false] => sides.to_vec(),
            is_on => match (0..3).find(|&at| is_on[at] && !is_on[(at + 1) % 3]) {
                Some(at) if is_on[(at + 2) % 3] => {
                    mesh.around(sides[at]).map(|spoke| mesh.next(spoke)).collect()
                }
                Some(at) => {
                    let [near, far] = [sides[at], sides[at].twin()].map(|it| mesh.triangle(it));
                    [&near[1..], &far[1..]].concat()
                }
                None => unreachable!("no triangle is flat"),
            },
        };
        rim.retain(|&half| self.region(half) != NONE);
        rim
    }

    /// The number of the connected free region that holds a half-edge's triangle.
    pub fn region(&self, half: Half) -> u32 {
        self.regions[half.index()]
    }

    /// Whether `eye` sees `target` with no vertex in between. Each comes with its rim.
    pub fn sees(&self, eye: (Point, &[Half]), target: (Point, &[Half])) -> bool {
        let mut holding: Vec<_> = target.1.iter().flat_map(|&it| self.mesh.triangle(it)).collect();
        holding.sort_unstable();
        let holds = |half: &Half| holding.binary_search(half).is_ok();
        let turn = |border| side(eye.0.into(), border, target.0.into());
        // Only the cone that has the target strictly inside is followed.
        let is_inside = |[right, left]: [Place; 2]| turn(right).is_gt() && turn(left).is_lt();
        let window = |&half: &Half| is_inside([self.mesh.start(half), self.mesh.end(half)]);
        let onward = |&half: &Half| {
            let [_, right, left] = self.mesh.triangle(half.twin());
            [right, left].into_iter().find(window)
        };
        let is_open = |half: &Half| !self.mesh.is_wall(*half);
        let first = eye.1.iter().copied().find(window).filter(is_open);
        let mut crossed = std::iter::successors(first, |half| onward(half).filter(is_open));
        eye.1.iter().any(holds) || crossed.any(|half| holds(&half.twin()))
    }

    /// Visits, some more than once, the corners that a point sees with no vertex in between.
    pub fn seen_from(&self, eye: Point, rim: &[Half], visit: impl FnMut(u32)) {
        self.expand(eye, rim.iter().copied(), |_| false, &mut Vec::new(), visit);
    }

    /// The same for a corner, which leaves out most that are not in a tangent direction. Returns
    /// the number of steps from triangle to triangle.
    pub fn neighbours(
        &self,
        corner: &Corner,
        cones: &mut Vec<Cone>,
        visit: impl FnMut(u32),
    ) -> u64 {
        let rim = self.fan(corner.wall).map(|spoke| self.mesh.next(spoke));
        self.expand(corner.point, rim, |place| corner.is_opposite(place), cones, visit)
    }

    pub fn memory_size(&self) -> usize {
        self.mesh.memory_size()
            + size_of_val(&self.all[..])
            + size_of_val(&self.corner_at[..])
            + size_of_val(&self.regions[..])
    }

    fn expand(
        &self,
        eye: Point,
        rim: impl Iterator<Item = Half>,
        is_idle: impl Fn(Place) -> bool,
        cones: &mut Vec<Cone>,
        mut visit: impl FnMut(u32),
    ) -> u64 {
        let (mesh, eye, mut steps) = (&self.mesh, Place::from(eye), 0);
        let mut reach = |half: Half| {
            let corner = self.corner_at[half.index()];
            if corner != NONE {
                visit(corner);
            }
        };
        for window in rim {
            reach(window);
            reach(mesh.next(window));
            let borders = [mesh.start(window), mesh.end(window)];
            cones.push(Cone { window, borders, is_idle: borders.map(&is_idle) });
        }
        while let Some(mut cone) = cones.pop() {
            while !mesh.is_wall(cone.window) && cone.is_idle != [true; 2] {
                steps += 1;
                let [_, right, left] = mesh.triangle(cone.window.twin());
                let apex = mesh.start(left);
                if side(eye, cone.borders[0], apex).is_le() {
                    cone.window = left;
                } else if side(eye, cone.borders[1], apex).is_ge() {
                    cone.window = right;
                } else {
                    reach(left);
                    let (mut other, is_idle) = (cone, is_idle(apex));
                    (other.window, other.borders[0], other.is_idle[0]) = (left, apex, is_idle);
                    (cone.window, cone.borders[1], cone.is_idle[1]) = (right, apex, is_idle);
                    cones.push(other);
                }
            }
        }
        steps
    }

    /// The half-edges that leave a vertex, from `wall` counter-clockwise up to the next wall.
    fn fan(&self, wall: Half) -> impl Iterator<Item = Half> {
        self.mesh.around(wall).take_while(move |&half| half == wall || !self.mesh.is_wall(half))
    }

    /// Notes the free angle that starts at `wall`, if it is wide enough.
    fn add_corner(&mut self, wall: Half) {
        let last = self.mesh.apex(self.fan(wall).last().unwrap_or(wall));
        let [point, first, last] =
            [self.mesh.start(wall), self.mesh.end(wall), last].map(|place| place.point);
        if orientation(point, first, last).is_le() {
            let mut corner_at = std::mem::take(&mut self.corner_at);
            self.fan(wall).for_each(|half| corner_at[half.index()] = self.all.len() as u32);
            self.corner_at = corner_at;
            self.all.push(Corner { point, wall, arms: [first, last] });
        }
    }

    fn flood(&mut self, seed: Half, region: u32, front: &mut Vec<Half>) {
        front.push(seed);
        while let Some(entry) = front.pop() {
            if self.region(entry) == NONE {
                for half in self.mesh.triangle(entry) {
                    self.regions[half.index()] = region;
                    front.extend((!self.mesh.is_wall(half)).then_some(half.twin()));
                }
            }
        }
    }
}
