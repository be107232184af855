//! Flattens a piled layer cell by cell, so that it need not fit in memory.
//!
//! The cells shape the rounding. They depend only on the set of features, so they are the same in
//! memory and in files. What is left of all cells is flattened again, as long as that halves it.

use super::options::Constants;
use super::overlaps::fingerprint;
use super::workspace::OverlayScratch;
use crate::base::plane::Bounds;
use crate::exec::features::{AddFeature, FeatureSet, Summaries};
use crate::{Dimension, Error, Feature, Layer, Workers};

/// So many features make one cell, however large they are. Fewer would not count as a pile.
const LEAST_FEATURES: usize = 32;

/// The halvings by place. Further ones go by hash, so that no input can make them many.
const MOST_HALVINGS: u32 = 32;

/// Features with the same union and, as a rule, no deep pile. Parts below the dimension `least` are
/// left out.
pub(super) fn flatten<S: FeatureSet>(
    mut set: S,
    least: Dimension,
    constants: &Constants,
    workers: &Workers,
) -> Result<S, Error> {
    let work = |cell: Layer, workers: &Workers, add: AddFeature<'_>| {
        flatten_cell(without_parts_below(least, cell)?, workers, add)
    };
    let mut before = usize::MAX;
    loop {
        let census = Census::of(&set)?;
        if census.is_cell(constants) {
            return set.replace_parts(std::iter::once(Ok(set.clone())), workers, work);
        }
        if census.vertices > before / 2 {
            return Ok(set);
        }
        let mut waiting = vec![(set.clone(), census, 0)];
        let cells = std::iter::from_fn(|| next_cell(&mut waiting, constants).transpose());
        (set, before) = (set.replace_parts(cells, workers, work)?, census.vertices);
    }
}

fn next_cell<S: FeatureSet>(
    waiting: &mut Vec<(S, Census, u32)>,
    constants: &Constants,
) -> Result<Option<S>, Error> {
    while let Some((set, census, halvings)) = waiting.pop() {
        if census.is_cell(constants) {
            return Ok(Some(set));
        }
        for half in set.divide(|feature| census.is_second(feature, halvings).into())? {
            match Census::of(&half)? {
                // Nothing parts copies of one feature.
                own if own.features == census.features => return Ok(Some(set)),
                own if own.features > 0 => waiting.push((half, own, halvings + 1)),
                _ => {}
            }
        }
    }
    Ok(None)
}

fn without_parts_below(least: Dimension, cell: Layer) -> Result<Layer, Error> {
    if least == Dimension::Point {
        return Ok(cell);
    }
    let (mut kept, parts) = (Layer::new(), cell.features().flat_map(|feature| feature.split()));
    parts.filter(|it| it.dimension() >= Some(least)).try_for_each(|it| kept.push_feature(it))?;
    Ok(kept)
}

/// Adds features that have the same union as a cell.
fn flatten_cell(cell: Layer, workers: &Workers, add: AddFeature<'_>) -> Result<(), Error> {
    let flat = OverlayScratch::default().flatten(cell.features(), workers)?;
    let layers = flat.unwrap_or_else(|| vec![cell]);
    layers.iter().flat_map(Layer::features).filter(|it| !it.is_empty()).try_for_each(add)
}

#[derive(Clone, Copy)]
struct Census {
    features: usize,
    vertices: usize,
    centres: Bounds,
}

impl Census {
    fn of(set: &impl Summaries) -> Result<Self, Error> {
        let mut census = Self { features: 0, vertices: 0, centres: Bounds::EMPTY };
        set.summaries(|summary| {
            census.features += 1;
            census.vertices += summary.vertices;
            census.centres = census.centres.with(summary.bounds.centre());
        })?;
        Ok(census)
    }

    fn is_cell(&self, constants: &Constants) -> bool {
        self.vertices <= constants.cell_vertices || self.features <= LEAST_FEATURES
    }

    fn is_second(&self, feature: Feature<'_>, halvings: u32) -> bool {
        let (Bounds { min, max }, centre) = (self.centres, feature.bounds().centre());
        if min == max || halvings >= MOST_HALVINGS {
            return fingerprint(&feature).rotate_left(halvings) >> 63 == 1;
        }
        let (least, most, own) = match max.x - min.x > max.y - min.y {
            true => (min.x, max.x, centre.x),
            false => (min.y, max.y, centre.y),
        };
        own == most || own > least.midpoint(most)
    }
}
