//! The rows of a join that are in memory together, and the marks that outlast them.

use crate::input::{Attributes, Chunk, Input};
use planesweep::{IndexedLayer, Layer};
use planesweep_columns::geometry::Fault;
use std::sync::atomic::{AtomicU64, Ordering};

/// The roles of the two sides.
pub(super) const INDEXED: usize = 0;
pub(super) const STREAMED: usize = 1;

/// The indexed side, or a part of it.
pub(super) struct Indexed {
    pub index: IndexedLayer,
    pub attributes: Attributes,
    /// For each row, whether its geometry is NULL.
    pub is_null: Vec<bool>,
    /// The rows' numbers in their side, if this is only a part.
    numbers: Vec<u32>,
}

impl Indexed {
    pub fn new(input: &Input, chunks: Vec<Chunk>, numbers: Vec<u32>) -> Result<Self, Fault> {
        let mut is_null = Vec::new();
        for Chunk { layer, nulls, .. } in &chunks {
            is_null.extend((0..layer.len()).map(|row| nulls.binary_search(&row).is_ok()));
        }
        let (layers, attributes) = input.unpack(chunks);
        Ok(Self { index: IndexedLayer::new(Layer::concat(layers)?), attributes, is_null, numbers })
    }

    pub fn number(&self, row: u32) -> u32 {
        self.numbers.get(row as usize).copied().unwrap_or(row)
    }

    pub fn rows(&self) -> usize {
        self.is_null.len().max(self.numbers.len())
    }

    pub fn memory_size(&self) -> usize {
        self.index.memory_size() + self.attributes.memory_size() + self.is_null.len()
    }
}

/// Some rows of the streamed side.
pub(super) struct Slice {
    pub layer: Layer,
    /// The rows whose geometry is NULL, in order.
    pub nulls: Vec<usize>,
    pub attributes: Attributes,
    /// The rows' numbers in their side, if they may find more partners in another slice.
    pub numbers: Option<Vec<u32>>,
}

impl Slice {
    pub fn new(input: &Input, mut chunk: Option<Chunk>, numbers: Option<Vec<u32>>) -> Self {
        let nulls =
            chunk.as_mut().map(|chunk| std::mem::take(&mut chunk.nulls)).unwrap_or_default();
        let (mut layers, attributes) = input.unpack(chunk.into_iter().collect());
        Self { layer: layers.pop().unwrap_or_default(), nulls, attributes, numbers }
    }
}

/// A bit for each row of a side, or none if nobody will ask.
pub(super) struct Marks(Vec<AtomicU64>);

impl Marks {
    pub fn new(rows: usize) -> Self {
        Self((0..rows.div_ceil(64)).map(|_| AtomicU64::new(0)).collect())
    }

    pub fn set(&self, row: u32) {
        // A store would take the cache line from the other threads, however often it is done.
        if let Some(word) = self.0.get(row as usize / 64).filter(|_| !self.has(row)) {
            word.fetch_or(1 << (row % 64), Ordering::Relaxed);
        }
    }

    pub fn has(&self, row: u32) -> bool {
        self.0[row as usize / 64].load(Ordering::Relaxed) >> (row % 64) & 1 == 1
    }

    pub fn memory_size(&self) -> usize {
        size_of_val(&self.0[..])
    }
}
