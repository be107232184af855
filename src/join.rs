//! The features of a layer that stand in some relation to a given one.

use crate::filter::BoxTree;
use crate::{Feature, Layer};
use std::ops::ControlFlow;

/// A layer with an index of its features' boxes.
#[derive(Debug)]
pub struct IndexedLayer {
    layer: Layer,
    tree: BoxTree,
}

impl IndexedLayer {
    /// Indexes a layer in O(n log n) time.
    pub fn new(layer: Layer) -> Self {
        Self { tree: BoxTree::new(layer.features().map(|feature| feature.bounds())), layer }
    }

    /// Reports the features whose boxes meet that of `probe`.
    pub fn near(&self, probe: Feature<'_>, mut report: impl FnMut(u32)) {
        let _ = self.tree.search(&probe.bounds(), |index| {
            if self.layer.feature(index as usize).bounds().meets(&probe.bounds()) {
                report(index);
            }
            ControlFlow::<()>::Continue(())
        });
    }

    /// The bytes allocated.
    pub fn memory_size(&self) -> usize {
        self.layer.memory_size() + self.tree.memory_size()
    }
}
