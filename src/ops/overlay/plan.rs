//! The planner: from the layers of an overlay to the input of each of its passes.
//!
//! Each of its choices is a function of the set of features, and it only scans and divides those.
//! So it is the same for every executor, and so are the rows.

use super::flatten::flatten;
use super::groups::{disjoint_groups, may_have_piles, shallow_groups};
use super::narrow::{crop_to, narrow};
use super::options::{Constants, OverlayOptions};
use super::schedule::Schedule;
use crate::base::plane::Bounds;
use crate::exec::executor::Crop;
use crate::exec::features::{FeatureSet, Summaries, Totals};
use crate::topology::extract::RowRule;
use crate::{Dimension, Error, Grid, Workers};

/// From this many on, a look at each is worth the start of a thread.
const MANY_FEATURES: usize = 1 << 13;

#[derive(Debug)]
pub(super) struct Plan<S> {
    pub grid: Grid,
    pub schedule: Schedule,
    /// The [sets](Schedule::set_count) of each layer.
    pub sets: Vec<Vec<S>>,
}

/// The work of one pass.
pub(super) struct PassInput<S> {
    pub layers: Vec<(S, Option<Crop>)>,
    pub rule: RowRule,
    pub grid: Grid,
}

impl<S: FeatureSet> Plan<S> {
    pub fn new(
        mut layers: Vec<S>,
        options: &OverlayOptions,
        constants: &Constants,
        workers: &Workers,
    ) -> Result<Self, Error> {
        let (rule, grid) = (options.rule(layers.len())?, options.grid);
        narrow(&mut layers, &rule, grid)?;
        let totals = layers.iter().map(S::totals).collect::<Result<Vec<_>, _>>()?;
        let mut sets = Vec::new();
        if options.fit {
            let piled = piled_layers(&layers, &totals, workers)?;
            for ((layer, own), is_piled) in layers.iter().zip(&totals).zip(piled) {
                let is_piled = is_piled && constants.divides_piles;
                let groups = is_piled.then(|| shallow_groups(layer, own.features)).transpose()?;
                sets.push(groups.unwrap_or_else(|| vec![layer.clone()]));
            }
        } else {
            for (layer, own) in layers.iter().zip(&totals) {
                sets.push(disjoint_groups(layer, own.features, grid, workers)?);
            }
        }
        let schedule = Schedule::new(rule, sets.iter().map(Vec::len).collect())?;
        for (index, layer) in layers.iter().enumerate() {
            if schedule.set_count(index) > sets[index].len() {
                // A line takes nothing from a polygon, and only gives it nodes that make pieces fit.
                let least = match options.fit || !options.keep_geom_type {
                    true => Dimension::Point,
                    false => least_dimension_beside(&layers, index)?,
                };
                sets[index].push(flatten(layer.clone(), least, constants, workers)?);
            }
        }
        Ok(Self { grid, schedule, sets })
    }

    pub fn pass(&self, number: usize) -> Result<PassInput<S>, Error> {
        let ((rule, chosen), grid) = (self.schedule.pass(number), self.grid);
        let mut layers: Vec<S> =
            self.sets.iter().zip(chosen).map(|(sets, at)| sets[at].clone()).collect();
        if self.schedule.passes() > 1 {
            narrow(&mut layers, &rule, grid)?;
        }
        let mut limits = vec![Bounds::EMPTY; layers.len()];
        for layer in (0..layers.len()).filter(|&layer| rule.requires(layer)) {
            limits[layer] = layers[layer].totals()?.bounds;
        }
        let crops = (0..).map(|layer| crop_to(rule.limits_of(layer).map(|it| limits[it]), grid));
        Ok(PassInput { layers: layers.into_iter().zip(crops).collect(), rule, grid })
    }
}

/// Whether each layer [may have piles](may_have_piles).
pub(super) fn piled_layers(
    layers: &[impl Summaries],
    totals: &[Totals],
    workers: &Workers,
) -> Result<Vec<bool>, Error> {
    let vertices = totals.iter().map(|own| own.vertices).sum();
    let large = totals.iter().filter(|own| own.features >= MANY_FEATURES).count();
    let helpers = if large > 1 { workers } else { &workers.alone() };
    let mut answers = vec![Ok(false); layers.len()];
    let jobs = layers.iter().zip(totals).zip(&mut answers);
    helpers.each(jobs, &mut (), |((layer, own), answer), ()| {
        *answer = may_have_piles(layer, own.features, vertices);
    })?;
    answers.into_iter().collect()
}

/// The lowest dimension of a part in the layers other than `layer`.
fn least_dimension_beside(layers: &[impl FeatureSet], layer: usize) -> Result<Dimension, Error> {
    let mut least = Dimension::Area;
    for (_, other) in layers.iter().enumerate().filter(|(index, _)| *index != layer) {
        other.features(|item| {
            least = item.feature.paths().fold(least, |least, path| least.min(path.0.dimension()));
            Ok(())
        })?;
    }
    Ok(least)
}
