//! Two doubles whose line passes strictly between two sets of points.
//!
//! The middle of the widest corridor is tried first. Where that is narrower than the spacing of
//! the doubles, a bounded search follows. Rounded arithmetic only proposes lines: each is accepted
//! by exact tests against both hulls.

use crate::base::exact::{orientation, turn};
use crate::base::plane::{Bounds, Point, PointExt};
use crate::ops::hull;
use std::cmp::Ordering;

/// How many points are tried as the first of a line, and for each how many as the second.
const TRIES: u32 = 256;

/// The room between two sets of points whose hulls do not meet.
pub(super) struct Corridor {
    /// The hulls on the right and on the left, as closed rings.
    right: Vec<Point>,
    left: Vec<Point>,
}

impl Corridor {
    /// Neither set may be empty.
    pub fn new(right: Vec<Point>, left: Vec<Point>) -> Self {
        Self { right: hull::ring(right), left: hull::ring(left) }
    }

    /// The line in the middle, if it is still one of the corridor when it is rounded.
    pub fn middle_line(&self) -> Option<[Point; 2]> {
        let (centre, reach) = self.axis()?;
        let line = [shift(centre, reach, -1.0), shift(centre, reach, 1.0)];
        self.admits(line).then_some(line)
    }

    /// Looks from points beyond either end of the corridor for a point that shows through it.
    pub fn search(&self) -> Option<[Point; 2]> {
        let (centre, reach) = self.axis()?;
        (0..TRIES).find_map(|attempt| {
            let (sense, rightwards) =
                if attempt % 2 == 0 { (-1.0, Ordering::Less) } else { (1.0, Ordering::Greater) };
            let eye = shift(centre, reach, sense * scatter(attempt / 2));
            let outermost = |ring: &[Point], side: Ordering| {
                let further =
                    |a: Point, b: Point| if orientation(eye, a, b) == side { b } else { a };
                ring.iter().copied().fold(ring[0], further)
            };
            let right = outermost(&self.right, rightwards.reverse());
            let left = outermost(&self.left, rightwards);
            let is_open = orientation(eye, left, right) == rightwards;
            let ahead = (right - eye) + (left - eye);
            let targets = (0..if is_open { TRIES } else { 0 }).map(|attempt| {
                shift(eye, ahead, if attempt == 0 { 1.0 } else { scatter(attempt) / 4.0 })
            });
            let target = targets.into_iter().find(|&target| {
                orientation(eye, target, right) == rightwards
                    && orientation(eye, target, left) == rightwards.reverse()
            })?;
            Some(if sense < 0.0 { [eye, target] } else { [target, eye] })
                .filter(|&line| self.admits(line))
        })
    }

    fn admits(&self, [from, to]: [Point; 2]) -> bool {
        self.right.iter().all(|&point| orientation(from, to, point).is_lt())
            && self.left.iter().all(|&point| orientation(from, to, point).is_gt())
    }

    /// A point in the middle of the widest corridor, and a vector along it as long as both sets.
    fn axis(&self) -> Option<(Point, Point)> {
        let ([right, left], [from, to]) = self.narrows()?;
        let largest = |vector: Point| vector.x.abs().max(vector.y.abs());
        let along = Some(to - from).filter(|&it| largest(it).is_finite());
        let along = along.unwrap_or(to / 2.0 - from / 2.0);
        let all = Bounds::of(&self.right).union(Bounds::of(&self.left));
        let length = largest(all.max - all.min).min(f64::MAX);
        let (along, middle) = (along / largest(along), right / 2.0 + left / 2.0);
        let off = all.centre() - middle;
        let ahead = if along.x.abs() == 1.0 { off.x * along.x } else { off.y * along.y };
        Some((shift(middle, along, ahead), along * length))
    }

    /// A point of each wall of the widest corridor, and two points that give its direction.
    ///
    /// Rotating calipers walk around the set of differences between the hulls, a convex polygon,
    /// to the corner or edge that is nearest to the origin.
    fn narrows(&self) -> Option<([Point; 2], [Point; 2])> {
        let across = |point: Point| Point { x: point.y, y: -point.x } + Point::zero();
        let (right, left) = (&self.right, &self.left);
        let (right_edges, left_edges) = (right.len() - 1, left.len() - 1);
        let top = (0..left.len()).max_by(|&a, &b| left[a].order(left[b]))?;
        let on_left = |step: usize| left[(top + step) % left_edges.max(1)];
        // Each stop has a corner of each hull, and the edge that leads on, in the sense of `right`.
        let (mut stops, mut i, mut j) = (Vec::new(), 0, 0);
        while i < right_edges || j < left_edges {
            let own = (i < right_edges).then(|| [right[i], right[i + 1]]);
            let other = (j < left_edges).then(|| [on_left(j + 1), on_left(j)]);
            let is_own = own.zip(other).map_or(own.is_some(), |([a, b], [c, d])| {
                b.precedes(a).cmp(&d.precedes(c)).then_with(|| turn(c, d, a, b)).is_le()
            });
            stops.push(([right[i], on_left(j)], if is_own { own? } else { other? }));
            (i, j) = (i + usize::from(is_own), j + usize::from(!is_own));
        }
        // `Greater` if the hulls come nearer along the edge.
        let nearing =
            |[a, b]: [Point; 2], [from, to]: [Point; 2]| turn(across(a), across(b), from, to);
        // `Less` if the edge is on the side of the polygon that the origin sees.
        let side = |[a, b]: [Point; 2], [from, to]: [Point; 2]| turn(from, to, a, b);
        let facing = |pair: [Point; 2]| (pair, pair.map(across));
        for (at, &(pair, edge)) in stops.iter().enumerate() {
            let (next_pair, next_edge) = stops[(at + 1) % stops.len()];
            if nearing(next_pair, edge).is_ge() {
                let is_seen = side(next_pair, edge).min(side(next_pair, next_edge)).is_le();
                if is_seen && nearing(next_pair, next_edge).is_le() {
                    return Some(facing(next_pair));
                }
            } else if nearing(pair, edge).is_gt() && side(pair, edge).is_lt() {
                return Some((pair, [edge[1], edge[0]]));
            }
        }
        stops.is_empty().then(|| facing([right[0], left[0]]))
    }
}

/// `point + vector * factor`, or the nearest that is finite.
fn shift(point: Point, vector: Point, factor: f64) -> Point {
    let finite =
        |value: f64| if value.is_nan() { 0.0 } else { value.clamp(f64::MIN, f64::MAX) + 0.0 };
    Point { x: finite(point.x + vector.x * factor), y: finite(point.y + vector.y * factor) }
}

/// Factors from 1 to 256 whose digits have no pattern, so that roundings differ.
fn scatter(index: u32) -> f64 {
    (1.0 + (f64::from(index) * std::f64::consts::SQRT_2).fract()) * f64::from(1 << (index % 8))
}
