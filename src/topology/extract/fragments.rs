//! Parts of result rows, on their way from a tile to being assembled.

use super::Row;
use crate::base::plane::{Dimension, Point};

/// A point, a stretch of line, or a stretch of border with the row's area on its left.
#[derive(Debug, Clone, Copy)]
pub(super) struct Fragment {
    pub row: Row,
    pub dimension: Dimension,
    start: u32,
    end: u32,
}

impl Fragment {
    #[inline]
    pub fn of<'a>(&self, points: &'a [Point]) -> &'a [Point] {
        &points[self.start as usize..self.end as usize]
    }
}

#[derive(Debug, Default)]
pub(crate) struct Fragments {
    pub(super) points: Vec<Point>,
    pub(super) list: Vec<Fragment>,
}

/// Says where the fragments of each row go.
pub(crate) trait FragmentSink {
    fn of(&mut self, row: Row) -> &mut Fragments;
}

impl FragmentSink for Fragments {
    fn of(&mut self, _: Row) -> &mut Fragments {
        self
    }
}

impl Fragments {
    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    pub fn memory_size(&self) -> usize {
        self.points.capacity() * size_of::<Point>() + self.list.capacity() * size_of::<Fragment>()
    }

    /// The bytes in use.
    pub fn size(&self) -> usize {
        size_of_val(&self.points[..]) + size_of_val(&self.list[..])
    }

    /// Each run of fragments of one row: the row, and the dimension and the points of each.
    pub fn runs(
        &self,
    ) -> impl Iterator<Item = (Row, impl ExactSizeIterator<Item = (Dimension, &[Point])>)> {
        let runs = self.list.chunk_by(|a, b| a.row == b.row);
        runs.map(|run| (run[0].row, run.iter().map(|it| (it.dimension, it.of(&self.points)))))
    }

    /// Gives other rows to the fragments from number `first` on.
    #[inline]
    pub(super) fn rename(&mut self, first: usize, mut rename: impl FnMut(Row) -> Row) {
        for run in self.list[first..].chunk_by_mut(|a, b| a.row == b.row) {
            let row = rename(run[0].row);
            run.iter_mut().for_each(|fragment| fragment.row = row);
        }
    }

    #[inline]
    pub fn add(&mut self, row: Row, dimension: Dimension, points: impl Iterator<Item = Point>) {
        let start = self.points.len() as u32;
        self.points.extend(points);
        self.list.push(Fragment { row, dimension, start, end: self.points.len() as u32 });
    }

    pub fn clear(&mut self) {
        self.points.clear();
        self.list.clear();
    }

    pub fn append(&mut self, other: &Self) {
        let shift = self.points.len() as u32;
        self.points.extend_from_slice(&other.points);
        self.list.extend(other.list.iter().map(|fragment| Fragment {
            start: fragment.start + shift,
            end: fragment.end + shift,
            ..*fragment
        }));
    }

    #[inline]
    pub fn push(&mut self, row: Row, dimension: Dimension, points: &[Point], forward: bool) {
        let start = self.points.len() as u32;
        self.list.push(Fragment { row, dimension, start, end: start });
        self.copy(points, forward, 0);
    }

    /// Lengthens the last fragment by a line that starts where that ends.
    #[inline]
    pub(super) fn extend(&mut self, points: &[Point], forward: bool) {
        self.copy(points, forward, 1);
    }

    #[inline]
    fn copy(&mut self, points: &[Point], forward: bool, skipped: usize) {
        // The direction is a toss-up, so it is kept out of the branches.
        let (flip, shift) = if forward { (0, 0) } else { (usize::MAX, points.len()) };
        self.points
            .extend((skipped..points.len()).map(|at| points[(at ^ flip).wrapping_add(shift)]));
        let last = self.list.len() - 1;
        self.list[last].end = self.points.len() as u32;
    }
}
