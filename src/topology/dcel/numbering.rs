//! Gives equal points one number, counting from 0.

use crate::base::plane::{Point, PointExt};
use crate::base::support::Table;

#[derive(Debug, Default)]
pub(crate) struct Numbering {
    points: Vec<Point>,
    table: Table,
}

impl Numbering {
    /// Forgets all points, and makes room for at most `capacity`.
    pub fn reset(&mut self, capacity: usize) {
        self.points.clear();
        self.table.reset(capacity);
    }

    pub fn len(&self) -> usize {
        self.points.len()
    }

    #[inline]
    pub fn point(&self, number: u32) -> Point {
        self.points[number as usize]
    }

    #[inline]
    pub fn number(&mut self, point: Point) -> u32 {
        let new = self.points.len();
        let known = self.table.find_or_insert(point.hash(), new, |at| self.points[at] == point);
        known.unwrap_or_else(|| {
            self.points.push(point);
            new
        }) as u32
    }
}
