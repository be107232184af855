//! Fragments of rows that have a feature of each of any number of layers.

use super::{Fragments, Row};
use std::collections::HashMap;

/// Gives equal pairs one number, counting from 0.
#[derive(Debug, Default)]
pub(super) struct PairNumbers {
    pairs: Vec<Row>,
    numbers: HashMap<Row, u32>,
}

impl PairNumbers {
    pub fn number(&mut self, pair: Row) -> u32 {
        *self.numbers.entry(pair).or_insert_with(|| {
            self.pairs.push(pair);
            self.pairs.len() as u32 - 1
        })
    }

    pub fn pairs(&self) -> &[Row] {
        &self.pairs
    }
}

/// Names a list of features by one [`Row`]: its last feature on the right, and a number for all
/// others on the left. With two layers that number is the first feature, and nothing is stored.
#[derive(Debug, Default)]
pub(crate) struct RowKeys(PairNumbers);

impl RowKeys {
    /// Of two features or more, any of which may be `NONE`.
    #[inline]
    pub fn key(&mut self, mut features: impl Iterator<Item = u32>) -> Row {
        let [left, right] = [(); 2].map(|()| features.next().expect("there are two layers"));
        features.fold(Row { left, right }, |row, right| Row { left: self.0.number(row), right })
    }

    /// Fills `features`, which has a place for each layer, with those that have this key.
    #[inline]
    pub fn features(&self, mut key: Row, features: &mut [u32]) {
        for feature in features[2..].iter_mut().rev() {
            (*feature, key) = (key.right, self.0.pairs[key.left as usize]);
        }
        (features[0], features[1]) = (key.left, key.right);
    }
}

/// What executors carry from a tile to a sink.
#[derive(Debug, Default)]
pub(crate) struct RowBatch {
    pub fragments: Fragments,
    pub keys: RowKeys,
}

impl RowBatch {
    pub fn clear(&mut self) {
        self.fragments.clear();
        self.keys = RowKeys::default();
    }

    pub fn memory_size(&self) -> usize {
        self.fragments.memory_size() + 4 * size_of_val(self.keys.0.pairs())
    }

    /// Both are of an overlay of so many layers.
    pub fn append(&mut self, other: &Self, layers: usize) {
        let first = self.fragments.list.len();
        self.fragments.append(&other.fragments);
        if layers > 2 {
            let mut features = vec![0; layers];
            self.fragments.rename(first, |key| {
                other.keys.features(key, &mut features);
                self.keys.key(features.iter().copied())
            });
        }
    }
}
