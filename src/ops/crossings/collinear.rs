//! An order of the lines that segments lie on, which brings collinear segments together.

use crate::base::exact::{orientation, slope_order};
use crate::base::plane::Segment;
use std::cmp::Ordering;

/// The declared order is that of [`line_order`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Direction {
    /// A segment of no length is taken to be horizontal.
    Horizontal,
    Vertical,
    Slanted,
}

impl Direction {
    pub fn of(Segment { start, end }: &Segment) -> Self {
        match (start.x == end.x, start.y == end.y) {
            (_, true) => Self::Horizontal,
            (true, false) => Self::Vertical,
            (false, false) => Self::Slanted,
        }
    }
}

/// A total order in which two segments are equal if they lie on one line.
pub(crate) fn line_order(a: &Segment, b: &Segment) -> Ordering {
    let direction = Direction::of(a);
    direction.cmp(&Direction::of(b)).then_with(|| match direction {
        Direction::Horizontal => a.start.y.total_cmp(&b.start.y),
        Direction::Vertical => a.start.x.total_cmp(&b.start.x),
        Direction::Slanted => slope_order(a, b).then_with(|| orientation(b.start, b.end, a.start)),
    })
}
