//! Answers most point queries on an area in constant time, from a coarse raster.
//!
//! A connected region of cells that the box of no segment meets is wholly inside or wholly outside.
//! The first query that falls there finds out which, for all of them. The map from points to cells
//! is monotone in each coordinate, and that is all that this needs: rounding does no harm.

use super::runs::each_run;
use crate::base::plane::{Bounds, Feature, Point};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

const CELLS_A_VERTEX: usize = 16;
const MOST_CELLS: usize = 1 << 22;

/// Long slanted segments mark the same strips again and again: past this, the raster is given up.
const MARKS_A_STRIP: usize = 64;

/// The cells of a row that share a word. Each has a bit in both halves, and none is set until the
/// cell is known. A set of cells times one of the states below gives their bits.
const STRIP: usize = u32::BITS as usize;
const OUTSIDE: u64 = 1;
const INSIDE: u64 = 1 << STRIP;
const MIXED: u64 = OUTSIDE | INSIDE;

#[derive(Debug)]
pub(super) struct Raster {
    origin: Point,
    /// Cells for each unit of length.
    scale: Point,
    /// The strips of a row.
    across: usize,
    rows: usize,
    strips: Box<[AtomicU64]>,
}

/// A cell of a raster.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Spot<'a> {
    strip: &'a AtomicU64,
    place: usize,
}

impl Spot<'_> {
    /// Whether the area covers it, if that is known yet. It has no branch to wait for.
    #[inline]
    pub fn is_inside(self) -> Option<bool> {
        let state = (self.strip.load(Relaxed) >> self.place) & MIXED;
        [None, Some(false), Some(true), None][(state | state >> (STRIP - 1)) as usize % 4]
    }
}

impl Raster {
    /// The bytes of the raster of a feature of so many vertices.
    pub fn memory_size(vertices: usize) -> usize {
        let (across, rows) = Self::shape(vertices);
        across * rows * size_of::<AtomicU64>()
    }

    fn shape(vertices: usize) -> (usize, usize) {
        let cells = vertices.saturating_mul(CELLS_A_VERTEX).clamp(STRIP, MOST_CELLS);
        let across = cells.isqrt().div_ceil(STRIP);
        (across, cells / (across * STRIP))
    }

    pub fn new(feature: Feature<'_>) -> Self {
        let (Bounds { min, max }, vertices) = (feature.bounds(), feature.vertices());
        let (across, rows) = Self::shape(vertices.len());
        let size = max - min;
        let scale = Point { x: (across * STRIP) as f64 / size.x, y: rows as f64 / size.y };
        let raster = Self { origin: min, scale, across, rows, strips: Box::default() };
        let (mut mixed, mut marks) = (vec![0; across * rows], 0);
        let marking = each_run(feature, |run| {
            let mut from = raster.cell(vertices[run.first as usize]);
            for index in run.segments() {
                let to = raster.cell(run.ends(index, vertices)[1]);
                let (left, right) = (from.0.min(to.0), from.0.max(to.0));
                let (low, high) = (from.1.min(to.1), from.1.max(to.1));
                for strip in left / STRIP..right / STRIP + 1 {
                    let before = left.saturating_sub(strip * STRIP);
                    let after = (strip * STRIP + STRIP - 1).saturating_sub(right);
                    let cells = (u32::MAX << before) & (u32::MAX >> after);
                    (low..high + 1).for_each(|row| mixed[row * across + strip] |= cells);
                    marks += high - low + 1;
                }
                (from, marks) = (to, marks - 1);
            }
            super::stop_if(marks > MARKS_A_STRIP * mixed.len())
        });
        if marking.is_break() {
            mixed.fill(u32::MAX);
        }
        let strips = mixed.into_iter().map(|cells| AtomicU64::new(u64::from(cells) * MIXED));
        Self { strips: strips.collect(), ..raster }
    }

    /// The cell of a point in the feature's box. Finding it does not read it.
    #[inline]
    pub fn spot(&self, point: Point) -> Spot<'_> {
        let (column, row) = self.cell(point);
        Spot { strip: &self.strips[row * self.across + column / STRIP], place: column % STRIP }
    }

    /// Whether the area covers `point`. Where the raster cannot tell, it asks `exactly`.
    #[inline]
    pub fn covers(&self, point: Point, exactly: impl FnOnce() -> Option<bool>) -> Option<bool> {
        if let known @ Some(_) = self.spot(point).is_inside() {
            return known;
        }
        let (is_inside, (column, row)) = (exactly()?, self.cell(point));
        let (strip, cell) = (row * self.across + column / STRIP, 1 << (column % STRIP));
        if self.unknown(strip) & cell != 0 {
            self.flood((strip, cell), if is_inside { INSIDE } else { OUTSIDE });
        }
        Some(is_inside)
    }

    /// Fills the unknown region around some cells of a strip. Threads that race set the same bits.
    #[cold]
    fn flood(&self, seed: (usize, u32), state: u64) {
        let mut seeds = vec![seed];
        while let Some((strip, cells)) = seeds.pop() {
            let filled = spread(cells, self.unknown(strip));
            self.strips[strip].fetch_or(u64::from(filled) * state, Relaxed);
            let column = strip % self.across;
            let neighbours = [
                (strip >= self.across, strip.wrapping_sub(self.across), filled),
                (strip + self.across < self.strips.len(), strip + self.across, filled),
                (column > 0, strip.wrapping_sub(1), filled << (STRIP - 1)),
                (column + 1 < self.across, strip + 1, filled >> (STRIP - 1)),
            ];
            for (exists, strip, cells) in neighbours {
                if exists && self.unknown(strip) & cells != 0 {
                    seeds.push((strip, cells));
                }
            }
        }
    }

    #[inline]
    fn unknown(&self, strip: usize) -> u32 {
        let bits = self.strips[strip].load(Relaxed);
        !(bits | bits >> STRIP) as u32
    }

    /// Monotone in the feature's box, even if `scale` overflowed: a cast saturates, and takes NaN to 0.
    #[inline]
    fn cell(&self, point: Point) -> (usize, usize) {
        let at = point - self.origin;
        let index = |place: f64, count: usize| (place as u32 as usize).min(count - 1);
        (index(at.x * self.scale.x, self.across * STRIP), index(at.y * self.scale.y, self.rows))
    }
}

/// The stretches of ones in `free` that hold a one of `seeds`. A carry runs to the end of each.
fn spread(seeds: u32, free: u32) -> u32 {
    let upwards = |seeds: u32, free: u32| free & (seeds | (free ^ free.wrapping_add(seeds & free)));
    upwards(seeds, free) | upwards(seeds.reverse_bits(), free.reverse_bits()).reverse_bits()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Layer;
    use crate::ops::relate::{shape::Shape, windings::Windings};
    use crate::testing::each_seed;
    use std::f64::consts::TAU;

    #[test]
    fn a_flood_crosses_strips_and_stops_at_the_border() {
        each_seed(20, |random| {
            let (corners, petals) = (random.u32(100..3000), f64::from(random.u8(..7)));
            let corner = |step: u32| {
                let angle = TAU * f64::from(step) / f64::from(corners);
                Point { x: angle.cos(), y: angle.sin() } * (3.0 + (petals * angle).cos())
            };
            let mut layer = Layer::new();
            layer.push_with(|it| it.shell((0..corners).chain([0]).map(corner))).unwrap();
            let (flower, mut inside_tests) = (layer.feature(0), 0);
            let (raster, shape) = (Raster::new(flower), Shape::new(flower.into(), 0));
            for _ in 0..3000 {
                let point = Point { x: random.f64() - 0.5, y: random.f64() - 0.5 } * 8.0;
                if flower.bounds().contains(point) {
                    let expected = shape.covers(point, &mut Windings::default());
                    let exactly = || {
                        inside_tests += usize::from(point.x.hypot(point.y) < 1.0);
                        expected
                    };
                    assert_eq!(raster.covers(point, exactly), expected);
                }
            }
            assert!(inside_tests <= 1);
        });
    }

    #[test]
    fn seeds_spread_as_they_do_step_by_step() {
        each_seed(2000, |random| {
            let mut any = || random.u32(..);
            let (seeds, free) = (any() & any() & any(), any() | any() | any());
            let step = |cells: u32, _| (cells | cells << 1 | cells >> 1) & free;
            assert_eq!(spread(seeds, free), (0..STRIP).fold(seeds & free, step));
        });
    }
}
