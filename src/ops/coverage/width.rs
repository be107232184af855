//! Whether an area is *narrow*: it holds no circle of a given diameter.
//!
//! Most areas are settled by their size and perimeter. Those that are long and thin are covered
//! with triangles, to show that no point is far from the border. Only the rest need a search for
//! the circle, which takes a step for each diameter along the rings. The first two methods answer
//! only with a margin, so the answer is always that of the search.

use super::outlines::Outline;
use super::regions::{Border, segments};
use super::triangles::Triangulation;
use crate::base::arcs::norm;
use crate::base::plane::Point;
use crate::base::support::checkpoint;
use crate::index::{Foot, SegmentTree, segments_of};
use crate::{Arrangement, Error, Feature, Workers};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::f64::consts::FRAC_PI_4;

/// Covers the rounding in the quick methods, and the search's own tolerance.
const MARGIN: f64 = 0.99;

/// The triangles that may be looked at for each vertex, and for each diameter along the border,
/// before the search takes over.
const STEPS_PER_VERTEX: f64 = 64.0;
const STEPS_PER_DIAMETER: f64 = 4.0;

fn cross(a: Point, b: Point) -> f64 {
    a.x * b.y - a.y * b.x
}

/// Measures of a bounded area, in some unit of length.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Size {
    pub area: f64,
    pub perimeter: f64,
    /// A bound on the rounding of the area.
    error: f64,
    /// No fewer than its rings.
    edges: f64,
}

impl Size {
    pub fn of(map: &Arrangement, border: impl Border, unit: f64) -> Self {
        let (mut size, mut origin, scale) = (Self::default(), None, unit.recip());
        for half in border {
            let origin = *origin.get_or_insert_with(|| map.points(half.edge())[0]);
            size.edges += 1.0;
            for [from, to] in segments(map, half) {
                let (from, step) = ((from - origin) * scale, (to - from) * scale);
                size.area += cross(from, step) / 2.0;
                size.perimeter += norm(step);
                let terms = (from.x * step.y).abs() + (from.y * step.x).abs() + size.area.abs();
                size.error += 4.0 * f64::EPSILON * terms;
            }
        }
        size
    }
}

/// Memory that one thread uses from area to area.
#[derive(Debug, Default)]
pub(super) struct WidthTest {
    outline: Outline,
    cover: TriangleCover,
}

impl WidthTest {
    /// For the bounded area on the left of `border`.
    pub fn is_narrow(
        &mut self,
        map: &Arrangement,
        border: impl Border,
        width: f64,
        workers: &Workers,
    ) -> Result<bool, Error> {
        if width == 0.0 {
            return Ok(false);
        }
        let Size { area, perimeter, error, edges } = Size::of(map, border.clone(), width);
        if area + error < MARGIN * FRAC_PI_4 {
            return Ok(true);
        }
        // The points within a radius of a ring take no more than a strip along it, and a disc.
        if MARGIN * (area - error) > perimeter / 2.0 + edges * FRAC_PI_4 {
            return Ok(false);
        }
        self.cover.is_narrow(self.outline.add_border(map, border).finish(), width, workers)
    }
}

/// Triangles that together hold a polygon, with its width as the unit.
#[derive(Debug, Default)]
pub(super) struct TriangleCover {
    /// The shell, without its last point.
    walk: Vec<Point>,
    neighbours: Vec<[usize; 2]>,
    /// The bits of each corner's area, its place, and the neighbours that it had then.
    corners: BinaryHeap<Reverse<(u64, usize, [usize; 2])>>,
    triangles: Vec<[Point; 3]>,
}

impl TriangleCover {
    /// For polygons as they are computed: valid, and with their inside on the left of each ring.
    pub fn is_narrow(
        &mut self,
        feature: Feature<'_>,
        width: f64,
        workers: &Workers,
    ) -> Result<bool, Error> {
        for polygon in feature.split() {
            if !self.is_surely_narrow(polygon, width, workers)?
                && polygon.holds_circle(width, workers)?
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn is_surely_narrow(
        &mut self,
        polygon: Feature<'_>,
        width: f64,
        workers: &Workers,
    ) -> Result<bool, Error> {
        let bounds = polygon.bounds();
        let local = |point: Point| (point - bounds.min) / width;
        let size = local(bounds.max);
        if !(size.x * size.y).is_finite() {
            return Ok(false);
        }
        let sides = polygon.paths().flat_map(|(_, ring)| segments_of(ring));
        self.triangles.clear();
        if polygon.path_count() == 1 {
            self.walk.clear();
            self.walk.extend(polygon.vertices()[1..].iter().copied().map(local));
            self.cut_corners();
        } else {
            let inside = Triangulation::new(sides.clone(), workers)?.interior();
            self.triangles.extend(inside.map(|corners| corners.map(local)));
        }
        // Strips can cover a disc only if their widths add up to its diameter (Bang).
        let height = |&[a, b, c]: &[Point; 3]| match cross(b - a, c - a).abs() {
            0.0 => 0.0,
            area => area / norm(b - a).max(norm(c - b)).max(norm(a - c)),
        };
        if self.triangles.iter().map(height).sum::<f64>() < MARGIN {
            return Ok(true);
        }
        let (sides, vertices) = (sides.map(|ends| ends.map(local)), polygon.vertex_count() as f64);
        let length: f64 = sides.clone().map(|[from, to]| norm(to - from)).sum();
        let steps = (STEPS_PER_VERTEX * vertices).min(STEPS_PER_DIAMETER * length + 2.0 * vertices);
        Ok(self.are_all_near(&SegmentTree::new(sides), steps as usize))
    }

    /// Cuts off the smallest corner until none is left. The walk's winding number is the sum of
    /// those of the triangles, so they hold the polygon even if some lie outside it.
    fn cut_corners(&mut self) {
        let Self { walk, neighbours, corners, triangles } = self;
        let count = walk.len();
        let corner = |at: usize, [before, after]: [usize; 2]| {
            let area = cross(walk[before] - walk[at], walk[after] - walk[at]).abs();
            Reverse((area.to_bits(), at.reverse_bits(), [before, after]))
        };
        neighbours.clear();
        neighbours.extend((0..count).map(|at| [(at + count - 1) % count, (at + 1) % count]));
        corners.clear();
        corners.extend((0..count).map(|at| corner(at, neighbours[at])));
        while triangles.len() + 2 < count
            && let Some(Reverse((_, place, [before, after]))) = corners.pop()
        {
            let at = place.reverse_bits();
            if neighbours[at] == [before, after] {
                triangles.push([walk[before], walk[at], walk[after]]);
                neighbours[at] = [at; 2];
                (neighbours[before][1], neighbours[after][0]) = (after, before);
                corners.extend([before, after].map(|next| corner(next, neighbours[next])));
            }
        }
    }

    /// Whether so many steps show all triangles to lie within a radius of the border. The distance
    /// from a segment is greatest at a corner. A triangle that is not near one segment is halved.
    fn are_all_near(&mut self, border: &SegmentTree, steps: usize) -> bool {
        let radius = MARGIN / 2.0;
        let hugs = |corners: &[Point; 3], ends| {
            corners.iter().all(|&corner| Foot::new(ends, corner).distance <= radius)
        };
        // A long segment serves many triangles in a row.
        let mut last = None;
        for _ in 0..steps {
            checkpoint();
            let Some(mut corners) = self.triangles.pop() else { return true };
            if last.is_some_and(|ends| hugs(&corners, ends)) {
                continue;
            }
            let centre = (corners[0] + corners[1] + corners[2]) / 3.0;
            let Some((_, Foot { ends, .. })) = border.nearest(centre, radius) else { return false };
            if hugs(&corners, ends) {
                last = Some(ends);
                continue;
            }
            let side = |&at: &usize| norm(corners[(at + 1) % 3] - corners[at]).to_bits();
            let longest = (0..3).max_by_key(side).unwrap_or(0);
            corners.rotate_left(longest);
            let [a, b, c] = corners;
            self.triangles.extend([[a, (a + b) / 2.0, c], [(a + b) / 2.0, b, c]]);
        }
        false
    }
}
