//! Leaves out what cannot reach the result: all that lies beyond a layer which every row must have.

use crate::base::plane::{Bounds, Point};
use crate::exec::executor::Crop;
use crate::exec::features::Summaries;
use crate::index::Occupancy;
use crate::ops::crop::{crop, sticks_out};
use crate::topology::extract::RowRule;
use crate::{Error, Grid};
use std::sync::Arc;

/// Drops features by their boxes. Gives the raster of each layer by which it has dropped others.
pub(super) fn narrow(
    layers: &mut [impl Summaries],
    rule: &RowRule,
    grid: Grid,
) -> Result<Vec<Option<Arc<Occupancy>>>, Error> {
    let mut rasters = vec![None; layers.len()];
    for limit in (0..layers.len()).rev().filter(|&layer| rule.requires(layer)) {
        let raster = Arc::new(Occupancy::scanning(|visit| {
            layers[limit].boxes(|bounds| visit(grid.snap_bounds(bounds)))
        })?);
        for (_, other) in layers.iter_mut().enumerate().filter(|(layer, _)| *layer != limit) {
            let raster = raster.clone();
            other.retain(move |bounds| may_meet(&raster, bounds, grid));
        }
        rasters[limit] = Some(raster);
    }
    Ok(rasters)
}

#[inline]
pub(super) fn may_meet(raster: &Occupancy, feature: &Bounds, grid: Grid) -> bool {
    raster.may_meet(&grid.snap_bounds(*feature))
}

/// Crops features to what the boxes of some layers have in common, if there are any.
pub(super) fn crop_to(limits: impl Iterator<Item = Bounds>, grid: Grid) -> Option<Crop> {
    let window = limits.map(|bounds| grid.surround(bounds)).reduce(|a, b| Bounds {
        min: Point { x: a.min.x.max(b.min.x), y: a.min.y.max(b.min.y) },
        max: Point { x: a.max.x.min(b.max.x), y: a.max.y.min(b.max.y) },
    })?;
    Some(Box::new(move |feature, out| {
        sticks_out(feature, &window).then(|| crop(feature, &window, out))
    }))
}
