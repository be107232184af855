//! From features to their arrangement: node, link and wind each tile, stitch.

use super::Arrangement;
use super::stitch::stitch;
use super::tile_dcel::{TileDcel, TileDcelBuilder};
use crate::base::plane::{Point, PointExt, Role};
use crate::exec::memory::{Noded, Noder};
use crate::topology::noding::{NodingScratch, Rounding, Tuning, forecast_crossings};
use crate::{Error, Feature, Grid, Layer, Workers};
use std::sync::LazyLock;

/// The peak while an arrangement is built.
const BYTES_PER_VERTEX: usize = 100;
const BYTES_PER_CROSSING: usize = 500;

impl Arrangement {
    /// The arrangement of `features`, which are numbered from 0.
    ///
    /// It takes O((n + k) log n) time for n segments with k crossing points, and the time to list
    /// the polygons that cover each face.
    ///
    /// # Errors
    ///
    /// [`Error::TooLarge`] and [`Error::Cancelled`].
    pub fn new<'a>(
        features: impl IntoIterator<Item = Feature<'a>>,
        workers: &Workers,
    ) -> Result<Self, Error> {
        Self::tuned(features, Tuning::default(), workers)
    }

    /// The same, snap rounded to a grid.
    pub(crate) fn on_grid<'a>(
        features: impl IntoIterator<Item = Feature<'a>>,
        grid: Grid,
        workers: &Workers,
    ) -> Result<Self, Error> {
        Self::build(features, grid, Tuning::default(), workers)
    }

    pub(super) fn tuned<'a>(
        features: impl IntoIterator<Item = Feature<'a>>,
        tuning: Tuning,
        workers: &Workers,
    ) -> Result<Self, Error> {
        Self::build(features, Grid::default(), tuning, workers)
    }

    fn build<'a>(
        features: impl IntoIterator<Item = Feature<'a>>,
        grid: Grid,
        tuning: Tuning,
        workers: &Workers,
    ) -> Result<Self, Error> {
        let inputs: Vec<(u32, Feature<'a>)> = (0..).zip(features).collect();
        let vertices: usize = inputs.iter().map(|(_, feature)| feature.vertex_count()).sum();
        if vertices.max(inputs.len()) > Layer::LIMIT {
            return Err(Error::TooLarge);
        }
        workers.reserve(|| {
            let paths = inputs.iter().flat_map(|(_, feature)| feature.paths()).map(|it| it.1);
            let crossings = forecast_crossings(paths, vertices).saturating_mul(BYTES_PER_CROSSING);
            crossings.saturating_add(vertices.saturating_mul(BYTES_PER_VERTEX))
        })?;
        // Tiles are stitched side by side, so there are no bands.
        let (mut noded, tuning) = (Noded::default(), Tuning { block_tiles: 0, ..tuning });
        Noder {
            rounding: Rounding::to(grid),
            tuning,
            workers,
            scratch: &mut NodingScratch::default(),
        }
        .node(&inputs[..], &mut noded)?;

        // Only a line that ends on itself or on another part of its feature needs this list.
        let ends = LazyLock::new(|| line_ends(&inputs));
        let is_end = |point: Point| ends.binary_search_by(|end| end.order(point)).is_ok();
        let mut dcels: Vec<TileDcel> = noded.tiles.iter().map(|_| TileDcel::default()).collect();
        let jobs = noded.tiles.into_iter().zip(&mut dcels);
        workers.each(jobs, &mut TileDcelBuilder::default(), |(tile, dcel), builder| {
            *dcel = builder.build(&tile, &tuning, is_end);
        })?;
        Ok(Self { feature_count: inputs.len(), ..stitch(dcels, workers)? })
    }
}

fn line_ends(inputs: &[(u32, Feature<'_>)]) -> Vec<Point> {
    let paths = inputs.iter().flat_map(|(_, feature)| feature.paths());
    let lines = paths.filter(|(role, _)| *role == Role::Line);
    let mut ends: Vec<Point> =
        lines.flat_map(|(_, line)| [line[0], line[line.len() - 1]]).collect();
    ends.sort_unstable_by(|a, b| a.order(*b));
    ends
}
