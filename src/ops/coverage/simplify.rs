//! Visvalingam and Whyatt's method on the edges of a coverage's arrangement.
//!
//! A point may go if the triangle with its neighbours holds no other point. A segment that entered
//! the triangle would have an end in it, and the nearest such end is on the border of the face that
//! the triangle is cut from. So only the points of that face are searched, with exact tests.
//!
//! Edges are thinned in rounds. Each sees the others as they were at the start of the round. That
//! is safe, since points only go, and it does not depend on their order or on the threads. An edge
//! that was held up tries again in the next round. On a map it takes O(n log n) time.

use super::batches::{in_batches, map_each};
use super::clean::{CleanOptions, clean};
use super::faults::check_coverage;
use super::obstacles::Obstacles;
use super::outlines::{Outline, Partition};
use super::ranks::Ranks;
use super::regions::{beyond, cover};
use super::width::Size;
use super::{arrange, check_polygons};
use crate::base::error::check_distance;
use crate::base::exact::orientation;
use crate::base::plane::Point;
use crate::base::support::{NONE, checkpoint, refill};
use crate::{Arrangement, Edge, Error, Face, Feature, Grid, Layer, Workers};
use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

/// Borders that run close together free each other one a round. Past this many, the rest stay.
const MOST_ROUNDS: usize = 32;

/// How to [`simplify`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct SimplifyOptions {
    /// A vertex goes if the triangle with its neighbours has no more area than the square of this.
    pub tolerance: f64,
    /// Whether the borders that no two features share are simplified too, as by default.
    pub boundary: bool,
    /// The grid to which the result is snap rounded as a whole. That may collapse narrow parts.
    pub grid: Grid,
}

impl SimplifyOptions {
    /// The defaults, with this tolerance.
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`] if it is negative or not finite.
    pub fn new(tolerance: f64) -> Result<Self, Error> {
        check_distance("tolerance", tolerance)?;
        Ok(Self { tolerance, boundary: true, grid: Grid::default() })
    }
}

/// A coverage with fewer vertices, in chunks. No border crosses another or passes over a vertex, no
/// ring vanishes, and the features that shared a border still do.
///
/// # Errors
///
/// [`Error::NoCoverage`], [`Error::NotPolygons`], [`Error::OutOfRange`], [`Error::TooLarge`] and
/// [`Error::Cancelled`].
pub fn simplify(
    features: &[Feature<'_>],
    options: &SimplifyOptions,
    workers: &Workers,
) -> Result<Vec<Layer>, Error> {
    check_distance("tolerance", options.tolerance)?;
    check_polygons(features)?;
    let map = arrange(features, Grid::default(), workers)?;
    check_coverage(&map, features, workers)?;
    let is_kept = thin(&map, options, workers)?;

    let owners = map.faces().map(|face| cover(&map, face).first().copied().unwrap_or(NONE));
    let partition = Partition::new(&map, owners.collect());
    let chunks =
        in_batches(features.len(), workers, |batch, scratch: &mut (Outline, Vec<Point>)| {
            let ((outline, line), mut layer) = (scratch, Layer::new());
            for feature in batch {
                for half in partition.border(feature) {
                    let places = map.point_range(half.edge());
                    line.clear();
                    line.extend(places.filter(|&at| is_kept[at]).map(|at| map.all_points()[at]));
                    if map.origin(half) == map.target(half) {
                        line.pop();
                        line.push(line[0]);
                    }
                    outline.add(line, half.is_forward());
                }
                partition.write(feature, [features[feature], outline.finish()], &mut layer)?;
            }
            Ok(layer)
        })?;
    if !options.grid.is_coarse() {
        return Ok(chunks);
    }
    let simplified: Vec<_> = chunks.iter().flat_map(Layer::features).collect();
    let rounding = CleanOptions { grid: options.grid, ..CleanOptions::default() };
    clean(&simplified, &Ranks::default(), &rounding, workers)
}

/// Whether each of the arrangement's points stays. The last of a closed edge always does, and
/// stands for the first that stays.
fn thin(
    map: &Arrangement,
    options: &SimplifyOptions,
    workers: &Workers,
) -> Result<Vec<bool>, Error> {
    let obstacles = map_each(map.faces().len(), workers, |face, (): &mut ()| {
        Ok(Obstacles::of(map, Face(face as u32)))
    })?;
    let mut round = Round {
        map,
        tolerance: options.tolerance,
        obstacles,
        may_be_straight: may_be_straight(map),
        is_kept: vec![true; map.all_points().len()],
    };
    let is_shared = |edge: &Edge| {
        let sides = [map.face(edge.forward()), beyond(map, edge.forward())];
        sides.iter().all(|&face| !cover(map, face).is_empty())
    };
    let mut edges: Vec<_> = map.edges().filter(|it| options.boundary || is_shared(it)).collect();
    for _ in 0..MOST_ROUNDS {
        let outcomes = in_batches(edges.len(), workers, |batch, line| {
            let mut gone = Vec::new();
            let held_up = edges[batch].iter().filter(|&&edge| round.thin(edge, line, &mut gone));
            Ok((held_up.copied().collect::<Vec<_>>(), gone))
        })?;
        if outcomes.iter().all(|(_, gone)| gone.is_empty()) {
            break;
        }
        edges.clear();
        for (held_up, gone) in outcomes {
            edges.extend(held_up);
            gone.into_iter().for_each(|place| round.is_kept[place as usize] = false);
        }
    }
    Ok(round.is_kept)
}

/// Of the edges between the same two vertices, only one may become a single segment: the one that
/// is nearest to that.
fn may_be_straight(map: &Arrangement) -> Vec<bool> {
    let ends = |edge: &Edge| (map.origin(edge.forward()), map.target(edge.forward()));
    let bulge = |edge: &&Edge| {
        let area = Size::of(map, [edge.forward()].into_iter(), 1.0).area.abs();
        (map.points(**edge).len() > 2, area.to_bits())
    };
    let (mut edges, mut may): (Vec<_>, _) = (map.edges().collect(), vec![false; map.edges().len()]);
    for leaving in edges.chunk_by_mut(|a, b| ends(a).0 == ends(b).0) {
        leaving.sort_by_key(ends);
        for parallel in leaving.chunk_by(|a, b| ends(a) == ends(b)) {
            let best =
                if let [only] = parallel { Some(only) } else { parallel.iter().min_by_key(bulge) };
            best.inspect(|edge| may[edge.index()] = true);
        }
    }
    may
}

struct Round<'a> {
    map: &'a Arrangement,
    tolerance: f64,
    /// For each face.
    obstacles: Vec<Obstacles>,
    may_be_straight: Vec<bool>,
    is_kept: Vec<bool>,
}

/// The points of the edge in hand, as a circular list.
#[derive(Default)]
struct Line {
    /// Both are `NONE` for a point that has gone.
    neighbours: Vec<[u32; 2]>,
    /// The bits of an area, a place, and the neighbours that it had then. The place has its bits
    /// reversed, so that equal corners go evenly along the line.
    corners: BinaryHeap<Reverse<(u64, u32, [u32; 2])>>,
}

impl Line {
    /// Gives the number of points that are kept.
    fn link(&mut self, is_kept: &[bool]) -> usize {
        refill(&mut self.neighbours, is_kept.len(), [NONE; 2]);
        self.corners.clear();
        let kept = (0..is_kept.len()).filter(|&at| is_kept[at]);
        let mut before = kept.clone().next_back().unwrap_or(0);
        kept.fold(0, |count, at| {
            (self.neighbours[before][1], self.neighbours[at][0]) = (at as u32, before as u32);
            before = at;
            count + 1
        })
    }
}

impl Round<'_> {
    /// Appends the places of the points that go. Says whether a point was held up by another.
    fn thin(&self, edge: Edge, line: &mut Line, gone: &mut Vec<u32>) -> bool {
        let (map, half) = (self.map, edge.forward());
        let is_closed = map.origin(half) == map.target(half);
        let is_free = is_closed && map.leaving(map.origin(half)).nth(2).is_none();
        let mut places = map.point_range(edge);
        places.end -= usize::from(is_closed);
        let (points, start) = (&map.all_points()[places.clone()], places.start);
        let least = if !is_closed && self.may_be_straight[edge.index()] { 2 } else { 3 };
        let mut count = line.link(&self.is_kept[places]);

        let Line { neighbours, corners } = line;
        let limit = 2.0 * self.tolerance * self.tolerance;
        let corner = |at: u32, [before, after]: [u32; 2]| {
            let is_end = (at == 0 && !is_free) || (at as usize == points.len() - 1 && !is_closed);
            let apex = points[at as usize];
            let (a, b) = (*points.get(before as usize)? - apex, points[after as usize] - apex);
            let area = (a.x * b.y - a.y * b.x).abs();
            (!is_end && area <= limit)
                .then(|| Reverse((area.to_bits(), at.reverse_bits(), [before, after])))
        };
        corners.extend((0..).zip(&*neighbours).filter_map(|(at, &around)| corner(at, around)));
        let mut was_held_up = false;
        while count > least
            && let Some(Reverse((_, place, [before, after]))) = corners.pop()
        {
            let at = place.reverse_bits();
            if neighbours[at as usize] != [before, after] {
                continue;
            }
            let is_there = |place: usize| match neighbours.get(place.wrapping_sub(start)) {
                Some(own) => own[0] != NONE,
                None => self.is_kept[place],
            };
            if self.is_blocked(edge, [before, at, after].map(|it| points[it as usize]), is_there) {
                was_held_up = true;
                continue;
            }
            count -= 1;
            gone.push(start as u32 + at);
            neighbours[at as usize] = [NONE; 2];
            (neighbours[before as usize][1], neighbours[after as usize][0]) = (after, before);
            let around = [before, after].into_iter();
            corners.extend(around.filter_map(|next| corner(next, neighbours[next as usize])));
        }
        was_held_up
    }

    fn is_blocked(
        &self,
        edge: Edge,
        [a, b, c]: [Point; 3],
        is_there: impl Fn(usize) -> bool,
    ) -> bool {
        checkpoint();
        let (half, corners) = match orientation(a, b, c) {
            Ordering::Equal => return false,
            // The area was rounded to 0, and is not.
            _ if self.tolerance == 0.0 => return true,
            Ordering::Greater => (edge.forward(), [a, b, c]),
            Ordering::Less => (edge.backward(), [c, b, a]),
        };
        self.obstacles[self.map.face(half).index()].block(self.map.all_points(), corners, is_there)
    }
}
