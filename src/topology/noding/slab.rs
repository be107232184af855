//! The part of the plane that one tile computes, and the segments that it needs for that.
//!
//! A slab holds every segment that reaches into it, whole. A *column* has no bottom and no top. It
//! knows all that lies below each of its points, and can count windings without its neighbours.
//!
//! A column may be cut into *bands*. A band holds the segments that may come to reach it when
//! rounding bends them. It also holds *seed edges*: segments that cross the column's left border
//! beneath it, as many as it takes to tell each ring's winding number at its corner.
//!
//! Borders count as moved left by an infinitesimal, and down by far less. So no vertex lies on a
//! border, and no segment passes through a corner.

use crate::Grid;
use crate::base::exact::orientation;
use crate::base::plane::{Bounds, Point, Segment};
use std::cmp::Ordering;

/// The displacements by which a segment must miss a band. Each round that bends it uses up less
/// than one, and there are at most four: two free ones, a taut one, and snapping.
const MARGIN: f64 = 8.0;

/// The points from `left` and `bottom` up to, but without, `right` and `top`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Slab {
    pub left: f64,
    pub right: f64,
    pub bottom: f64,
    pub top: f64,
    /// No border cuts one of its cells, so a vertex stays in its slab when it is snapped.
    pub grid: Grid,
}

/// A slab's borders, clockwise from its lower left corner.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Side {
    Left,
    Top,
    Right,
    Bottom,
}

impl Default for Slab {
    fn default() -> Self {
        Self::plane(Grid::default())
    }
}

impl Slab {
    pub(crate) fn plane(grid: Grid) -> Self {
        let (least, most) = (f64::NEG_INFINITY, f64::INFINITY);
        Self { left: least, right: most, bottom: least, top: most, grid }
    }

    #[inline]
    pub fn is_band(&self) -> bool {
        self.bottom.is_finite() | self.top.is_finite()
    }

    #[inline]
    pub fn contains(&self, Point { x, y }: Point) -> bool {
        (self.left <= x) & (x < self.right) & (self.bottom <= y) & (y < self.top)
    }

    /// How far a point lies outside, in the coordinate where that is more.
    pub(crate) fn distance(&self, Point { x, y }: Point) -> f64 {
        (self.left - x).max(x - self.right).max(self.bottom - y).max(y - self.top)
    }

    /// Whether the segment between two points reaches into the slab's column.
    #[inline]
    pub(crate) fn column_meets(&self, a: Point, b: Point) -> bool {
        ((self.left <= a.x) | (self.left <= b.x)) & ((a.x < self.right) | (b.x < self.right))
    }

    /// Whether the slab needs the segment between two points, if only as a seed edge.
    #[inline]
    pub(crate) fn needs(&self, a: Point, b: Point) -> bool {
        let band_needs = |segment: Segment| match self.sure_level(&segment) {
            Ordering::Less => segment.start.x < self.left,
            level => level.is_eq(),
        };
        self.column_meets(a, b)
            && (!self.is_band() || self.contains(a) || band_needs(Segment::between(a, b)))
    }

    /// Whether a segment that reaches into the column does so in this slab.
    pub fn is_entered_by(&self, segment: &Segment) -> bool {
        self.level(segment, Point::zero()).is_eq()
    }

    /// `Less` if a segment of the column stays beneath the slab however it is bent, and `Greater`
    /// if it stays above.
    pub(crate) fn sure_level(&self, segment: &Segment) -> Ordering {
        let displacement = self.grid.displacement(Bounds::of(&[segment.start, segment.end]));
        self.level(segment, displacement * MARGIN)
    }

    /// A path stays in the box of its ends, so only the corners need the margin.
    fn level(&self, &Segment { start, end }: &Segment, margin: Point) -> Ordering {
        let (left, right) = (self.left - margin.x, self.right + margin.x);
        let [lower, upper] = if start.y < end.y { [right, left] } else { [left, right] };
        let lies = |side: Ordering, x: f64, y: f64| {
            x.is_finite() && y.is_finite() && side_of(Point { x, y }, start, end) == side
        };
        if start.y.max(end.y) < self.bottom
            || lies(Ordering::Greater, lower, self.bottom - margin.y)
        {
            Ordering::Less
        } else if start.y.min(end.y) >= self.top || lies(Ordering::Less, upper, self.top + margin.y)
        {
            Ordering::Greater
        } else {
            Ordering::Equal
        }
    }

    /// The border over which a segment enters the slab, from a point outside.
    pub fn entrance(&self, from: Point, to: Point) -> Side {
        use Side::{Bottom, Left, Right, Top};
        let between = |x: f64, y: f64, first: Side, second: Side| {
            if side_of(Point { x, y }, from, to).is_gt() { first } else { second }
        };
        let Self { left, right, bottom, top, .. } = *self;
        match [from.x < left, from.y >= top, from.x >= right, from.y < bottom] {
            [true, true, _, _] => between(left, top, Left, Top),
            [_, true, true, _] => between(right, top, Top, Right),
            [_, _, true, true] => between(right, bottom, Right, Bottom),
            [true, _, _, true] => between(left, bottom, Bottom, Left),
            [true, ..] => Left,
            [_, true, ..] => Top,
            [_, _, true, _] => Right,
            _ => Bottom,
        }
    }

    /// 1 if a segment passes beneath the lower left corner to the right, -1 if to the left, else 0.
    pub(crate) fn flow_beneath(&self, from: Point, to: Point) -> i32 {
        let flow = i32::from(from.x < self.left) - i32::from(to.x < self.left);
        let corner = Point { x: self.left, y: self.bottom };
        let is_beneath =
            flow != 0 && corner.y.is_finite() && side_of(corner, from, to) as i32 == flow;
        if is_beneath { flow } else { 0 }
    }
}

/// `Greater` if a slab's corner is to the left of a line.
fn side_of(corner: Point, from: Point, to: Point) -> Ordering {
    let on_the_line = || to.y.total_cmp(&from.y).then(from.x.total_cmp(&to.x));
    orientation(from, to, corner).then_with(on_the_line)
}
