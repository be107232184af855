//! The points near a segment or a point, from a tree of boxes that halves the points at each level.
//!
//! A short segment takes O(log n) steps, and one across n evenly spread points O(√n).

use crate::base::exact::may_be_near;
use crate::base::plane::{Bounds, Point, PointExt, Segment};

const LEAF: usize = 8;

#[derive(Debug, Default)]
pub(crate) struct PointTree {
    points: Vec<Point>,
    /// The children of node i are 2i + 1 and 2i + 2.
    boxes: Vec<Bounds>,
}

impl PointTree {
    pub fn new(points: impl Iterator<Item = Point>) -> Self {
        let mut points: Vec<_> = points.collect();
        points.sort_unstable_by(|a, b| a.order(*b));
        points.dedup();
        let mut boxes = vec![Bounds::EMPTY; 2 * points.len().div_ceil(LEAF).next_power_of_two()];
        build(&mut points, &mut boxes, 0);
        Self { points, boxes }
    }

    pub fn is_empty(&self) -> bool {
        self.points.is_empty()
    }

    /// Visits at least the points in `window` that are within `reach` of the line of `segment`.
    pub fn near(
        &self,
        segment: &Segment,
        window: Bounds,
        reach: Point,
        mut visit: impl FnMut(Point),
    ) {
        self.descend(&self.points, 0, &Search { segment, window, reach }, &mut visit);
    }

    /// The point that is nearest to `target` as far as doubles can tell, after its squared distance.
    pub fn nearest(&self, target: Point) -> Option<(f64, Point)> {
        let mut best = (f64::INFINITY, *self.points.first()?);
        self.approach(&self.points, 0, target, &mut best);
        Some(best)
    }

    fn approach(&self, points: &[Point], node: usize, target: Point, best: &mut (f64, Point)) {
        let distance = |to: Point| (to.x - target.x).powi(2) + (to.y - target.y).powi(2);
        if points.len() <= LEAF {
            for &point in points {
                if distance(point) < best.0 {
                    *best = (distance(point), point);
                }
            }
            return;
        }
        let (lower, upper) = points.split_at(points.len() / 2);
        let mut children = [(lower, 2 * node + 1), (upper, 2 * node + 2)].map(|(points, child)| {
            let Bounds { min, max } = self.boxes[child];
            let (x, y) = (target.x.clamp(min.x, max.x), target.y.clamp(min.y, max.y));
            (distance(Point { x, y }), points, child)
        });
        if children[1].0 < children[0].0 {
            children.reverse();
        }
        for (gap, points, child) in children {
            if gap < best.0 {
                self.approach(points, child, target, best);
            }
        }
    }

    fn descend(
        &self,
        points: &[Point],
        node: usize,
        search: &Search,
        visit: &mut impl FnMut(Point),
    ) {
        let Search { segment, window, reach } = *search;
        let bounds = self.boxes[node];
        if !bounds.meets(&window) {
            return;
        }
        if points.len() <= LEAF {
            let is_near = |at: &Point| window.contains(*at) && may_be_near(segment, *at, reach);
            return points.iter().copied().filter(is_near).for_each(visit);
        }
        // A little over half the size covers the rounding of the centre; `reach` covers the rest.
        let centre = bounds.centre();
        let slack = Point { x: centre.x.abs(), y: centre.y.abs() } * f64::EPSILON;
        if may_be_near(segment, centre, (bounds.max - bounds.min) * 0.501 + slack + reach) {
            let (lower, upper) = points.split_at(points.len() / 2);
            self.descend(lower, 2 * node + 1, search, visit);
            self.descend(upper, 2 * node + 2, search, visit);
        }
    }
}

struct Search<'a> {
    segment: &'a Segment,
    window: Bounds,
    reach: Point,
}

fn build(points: &mut [Point], boxes: &mut [Bounds], node: usize) {
    boxes[node] = Bounds::of(points);
    if points.len() > LEAF {
        let (lower, upper) = halve(points, |point| *point);
        build(lower, boxes, 2 * node + 1);
        build(upper, boxes, 2 * node + 2);
    }
}

/// Splits two or more items at their median, across the longer side of the box of their places.
pub(crate) fn halve<T>(items: &mut [T], place: impl Fn(&T) -> Point) -> (&mut [T], &mut [T]) {
    let bounds = items.iter().map(&place).fold(Bounds::EMPTY, Bounds::with);
    let (size, middle) = (bounds.max - bounds.min, items.len() / 2);
    let key = |item: &T| if size.x > size.y { place(item).x } else { place(item).y };
    items.select_nth_unstable_by(middle, |a, b| key(a).total_cmp(&key(b)));
    items.split_at_mut(middle)
}
