//! Gives each spilled feature a vertex wherever another one meets it.
//!
//! That is an overlay of all of them with nothing, whose pieces fit.

use crate::base::support::lock;
use crate::exec::codec::{Cursor, TaggedFeature, Tags};
use crate::exec::spill::{FeatureStore, Selection, SpilledLayers};
use crate::ops::coverage::{has_only_polygons, is_on_grid};
use crate::ops::overlay::SpilledOverlay;
use crate::{Error, Grid, How, Layer, OverlayOptions, Workspace};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Valid polygons, numbered through all layers. The tag of each is its record in the input.
pub(super) struct NodedLayers {
    pub features: Selection,
    /// The first number of each layer, and the end of the last.
    pub starts: Vec<u32>,
    /// Whether each number has a feature. One without area has none.
    pub has_area: Vec<bool>,
}

/// The input's geometry stays in the tags only if it `keeps_input`.
pub(super) fn node(
    layers: &SpilledLayers,
    count: usize,
    grid: Grid,
    keeps_input: bool,
) -> Result<NodedLayers, Error> {
    let mut starts = vec![0];
    for layer in 0..count {
        let end = starts[layer] as usize + layers.count(layer);
        starts.push(if end > Layer::LIMIT { return Err(Error::TooLarge) } else { end as u32 });
    }
    let run = |all, rounding| overlay(all, starts.clone(), rounding, grid);
    let (mut all, is_input_on_grid) = concatenate(layers, &starts, grid, keeps_input)?;
    // As in memory, a layer that is on the grid already is not snap rounded again.
    if grid.is_coarse() && is_input_on_grid {
        if let (exact, true) = run(all, Grid::default())? {
            return Ok(exact);
        }
        all = concatenate(layers, &starts, grid, keeps_input)?.0;
    }
    Ok(run(all, grid)?.0)
}

/// All features as the first of two layers, and whether they are on the grid.
fn concatenate(
    layers: &SpilledLayers,
    starts: &[u32],
    grid: Grid,
    keeps_input: bool,
) -> Result<(SpilledLayers, bool), Error> {
    let (all, is_on) =
        (SpilledLayers::within(layers.groups(0)[0].context())?, AtomicBool::new(true));
    let mut nothing = Layer::new();
    nothing.push_paths([]);
    for (layer, start) in starts[..starts.len() - 1].iter().enumerate() {
        let [filled, _] = layers.groups(layer);
        filled.context().in_parallel(filled.blocks().len(), |blocks| {
            for block in blocks {
                let (mut features, mut tags, mut record) =
                    (Layer::new(), Tags::default(), Vec::new());
                filled.scan(block..block + 1, |TaggedFeature { feature, number, tag }| {
                    if !has_only_polygons(&feature) {
                        return Err(Error::NotPolygons { feature: (start + number) as usize });
                    }
                    is_on.fetch_and(is_on_grid(feature.vertices(), grid), Relaxed);
                    let kept = if keeps_input { feature } else { nothing.feature(0) };
                    record.clear();
                    TaggedFeature { feature: kept, number: start + number, tag }.write(&mut record);
                    tags.push(&record);
                    features.push_feature(feature)
                })?;
                all.push(0, &features, tags.iter())?;
            }
            Ok(())
        })?;
    }
    Ok((all, is_on.into_inner()))
}

/// Also says whether the result is on `grid`.
fn overlay(
    all: SpilledLayers,
    starts: Vec<u32>,
    rounding: Grid,
    grid: Grid,
) -> Result<(NodedLayers, bool), Error> {
    let context = all.groups(0)[0].context().clone();
    let options =
        OverlayOptions { how: How::Difference, grid: rounding, ..OverlayOptions::default() };
    let (overlay, store) =
        (SpilledOverlay::in_one_pass(all, options)?, FeatureStore::new(&context)?);
    let has_area = Mutex::new(vec![false; starts[starts.len() - 1] as usize]);
    let is_on = AtomicBool::new(true);
    context.in_parallel(context.workers.threads(), |_| {
        let (mut workspace, mut writer) = (Workspace::default(), store.small_writer()?);
        while let Some((pieces, tags)) = overlay.next(&mut workspace)? {
            context.workers.report((overlay.progress() * 1000.0) as usize, 1000);
            for (feature, place) in pieces.geometry.features().zip(pieces.left.iter().flatten()) {
                let tag = tags[0].get(*place as usize);
                let number = Cursor(tag).u32();
                lock(&has_area)[number as usize] = true;
                is_on.fetch_and(is_on_grid(feature.vertices(), grid), Relaxed);
                writer.add(0, TaggedFeature { feature, number, tag })?;
            }
        }
        writer.finish()
    })?;
    let has_area = std::mem::take(&mut *lock(&has_area));
    Ok((NodedLayers { features: store.group(0), starts, has_area }, is_on.into_inner()))
}
