//! Divides a layer into groups of features that are not noded against each other.
//!
//! The groups shape the rounding, so they depend only on the set of features. A few scans find
//! them, wherever the features are kept.

use super::overlaps::{self, Footprint, Raster, fingerprint};
use crate::base::plane::Bounds;
use crate::exec::features::{FeatureSet, Summaries, Summary};
use crate::index::BoxTree;
use crate::{Error, Feature, Grid, Workers};
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::ControlFlow;

/// What listing the piles takes for each cell of the raster. There are no more features than cells.
const BYTES_PER_CELL: usize = 96;

/// What finding disjoint groups takes for each feature.
const BYTES_PER_FEATURE: usize = 160;

fn footprint(summary: &Summary) -> Footprint {
    Footprint::new(summary.bounds, summary.dimension)
}

fn weighed(features: &impl Summaries, mut raster: Raster) -> Result<Raster, Error> {
    features.summaries(|summary| raster.add(footprint(&summary))).map(|()| raster)
}

/// Whether the boxes of a layer's `count` features lie in piles that cost more to node than all
/// layers' `vertices`.
pub(super) fn may_have_piles(
    layer: &impl Summaries,
    count: usize,
    vertices: usize,
) -> Result<bool, Error> {
    let slots = (layer.budget() / size_of::<u64>()).min(count.next_power_of_two());
    let (_reservation, mut weight) = (layer.reserve(slots * size_of::<u64>())?, 0);
    for raster in Raster::parts(count, slots) {
        let raster = weighed(layer, raster)?;
        if raster.has_piles() {
            layer.summaries(|it| weight += raster.weight(footprint(&it), it.vertices))?;
        }
    }
    Ok(overlaps::outweighs(weight, vertices))
}

/// Groups that have no deep pile. There is one, unless a point is proved to lie inside more
/// features than must fit together.
pub(super) fn shallow_groups<S: FeatureSet>(layer: &S, count: usize) -> Result<Vec<S>, Error> {
    // The layer is taken in parts, by the cells of its raster, so that the piles of each can be listed.
    let cells = (layer.budget() / BYTES_PER_CELL).clamp(1, count.next_power_of_two());
    let _reservation = layer.reserve(cells * BYTES_PER_CELL)?;
    let parts = match cells < count.next_power_of_two() {
        true => layer.divide(|feature| Footprint::of(&feature).slot(count) / cells)?,
        false => vec![layer.clone()],
    };
    let parts = || {
        let rasters = parts.iter().zip(Raster::parts(count, cells));
        rasters.map(|(part, raster)| Ok((part, weighed(part, raster)?)))
    };
    if !are_deep(parts)? {
        return Ok(vec![layer.clone()]);
    }
    layer.regroup(parts().map(|part| {
        let ((part, raster), mut piled) = (part?, Vec::new());
        each_piled(part, &raster, |it| piled.push((fingerprint(&it), Footprint::of(&it))))?;
        piled.sort_unstable_by_key(|entry| entry.0);
        piled.dedup_by_key(|entry| entry.0);
        let groups = raster.groups(piled.iter().map(|entry| entry.1));
        Ok((part.clone(), move |feature: Feature<'_>| {
            raster.pile(Footprint::of(&feature)).map_or(0, |_| {
                let own = fingerprint(&feature);
                groups[piled.partition_point(|entry| entry.0 < own)]
            })
        }))
    }))
}

fn each_piled(
    features: &impl FeatureSet,
    raster: &Raster,
    mut visit: impl FnMut(Feature<'_>),
) -> Result<(), Error> {
    features.features(|item| {
        if raster.pile(Footprint::of(&item.feature)).is_some() {
            visit(item.feature);
        }
        Ok(())
    })
}

fn are_deep<'a, S, P>(parts: impl Fn() -> P) -> Result<bool, Error>
where
    S: FeatureSet + 'a,
    P: Iterator<Item = Result<(&'a S, Raster), Error>>,
{
    let mut first = BTreeMap::new();
    for part in parts() {
        let (part, raster) = part?;
        each_piled(part, &raster, |feature| {
            first.insert(fingerprint(&feature), overlaps::probes(&feature));
            if first.len() > overlaps::PROBES {
                first.pop_last();
            }
        })?;
    }
    let mut depths: Vec<_> = first.into_values().flatten().map(|probe| (probe, 0)).collect();
    let mut deepest = 0;
    for part in parts() {
        let (part, raster) = part?;
        each_piled(part, &raster, |feature| {
            if deepest <= overlaps::FITTING_DEPTH {
                for (probe, depth) in &mut depths {
                    *depth += usize::from(overlaps::is_inside(*probe, &feature));
                    deepest = deepest.max(*depth);
                }
            }
        })?;
    }
    Ok(deepest > overlaps::FITTING_DEPTH)
}

/// Groups in which the boxes of two features meet only if the features are equal.
///
/// From the largest down, each feature goes to the first group where it meets none. That takes a
/// step for each pair of boxes that meet, and gives a map fewer than a dozen groups.
pub(super) fn disjoint_groups<S: FeatureSet>(
    layer: &S,
    count: usize,
    grid: Grid,
    workers: &Workers,
) -> Result<Vec<S>, Error> {
    let key = |feature: &Feature<'_>| {
        let half = feature.bounds().max / 2.0 - feature.bounds().min / 2.0;
        (Reverse(half.x.max(half.y).to_bits()), fingerprint(feature))
    };
    let (_reservation, mut boxes) = (layer.reserve(count * BYTES_PER_FEATURE)?, Vec::new());
    layer.features(|item| {
        boxes.push((key(&item.feature), grid.surround(item.feature.bounds())));
        Ok(())
    })?;
    boxes.sort_unstable_by_key(|entry| entry.0);
    boxes.dedup_by(|next, kept| {
        if next.0 == kept.0 {
            kept.1 = kept.1.union(next.1);
        }
        next.0 == kept.0
    });

    let tree = BoxTree::new(boxes.iter().map(|entry| entry.1));
    // For each group, the last feature that has met one of it.
    let (mut groups, mut met_by) = (Vec::<usize>::with_capacity(boxes.len()), Vec::new());
    for (own, (_, bounds)) in boxes.iter().enumerate() {
        workers.check()?;
        let _ = tree.search(bounds, |other| {
            let other = other as usize;
            if other < own && Bounds::meets(bounds, &boxes[other].1) {
                met_by[groups[other]] = own;
            }
            ControlFlow::<()>::Continue(())
        });
        let free = met_by.iter().position(|&feature| feature != own);
        groups.push(free.unwrap_or(met_by.len()));
        met_by.extend(free.is_none().then_some(own));
    }
    if met_by.len() <= 1 {
        return Ok(vec![layer.clone()]);
    }
    layer.divide(|feature| {
        let own = key(&feature);
        groups[boxes.partition_point(|entry| entry.0 < own)]
    })
}
