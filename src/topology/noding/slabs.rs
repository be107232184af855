//! The division of the plane into [slabs](super::slab): column after column, each from its bottom up.

use super::borders::{self, SlabPlanner};
use super::sample::{NodeSample, sample};
use super::spans::whole_paths;
use super::{Inputs, Slab, Tuning};
use crate::Grid;
use crate::base::plane::{Point, Segment};
use std::ops::Range;

/// The fewest samples on whose word a tile is made.
const LEAST_SAMPLES: usize = 16;

#[derive(Debug, Default)]
pub(crate) struct Slabs {
    slabs: Vec<Slab>,
    /// The right border of each column, and the end of its slabs.
    columns: Vec<(f64, usize)>,
}

impl Slabs {
    /// Those that were planned elsewhere.
    pub fn of(slabs: Vec<Slab>) -> Self {
        let mut all = Self { slabs, columns: Vec::new() };
        all.find_columns();
        all
    }

    pub fn len(&self) -> usize {
        self.slabs.len()
    }

    #[inline]
    pub fn get(&self, index: usize) -> Slab {
        self.slabs[index]
    }

    /// The slab of a point. It does not decrease where neither coordinate does.
    #[inline]
    pub fn index_of(&self, point: Point) -> usize {
        let Range { start, end } = self.column(self.column_of(point.x));
        start + self.slabs[start..end - 1].partition_point(|band| band.top <= point.y)
    }

    /// For each column that a segment reaches: the slabs that it may enter, and those above them.
    #[inline]
    pub(crate) fn reached(&self, segment: Segment) -> impl Iterator<Item = [Range<usize>; 2]> {
        (self.column_of(segment.start.x)..self.column_of(segment.end.x) + 1).map(move |column| {
            let Range { start, end } = self.column(column);
            let level = |band: &Slab| band.sure_level(&segment);
            let first = start + self.slabs[start..end - 1].partition_point(|it| level(it).is_gt());
            let above =
                first + 1 + self.slabs[first + 1..end].partition_point(|it| level(it).is_eq());
            [first..above, above..end]
        })
    }

    /// Chooses borders from a sample of the segments and their crossings.
    pub(crate) fn plan(
        &mut self,
        inputs: &(impl Inputs + ?Sized),
        vertices: usize,
        grid: &Grid,
        tuning: &Tuning,
    ) {
        let paths = || whole_paths(inputs, 0..inputs.len()).map(|span| span.points);
        let planner = SlabPlanner::new(Self::stride(tuning), grid, tuning);
        planner.plan(|stride| sample(paths(), stride), vertices, None, &mut self.slabs);
        self.find_columns();
    }

    /// The same by a given sample of every `stride`-th segment. Tiles are larger if that is coarse.
    pub fn of_sample(
        sample: &[Segment],
        stride: usize,
        nodes: Option<NodeSample>,
        grid: &Grid,
        tuning: &Tuning,
    ) -> Self {
        let tile_vertices = tuning.tile_vertices.max(LEAST_SAMPLES * (stride - 1)).max(1);
        let vertices = sample.len() * stride;
        let resample = |gap| (0..vertices).step_by(gap).map(|at| sample[at / stride]).collect();
        let (mut slabs, tuning) = (Self::default(), Tuning { tile_vertices, ..*tuning });
        let planner = SlabPlanner::new(stride.max(Self::stride(&tuning)), grid, &tuning);
        planner.plan(resample, vertices, nodes, &mut slabs.slabs);
        slabs.find_columns();
        slabs
    }

    /// That of a sample which is fine enough.
    pub fn stride(tuning: &Tuning) -> usize {
        (tuning.tile_vertices / borders::SAMPLES_PER_TILE) | 1
    }

    fn find_columns(&mut self) {
        let tops = self.slabs.iter().zip(1..).filter(|(slab, _)| slab.top.is_infinite());
        self.columns.clear();
        self.columns.extend(tops.map(|(slab, end)| (slab.right, end)));
    }

    #[inline]
    fn column_of(&self, x: f64) -> usize {
        self.columns.partition_point(|&(right, _)| right <= x)
    }

    #[inline]
    fn column(&self, column: usize) -> Range<usize> {
        column.checked_sub(1).map_or(0, |before| self.columns[before].1)..self.columns[column].1
    }
}
