//! Largest convex and largest empty convex subsets, in O(n³) time and O(n) memory (Edelsbrunner
//! and Guibas, 5.1).
//!
//! Each point in turn is the *apex*: the least corner, by x and then y. A projective map sends it
//! to infinity, and the other corners to a convex chain. The map keeps orientations, so it is never
//! computed. Only for the best apex is the chain itself recovered.

use super::input::distinct;
use super::paths::{SECONDS_PER_VERTEX, Turns};
use super::trails::{LEGS, Rule, Search, Trails};
use crate::base::exact::orientation;
use crate::base::plane::{Point, PointExt};
use crate::sweep::topological::{Line, TopologicalSweep};
use crate::{Error, Feature, Workers};
use geo_types::Coord;
use std::cmp::Ordering;

/// The most points that are the strict corners of a convex polygon, counter-clockwise from the
/// least. If all are on one line, it is two of them. It takes O(n³) time and O(n) memory.
pub fn largest_convex_subset(points: Feature<'_>, workers: &Workers) -> Result<Vec<Coord>, Error> {
    largest(points, workers, |sweep| {
        let slots = sweep.lines().len();
        Search::new(sweep, Turns::Concave, slots)
    })
}

/// The same as [`largest_convex_subset`], for a polygon with no point in its interior. Points may
/// lie on its sides.
pub fn largest_empty_convex_subset(
    points: Feature<'_>,
    workers: &Workers,
) -> Result<Vec<Coord>, Error> {
    largest(points, workers, |sweep| {
        let (rule, slots) = (EmptyFan::new(&sweep), 2 * sweep.lines().len());
        Search::new(sweep, rule, slots)
    })
}

fn largest<R: Rule>(
    points: Feature<'_>,
    workers: &Workers,
    search: impl Fn(TopologicalSweep<Seen>) -> Search<Seen, R>,
) -> Result<Vec<Coord>, Error> {
    let points = distinct(points.vertices().to_vec());
    if points.len() < 3 {
        return Ok(points);
    }
    workers.admit((points.len() as f64).powi(3) / 6.0 * SECONDS_PER_VERTEX)?;
    let from = |first: usize| {
        let seen = points[first + 1..].iter().map(|&point| Seen { apex: points[first], point });
        search(TopologicalSweep::new(seen))
    };
    let (mut most, mut best) = (0, 0);
    for first in 0..points.len() {
        workers.report(first, points.len());
        workers.check()?;
        if points.len() - first - 1 <= most {
            break;
        }
        let length = from(first).length(workers)? as usize;
        if length > most {
            (most, best) = (length, first);
        }
    }
    let later = &points[best + 1..];
    let chain = from(best).path(LEGS, workers)?.into_iter();
    let corners = chain.map(|slot| later[slot as usize % later.len()]);
    Ok([points[best]].into_iter().chain(corners).collect())
}

/// The dual of the image of a point that comes after the apex. With the apex at the origin, (x, y)
/// goes to (y / x, 1 / x): a ray becomes a vertical line, on which nearer points are higher.
#[derive(Debug, Clone, Copy)]
struct Seen {
    apex: Point,
    point: Point,
}

impl Line for Seen {
    #[inline]
    fn slope_order(&self, other: &Self) -> Ordering {
        orientation(self.apex, self.point, other.point)
    }

    #[inline]
    fn height_order(&self, parallel: &Self) -> Ordering {
        parallel.point.order(self.point)
    }

    #[inline]
    fn crossing_order(&self, flatter: &Self, steeper: &Self) -> Ordering {
        orientation(self.point, flatter.point, steeper.point)
    }
}

/// Allows a side only if its triangle with the apex has no point inside.
///
/// A point with another before it on its ray can only be the first or the last corner, since that
/// other would be on a diagonal. So paths that reach it end in a second slot, which none leaves.
#[derive(Debug, Clone)]
struct EmptyFan(Vec<Spoke>);

#[derive(Debug, Clone, Copy, Default)]
struct Spoke {
    /// The rank of its ray, counter-clockwise.
    ray: u32,
    /// The last of the earlier rays with a point whose line this one has crossed. That point is on
    /// the apex's side of all sides that are yet to end here, so none may start on a ray before it.
    blocked: u32,
    /// Where the paths that reach it go.
    slot: u32,
}

impl EmptyFan {
    fn new(sweep: &TopologicalSweep<Seen>) -> Self {
        let count = sweep.lines().len() as u32;
        let spoke = |line| Spoke { ray: sweep.flatness(line), blocked: 0, slot: line };
        let mut spokes: Vec<_> = (0..count).map(spoke).collect();
        for &[further, nearer] in sweep.cut().array_windows() {
            if sweep.flatness(further) == sweep.flatness(nearer) {
                spokes[further as usize].slot += count;
            }
        }
        Self(spokes)
    }
}

impl Rule for EmptyFan {
    /// A side may pass over collinear points, if all its pieces are allowed and none of those points
    /// has another before it.
    #[inline]
    fn pass(&mut self, lines: &[u32], trails: &mut Trails<'_, impl FnMut(u32, u32) -> u32>) {
        let mut best = trails.get(lines[lines.len() - 1]);
        for &[line, before] in lines.array_windows().rev() {
            let (own, ray) = (trails.get(line), self.0[before as usize].ray);
            let spoke = &mut self.0[line as usize];
            let is_allowed = spoke.blocked <= ray;
            if is_allowed {
                spoke.blocked = ray;
                trails.offer(best, spoke.slot);
            }
            best = if is_allowed && spoke.slot == line { best.longer(own) } else { own };
        }
    }
}
