//! The way in for layers that do not fit in memory.

use super::pairs::{BlockPairs, Pairing, Windows};
use super::store::{FeatureStore, Selection};
use crate::exec::codec::TaggedFeature;
use crate::exec::context::{SpillContext, Storage};
use crate::{Error, Layer, Workers};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Layers in a temporary file, for a [`SpilledOverlay`](crate::engine::SpilledOverlay) or for any work
/// on [pairs of features](Self::pair_up).
///
/// Each feature has a *tag*, bytes that come back with it and with every result that it has a part
/// in. A layer may have [`Layer::LIMIT`] features, and any number of vertices.
#[derive(Debug)]
pub struct SpilledLayers {
    store: FeatureStore,
    counts: Vec<AtomicUsize>,
}

impl SpilledLayers {
    /// Two empty layers. All work on them will use these `workers`, and try to stay within
    /// `budget` bytes. No more threads than the workers have should draw results.
    ///
    /// # Errors
    ///
    /// [`Error::Storage`].
    pub fn new(storage: Arc<dyn Storage>, budget: usize, workers: &Workers) -> Result<Self, Error> {
        Self::with_count(2, storage, budget, workers)
    }

    /// The same with `count` layers, and at least two.
    ///
    /// # Errors
    ///
    /// [`Error::Storage`].
    pub fn with_count(
        count: usize,
        storage: Arc<dyn Storage>,
        budget: usize,
        workers: &Workers,
    ) -> Result<Self, Error> {
        let store = FeatureStore::new(&SpillContext::new(storage, budget, workers))?;
        Ok(Self { store, counts: (0..count.max(2)).map(|_| AtomicUsize::new(0)).collect() })
    }

    /// Two empty layers that share the budget of other work.
    pub(crate) fn within(context: &SpillContext) -> Result<Self, Error> {
        Ok(Self { store: FeatureStore::new(context)?, counts: vec![0.into(), 0.into()] })
    }

    pub(crate) fn layer_count(&self) -> usize {
        self.counts.len()
    }

    /// The features of each layer that are not empty.
    pub(crate) fn into_sets(self) -> Vec<Selection> {
        (0..self.counts.len()).map(|layer| self.groups(layer)[0].clone()).collect()
    }

    /// Adds features to a layer, with a tag for each. Any number of threads may do so at once.
    /// Features are numbered from 0, in the order of the calls.
    ///
    /// # Errors
    ///
    /// [`Error::Storage`] and [`Error::TooLarge`].
    ///
    /// # Panics
    ///
    /// If there is no such layer, or a tag is missing or has 4 GiB.
    pub fn push<'a>(
        &self,
        layer: usize,
        features: &Layer,
        tags: impl IntoIterator<Item = &'a [u8]>,
    ) -> Result<(), Error> {
        let first = self.counts[layer].fetch_add(features.len(), Ordering::Relaxed);
        if first + features.len() > Layer::LIMIT {
            return Err(Error::TooLarge);
        }
        let (mut writer, mut tags) = (self.store.small_writer()?, tags.into_iter());
        for (number, feature) in (first as u32..).zip(features.features()) {
            let item = TaggedFeature {
                feature,
                number,
                tag: tags.next().expect("a tag for each feature"),
            };
            writer.add(2 * layer + usize::from(feature.is_empty()), item)?;
        }
        writer.finish()
    }

    /// The number of features in a layer.
    pub fn count(&self, layer: usize) -> usize {
        self.counts[layer].load(Ordering::Relaxed)
    }

    /// All features of a layer, each in one first block.
    pub fn features(&self, layer: usize) -> BlockPairs {
        BlockPairs::singles(&self.groups(layer))
    }

    /// The same for the empty features alone.
    pub fn empty_features(&self, layer: usize) -> BlockPairs {
        BlockPairs::singles(&self.groups(layer)[1..])
    }

    /// Divides the features by place, so that each wanted pair is in exactly one pair of blocks.
    /// Only the two largest features must fit in memory.
    ///
    /// # Errors
    ///
    /// [`Error::Storage`] and [`Error::Cancelled`].
    pub fn pair_up(&self, pairing: Pairing) -> Result<BlockPairs, Error> {
        BlockPairs::new(&[0, 1].map(|layer| self.groups(layer)), pairing, [None; 2])
    }

    /// The same for [`Pairing::Between`], where a layer may have [`Windows`] in place of its boxes,
    /// as in a join by distance. The window of an empty feature is not asked for.
    ///
    /// # Errors
    ///
    /// Those of `windows`, [`Error::Storage`] and [`Error::Cancelled`].
    pub fn pair_up_by(&self, windows: [Option<Windows<'_>>; 2]) -> Result<BlockPairs, Error> {
        BlockPairs::new(&[0, 1].map(|layer| self.groups(layer)), Pairing::Between, windows)
    }

    /// The features that are not empty, and those that are.
    pub(crate) fn groups(&self, layer: usize) -> [Selection; 2] {
        [0, 1].map(|is_empty| self.store.group(2 * layer + is_empty))
    }
}
