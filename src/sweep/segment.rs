//! Segments as the sweep's curves.

use super::Curve;
use crate::base::exact::{Crossing, orientation, slope_order};
use crate::base::plane::{Point, PointExt, Segment};
use std::cmp::Ordering;

/// Where a sweep of segments stops. A crossing at some segment's end is that vertex.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Site {
    Vertex(Point),
    Crossing(Crossing),
}

impl Site {
    pub fn rounded(&self) -> Point {
        match self {
            Self::Vertex(point) => *point,
            Self::Crossing(crossing) => crossing.rounded(),
        }
    }
}

impl From<Point> for Site {
    fn from(point: Point) -> Self {
        Self::Vertex(point)
    }
}

impl Curve for Segment {
    type End = Point;
    type Point = Site;

    fn ends(&self) -> (Point, Point) {
        (self.start, self.end)
    }

    #[inline]
    fn order(a: &Site, b: &Site) -> Ordering {
        match (a, b) {
            (Site::Vertex(a), Site::Vertex(b)) => a.order(*b),
            (Site::Vertex(a), Site::Crossing(b)) => b.order_with(*a).reverse(),
            (Site::Crossing(a), Site::Vertex(b)) => a.order_with(*b),
            (Site::Crossing(a), Site::Crossing(b)) => a.order(b),
        }
    }

    #[inline]
    fn progress(point: &Site) -> f64 {
        point.rounded().x
    }

    fn order_ends(a: Point, b: Point) -> Ordering {
        a.order(b)
    }

    #[inline]
    fn side(&self, point: &Site) -> Ordering {
        match point {
            Site::Vertex(point) => orientation(self.start, self.end, *point),
            Site::Crossing(crossing) => crossing.side_of(self),
        }
    }

    fn order_after(&self, other: &Self, _: &Site) -> Ordering {
        slope_order(self, other)
    }

    /// Two segments cross ahead exactly if each ends beyond the other's line.
    fn next_crossing(&self, above: &Self, _: Option<&Site>) -> Option<Site> {
        let crosses = orientation(above.start, above.end, self.end).is_gt()
            && orientation(self.start, self.end, above.end).is_lt();
        crosses.then(|| Site::Crossing(Crossing::new(*self, *above)))
    }
}
