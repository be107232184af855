//! Points and segments, and the order in which the sweep meets them.

use std::cmp::Ordering;

/// A vertex. Its coordinates are finite and never -0, so equal points have equal bits.
pub(crate) type Point = geo_types::Coord<f64>;

pub(crate) trait PointExt: Copy {
    /// The sweep's order: by x, then by y.
    fn order(self, other: Self) -> Ordering;
    fn precedes(self, other: Self) -> bool;
    /// A hash whose high bits are the good ones.
    fn hash(self) -> u64;
}

impl PointExt for Point {
    #[inline]
    fn order(self, other: Self) -> Ordering {
        (other.precedes(self) as i8).cmp(&(self.precedes(other) as i8))
    }

    #[inline]
    fn precedes(self, other: Self) -> bool {
        (self.x < other.x) | ((self.x == other.x) & (self.y < other.y))
    }

    #[inline]
    fn hash(self) -> u64 {
        let fold = |bits: u64, factor: u64| {
            let product = u128::from(bits) * u128::from(factor);
            (product >> 64) as u64 ^ product as u64
        };
        let x = fold(self.x.to_bits(), 0x9E37_79B9_7F4A_7C15);
        fold(x ^ self.y.to_bits(), 0xD6E8_FEB8_6659_FD93)
    }
}

/// A closed segment whose `start` does not come after its `end`. It may be a single point.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Segment {
    pub start: Point,
    pub end: Point,
}

impl Segment {
    /// The segment between two points, given in either order.
    #[inline]
    pub fn between(a: Point, b: Point) -> Self {
        let (start, end) = if b.precedes(a) { (b, a) } else { (a, b) };
        Self { start, end }
    }

    pub fn order(&self, other: &Self) -> Ordering {
        (self.start.order(other.start)).then_with(|| self.end.order(other.end))
    }

    /// Whether the sweep meets `point` strictly between the two ends.
    #[inline]
    pub fn spans(&self, point: Point) -> bool {
        self.start.precedes(point) & point.precedes(self.end)
    }

    /// The order of points along a path that runs the way of this segment in both coordinates.
    /// Rounding is monotone in each coordinate, so it keeps that order.
    #[inline]
    pub fn along(&self, a: Point, b: Point) -> Ordering {
        if a.x == b.x && self.end.y < self.start.y { b.order(a) } else { a.order(b) }
    }
}
