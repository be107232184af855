//! The way in for two layers that do not fit in memory.

use super::block::Item;
use super::pairs::{BlockPairs, Pairing};
use super::room::{Room, Storage};
use super::stock::{Selection, Stock};
use crate::{Error, Layer, Workers};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Two layers in a temporary file, for a [`SpilledOverlay`](crate::overlay::SpilledOverlay) or for any work
/// on [pairs of features](Self::pair_up).
///
/// Each feature has a *tag*, bytes that come back with it and with every result that it has a part
/// in. A layer may have [`Layer::LIMIT`] features, and any number of vertices.
#[derive(Debug)]
pub struct SpilledLayers {
    stock: Stock,
    counts: [AtomicUsize; 2],
}

impl SpilledLayers {
    /// Two empty layers. All work on them will use these `workers`, and try to stay within
    /// `budget` bytes. No more threads than the workers have should draw results.
    ///
    /// # Errors
    ///
    /// [`Error::Storage`].
    pub fn new(storage: Arc<dyn Storage>, budget: usize, workers: &Workers) -> Result<Self, Error> {
        let stock = Stock::new(&Room::new(storage, budget, workers))?;
        Ok(Self { stock, counts: Default::default() })
    }

    /// Adds features to layer 0 or 1, with a tag for each. Any number of threads may do so at once.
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
        let (mut stocker, mut tags) = (self.stock.small_stocker()?, tags.into_iter());
        for (number, feature) in (first as u32..).zip(features.features()) {
            let item = Item { feature, number, tag: tags.next().expect("a tag for each feature") };
            stocker.add(2 * layer + usize::from(feature.is_empty()), item)?;
        }
        stocker.finish()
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
        BlockPairs::new(&[0, 1].map(|layer| self.groups(layer)), pairing)
    }

    /// The features that are not empty, and those that are.
    pub(crate) fn groups(&self, layer: usize) -> [Selection; 2] {
        [0, 1].map(|is_empty| self.stock.group(2 * layer + is_empty))
    }
}
