//! Answers most point queries on an area in constant time, from a coarse raster.
//!
//! A connected region of cells that the box of no segment meets is wholly inside or wholly outside.
//! The first query that falls there finds out which, for all of them. The map from points to cells
//! is monotone in each coordinate, and that is all that this needs: rounding does no harm.

use super::runs::each_run;
use crate::plane::{Bounds, Feature, Point};
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

const MOST_CELLS_ACROSS: usize = 1024;

/// Long slanted segments mark the same cells again and again: past this, the raster is given up.
const MARKS_A_CELL: usize = 16;

const UNKNOWN: u8 = 0;
const OUTSIDE: u8 = 1;
const INSIDE: u8 = 2;
const MIXED: u8 = 3;

#[derive(Debug)]
pub(super) struct Raster {
    origin: Point,
    /// Cells for each unit of length.
    scale: Point,
    across: usize,
    cells: Box<[AtomicU8]>,
}

impl Raster {
    /// The bytes of the raster of a feature of so many vertices.
    pub fn memory_size(vertices: usize) -> usize {
        Self::across(vertices).pow(2)
    }

    fn across(vertices: usize) -> usize {
        (3 * vertices.isqrt()).clamp(1, MOST_CELLS_ACROSS)
    }

    pub fn new(feature: Feature<'_>) -> Self {
        let (Bounds { min, max }, vertices) = (feature.bounds(), feature.vertices());
        let across = Self::across(vertices.len());
        let scale =
            Point { x: across as f64 / (max.x - min.x), y: across as f64 / (max.y - min.y) };
        let raster = Self { origin: min, scale, across, cells: Box::default() };
        let (mut cells, mut marks) = (vec![UNKNOWN; across * across], 0);
        let marking = each_run(feature, |run| {
            for index in run.segments() {
                let [(x0, y0), (x1, y1)] = run.ends(index, vertices).map(|end| raster.cell(end));
                for row in y0.min(y1)..=y0.max(y1) {
                    cells[row * across..][x0.min(x1)..=x0.max(x1)].fill(MIXED);
                }
                marks += (x0.abs_diff(x1) + 1) * (y0.abs_diff(y1) + 1) - 1;
            }
            super::stop_if(marks > MARKS_A_CELL * cells.len())
        });
        if marking == ControlFlow::Break(()) {
            cells.fill(MIXED);
        }
        Self { cells: cells.into_iter().map(AtomicU8::new).collect(), ..raster }
    }

    /// Whether the area covers `point`, if that is known yet. It has no branch to wait for.
    #[inline]
    pub fn glance(&self, point: Point) -> Option<bool> {
        let (column, row) = self.cell(point);
        [None, Some(false), Some(true), None][usize::from(self.row(row)[column].load(Relaxed) % 4)]
    }

    /// Whether the area covers `point`. Where the raster cannot tell, it asks `exactly`.
    #[inline]
    pub fn covers(&self, point: Point, exactly: impl FnOnce() -> Option<bool>) -> Option<bool> {
        if let known @ Some(_) = self.glance(point) {
            return known;
        }
        let (is_inside, cell) = (exactly()?, self.cell(point));
        if self.row(cell.1)[cell.0].load(Relaxed) == UNKNOWN {
            self.flood(cell, if is_inside { INSIDE } else { OUTSIDE });
        }
        Some(is_inside)
    }

    /// Fills the unknown region around a cell, row by row. Threads that race store the same value.
    #[cold]
    fn flood(&self, seed: (usize, usize), state: u8) {
        let is_unknown = |cell: &AtomicU8| cell.load(Relaxed) == UNKNOWN;
        let mut seeds = vec![seed];
        while let Some((column, row)) = seeds.pop() {
            let cells = self.row(row);
            if !is_unknown(&cells[column]) {
                continue;
            }
            let start =
                cells[..column].iter().rposition(|it| !is_unknown(it)).map_or(0, |at| at + 1);
            let end = column + cells[column..].iter().take_while(|it| is_unknown(it)).count();
            cells[start..end].iter().for_each(|cell| cell.store(state, Relaxed));
            for next in [row.wrapping_sub(1), row + 1].into_iter().filter(|&it| it < self.across) {
                let mut is_in_stretch = false;
                for (column, cell) in (start..).zip(&self.row(next)[start..end]) {
                    if !std::mem::replace(&mut is_in_stretch, is_unknown(cell)) && is_in_stretch {
                        seeds.push((column, next));
                    }
                }
            }
        }
    }

    #[inline]
    fn row(&self, row: usize) -> &[AtomicU8] {
        &self.cells[row * self.across..][..self.across]
    }

    /// Monotone in the feature's box, even if `scale` overflowed: a cast saturates, and takes NaN to 0.
    #[inline]
    fn cell(&self, point: Point) -> (usize, usize) {
        let (at, last) = (point - self.origin, self.across - 1);
        let index = |place: f64| (place as u32 as usize).min(last);
        (index(at.x * self.scale.x), index(at.y * self.scale.y))
    }
}
