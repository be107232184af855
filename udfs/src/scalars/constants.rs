//! Keeps the indexes of constant arguments from batch to batch, and shares them among partitions.
//!
//! A function is not told which query calls it, so a constant is known by its value, and the least
//! recently used ones make room.

use datafusion::common::ScalarValue;
use planesweep::{Feature, Prepared};
use std::sync::{Arc, Mutex, PoisonError};

const MOST_CONSTANTS: usize = 16;

/// The newest constant stays even if it is larger.
const MOST_BYTES: usize = 64 << 20;

#[derive(Default)]
pub(super) struct Constants {
    /// The most recently used comes last.
    entries: Mutex<Vec<(ScalarValue, Arc<Prepared>)>>,
}

impl Constants {
    /// The index of `feature`, which is what `value` decodes to.
    pub fn prepared(&self, value: &ScalarValue, feature: Feature<'_>) -> Arc<Prepared> {
        // In a native encoding, one value is a line or a multipoint as its field says.
        if value.data_type().is_nested() {
            return Arc::new(Prepared::new(feature));
        }
        let mut entries = self.entries.lock().unwrap_or_else(PoisonError::into_inner);
        let entry = match entries.iter().rposition(|(known, _)| known == value) {
            Some(place) => entries.remove(place),
            None => (value.clone(), Arc::new(Prepared::new(feature))),
        };
        let prepared = entry.1.clone();
        entries.push(entry);
        let bytes = |entries: &[(ScalarValue, Arc<Prepared>)]| -> usize {
            entries.iter().map(|(value, prepared)| value.size() + prepared.memory_size()).sum()
        };
        while entries.len() > MOST_CONSTANTS || (entries.len() > 1 && bytes(&entries) > MOST_BYTES)
        {
            entries.remove(0);
        }
        prepared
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
