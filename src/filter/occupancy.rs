//! Whether a box may meet any of a set of boxes, in constant time, from a coarse raster.
//!
//! The answer depends on the set, not on its order.

use crate::plane::Bounds;
use std::convert::Infallible;

const MOST_CELLS_ACROSS: usize = 256;

#[derive(Debug)]
pub(crate) struct Occupancy {
    pub extent: Bounds,
    pub across: usize,
    /// The number of occupied cells left of and below each corner of the raster.
    pub sums: Vec<i32>,
}

impl Occupancy {
    pub fn new(boxes: impl Iterator<Item = Bounds> + Clone) -> Self {
        let Ok(raster) = Self::scanning::<Infallible>(|visit| {
            boxes.clone().for_each(visit);
            Ok(())
        });
        raster
    }

    /// The same for the boxes that `scan` visits, each of the two times that it is called.
    pub fn scanning<E>(scan: impl Fn(&mut dyn FnMut(Bounds)) -> Result<(), E>) -> Result<Self, E> {
        let (mut extent, mut count) = (Bounds::EMPTY, 0usize);
        scan(&mut |bounds| (extent, count) = (extent.union(bounds), count + 1))?;
        let across = (4 * count.isqrt()).clamp(1, MOST_CELLS_ACROSS);
        let mut raster = Self { extent, across, sums: vec![0; (across + 2).pow(2)] };
        // Signs at the corners sum up to the depth of each cell, which then counts once.
        scan(&mut |bounds| {
            for (corner, sign) in raster.corners(&bounds) {
                raster.sums[corner + across + 3] += sign;
            }
        })?;
        raster.accumulate();
        raster.sums.iter_mut().for_each(|depth| *depth = (*depth).min(1));
        raster.accumulate();
        Ok(raster)
    }

    pub fn may_meet(&self, bounds: &Bounds) -> bool {
        let term = |(corner, sign): (usize, i32)| sign * self.sums[corner];
        self.extent.meets(bounds) && self.corners(bounds).map(term).iter().sum::<i32>() > 0
    }

    /// The corners of the cells that `bounds` meets, with the signs of inclusion and exclusion.
    fn corners(&self, bounds: &Bounds) -> [(usize, i32); 4] {
        let Bounds { min, max } = self.extent;
        // Monotone, which is all that is needed: a cast saturates, and takes NaN to 0.
        let cell = |value: f64, least: f64, most: f64| {
            let share = (value / 2.0 - least / 2.0) / (most / 2.0 - least / 2.0);
            ((share * self.across as f64) as usize).min(self.across - 1)
        };
        let (left, right) =
            (cell(bounds.min.x, min.x, max.x), cell(bounds.max.x, min.x, max.x) + 1);
        let (low, high) = (cell(bounds.min.y, min.y, max.y), cell(bounds.max.y, min.y, max.y) + 1);
        [(left, low, 1), (right, low, -1), (left, high, -1), (right, high, 1)]
            .map(|(column, row, sign)| (row * (self.across + 2) + column, sign))
    }

    fn accumulate(&mut self) {
        let width = self.across + 2;
        for row in 1..width {
            let mut sum = 0;
            for at in row * width..(row + 1) * width {
                sum += self.sums[at];
                self.sums[at] = sum + self.sums[at - width];
            }
        }
    }
}
