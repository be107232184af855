//! Whether a box may meet any of a set of boxes, in constant time, from a coarse raster.
//!
//! The answer depends on the set, not on its order.

use crate::base::plane::{Bounds, Point};
use std::convert::Infallible;

const MOST_CELLS_ACROSS: usize = 256;

#[derive(Debug)]
pub(crate) struct Occupancy {
    pub extent: Bounds,
    pub across: usize,
    /// The number of occupied cells left of and below each corner of the raster.
    pub sums: Vec<i32>,
    /// The cells to a unit of halved coordinates, whose differences cannot overflow.
    scale: Point,
}

impl Occupancy {
    pub fn from_parts(extent: Bounds, across: usize, sums: Vec<i32>) -> Self {
        let half = extent.max / 2.0 - extent.min / 2.0;
        let scale = Point { x: across as f64 / half.x, y: across as f64 / half.y };
        Self { extent, across, sums, scale }
    }

    pub fn new(boxes: impl Iterator<Item = Bounds> + Clone) -> Self {
        Self::visiting(|visit| boxes.clone().for_each(visit))
    }

    /// The same for the boxes that `scan` visits, each of the two times that it is called.
    #[inline]
    pub fn visiting(scan: impl Fn(&mut dyn FnMut(Bounds))) -> Self {
        let Ok(raster) = Self::scanning::<Infallible>(|visit| {
            scan(visit);
            Ok(())
        });
        raster
    }

    /// The same for a scan that can fail.
    pub fn scanning<E>(scan: impl Fn(&mut dyn FnMut(Bounds)) -> Result<(), E>) -> Result<Self, E> {
        let (mut extent, mut count) = (Bounds::EMPTY, 0usize);
        scan(&mut |bounds| (extent, count) = (extent.union(bounds), count + 1))?;
        let across = (4 * count.isqrt()).clamp(1, MOST_CELLS_ACROSS);
        let mut raster = Self::from_parts(extent, across, vec![0; (across + 2).pow(2)]);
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

    #[inline]
    pub fn may_meet(&self, bounds: &Bounds) -> bool {
        let term = |&(corner, sign): &(usize, i32)| sign * self.sums[corner];
        self.extent.meets(bounds) && self.corners(bounds).iter().map(term).sum::<i32>() > 0
    }

    /// The corners of the cells that `bounds` meets, with the signs of inclusion and exclusion.
    #[inline]
    fn corners(&self, bounds: &Bounds) -> [(usize, i32); 4] {
        // Monotone, which is all that is needed: a cast saturates, and takes NaN to 0.
        let clamp = |place: f64| usize::from(place as u16).min(self.across - 1);
        let cell = |point: Point| {
            let offset = point / 2.0 - self.extent.min / 2.0;
            (clamp(offset.x * self.scale.x), clamp(offset.y * self.scale.y))
        };
        let ((left, low), (right, high)) = (cell(bounds.min), cell(bounds.max));
        let width = self.across + 2;
        let (right, low, high) = (right + 1, low * width, (high + 1) * width);
        [(low + left, 1), (low + right, -1), (high + left, -1), (high + right, 1)]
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
