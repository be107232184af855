//! Shortest paths, by A* on the tangent edges of the visibility graph.
//!
//! The graph is never built. The search asks for the neighbours of a [corner](super::corners) when
//! it gets there, and gets to no corner whose detour is longer than the path. Whether there is a
//! path at all is known before it starts, from the regions that hold its ends.
//!
//! Which legs are free is decided exactly. Their lengths are added in doubles.

use super::corners::Corners;
use super::scene::Scene;
use crate::arrangement::subdivision::checked;
use crate::arrangement::triangulation::Half;
use crate::base::exact::{orientation, same_direction};
use crate::base::plane::{Bounds, Point};
use crate::base::support::NONE;
use crate::{Arrangement, Error, Feature, Workers};
use geo_types::Coord;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Measured on one core, for a step of sight from one triangle to the next.
const SECONDS_PER_STEP: f64 = 60e-9;

/// Obstacles, prepared for many shortest paths.
///
/// A path may touch obstacles and run along them, but it keeps to one side of each. It does not pass
/// through a line, not even at a vertex, nor between obstacles that touch.
///
/// ```
/// use geo_types::Rect;
/// use planesweep::visibility::Router;
/// use planesweep::{Layer, Workers};
///
/// let (mut layer, workers) = (Layer::new(), Workers::default());
/// layer.push(&Rect::new((1.0, -5.0), (2.0, 1.0)))?;
/// let router = Router::new(layer.features(), &workers)?;
///
/// let path = [(0.0, 0.0), (1.0, 1.0), (2.0, 1.0), (3.0, 0.0)].map(Into::into);
/// assert_eq!(router.shortest_path(path[0], path[3], &workers)?, Some(path.to_vec()));
/// assert_eq!(router.shortest_path(path[0], (1.5, 0.0).into(), &workers)?, None);
/// # Ok::<(), planesweep::Error>(())
/// ```
#[derive(Debug)]
pub struct Router {
    corners: Option<Corners>,
    /// The box of all corners.
    bounds: Bounds,
}

impl Router {
    /// Nodes the obstacles and triangulates the plane between them. For n vertices it takes O(n)
    /// memory, and on a map O(n log n) time.
    ///
    /// # Errors
    ///
    /// [`Error::TooLarge`] and [`Error::Cancelled`].
    pub fn new<'a>(
        obstacles: impl IntoIterator<Item = Feature<'a>>,
        workers: &Workers,
    ) -> Result<Self, Error> {
        let scene = Scene::new(&Arrangement::new(obstacles, workers)?);
        let corners = Corners::new(&scene, workers)?;
        let points = corners.iter().flat_map(|it| &it.all).map(|corner| corner.point);
        Ok(Self { bounds: points.fold(Bounds::EMPTY, Bounds::with), corners })
    }

    /// The ends and the bends of a shortest path, or none if obstacles part the two points.
    ///
    /// An end on a wall or a vertex may be left to any side that no polygon covers. One inside a
    /// polygon has no path. From a point to itself, the path has that point twice. Paths whose
    /// lengths differ only by the rounding of their sums count as equally short.
    ///
    /// Each corner that is no farther out of the way than the path is long takes time for the
    /// triangles that it sees. That is not known beforehand, so the search counts its steps, and
    /// gives up once they are past the workers' limit.
    ///
    /// # Errors
    ///
    /// [`Error::NonFinite`], [`Error::PastLimit`] and [`Error::Cancelled`].
    pub fn shortest_path(
        &self,
        from: Coord,
        to: Coord,
        workers: &Workers,
    ) -> Result<Option<Vec<Coord>>, Error> {
        let (from, to) = (checked(from)?, checked(to)?);
        workers.check()?;
        let Some(corners) = &self.corners else { return Ok(Some(vec![from, to])) };
        let (mut first, mut last) = (corners.rim(from), corners.rim(to));
        keep_common_regions(corners, &mut first, &last);
        keep_common_regions(corners, &mut last, &first);
        if first.is_empty() {
            return Ok(None);
        }
        if corners.sees((from, &first), (to, &last)) {
            return Ok(Some(vec![from, to]));
        }
        let mut search =
            Search::new(corners, to, LengthScale::new(self.bounds.with(from).with(to)));
        corners.seen_from(to, &last, |corner| {
            search.label(corner).is_last = corners.all[corner as usize].is_tangent(to);
        });
        corners.seen_from(from, &first, |corner| search.relax(NONE, from, 0.0, corner));
        Ok(search.run(workers)?.map(|corner| search.path(from, corner)))
    }

    /// About the bytes that it holds.
    pub fn memory_size(&self) -> usize {
        self.corners.as_ref().map_or(0, Corners::memory_size)
    }
}

fn keep_common_regions(corners: &Corners, rim: &mut Vec<Half>, other: &[Half]) {
    let mut regions: Vec<_> = other.iter().map(|&half| corners.region(half)).collect();
    regions.sort_unstable();
    rim.retain(|&half| regions.binary_search(&corners.region(half)).is_ok());
}

/// Measures in a unit in which no sum of lengths within a box overflows, and not all are subnormal.
#[derive(Debug, Clone, Copy)]
pub(super) struct LengthScale {
    scale: f64,
}

impl LengthScale {
    pub fn new(Bounds { min, max }: Bounds) -> Self {
        let exponent = match (-min.x).max(-min.y).max(max.x).max(max.y) {
            1e280.. => -64,
            ..1e-200 => 512,
            _ => 0,
        };
        Self { scale: 2f64.powi(exponent) }
    }

    #[inline]
    pub fn length(self, a: Point, b: Point) -> f64 {
        let way = b * self.scale - a * self.scale;
        way.x.hypot(way.y)
    }
}

/// What the search knows of a corner.
#[derive(Debug, Clone, Copy)]
struct Label {
    /// The length of the best path to it so far, and the corner before it on that, or `NONE`.
    distance: f64,
    previous: u32,
    /// Whether a tangent leg leads from it to the goal.
    is_last: bool,
    is_settled: bool,
}

struct Search<'a> {
    corners: &'a Corners,
    goal: Point,
    ruler: LengthScale,
    /// For each corner the place of its label, from 1. A short path writes little of these zeros.
    places: Vec<u32>,
    labels: Vec<Label>,
    /// By the least length of a path through the corner. The bits of a length keep its order.
    queue: BinaryHeap<Reverse<(u64, u32)>>,
}

impl<'a> Search<'a> {
    fn new(corners: &'a Corners, goal: Point, ruler: LengthScale) -> Self {
        let places = vec![0; corners.all.len()];
        Self { corners, goal, ruler, places, labels: Vec::new(), queue: BinaryHeap::new() }
    }

    #[inline]
    fn label(&mut self, corner: u32) -> &mut Label {
        let place = &mut self.places[corner as usize];
        if *place == 0 {
            let (distance, previous) = (f64::INFINITY, NONE);
            self.labels.push(Label { distance, previous, is_last: false, is_settled: false });
            *place = self.labels.len() as u32;
        }
        &mut self.labels[*place as usize - 1]
    }

    /// Tries the leg to `corner` from `previous`, which lies at `from` and is `distance` away.
    fn relax(&mut self, previous: u32, from: Point, distance: f64, corner: u32) {
        let (to, ruler, goal) = (&self.corners.all[corner as usize], self.ruler, self.goal);
        if !to.is_tangent(from) {
            return;
        }
        let (distance, label) = (distance + ruler.length(from, to.point), self.label(corner));
        if distance < label.distance && !label.is_settled {
            (label.distance, label.previous) = (distance, previous);
            let least = distance + ruler.length(to.point, goal);
            self.queue.push(Reverse((least.to_bits(), corner)));
        }
    }

    /// The last corner of a shortest path. Its estimate is the path's length, and none is less.
    fn run(&mut self, workers: &Workers) -> Result<Option<u32>, Error> {
        let (corners, mut cones, mut steps) = (self.corners, Vec::new(), 0);
        while let Some(Reverse((_, at))) = self.queue.pop() {
            let label = self.label(at);
            if label.is_last {
                return Ok(Some(at));
            }
            if std::mem::replace(&mut label.is_settled, true) {
                continue;
            }
            workers.check()?;
            let (corner, distance) = (&corners.all[at as usize], label.distance);
            steps += corners.neighbours(corner, &mut cones, |next| {
                if corner.is_tangent(corners.all[next as usize].point) {
                    self.relax(at, corner.point, distance, next);
                }
            });
            workers.admit_at_least(steps as f64 * SECONDS_PER_STEP)?;
        }
        Ok(None)
    }

    /// The path through its last corner, without the points at which it goes straight on.
    fn path(&mut self, start: Point, mut corner: u32) -> Vec<Point> {
        let mut path = vec![self.goal];
        let mut extend = |next: Point| {
            if let [.., before, last] = path[..]
                && orientation(before, last, next).is_eq()
                && !same_direction(last, before, next)
            {
                path.pop();
            }
            path.push(next);
        };
        while corner != NONE {
            extend(self.corners.all[corner as usize].point);
            corner = self.label(corner).previous;
        }
        extend(start);
        path.reverse();
        path
    }
}
