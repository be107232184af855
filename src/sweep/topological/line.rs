//! What the topological sweep asks of a line, and the two kinds of line made of doubles.

use crate::base::exact::{Straight, orientation, slope_order};
use crate::base::plane::{Point, PointExt};
use std::cmp::Ordering;

/// All that the sweep knows of a line. The answers must be exact.
pub(crate) trait Line {
    /// `Greater` if this line has the greater slope.
    fn slope_order(&self, other: &Self) -> Ordering;

    /// `Greater` if this line is above a `parallel` one.
    fn height_order(&self, parallel: &Self) -> Ordering;

    /// `Less` if this line, from left to right, meets one of a smaller slope before one of a
    /// greater slope. For lines y = ax - c, that is the sign of the determinant with the rows
    /// (1, a, c) of `steeper`, `self` and `flatter`.
    fn crossing_order(&self, flatter: &Self, steeper: &Self) -> Ordering;
}

/// The line y = b - ax, which is dual to the point (a, b).
///
/// A vertex at x stands for a line of slope x through several points, and a step lists these from
/// right to left. Those earlier in the cut are below that line, and those later above it. So each
/// point sees a line turn about it counter-clockwise, from vertical to vertical. Points with one x
/// are parallel lines, and no step is theirs. The leftmost cut is the order by x and then y.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Dual(pub Point);

impl Line for Dual {
    #[inline]
    fn slope_order(&self, other: &Self) -> Ordering {
        other.0.x.total_cmp(&self.0.x)
    }

    #[inline]
    fn height_order(&self, parallel: &Self) -> Ordering {
        self.0.order(parallel.0)
    }

    #[inline]
    fn crossing_order(&self, flatter: &Self, steeper: &Self) -> Ordering {
        orientation(self.0, flatter.0, steeper.0)
    }
}

/// As in the sweep of segments, a vertical line is the steepest: it runs upwards, and what is left
/// of it is above it.
impl Line for Straight {
    #[inline]
    fn slope_order(&self, other: &Self) -> Ordering {
        slope_order(self.segment(), other.segment())
    }

    #[inline]
    fn height_order(&self, parallel: &Self) -> Ordering {
        orientation(parallel.segment().start, parallel.segment().end, self.segment().start)
    }

    #[inline]
    fn crossing_order(&self, flatter: &Self, steeper: &Self) -> Ordering {
        Straight::determinant(steeper, self, flatter)
    }
}
