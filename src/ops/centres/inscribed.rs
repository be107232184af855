//! The largest circle in polygons, or between lines and points, by branch and bound over squares.
//!
//! The square that could hold the best centre is quartered, as in Garcia-Castellanos and Lombardo's
//! search for poles of inaccessibility. The bound is tighter than theirs. The distance from a
//! segment is convex, and so is the mean of two such distances, so each is greatest at a corner of
//! the square. The mean is constant between parallel sides, where the search so ends at once.

use crate::base::arcs::norm;
use crate::base::error::check_distance;
use crate::base::plane::{Point, Role};
use crate::index::{Foot, SegmentTree, segments_of};
use crate::ops::relate::Windings;
use crate::{Circle, Dimension, Error, Feature, Layer, Operand, Prepared, Workers};
use std::collections::BinaryHeap;

/// The radius is never short by more than this share of the feature's size, as in PostGIS.
const COARSE: f64 = 1e-3;

/// Once that holds, so many more squares are quartered, unless the radius is right to `FINE`.
const MORE_SQUARES: usize = 256;
const FINE: f64 = 1e-9;

/// A circle that is smaller by this share may count as one that fits.
const FIT: f64 = 1e-6;

const CORNERS: [(f64, f64); 4] = [(-1.0, -1.0), (1.0, -1.0), (-1.0, 1.0), (1.0, 1.0)];

impl Feature<'_> {
    /// The largest circle in the polygons that no ring enters, unless the feature is empty. Without
    /// polygons, it is the largest that no line or point enters and whose centre is in their hull.
    ///
    /// The radius is short by at most a thousandth of the feature's width or height, whichever is
    /// greater, and mostly by a billionth of itself.
    ///
    /// ```
    /// use geo_types::Rect;
    /// use planesweep::{Layer, Workers};
    ///
    /// let (mut layer, workers) = (Layer::new(), Workers::default());
    /// layer.push(&Rect::new((0.0, 0.0), (100.0, 3.0)))?;
    /// assert_eq!(layer.feature(0).inscribed_circle(&workers)?.map(|it| it.radius), Some(1.5));
    /// assert!(!layer.feature(0).holds_circle(3.1, &workers)?);
    /// # Ok::<(), planesweep::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Overflow`] and [`Error::Cancelled`].
    pub fn inscribed_circle(&self, workers: &Workers) -> Result<Option<Circle>, Error> {
        let Some(rect) = self.bounding_rect() else { return Ok(None) };
        let (enough, mut more) = (COARSE * rect.width().max(rect.height()), 0..MORE_SQUARES);
        let is_done = |radius: f64, bound: f64| {
            bound - radius <= enough && (bound - radius <= FINE * radius || more.next().is_none())
        };
        if self.dimension() == Some(Dimension::Area) {
            return largest(*self, None, is_done, workers).map(Some);
        }
        let hull = self.convex_hull();
        if hull.len() < 4 {
            let first = self.vertices()[0];
            return Ok(Some(Circle { centre: first, radius: 0.0, contact: first }));
        }
        let mut region = Layer::new();
        region.push_paths([(Role::Shell, &hull[..])]);
        let obstacles = SegmentTree::new(self.paths().flat_map(|(_, path)| segments_of(path)));
        largest(region.feature(0), Some(&obstacles), is_done, workers).map(Some)
    }

    /// Whether the polygons hold a circle of this diameter that no ring enters. If the largest is
    /// smaller by less than a millionth, either answer may come.
    ///
    /// The search ends at the first circle that is large enough. To find none takes about a step for
    /// each diameter along the rings.
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`], [`Error::Overflow`] and [`Error::Cancelled`].
    pub fn holds_circle(&self, diameter: f64, workers: &Workers) -> Result<bool, Error> {
        check_distance("diameter", diameter)?;
        let has_room = |rect: geo_types::Rect| rect.width().min(rect.height()) >= diameter;
        if self.dimension() != Some(Dimension::Area) || !self.bounding_rect().is_some_and(has_room)
        {
            return Ok(false);
        }
        let (wanted, enough) = (diameter / 2.0, diameter / 2.0 * (1.0 - FIT));
        let is_done = |radius, bound| radius >= enough || bound < wanted * (1.0 - FIT / 2.0);
        Ok(largest(*self, None, is_done, workers)?.radius >= enough)
    }
}

#[derive(Debug, Clone, Copy)]
struct Square {
    centre: Point,
    /// Half a side.
    reach: f64,
    /// The segment that is nearest to the centre, and the one that bounds the radius with it.
    segments: [[Point; 2]; 2],
}

struct Search<'a> {
    region: Operand<'a>,
    border: &'a SegmentTree,
    /// What the circle must not cross, if that is not the border.
    obstacles: Option<&'a SegmentTree>,
    windings: Windings,
    best: Circle,
}

/// Searches the polygons until `is_done` accepts the best radius so far, given a bound on all others.
fn largest(
    feature: Feature<'_>,
    obstacles: Option<&SegmentTree>,
    mut is_done: impl FnMut(f64, f64) -> bool,
    workers: &Workers,
) -> Result<Circle, Error> {
    let mut polygons = Layer::new();
    polygons.push_paths(feature.paths().filter(|(role, _)| role.dimension() == Dimension::Area));
    let region = polygons.feature(0);
    let (bounds, first) = (region.bounds(), region.vertices()[0]);
    let size = bounds.max - bounds.min;
    if !(norm(bounds.centre()) + 4.0 * norm(size)).is_finite() {
        return Err(Error::Overflow);
    }
    let border = &SegmentTree::new(region.paths().flat_map(|(_, ring)| segments_of(ring)));
    let (prepared, windings) = (Prepared::new(region), Windings::default());
    let best = Circle { centre: first, radius: 0.0, contact: first };
    let mut search = Search { region: prepared.with(region), border, obstacles, windings, best };
    let (centre, reach) = (bounds.centre(), size.x.max(size.y) / 2.0);
    let nearest = search.probe(centre, reach).0.ends;
    search.probe(region.interior_point().unwrap_or(first), 0.0);

    let mut squares = vec![Square { centre, reach, segments: [nearest; 2] }];
    // The bits of doubles that are not negative are in their order.
    let mut queue = BinaryHeap::from([(norm(size).to_bits(), 0)]);
    while let Some((bound, index)) = queue.pop()
        && !is_done(search.best.radius, f64::from_bits(bound))
    {
        workers.check()?;
        for (bound, quarter) in search.quarter(squares[index]) {
            let Square { centre, reach, .. } = quarter;
            let finest = f64::EPSILON * centre.x.abs().min(centre.y.abs()).max(norm(size));
            if bound > search.best.radius && reach > finest {
                queue.push((bound.to_bits(), squares.len()));
                squares.push(quarter);
            }
        }
    }
    Ok(search.best)
}

impl Search<'_> {
    /// The quarters of a square, each after a bound on the radius of circles around its points.
    fn quarter(&mut self, square: Square) -> [(f64, Square); 4] {
        let reach = square.reach / 2.0;
        let probes = CORNERS.map(|corner| {
            let centre = square.centre + Point::from(corner) * reach;
            (centre, self.probe(centre, reach))
        });
        probes.map(|(centre, (foot, mut bound))| {
            let to_corners =
                |ends| CORNERS.map(|it| Foot::new(ends, centre + Point::from(it) * reach).distance);
            let (own, mut partner) = (to_corners(foot.ends), foot.ends);
            for other in square.segments.into_iter().chain(probes.map(|it| it.1.0.ends)) {
                if bound > self.best.radius {
                    let means = own.iter().zip(to_corners(other)).map(|(a, b)| a.midpoint(b));
                    let most = means.fold(0.0, f64::max);
                    if most < bound {
                        (bound, partner) = (most, other);
                    }
                }
            }
            // No centre of a square need ever lie on the ridge between parallel sides.
            let opposite = Foot::new(partner, foot.point);
            if bound > self.best.radius && opposite.distance / 2.0 > self.best.radius {
                self.probe(foot.point / 2.0 + opposite.point / 2.0, 0.0);
            }
            (bound, Square { centre, reach, segments: [foot.ends, partner] })
        })
    }

    /// Tries a centre. Gives its nearest obstacle, and a bound for the square around it.
    fn probe(&mut self, centre: Point, reach: f64) -> (Foot, f64) {
        let nearest = |tree: &SegmentTree, point| {
            tree.nearest(point, f64::INFINITY).expect("there is a segment, at a finite distance").1
        };
        let (centre, diagonal) = (centre + Point::zero(), reach * std::f64::consts::SQRT_2);
        let foot = nearest(self.obstacles.unwrap_or(self.border), centre);
        if self.region.covers(centre, &mut self.windings) != Some(false) {
            self.offer(centre, foot);
            return (foot, foot.distance + diagonal);
        }
        let Some(obstacles) = self.obstacles else { return (foot, diagonal - foot.distance) };
        let entry = nearest(self.border, centre);
        if entry.distance > diagonal {
            return (foot, 0.0);
        }
        self.offer(entry.point, nearest(obstacles, entry.point));
        (foot, foot.distance + diagonal)
    }

    fn offer(&mut self, centre: Point, foot: Foot) {
        if foot.distance > self.best.radius {
            self.best = Circle { centre, radius: foot.distance, contact: foot.point };
        }
    }
}
