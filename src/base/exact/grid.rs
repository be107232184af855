//! The points that a result may use, and the cell of the plane that rounds to each.
//!
//! A grid is the same set of doubles on both axes, and rounding takes the nearest. So rounding is
//! monotone and cells are boxes, whether the set is evenly spaced or holds every double.

use super::number::{Number, sign};
use crate::Error;
use crate::base::plane::{Bounds, Point, Segment};
use std::cmp::Ordering;

/// Up to this many steps from 0, multiples of the size are distinct doubles with room between.
const MOST_STEPS: f64 = (1u64 << 50) as f64;

/// The grid to which a result is snap rounded. The default is none: vertices stay where they are.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Grid {
    size: f64,
    /// The steps in a unit, if that is a whole number. Dividing by it gives 0.3 for three steps of
    /// 0.1, where multiplying gives 0.30000000000000004.
    per_unit: Option<f64>,
    /// From this magnitude on, the grid holds every double.
    reach: f64,
}

/// A grid value with its neighbours. Its cell reaches halfway to each.
struct GridCell {
    below: f64,
    above: f64,
    owns_lower_border: bool,
    owns_upper_border: bool,
}

impl Grid {
    /// The multiples of `size`; 0 means no grid. A coordinate halfway between two goes up. One
    /// that is more than 2<sup>50</sup> steps from 0 stays as it is.
    ///
    /// # Errors
    ///
    /// [`Error::GridSize`] if `size` is negative or not finite.
    pub fn new(size: f64) -> Result<Self, Error> {
        if !(size.is_finite() && size >= 0.0) {
            return Err(Error::GridSize(size));
        }
        let per_unit = Some(size.recip().round()).filter(|n| n.is_finite() && n.recip() == size);
        let grid = Self { size, per_unit, reach: 0.0 };
        Ok(Self { reach: grid.value(MOST_STEPS), ..grid })
    }

    /// The step from one grid value to the next, or 0 if there is no grid.
    pub fn size(&self) -> f64 {
        self.size
    }

    /// Whether some doubles are not on the grid.
    pub(crate) fn is_coarse(&self) -> bool {
        self.size > 0.0
    }

    #[inline]
    pub(crate) fn snap(&self, point: Point) -> Point {
        if !self.is_coarse() {
            return point;
        }
        Point { x: self.nearest(point.x), y: self.nearest(point.y) }
    }

    /// The box of all that lies in `bounds`, after snapping.
    #[inline]
    pub(crate) fn snap_bounds(&self, bounds: Bounds) -> Bounds {
        Bounds { min: self.snap(bounds.min), max: self.snap(bounds.max) }
    }

    /// A box whose outside stays clear of `bounds` when both are snapped.
    pub(crate) fn surround(&self, bounds: Bounds) -> Bounds {
        if bounds.is_empty() {
            return bounds;
        }
        let Bounds { min, max } = self.snap_bounds(bounds);
        let around = Bounds {
            min: Point { x: self.cell(min.x).below, y: self.cell(min.y).below },
            max: Point { x: self.cell(max.x).above, y: self.cell(max.y).above },
        };
        around.union(bounds)
    }

    /// More than rounding can move any point of `bounds`, in each coordinate.
    pub(crate) fn displacement(&self, bounds: Bounds) -> Point {
        let most = |a: f64, b: f64| 2.0 * (self.size + a.abs().max(b.abs()) * f64::EPSILON);
        let least = f64::MIN_POSITIVE;
        Point {
            x: most(bounds.min.x, bounds.max.x).max(least),
            y: most(bounds.min.y, bounds.max.y).max(least),
        }
    }

    /// The least double that rounds as `value` does, unless all doubles below do too.
    pub(crate) fn cell_start(&self, value: f64) -> Option<f64> {
        let centre = self.nearest(value);
        let below = self.cell(centre).below;
        (below < centre).then(|| {
            let middle = below.midpoint(centre) + 0.0;
            if self.nearest(middle) < centre { middle.next_up() + 0.0 } else { middle }
        })
    }

    /// Whether some point of `segment` rounds to `centre`.
    pub(crate) fn passes(&self, segment: &Segment, centre: Point) -> bool {
        let Segment { start, end } = *segment;
        if !self.snap_bounds(Bounds::of(&[start, end])).contains(centre) {
            return false;
        }
        if start.x == end.x || start.y == end.y {
            return true;
        }
        // Only the two corners that lie farthest from the line can part it from the cell.
        let (column, row) = (self.cell(centre.x), self.cell(centre.y));
        let reaches = |side: Ordering| {
            let is_upper = side.is_gt();
            let (x, owns_x) = column.border(is_upper != (start.y < end.y));
            let (y, owns_y) = row.border(is_upper);
            if x == centre.x || y == centre.y {
                return true; // The cell has no end on that side.
            }
            let corner = sign!(|N| N::difference(end.x, start.x)
                * (N::difference(y, start.y) + N::difference(centre.y, start.y))
                - N::difference(end.y, start.y)
                    * (N::difference(x, start.x) + N::difference(centre.x, start.x)));
            corner == side || (corner.is_eq() && owns_x && owns_y)
        };
        reaches(Ordering::Greater) && reaches(Ordering::Less)
    }

    fn value(&self, steps: f64) -> f64 {
        self.per_unit.map_or(steps * self.size, |per_unit| steps / per_unit) + 0.0
    }

    /// The grid value to which a finite coordinate is rounded.
    #[doc(hidden)]
    #[inline]
    pub fn nearest(&self, value: f64) -> f64 {
        if value.abs() >= self.reach {
            return value;
        }
        let steps = (value / self.size).floor();
        let (lower, upper) = (self.value(steps), self.value(steps + 1.0));
        // The division can err across a grid value, but not across the middle of a step.
        let is_upper = lower.is_infinite()
            || (upper.is_finite()
                && sign!(|N| N::difference(value, lower) - N::difference(upper, value)).is_ge());
        if is_upper { upper } else { lower }
    }

    /// The cell of a grid value. At the end of the doubles, a value is its own neighbour.
    fn cell(&self, value: f64) -> GridCell {
        let steps = (value / self.size).round();
        let (is_even, inside) = (value.to_bits() & 1 == 0, value.abs() < self.reach);
        let steps_down = inside || (self.is_coarse() && value == self.reach);
        let steps_up = inside || (self.is_coarse() && value == -self.reach);
        let below = if steps_down { self.value(steps - 1.0) } else { value.next_down() };
        let above = if steps_up { self.value(steps + 1.0) } else { value.next_up() };
        GridCell {
            below: if below.is_finite() { below } else { value },
            above: if above.is_finite() { above } else { value },
            owns_lower_border: steps_down || is_even,
            owns_upper_border: !steps_up && is_even,
        }
    }
}

impl GridCell {
    fn border(&self, upper: bool) -> (f64, bool) {
        if upper {
            (self.above, self.owns_upper_border)
        } else {
            (self.below, self.owns_lower_border)
        }
    }
}
