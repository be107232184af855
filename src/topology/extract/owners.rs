//! The features that reach into one tile of an overlay of whole layers.

use super::rule::MOST_LAYERS;
use crate::base::plane::{Dimension, Feature};
use crate::base::support::refill;
use crate::topology::noding::{Labels, Slabs};
use std::ops::Range;

/// What is still known of a feature once its edges are noded.
#[derive(Debug, Clone, Copy)]
pub(crate) struct FeatureRef {
    pub layer: u8,
    pub dimension: Dimension,
    /// No later tile has a part of it.
    pub last_tile: u32,
    /// What rows call it.
    pub number: u32,
}

impl FeatureRef {
    pub const NONE: Self = Self { layer: 0, dimension: Dimension::Point, last_tile: 0, number: 0 };

    #[inline]
    pub fn new(layer: usize, number: u32, feature: Feature<'_>, slabs: &Slabs) -> Self {
        let dimension = feature.dimension().unwrap_or(Dimension::Point);
        let last_tile = slabs.index_of(feature.bounds().max) as u32;
        Self { layer: layer as u8, dimension, last_tile, number }
    }
}

/// A tile's owners, layer after layer.
#[derive(Debug, Default)]
pub(crate) struct TileOwners {
    pub features: Vec<FeatureRef>,
    pub dimensions: Vec<Dimension>,
    /// The first owner of each layer.
    starts: [u32; MOST_LAYERS + 1],
    renumbered: Vec<u32>,
}

impl TileOwners {
    /// Sorts `features`, which are those of the owners in `labels`, and numbers the owners anew.
    pub fn sort(&mut self, features: &[FeatureRef], labels: &mut Labels) {
        self.starts.fill(0);
        features.iter().for_each(|feature| self.starts[usize::from(feature.layer) + 1] += 1);
        (1..=MOST_LAYERS).for_each(|layer| self.starts[layer] += self.starts[layer - 1]);

        let mut next = self.starts;
        refill(&mut self.features, features.len(), FeatureRef::NONE);
        self.renumbered.clear();
        for feature in features {
            let owner = &mut next[usize::from(feature.layer)];
            self.features[*owner as usize] = *feature;
            self.renumbered.push(*owner);
            *owner += 1;
        }
        labels.renumber(&self.renumbered);
        self.dimensions.clear();
        self.dimensions.extend(self.features.iter().map(|feature| feature.dimension));
    }

    pub fn of_layer(&self, layer: usize) -> Range<u32> {
        self.starts[layer]..self.starts[layer + 1]
    }
}
