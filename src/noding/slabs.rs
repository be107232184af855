//! The division of the plane into vertical slabs, and of the input among them.
//!
//! A slab is a stretch of the sweep. It holds every segment that reaches into it, whole, so it
//! knows everything below each of its points, and can count windings without its neighbours.

use super::sample::{forecast_nodes, sample};
use super::{Inputs, Tuning};
use crate::Grid;
use crate::plane::{Feature, Point, Role, Segment};
use crate::spill::{Cursor, Put};
use std::ops::Range;

const SAMPLES_PER_TILE: usize = 128;

/// The fewest samples on whose word a tile is made.
const LEAST_SAMPLES: usize = 16;

/// Copies cost more than a tile that outgrows the cache. So only one of this many times the usual
/// size may have [`Tuning::most_copies`], and a smaller one its share of those.
const LARGE_TILE: f64 = 10.0;

/// [`Tuning::most_copies`] for a tile that has reached [`Tuning::most_vertices`].
const COPIES_IF_FULL: f64 = 4.0;

/// The points from `left` up to, but without, `right`.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Slab {
    pub left: f64,
    pub right: f64,
}

impl Slab {
    #[inline]
    pub fn contains(&self, point: Point) -> bool {
        (self.left <= point.x) & (point.x < self.right)
    }

    /// Whether the segment between two points reaches into the slab.
    #[inline]
    pub fn meets(&self, a: Point, b: Point) -> bool {
        ((self.left <= a.x) | (self.left <= b.x)) & ((a.x < self.right) | (b.x < self.right))
    }
}

/// Consecutive vertices of one input path.
#[derive(Debug, Clone, Copy)]
pub(super) struct Span<'a> {
    pub points: &'a [Point],
    pub role: Role,
    pub owner: u32,
    /// Together with `input`, these two tell polygons and paths from their neighbours.
    pub part: u32,
    pub path: u32,
    pub input: u32,
}

pub(super) fn vertex_count(inputs: &(impl Inputs + ?Sized)) -> usize {
    (0..inputs.len()).map(|index| inputs.get(index).1.vertex_count()).sum()
}

pub(super) fn whole_paths(
    inputs: &(impl Inputs + ?Sized),
    range: Range<usize>,
) -> impl Iterator<Item = Span<'_>> {
    range.flat_map(|index| {
        let (owner, feature) = inputs.get(index);
        paths_of(feature, owner, index as u32)
    })
}

fn paths_of(feature: Feature<'_>, owner: u32, input: u32) -> impl Iterator<Item = Span<'_>> {
    let mut part = 0;
    feature.paths().zip(0..).map(move |((role, points), path)| {
        part += u32::from(role != Role::Hole);
        Span { points, role, owner, part, path, input }
    })
}

#[derive(Debug, Default)]
pub(crate) struct Slabs {
    borders: Vec<f64>,
}

impl Slabs {
    pub fn len(&self) -> usize {
        self.borders.len() + 1
    }

    pub fn index_of(&self, x: f64) -> usize {
        self.borders.partition_point(|&border| border <= x)
    }

    pub fn get(&self, index: usize) -> Slab {
        Slab {
            left: index.checked_sub(1).map_or(f64::NEG_INFINITY, |before| self.borders[before]),
            right: self.borders.get(index).copied().unwrap_or(f64::INFINITY),
        }
    }

    /// Chooses borders from a sample of the segments and their crossings, where they cut few. No
    /// cell of `grid` is cut, so a vertex stays in its slab when it is snapped.
    pub(super) fn plan(
        &mut self,
        inputs: &(impl Inputs + ?Sized),
        vertices: usize,
        grid: &Grid,
        tuning: &Tuning,
    ) {
        let stride = Self::stride(tuning);
        let paths = || whole_paths(inputs, 0..inputs.len()).map(|span| span.points);
        self.plan_by(|stride| sample(paths(), stride), stride, vertices, grid, tuning);
    }

    /// The same by a given sample of every `stride`-th segment. Tiles are larger if that is coarse.
    pub fn of_sample(sample: &[Segment], stride: usize, grid: &Grid, tuning: &Tuning) -> Self {
        let tile_vertices = tuning.tile_vertices.max(LEAST_SAMPLES * (stride - 1)).max(1);
        let vertices = sample.len() * stride;
        let resample = |gap| (0..vertices).step_by(gap).map(|at| sample[at / stride]).collect();
        let (mut slabs, tuning) = (Self::default(), Tuning { tile_vertices, ..*tuning });
        // The forecast of crossings takes memory by the fineness of the sample.
        slabs.plan_by(resample, stride.max(Self::stride(&tuning)), vertices, grid, &tuning);
        slabs
    }

    /// That of a sample which is fine enough.
    pub fn stride(tuning: &Tuning) -> usize {
        (tuning.tile_vertices / SAMPLES_PER_TILE) | 1
    }

    pub(super) fn write(&self, out: &mut Vec<u8>) {
        out.put_len(self.borders.len());
        self.borders.iter().for_each(|&border| out.put_f64(border));
    }

    pub(super) fn read(record: &mut Cursor<'_>) -> Self {
        let mut slabs = Self::default();
        record.list(&mut slabs.borders, Cursor::f64);
        slabs
    }

    /// Given a way to sample with any stride, and the stride to plan by.
    fn plan_by(
        &mut self,
        sample: impl Fn(usize) -> Vec<Segment>,
        stride: usize,
        vertices: usize,
        grid: &Grid,
        tuning: &Tuning,
    ) {
        self.borders.clear();
        let per_tile = tuning.tile_vertices.div_ceil(stride);
        let must_fit = tuning.most_vertices < usize::MAX;
        let nodes = forecast_nodes(&sample, vertices, stride, per_tile, must_fit);
        if vertices + nodes.len() * stride < 2 * tuning.tile_vertices {
            return;
        }
        let segments = sample(stride);
        let sorted = |x: fn(&Segment) -> f64| {
            let mut all: Vec<f64> = segments.iter().map(x).chain(nodes.iter().copied()).collect();
            all.sort_unstable_by(f64::total_cmp);
            all
        };
        let (starts, ends) = (sorted(|segment| segment.start.x), sorted(|segment| segment.end.x));
        let mut dealt = 0;
        for (rank, &x) in starts.iter().enumerate() {
            let Some(border) = (rank >= dealt + per_tile).then(|| grid.cell_start(x)).flatten()
            else {
                continue;
            };
            let started = starts.partition_point(|&start| start < border);
            let cut = started - ends.partition_point(|&end| end < border);
            let smaller_side = started.saturating_sub(dealt).min(starts.len() - started);
            let is_full = (started.saturating_sub(dealt) + cut) * stride >= tuning.most_vertices;
            let size = (started.saturating_sub(dealt) as f64 / per_tile as f64).min(LARGE_TILE);
            let most_copies = (tuning.most_copies * (size / LARGE_TILE)).max(if is_full {
                COPIES_IF_FULL
            } else {
                0.0
            });
            if 2 * smaller_side >= per_tile && cut as f64 <= most_copies * smaller_side as f64 {
                self.borders.push(border);
                dealt = started;
            }
        }
    }

    /// A feature's spans with their slabs, sorted by those.
    pub(super) fn spans_of<'a>(&self, feature: Feature<'a>) -> Vec<(usize, Span<'a>)> {
        let mut spans = Vec::new();
        for path in paths_of(feature, 0, 0) {
            self.deal_path(path, |slab, span| spans.push((slab, span)));
        }
        spans.sort_by_key(|&(slab, _)| slab);
        spans
    }

    /// Gives each slab that a path reaches the spans that do.
    pub(super) fn deal_path<'a>(&self, path: Span<'a>, mut take: impl FnMut(usize, Span<'a>)) {
        let mut give = |slab: usize, range: Range<usize>| {
            take(slab, Span { points: &path.points[range], ..path });
        };
        let (mut current, mut first, mut next) = (self.index_of(path.points[0].x), 0, 1);
        loop {
            let slab = self.get(current);
            let Some(inside) = path.points[next..].iter().position(|&at| !slab.contains(at)) else {
                return give(current, first..path.points.len());
            };
            let exit = next + inside;
            give(current, first..exit + 1);
            loop {
                current = if path.points[exit].x < slab.left { current - 1 } else { current + 1 };
                if self.get(current).contains(path.points[exit]) {
                    break;
                }
                give(current, exit - 1..exit + 1);
            }
            (first, next) = (exit - 1, exit + 1);
        }
    }
}
