//! Which cells of a small square grid a feature covers, and which are near its paths.
//!
//! Cells that come within a margin of a segment are marked. A connected region of the others is
//! wholly inside the feature or wholly outside, and one exact test of a point tells which.
//!
//! Coordinates count the finest cells of a [`Frame`], and are below 2²⁴. Each is made from a
//! difference and a product, so it is right to 10⁻⁸, and the margin is wider by far more than that.

use crate::base::plane::{Bounds, Point};
use crate::ops::relate::{Operand, Windings};

/// The bits of a coordinate, and those that choose among the cells of one [`Square`].
pub(super) const PLACE_BITS: u32 = 24;
pub(super) const SIDE_BITS: u32 = 4;
pub(super) const SIDE: usize = 1 << SIDE_BITS;

/// Covers the rounding of coordinates.
const SLACK: f64 = 1e-3;

/// The column and the row of one of the finest cells.
pub(super) type Place = [u32; 2];

/// A set of the cells of a square: a word for each row, and a bit for each column.
pub(super) type Mask = [u16; SIDE];

/// The map from a box to the finest cells.
#[derive(Debug, Clone, Copy)]
pub(super) struct Frame {
    extent: Bounds,
    scale: f64,
}

impl Frame {
    /// None if the box is so large or small that the map could overflow.
    pub fn new(extent: Bounds) -> Option<Self> {
        let size = extent.max - extent.min;
        let side = size.x.max(size.y);
        let scale = f64::from((1 << PLACE_BITS) - 2) / side;
        (1e-100..1e100).contains(&side).then_some(Self { extent, scale })
    }

    #[inline]
    pub fn place(&self, point: Point) -> Option<Place> {
        let at = self.map(point);
        self.extent.contains(point).then_some([at.x as u32, at.y as u32])
    }

    #[inline]
    fn map(&self, point: Point) -> Point {
        (point - self.extent.min) * self.scale
    }
}

/// [`SIDE`] cells each way. Its own coordinates count those cells.
#[derive(Debug, Clone, Copy)]
pub(super) struct Square {
    frame: Frame,
    corner: Point,
    /// Its cells for each of the finest, which is a power of two.
    density: f64,
}

impl Square {
    /// The one around `place` whose cells are `1 << shift` of the finest wide.
    pub fn around(frame: Frame, place: Place, shift: u32) -> Self {
        let [x, y] = place.map(|it| f64::from(it >> (shift + SIDE_BITS) << (shift + SIDE_BITS)));
        Self { frame, corner: Point { x, y }, density: 1.0 / f64::from(1u32 << shift) }
    }

    /// A length in cells.
    pub fn cells_of(&self, length: f64) -> f64 {
        length * self.frame.scale * self.density
    }

    /// The cells that may have a point of a box.
    pub fn meeting(&self, bounds: &Bounds) -> Mask {
        let mut mask = Mask::default();
        mark_box(&mut mask, &self.local_box(bounds), SLACK * self.density);
        mask
    }

    /// The cells that have no point outside a box.
    pub fn within(&self, bounds: &Bounds) -> Mask {
        let mut mask = Mask::default();
        mark_box(&mut mask, &self.local_box(bounds), -1.0 - SLACK * self.density);
        mask
    }

    /// Whether a box is too narrow to leave a cell free of the paths that it holds.
    pub fn is_small(&self, bounds: &Bounds) -> bool {
        let size = bounds.max - bounds.min;
        self.cells_of(size.x.max(size.y)) < 1.5
    }

    /// Of the cells in `open`: those that are inside the feature, and those that may have a point
    /// within `distance` of its paths. All others are outside it.
    pub fn classify(
        &self,
        feature: Operand<'_>,
        distance: f64,
        open: Mask,
        windings: &mut Windings,
    ) -> [Mask; 2] {
        let margin = self.cells_of(distance) + SLACK * self.density;
        let ends = [-margin - 1.0, SIDE as f64 + margin + 1.0];
        let [min, max] = ends.map(|end| self.world(Point { x: end, y: end }));
        let mut near = Mask::default();
        feature.each_run_near(&Bounds { min, max }, |run| self.mark_run(&mut near, run, margin));

        let (mut inside, mut free) = (Mask::default(), without(open, near));
        near = without(open, free);
        while let Some(row) = free.iter().position(|&cells| cells != 0) {
            let column = free[row].trailing_zeros();
            let region = region_of(row, column, &free);
            free = without(free, region);
            // Far from the origin, a cell may be too small to hold a double.
            let cell = Point { x: f64::from(column), y: row as f64 };
            let centre = self.world(cell + Point { x: 0.5, y: 0.5 });
            let Point { x, y } = self.local(centre);
            let is_in_cell = Point { x: x.floor(), y: y.floor() } == cell;
            match is_in_cell.then(|| feature.covers_once(centre, windings)).flatten() {
                Some(true) => inside = with(inside, region),
                Some(false) => {}
                None => near = with(near, region),
            }
        }
        [inside, near]
    }

    #[inline]
    fn mark_run(&self, mask: &mut Mask, run: &[Point], margin: f64) {
        let is_thin = |Bounds { min, max }: &Bounds| (max.x - min.x).min(max.y - min.y) < 1.0;
        let whole = self.local_box(&Bounds::of(run));
        if is_thin(&whole) {
            return mark_box(mask, &whole, margin);
        }
        for ends in run.windows(2) {
            let [from, to] = [ends[0], ends[1]].map(|end| self.local(end));
            let bounds = Bounds::of_pair([from, to]);
            if is_thin(&bounds) {
                mark_box(mask, &bounds, margin);
                continue;
            }
            let x_at = |y: f64| {
                from.x + (to.x - from.x) * ((y - from.y) / (to.y - from.y)).clamp(0.0, 1.0)
            };
            for row in span(bounds.min.y - margin, bounds.max.y + margin) {
                let [low, high] = [row as f64 - margin, row as f64 + 1.0 + margin].map(x_at);
                mask[row] |= bits(low.min(high) - margin, low.max(high) + margin);
            }
        }
    }

    #[inline]
    fn local(&self, point: Point) -> Point {
        (self.frame.map(point) - self.corner) * self.density
    }

    #[inline]
    fn local_box(&self, bounds: &Bounds) -> Bounds {
        Bounds { min: self.local(bounds.min), max: self.local(bounds.max) }
    }

    fn world(&self, local: Point) -> Point {
        self.frame.extent.min + (local / self.density + self.corner) / self.frame.scale
    }
}

pub(super) fn without(cells: Mask, others: Mask) -> Mask {
    std::array::from_fn(|row| cells[row] & !others[row])
}

fn with(cells: Mask, others: Mask) -> Mask {
    std::array::from_fn(|row| cells[row] | others[row])
}

/// The rows or columns from the one that holds `low` to the one that holds `high`.
#[inline]
fn span(low: f64, high: f64) -> std::ops::Range<usize> {
    // A cast saturates at 0.
    (low as u32 as usize).min(SIDE)..((high + 1.0) as u32 as usize).min(SIDE)
}

#[inline]
fn bits(low: f64, high: f64) -> u16 {
    let columns = span(low, high);
    (((1u32 << columns.end) - 1) >> columns.start << columns.start) as u16
}

#[inline]
fn mark_box(mask: &mut Mask, Bounds { min, max }: &Bounds, margin: f64) {
    let columns = bits(min.x - margin, max.x + margin);
    span(min.y - margin, max.y + margin).for_each(|row| mask[row] |= columns);
}

/// The cells of `free` that one of them is connected to.
fn region_of(row: usize, column: u32, free: &Mask) -> Mask {
    let mut region = Mask::default();
    region[row] = 1 << column;
    loop {
        let grown: Mask = std::array::from_fn(|row| {
            let beside = region[row.saturating_sub(1)] | region[(row + 1).min(SIDE - 1)];
            (region[row] | region[row] << 1 | region[row] >> 1 | beside) & free[row]
        });
        if std::mem::replace(&mut region, grown) == grown {
            return region;
        }
    }
}
