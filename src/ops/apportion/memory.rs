//! Areal interpolation in memory, where terms are grouped by a counting sort.

use super::shares::Apportionment;
use super::terms::{
    ApportionOptions, SOURCES, Share, ShareRule, SortedSum, TARGETS, Term, WEIGHTS, bad_weight,
    weigh,
};
use crate::base::support::{Groups, lock};
use crate::exec::memory::{MemoryFeatures, MemoryTiles};
use crate::{Error, Layer, Overlay, Workers};
use std::sync::Mutex;

/// A term and the share that it becomes, each as it is collected and as it is grouped.
const BYTES_PER_TERM: usize = 2 * size_of::<Term>() + 2 * size_of::<(u32, Share)>();

/// The terms that maps with so many features have at most. The forecast covers them.
fn usual_terms(features: usize, has_weights: bool) -> usize {
    features * if has_weights { 4 } else { 2 }
}

impl Apportionment {
    /// Measures two layers against each other. Each comes in chunks, through which its features
    /// are numbered from 0.
    ///
    /// `weights` are a third layer, and a weight of 0 or more for each feature, which is spread
    /// evenly over it. Shares then follow the weight, and sources must be polygons. A source that
    /// has no weight at all is shared out by area, so that nothing is lost.
    ///
    /// # Errors
    ///
    /// Those of [`Overlay::new`], [`Error::Overflow`] for an area beyond the doubles, and
    /// [`Error::OutOfRange`] unless each feature has one weight, finite and not negative.
    pub fn new(
        sources: Vec<Layer>,
        targets: Vec<Layer>,
        weights: Option<(Vec<Layer>, Vec<f64>)>,
        options: ApportionOptions,
        workers: &Workers,
    ) -> Result<Self, Error> {
        let rule = ShareRule { options, has_weights: weights.is_some() };
        let (weighted, weights) = weights.unwrap_or_default();
        let layers = vec![sources, targets, weighted, Vec::new()];
        let counts: Vec<usize> = layers.iter().map(|it| it.iter().map(Layer::len).sum()).collect();
        if weights.len() != counts[WEIGHTS] {
            return Err(bad_weight());
        }
        let usual = usual_terms(counts.iter().sum(), rule.has_weights);
        let mut terms = collect_terms(rule, layers, usual, workers)?;
        let grouped = |terms: &mut [Vec<Term>; 3], layer: usize| {
            let (terms, mut groups) = (std::mem::take(&mut terms[layer]), Groups::default());
            groups.fill(counts[layer], terms.iter().map(|it| (it.features[layer] as usize, *it)));
            groups
        };
        let (mut sum, mut shares) = (SortedSum::default(), Vec::new());

        let mut groups = grouped(&mut terms, WEIGHTS);
        for (feature, &weight) in weights.iter().enumerate() {
            let weighed = weigh(weight, groups.get(feature), &mut sum)?;
            weighed.for_each(|term| terms[term.layer_after_weights()].push(term));
        }
        groups = grouped(&mut terms, SOURCES);
        for source in 0..counts[SOURCES] {
            shares.extend(rule.share_out(groups.get_mut(source), &mut sum));
        }
        groups = grouped(&mut terms, TARGETS);
        let sized = (0..counts[TARGETS]).filter(|_| options.categories);
        let sizes = sized.map(|target| sum.of(groups.get(target).iter().map(|it| it.size)));
        Ok(Self::of_shares(counts[TARGETS], &shares, sizes.collect()))
    }

    /// About how many bytes the crossings and the shares among the chunks of all layers would take.
    /// [`new`](Self::new) [asks](Workers::with_memory) only for shares beyond those.
    pub fn forecast_memory(chunks: &[&Layer], has_weights: bool) -> usize {
        let terms = usual_terms(chunks.iter().map(|chunk| chunk.len()).sum(), has_weights);
        Overlay::forecast_memory(chunks).saturating_add(terms * BYTES_PER_TERM)
    }
}

/// The terms that each layer gets first. It asks for the memory of all but the `usual` ones.
fn collect_terms(
    rule: ShareRule,
    layers: Vec<Vec<Layer>>,
    usual: usize,
    workers: &Workers,
) -> Result<[Vec<Term>; 3], Error> {
    let layers = MemoryFeatures::of_layers(layers)?.try_into().expect("there are four");
    let all = Mutex::new(<[Vec<Term>; 3]>::default());
    rule.measure::<MemoryTiles>(layers, workers, |terms| {
        let mut all = lock(&all);
        let count = all.iter().map(Vec::len).sum::<usize>() + terms.len();
        // Groups count their items in 32 bits.
        u32::try_from(count).map_err(|_| Error::TooLarge)?;
        workers.reserve(|| count.saturating_sub(usual).min(terms.len()) * BYTES_PER_TERM)?;
        terms.for_each(|term| all[term.first_layer()].push(term));
        Ok(())
    })?;
    Ok(std::mem::take(&mut *lock(&all)))
}
