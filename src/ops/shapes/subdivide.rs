//! Divides a feature into pieces of few vertices.
//!
//! A polygon is halved along a line through a vertex that lies strictly within its box, so boxes
//! shrink, and a polygon that cannot be halved has only the corners of its box. The lines run along
//! the axes, so a later cut ends exactly on an earlier one.

use super::delaunay::corners;
use super::repair::polygons;
use crate::base::plane::{Bounds, Point, Role};
use crate::index::halve;
use crate::ops::crop::crop;
use crate::ops::overlay::Request;
use crate::{Dimension, Error, Feature, Grid, Layer, Operation, Validator, Workers, Workspace};

/// A closed ring around a box has so many.
const LEAST_VERTICES: i64 = 5;

/// From this depth on, a cut halves the vertices and not the box.
const EVEN_CUTS: usize = 32;

impl Workspace {
    /// Valid pieces of a feature, none with more than `max_vertices`.
    ///
    /// Each polygon is cut along lines parallel to the axes, and each line at its own vertices. The
    /// points come last, in groups of near ones. With a grid, all is
    /// [rounded](Self::reduce_precision) to it. It takes O(n log² n) time on a map.
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`] for fewer than five vertices, and [`Error::Cancelled`].
    pub fn subdivide(
        &mut self,
        feature: Feature<'_>,
        max_vertices: i64,
        grid: Grid,
        workers: &Workers,
    ) -> Result<&Layer, Error> {
        if max_vertices < LEAST_VERTICES {
            return Err(Error::OutOfRange(format!(
                "pieces cannot be held to {max_vertices} vertices. Allow {LEAST_VERTICES} or more"
            )));
        }
        let most = usize::try_from(max_vertices).unwrap_or(usize::MAX);
        let (mut pieces, mut points, mut validator) = (Layer::new(), vec![], Validator::default());
        for part in feature.split() {
            let is_ready = grid == Grid::default() && validator.flaw(part).is_none();
            let part = if is_ready { part } else { self.reduce_precision(part, grid, workers)? };
            let mut waiting: Vec<_> = polygons(part).map(|polygon| (alone(polygon), 0)).collect();
            for (role, path) in part.paths() {
                match role {
                    Role::Point => points.push(path[0]),
                    Role::Line => divide_line(path, most, &mut pieces),
                    Role::Shell | Role::Hole => {}
                }
            }
            waiting.reverse();
            while let Some((polygon, depth)) = waiting.pop() {
                let polygon = polygon.feature(0);
                let cut = (polygon.vertex_count() > most).then(|| halves(polygon, depth));
                let Some(boxes) = cut.flatten() else {
                    pieces.push_paths(polygon.paths());
                    continue;
                };
                for half in boxes.iter().rev() {
                    let first = waiting.len();
                    let clipped = self.clip(polygon, half, grid, workers)?;
                    waiting.extend(polygons(clipped).map(|piece| (alone(piece), depth + 1)));
                    waiting[first..].reverse();
                }
            }
        }
        divide_points(&mut points, most, &mut pieces);
        self.result = pieces;
        Ok(&self.result)
    }

    fn clip(
        &mut self,
        polygon: Feature<'_>,
        window: &Bounds,
        grid: Grid,
        workers: &Workers,
    ) -> Result<Feature<'_>, Error> {
        let Self { scratch, cropped, result, .. } = self;
        workers.check()?;
        cropped.clear();
        crop(polygon, &grid.surround(*window), cropped);
        cropped.push_with(|frame| frame.shell(corners(window.min, window.max)))?;
        let regions = Operation::Intersection.regions();
        let request = Request { regions, grid, dimension: Some(Dimension::Area) };
        result.clear();
        let inputs = [(0, cropped.feature(0)), (1, cropped.feature(1))];
        scratch.combine(&inputs[..], request, workers, result)?;
        Ok(result.feature(0))
    }
}

fn alone(polygon: Feature<'_>) -> Layer {
    let mut layer = Layer::new();
    layer.push_paths(polygon.paths());
    layer
}

/// The box of a polygon in two parts, cut across its longer side if a vertex allows that.
fn halves(polygon: Feature<'_>, depth: usize) -> Option<[Bounds; 2]> {
    let Bounds { min, max } = polygon.bounds();
    let pivot = |of: fn(&Point) -> f64| {
        let inner = polygon.vertices().iter().map(of).filter(|&it| of(&min) < it && it < of(&max));
        if depth < EVEN_CUTS {
            let middle = of(&min).midpoint(of(&max));
            return inner.min_by(|a, b| (a - middle).abs().total_cmp(&(b - middle).abs()));
        }
        let mut inner: Vec<_> = inner.collect();
        let middle = inner.len().checked_sub(1)? / 2;
        Some(*inner.select_nth_unstable_by(middle, f64::total_cmp).1)
    };
    let upright = || pivot(|at| at.x).map(|x| (Point { x, ..max }, Point { x, ..min }));
    let level = || pivot(|at| at.y).map(|y| (Point { y, ..max }, Point { y, ..min }));
    let is_wide = max.x - min.x > max.y - min.y;
    let (end, start) = if is_wide { upright().or_else(level) } else { level().or_else(upright) }?;
    Some([Bounds { min, max: end }, Bounds { min: start, max }])
}

/// Makes as few pieces as will do, of about equal size.
fn divide_line(line: &[Point], most: usize, out: &mut Layer) {
    let segments = line.len() as u64 - 1;
    let count = segments.div_ceil(most as u64 - 1);
    let end = |piece: u64| (piece * segments / count) as usize;
    (0..count).for_each(|piece| out.push_paths([(Role::Line, &line[end(piece)..=end(piece + 1)])]));
}

fn divide_points(points: &mut [Point], most: usize, out: &mut Layer) {
    if points.len() > most {
        let (lower, upper) = halve(points, |point| *point);
        divide_points(lower, most, out);
        divide_points(upper, most, out);
    } else if !points.is_empty() {
        out.push_paths(points.chunks(1).map(|point| (Role::Point, point)));
    }
}
