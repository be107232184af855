//! Keeps the indexes of constant arguments from batch to batch, and shares them among partitions.
//!
//! A function is not told which query calls it, so a constant is known by its value, and the least
//! recently used ones make room.

use datafusion::common::ScalarValue;
use planesweep::{Feature, Prepared};
use std::convert::Infallible;
use std::sync::{Arc, Mutex, PoisonError};

const MOST_CONSTANTS: usize = 16;

/// The newest constant stays even if it is larger.
const MOST_BYTES: usize = 64 << 20;

pub(super) struct Constants<T = Prepared> {
    /// The most recently used comes last.
    entries: Mutex<Vec<Entry<T>>>,
}

struct Entry<T> {
    value: ScalarValue,
    prepared: Arc<T>,
    /// The size of both.
    bytes: usize,
}

impl<T> Default for Constants<T> {
    fn default() -> Self {
        Self { entries: Mutex::default() }
    }
}

impl Constants {
    /// The index of `feature`, which is what `value` decodes to.
    pub fn prepared(&self, value: &ScalarValue, feature: Feature<'_>) -> Arc<Prepared> {
        // In a native encoding, one value is a line or a multipoint as its field says.
        if value.data_type().is_nested() {
            return Arc::new(Prepared::new(feature));
        }
        let Ok(prepared) = self.get_or_prepare(value, || {
            let prepared = Prepared::new(feature);
            let bytes = prepared.memory_size();
            Ok::<_, Infallible>((prepared, bytes))
        });
        prepared
    }
}

impl<T> Constants<T> {
    /// What is kept for `value`. If nothing is, `prepare` makes it and gives its size in bytes.
    pub fn get_or_prepare<E>(
        &self,
        value: &ScalarValue,
        prepare: impl FnOnce() -> Result<(T, usize), E>,
    ) -> Result<Arc<T>, E> {
        let mut entries = self.entries.lock().unwrap_or_else(PoisonError::into_inner);
        let entry = match entries.iter().rposition(|entry| entry.value == *value) {
            Some(place) => entries.remove(place),
            None => prepare().map(|(prepared, bytes)| Entry {
                value: value.clone(),
                prepared: Arc::new(prepared),
                bytes: bytes + value.size(),
            })?,
        };
        let prepared = entry.prepared.clone();
        entries.push(entry);
        let bytes = |entries: &[Entry<T>]| entries.iter().map(|entry| entry.bytes).sum::<usize>();
        while entries.len() > MOST_CONSTANTS || (entries.len() > 1 && bytes(&entries) > MOST_BYTES)
        {
            entries.remove(0);
        }
        Ok(prepared)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use planesweep::Layer;

    #[test]
    fn a_constant_is_prepared_again_only_after_many_others() {
        let (constants, mut layer) = (Constants::default(), Layer::new());
        layer.push(&geo_types::Point::new(0.0, 0.0)).unwrap();
        let prepared = |spaces: usize| {
            let value = ScalarValue::from(format!("POINT{}(0 0)", " ".repeat(spaces)));
            constants.prepared(&value, layer.feature(0))
        };
        let [used, unused] = [0, 1].map(prepared);
        for other in 2..=MOST_CONSTANTS {
            assert!(!Arc::ptr_eq(&used, &prepared(other)));
            assert!(Arc::ptr_eq(&used, &prepared(0)));
        }
        assert!(!Arc::ptr_eq(&unused, &prepared(1)));
    }
}
