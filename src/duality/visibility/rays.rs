//! Turns a line about every vertex at once, and keeps the first wall that each of its two rays hits.
//!
//! This is Welzl's method, scheduled by the topological sweep of Edelsbrunner and Guibas (5.3). A
//! ray changes its wall only as it passes a vertex, and then needs only that vertex's own ray in
//! the same direction. So any order will do in which each vertex meets the others by rising slope.
//!
//! The forward rays turn counter-clockwise from just after straight down to just after straight up.
//! A *row* is all the vertices on one line, and is one step. The vertical rows come last.
//!
//! Invariant: a ray points just past the last row of its vertex, so it meets no vertex, and runs
//! along no wall. It all takes O(n²) time and O(n) memory.

use super::scene::{Scene, WallSide};
use crate::base::exact::orientation;
use crate::base::plane::{Bounds, Point, PointExt, Role, Segment};
use crate::sweep::topological::{Dual, TopologicalSweep};
use crate::sweep::{Event, Site, sweep};
use crate::{Error, Feature, Workers};
use std::collections::HashSet;
use std::ops::ControlFlow;

/// The ray towards later vertices, and the opposite one.
pub(super) const FORWARD: usize = 0;
pub(super) const BACKWARD: usize = 1;

/// Measured on one core, for scattered polygons.
const SECONDS_PER_PAIR: f64 = 35e-9;

#[derive(Debug, Clone, Copy, Default)]
struct Ray {
    /// The first side that it hits, which faces its vertex.
    hit: Option<WallSide>,
    /// The place among its vertex's spokes of the next that it will pass.
    spoke: u32,
}

#[derive(Debug)]
pub(super) struct Rays {
    sweep: TopologicalSweep<Dual>,
    rays: Vec<[Ray; 2]>,
    /// The first vertex of the next vertical row.
    column: usize,
    pairs: Vec<[u32; 2]>,
    /// The steps that the sweep has taken, and the most that it can take.
    steps: usize,
    most_steps: usize,
}

impl Rays {
    pub fn new(scene: &Scene, workers: &Workers) -> Result<Self, Error> {
        let sweep = TopologicalSweep::new(scene.points.iter().copied().map(Dual));
        let most_steps = sweep.pairs() as usize;
        workers.admit(most_steps as f64 * SECONDS_PER_PAIR)?;
        let below = walls_below(scene, |point| point, workers)?;
        let above = walls_below(scene, |point| Point::zero() - point, workers)?;
        let rays =
            (0..).zip(below.iter().zip(above.iter().rev())).map(|(vertex, (below, above))| {
                let spokes = scene.spokes(vertex);
                let later = spokes.partition_point(|&spoke| scene.target(spoke) > vertex);
                let spoke = if later < spokes.len() { later as u32 } else { 0 };
                let hit = above.map(|wall| scene.upper(wall).twin());
                [Ray { hit: below.map(|wall| scene.upper(wall)), spoke: 0 }, Ray { hit, spoke }]
            });
        Ok(Self { sweep, rays: rays.collect(), column: 0, pairs: Vec::new(), steps: 0, most_steps })
    }

    /// Turns the rays over the row in hand, and takes up the next one, if any is left.
    #[inline]
    pub fn advance(&mut self, scene: &Scene) -> bool {
        if !self.pairs.is_empty() {
            self.turn(scene);
        }
        let Self { sweep, rays, column, pairs, steps, .. } = self;
        if let Some(step) = sweep.step() {
            *steps += 1;
            step.lines()
                .windows(2)
                .for_each(|two| add_if_clear(scene, rays, [two[1], two[0]], pairs));
            return true;
        }
        let Some(row) = scene.points[*column..].chunk_by(|a, b| a.x == b.x).next() else {
            return false;
        };
        for upper in (*column as u32 + 1..(*column + row.len()) as u32).rev() {
            add_if_clear(scene, rays, [upper - 1, upper], pairs);
        }
        *column += row.len();
        true
    }

    #[inline]
    pub fn report(&self, workers: &Workers) {
        workers.report(self.steps, self.most_steps);
    }

    /// The neighbours in the row in hand between which no wall crosses, from the last pair to the
    /// first. A pair is indexed by the ray that points at the other vertex. No other ray changes.
    #[inline]
    pub fn pairs(&self) -> &[[u32; 2]] {
        &self.pairs
    }

    pub fn hit(&self, vertex: u32, ray: usize) -> Option<WallSide> {
        self.rays[vertex as usize][ray].hit
    }

    /// Whether a ray leaves its vertex outside all polygons.
    pub fn is_free(&self, scene: &Scene, vertex: u32, ray: usize) -> bool {
        self.last_spoke(scene, vertex, ray).is_none_or(|spoke| scene.is_free(spoke))
    }

    /// Whether all walls of a vertex lie on one side of its two rays.
    pub fn is_tangent(&self, vertex: u32) -> bool {
        let [forward, backward] = self.rays[vertex as usize];
        forward.spoke == backward.spoke
    }

    /// Whether a wall joins one of the [`pairs`](Self::pairs).
    pub fn is_wall(&self, scene: &Scene, [from, to]: [u32; 2]) -> bool {
        let next = scene.spokes(from).get(self.rays[from as usize][FORWARD].spoke as usize);
        next.is_some_and(|&spoke| scene.target(spoke) == to)
    }

    pub fn memory_size(&self) -> usize {
        self.sweep.memory_size() + size_of_val(&self.rays[..])
    }

    fn last_spoke(&self, scene: &Scene, vertex: u32, ray: usize) -> Option<WallSide> {
        let (spokes, next) = (scene.spokes(vertex), self.rays[vertex as usize][ray].spoke as usize);
        spokes[..next].last().or(spokes.last()).copied()
    }

    #[inline(never)]
    fn turn(&mut self, scene: &Scene) {
        // A ray may take over that of the vertex which it passes, so the farther ones turn first.
        let count = self.pairs.len();
        (0..count).for_each(|at| self.pass(scene, self.pairs[at], FORWARD));
        (0..count).rev().for_each(|at| self.pass(scene, self.pairs[at], BACKWARD));
        while let Some(pair) = self.pairs.pop() {
            if self.is_wall(scene, pair) {
                for (ray, vertex) in pair.into_iter().enumerate() {
                    let spoke = &mut self.rays[vertex as usize][ray].spoke;
                    *spoke = (*spoke + 1) % scene.spokes(vertex).len() as u32;
                }
            }
        }
    }

    /// The ray now leaves the other vertex on its right. It hits the nearest wall that this has on
    /// the ray's side, or else goes on as that vertex's own ray does.
    fn pass(&mut self, scene: &Scene, pair: [u32; 2], ray: usize) {
        let (eye, passed) = (pair[ray], pair[1 - ray]);
        let is_in_the_way = |&spoke: &WallSide| {
            let [corner, end] = scene.ends(spoke);
            orientation(scene.point(eye), corner, end).is_gt()
        };
        let nearest = self.last_spoke(scene, passed, 1 - ray).filter(is_in_the_way);
        self.rays[eye as usize][ray].hit = nearest.or(self.hit(passed, ray));
    }
}

/// Refuses lines that cross too often for the rays, before noding has spent time and memory on all
/// their crossings. Those in the box of the polygons may be buried, so they do not count.
pub(super) fn admit_crossings(features: &[Feature<'_>], workers: &Workers) -> Result<(), Error> {
    let (mut segments, mut covered) = (Vec::new(), Bounds::EMPTY);
    for (role, path) in features.iter().flat_map(|feature| feature.paths()) {
        match role {
            Role::Line => {
                segments.extend(path.array_windows().map(|&[a, b]| Segment::between(a, b)))
            }
            Role::Shell => covered = covered.union(Bounds::of(path)),
            _ => {}
        }
    }
    let (mut crossings, mut outcome) = (HashSet::new(), Ok(()));
    sweep(&segments, &[], |event: Event<'_, Site>| {
        if event.ends.is_empty()
            && let point = event.point.rounded()
            && !covered.contains(point)
        {
            crossings.insert(point.hash());
        }
        let seconds = (crossings.len() as f64).powi(2) / 2.0 * SECONDS_PER_PAIR;
        outcome = workers.check().and_then(|()| workers.admit_at_least(seconds));
        if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    outcome
}

/// The ray passes just beside `to`, so its wall is in the way exactly if `to` is behind that.
#[inline(always)]
fn add_if_clear(scene: &Scene, rays: &[[Ray; 2]], [from, to]: [u32; 2], pairs: &mut Vec<[u32; 2]>) {
    let wall = rays[from as usize][FORWARD].hit.map(|side| scene.ends(side));
    if wall.is_none_or(|[a, b]| orientation(a, b, scene.point(to)).is_ge()) {
        pairs.push([from, to]);
    }
}

/// For each vertex of the scene as `moved`, in the sweep's order, the wall below it. The sweep
/// line's tilt makes that the direction just after straight down.
fn walls_below(
    scene: &Scene,
    moved: impl Fn(Point) -> Point,
    workers: &Workers,
) -> Result<Vec<Option<WallSide>>, Error> {
    let walls = scene.walls().map(|wall| scene.ends(wall));
    let dots = scene.points.iter().map(|&point| [point; 2]);
    let curves: Vec<_> =
        walls.chain(dots).map(|[a, b]| Segment::between(moved(a), moved(b))).collect();
    let mut below = Vec::with_capacity(scene.points.len());
    sweep(&curves, &[], |event: Event<'_, Site>| {
        below.push(event.below.map(|wall| WallSide::of(wall as usize)));
        if workers.check().is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    workers.check().map(|()| below)
}
