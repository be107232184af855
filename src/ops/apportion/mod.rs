//! Areal interpolation: moves the values of one layer's features to those of another.
//!
//! One overlay measures what each source shares with each target. Every sum adds its terms in the
//! order of their values, so results have the same bits for any order of the features.
//!
//! It takes the time of that overlay, and of one or two more for the options.

#[cfg(test)]
mod tests;

use crate::base::support::Groups;
use crate::ops::overlay::{Measured, measure_overlay};
use crate::{Error, How, Layer, OverlayOptions, Workers};

/// What an [`Apportionment`] computes.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ApportionOptions {
    /// Whether the shares of a source that meets any target add up to 1, as by default. If not,
    /// the part outside the targets is lost.
    pub conserve: bool,
    /// Whether [`Apportionment::categorical`] will be called, which needs the size of each target.
    pub categories: bool,
    /// A layer in chunks, and a weight of 0 or more for each feature, which is spread evenly over
    /// it. Shares then follow the weight, and sources must be polygons.
    pub weights: Option<(Vec<Layer>, Vec<f64>)>,
}

impl Default for ApportionOptions {
    fn default() -> Self {
        Self { conserve: true, categories: false, weights: None }
    }
}

/// The shares of sources in target polygons: by area, or by length for lines, or by number for
/// points. A value is asked for by the number of its source, and one that is `None` is left out.
///
/// ```
/// use geo_types::Rect;
/// use planesweep::{ApportionOptions, Apportionment, Layer, Workers};
///
/// let (mut counties, mut districts) = (Layer::new(), Layer::new());
/// counties.push(&Rect::new((0.0, 0.0), (4.0, 1.0)))?;
/// districts.push(&Rect::new((0.0, 0.0), (1.0, 1.0)))?;
/// districts.push(&Rect::new((1.0, 0.0), (4.0, 1.0)))?;
///
/// let (options, workers) = (ApportionOptions::default(), Workers::default());
/// let shares = Apportionment::new(vec![counties], vec![districts], options, &workers)?;
/// assert_eq!(shares.extensive(1, |_| Some(1000.0)), 750.0);
/// # Ok::<(), planesweep::Error>(())
/// ```
#[derive(Debug)]
pub struct Apportionment {
    by_target: Groups<Share>,
    /// The area or weight of each target, if categories are wanted.
    sizes: Vec<f64>,
    pairs: usize,
}

/// What a source has in a target.
#[derive(Debug, Clone, Copy, Default)]
struct Share {
    source: u32,
    /// Their common measure or weight.
    size: f64,
    /// Its part of the source.
    fraction: f64,
}

impl Apportionment {
    /// Measures two layers against each other. Each comes in chunks, through which its features
    /// are numbered from 0.
    ///
    /// With weights, a source that has none at all is shared out by area, so that nothing is lost.
    ///
    /// # Errors
    ///
    /// Those of [`Overlay::new`](crate::Overlay::new), [`Error::Overflow`] for an area beyond the
    /// doubles, and [`Error::OutOfRange`] unless each feature has one weight, finite and not negative.
    pub fn new(
        sources: Vec<Layer>,
        targets: Vec<Layer>,
        ApportionOptions { conserve, categories, weights }: ApportionOptions,
        workers: &Workers,
    ) -> Result<Self, Error> {
        let (source_count, target_count) = (count(&sources), count(&targets));
        let weights = weights.map(|it| Density::new(it, workers)).transpose()?;
        let sizes = match &weights {
            _ if !categories => Vec::new(),
            Some(weights) => weights.within(&targets, workers)?,
            None => own_measures(&targets, workers)?,
        };
        let mut weighed = Vec::new();
        let mut source_weights = vec![0.0; source_count];
        if let Some(weights) = &weights {
            weighed = weights.shared(&sources, &targets, workers)?;
            source_weights = match conserve {
                true => totals(source_count, &weighed),
                false => weights.within(&sources, workers)?,
            };
        }
        let own = (!conserve).then(|| own_measures(&sources, workers)).transpose()?;
        let mut measured = measure_overlay([sources, targets], OverlayOptions::default(), workers)?;
        let source_measures = own.unwrap_or_else(|| totals(source_count, &measured));

        let has_weight = |row: &Measured<2>| source_weights[row.features[0] as usize] > 0.0;
        weighed.retain(has_weight);
        measured.retain(|row| !has_weight(row));
        let share = |&Measured { features: [source, target], measure }: &Measured<2>,
                     totals: &[f64],
                     counts| {
            let size = if counts { measure } else { 0.0 };
            (target as usize, Share { source, size, fraction: measure / totals[source as usize] })
        };
        let pairs = weighed.len() + measured.len();
        workers.reserve(|| pairs * size_of::<Share>())?;
        let by_weight = weighed.iter().map(|row| share(row, &source_weights, true));
        let by_measure = measured.iter().map(|row| share(row, &source_measures, weights.is_none()));
        let mut by_target = Groups::default();
        by_target.fill(target_count, by_weight.chain(by_measure));
        Ok(Self { by_target, sizes, pairs })
    }

    /// A target's part of a count, such as people.
    ///
    /// # Panics
    ///
    /// Like the other methods, if there is no such target.
    pub fn extensive(&self, target: usize, value: impl Fn(u32) -> Option<f64>) -> f64 {
        let shares = self.by_target.get(target).iter();
        sum(shares.filter_map(|it| Some(value(it.source)? * it.fraction)))
    }

    /// The mean of a rate, such as income, over the part of a target that has one.
    pub fn intensive(&self, target: usize, value: impl Fn(u32) -> Option<f64>) -> Option<f64> {
        let shares = self.by_target.get(target).iter().filter(|it| it.size > 0.0);
        let known = Vec::from_iter(shares.filter_map(|it| Some((value(it.source)?, it.size))));
        let total = sum(known.iter().map(|&(_, size)| size));
        (total > 0.0).then(|| sum(known.iter().map(|(value, size)| value * (size / total))))
    }

    /// The part of a target that each category takes, in the order of the categories.
    ///
    /// # Panics
    ///
    /// Unless the options have asked for [categories](ApportionOptions::categories).
    pub fn categorical<K: Ord + Clone>(
        &self,
        target: usize,
        category: impl Fn(u32) -> Option<K>,
    ) -> Vec<(K, f64)> {
        let shares = self.by_target.get(target).iter().filter(|it| it.size > 0.0);
        let mut known =
            Vec::from_iter(shares.filter_map(|it| Some((category(it.source)?, it.size))));
        known.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        let part = |same: &[(K, f64)]| sum(same.iter().map(|it| it.1)) / self.sizes[target];
        known.chunk_by(|a, b| a.0 == b.0).map(|same| (same[0].0.clone(), part(same))).collect()
    }

    /// The number of shares in all.
    pub fn pairs(&self) -> usize {
        self.pairs
    }

    /// About the bytes allocated.
    pub fn memory_size(&self) -> usize {
        self.pairs * size_of::<Share>() + size_of_val(&self.sizes[..])
    }
}

/// A layer whose features each spread a weight evenly.
struct Density {
    layer: Vec<Layer>,
    weights: Vec<f64>,
    measures: Vec<f64>,
}

impl Density {
    fn new((layer, weights): (Vec<Layer>, Vec<f64>), workers: &Workers) -> Result<Self, Error> {
        if weights.len() != count(&layer) || !weights.iter().all(|it| it.is_finite() && *it >= 0.0)
        {
            let fault = "each feature of the weights needs one finite number, 0 or more";
            return Err(Error::OutOfRange(fault.into()));
        }
        Ok(Self { measures: own_measures(&layer, workers)?, layer, weights })
    }

    /// The weight on so much of a feature.
    fn weight(&self, feature: u32, measure: f64) -> f64 {
        let whole = self.measures[feature as usize];
        self.weights[feature as usize] * (measure / whole.max(measure))
    }

    /// The weight inside each feature of a layer.
    fn within(&self, layer: &[Layer], workers: &Workers) -> Result<Vec<f64>, Error> {
        let layers = [layer.to_vec(), self.layer.clone()];
        let mut rows = measure_overlay(layers, OverlayOptions::default(), workers)?;
        rows.iter_mut().for_each(|row| row.measure = self.weight(row.features[1], row.measure));
        Ok(totals(count(layer), &rows))
    }

    /// The weight that each source shares with each target.
    fn shared(
        &self,
        sources: &[Layer],
        targets: &[Layer],
        workers: &Workers,
    ) -> Result<Vec<Measured<2>>, Error> {
        let layers = [sources.to_vec(), targets.to_vec(), self.layer.clone()];
        let mut rows = measure_overlay(layers, OverlayOptions::default(), workers)?;
        rows.sort_unstable_by_key(|row| row.features);
        let pairs = rows.chunk_by(|a, b| a.features[..2] == b.features[..2]).map(|same| Measured {
            features: [same[0].features[0], same[0].features[1]],
            measure: sum(same.iter().map(|row| self.weight(row.features[2], row.measure))),
        });
        Ok(pairs.collect())
    }
}

fn count(layer: &[Layer]) -> usize {
    layer.iter().map(Layer::len).sum()
}

/// That of each feature as an overlay reads it, which for an invalid one is not that of its rings.
fn own_measures(layer: &[Layer], workers: &Workers) -> Result<Vec<f64>, Error> {
    let options = OverlayOptions { how: How::Difference, ..OverlayOptions::default() };
    Ok(totals(count(layer), &measure_overlay([layer.to_vec(), Vec::new()], options, workers)?))
}

/// The sum of the rows of each feature of the first layer.
fn totals(count: usize, rows: &[Measured<2>]) -> Vec<f64> {
    let mut terms = Groups::default();
    terms.fill(count, rows.iter().map(|row| (row.features[0] as usize, row.measure)));
    (0..count).map(|feature| sum_in_place(terms.get_mut(feature))).collect()
}

fn sum(terms: impl Iterator<Item = f64>) -> f64 {
    sum_in_place(&mut Vec::from_iter(terms))
}

fn sum_in_place(terms: &mut [f64]) -> f64 {
    terms.sort_unstable_by(f64::total_cmp);
    terms.iter().fold(0.0, |sum, term| sum + term)
}
