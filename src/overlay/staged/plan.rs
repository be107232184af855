//! The choices of [`overlay::plan`](crate::overlay::plan), made from a summary of each feature.

use crate::filter::{Occupancy, each_box, has_runs};
use crate::noding::{Slabs, Tuning, sample_from};
use crate::overlay::OverlayOptions;
use crate::overlay::crop::{crop, sticks_out};
use crate::overlay::piles::{self, Footprint, Raster};
use crate::plane::{Bounds, Segment};
use crate::spill::{Cursor, Put};
use crate::{Dimension, Feature, Grid, Layer};

/// A station gets this many slabs or more, if the input is large enough to sample so finely.
const SLABS_PER_STATION: usize = 4;

pub(super) struct Summary<'a> {
    bounds: Bounds,
    dimension: Option<Dimension>,
    vertices: usize,
    /// The boxes of a long line's runs.
    runs: &'a [u8],
    /// Some of its segments.
    sample: Cursor<'a>,
}

impl Summary<'_> {
    /// `hash` says where the sample starts, so that small features are in it by their share.
    pub fn write(
        side: usize,
        feature: Feature<'_>,
        hash: usize,
        tuning: &Tuning,
        out: &mut Vec<u8>,
    ) {
        out.push(side as u8);
        out.put_bounds(&feature.bounds());
        out.put_dimension(feature.dimension());
        out.put_len(feature.vertex_count());
        if has_runs(feature.dimension(), feature.vertex_count()) {
            let mut runs = Vec::new();
            each_box(feature, |bounds| runs.put_bounds(&bounds));
            out.put_bytes(&runs);
        }
        let (paths, stride) = (feature.paths().map(|(_, path)| path), Slabs::stride(tuning));
        sample_from(paths, hash % stride, stride).iter().for_each(|it| out.put_segment(it));
    }

    /// Visits what [`each_box`] does.
    fn boxes(&self, mut visit: impl FnMut(Bounds)) {
        let mut runs = Cursor(self.runs);
        if runs.is_empty() {
            visit(self.bounds);
        }
        while !runs.is_empty() {
            visit(runs.bounds());
        }
    }
}

/// What is left of one side's features, if not all of them are wanted.
pub(super) struct Filter {
    other: Occupancy,
    window: Bounds,
}

impl Filter {
    pub fn read(record: &[u8]) -> [Option<Self>; 2] {
        let mut record = Cursor(record);
        [(); 2].map(|()| {
            let is_there = record.u8() != 0;
            is_there.then(|| {
                let (extent, across, mut sums) = (record.bounds(), record.len(), Vec::new());
                record.list(&mut sums, |sum| sum.u32().cast_signed());
                Self { other: Occupancy::from_parts(extent, across, sums), window: record.bounds() }
            })
        })
    }

    /// What of a feature can reach the result. That may be put in `spare`.
    pub fn apply<'a>(
        &self,
        feature: Feature<'a>,
        grid: &Grid,
        spare: &'a mut Layer,
    ) -> Option<Feature<'a>> {
        self.other.may_meet(&grid.snap_bounds(feature.bounds())).then_some(())?;
        if !sticks_out(feature, &self.window) {
            return Some(feature);
        }
        spare.clear();
        let index = crop(feature, &self.window, spare);
        Some(spare.feature(index))
    }
}

/// The record of the filters, and the slabs. None if a side may have deep piles.
pub(super) fn plan(
    records: &[&[u8]],
    stations: usize,
    options: &OverlayOptions,
    tuning: &Tuning,
) -> Option<(Vec<u8>, Slabs)> {
    let mut sides = [Vec::new(), Vec::new()];
    for record in records {
        let mut record = Cursor(record);
        let (side, bounds, dimension) = (record.u8(), record.bounds(), record.dimension());
        let vertices = record.len();
        let runs = if has_runs(dimension, vertices) { record.bytes() } else { &[] };
        let summary = Summary { bounds, dimension, vertices, runs, sample: record };
        sides[usize::from(side)].push(summary);
    }
    let filters = narrow(&mut sides, options);
    let vertices = sides.iter().flatten().map(|summary| summary.vertices).sum();
    if sides.iter().any(|side| piles::outweighs(pile_weight(side), vertices)) {
        return None;
    }

    let mut sample: Vec<Segment> = Vec::new();
    for Summary { sample: record, .. } in sides.iter_mut().flatten() {
        while !record.is_empty() {
            sample.push(record.segment());
        }
    }
    let tile_vertices = tuning.tile_vertices.min(vertices / stations / SLABS_PER_STATION);
    let finer = Tuning { tile_vertices, ..*tuning };
    Some((filters, Slabs::of_sample(&sample, Slabs::stride(tuning), None, &options.grid, &finer)))
}

/// Drops the features that cannot reach the result, and gives the record of the filters.
fn narrow(sides: &mut [Vec<Summary<'_>>; 2], options: &OverlayOptions) -> Vec<u8> {
    let bounds = |summary: &Summary<'_>| options.grid.snap_bounds(summary.bounds);
    let others = [0, 1].map(|side| {
        (!options.how.regions().keeps_rest(side)).then(|| {
            let other = Occupancy::visiting(|visit| {
                for summary in &sides[1 - side] {
                    summary.boxes(|bounds| visit(options.grid.snap_bounds(bounds)));
                }
            });
            sides[side].retain(|summary| other.may_meet(&bounds(summary)));
            other
        })
    });
    let mut record = Vec::new();
    for (side, other) in others.iter().enumerate() {
        record.push(other.is_some().into());
        if let Some(Occupancy { extent, across, sums, .. }) = other {
            record.put_bounds(extent);
            record.put_len(*across);
            record.put_len(sums.len());
            sums.iter().for_each(|sum| record.put_u32(sum.cast_unsigned()));
            let all = sides[1 - side].iter().map(|it| it.bounds).fold(Bounds::EMPTY, Bounds::union);
            record.put_bounds(&options.grid.surround(all));
        }
    }
    record
}

fn pile_weight(side: &[Summary<'_>]) -> u128 {
    let footprint = |summary: &Summary<'_>| Footprint::new(summary.bounds, summary.dimension);
    let weigh = |mut raster: Raster| {
        side.iter().for_each(|summary| raster.add(footprint(summary)));
        side.iter().map(|it| raster.weight(footprint(it), it.vertices)).sum::<u128>()
    };
    Raster::parts(side.len(), usize::MAX).map(weigh).sum()
}
