//! Closed boxes with sides along the axes.

use super::Point;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Bounds {
    pub min: Point,
    pub max: Point,
}

impl Default for Bounds {
    fn default() -> Self {
        Self::EMPTY
    }
}

impl Bounds {
    /// The box that meets nothing.
    pub const EMPTY: Self = Self {
        min: Point { x: f64::INFINITY, y: f64::INFINITY },
        max: Point { x: f64::NEG_INFINITY, y: f64::NEG_INFINITY },
    };

    #[inline]
    pub fn of(points: &[Point]) -> Self {
        points.iter().fold(Self::EMPTY, |bounds, &point| bounds.with(point))
    }

    #[inline]
    pub fn of_pair([a, b]: [Point; 2]) -> Self {
        Self { min: a, max: a }.with(b)
    }

    pub fn is_empty(&self) -> bool {
        self.min.x > self.max.x
    }

    #[inline]
    pub fn with(self, point: Point) -> Self {
        self.union(Self { min: point, max: point })
    }

    #[inline]
    pub fn union(self, other: Self) -> Self {
        // `f64::min` pays for NaN, which never gets here.
        let least = |a: f64, b: f64| if a < b { a } else { b };
        let most = |a: f64, b: f64| if a > b { a } else { b };
        Self {
            min: Point { x: least(self.min.x, other.min.x), y: least(self.min.y, other.min.y) },
            max: Point { x: most(self.max.x, other.max.x), y: most(self.max.y, other.max.y) },
        }
    }

    #[inline]
    pub fn meets(&self, other: &Self) -> bool {
        (self.min.x <= other.max.x)
            & (other.min.x <= self.max.x)
            & (self.min.y <= other.max.y)
            & (other.min.y <= self.max.y)
    }

    #[inline]
    pub fn contains(&self, point: Point) -> bool {
        self.meets(&Self { min: point, max: point })
    }

    pub fn centre(&self) -> Point {
        self.min / 2.0 + self.max / 2.0 + Point::zero()
    }
}
