//! Decodes a large geometry once, if it is the argument of many rows.
//!
//! After a join, one polygon of megabytes can stand in thousands of rows, which all refer to the same
//! bytes. So a value is known by its address and length, and is neither hashed nor compared. What is
//! kept holds on to those bytes, so no other value can come to lie there.

use crate::settings::Settings;
use datafusion::arrow::buffer::Buffer;
use datafusion::config::ConfigOptions;
use datafusion::execution::memory_pool::MemoryLimit;
use planesweep::{Layer, Operand, Prepared};
use planesweep_columns::geometry::{Column, Fault, Geometry};
use std::collections::{HashMap, HashSet};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

/// A smaller value is decoded about as fast as it is looked up.
pub(crate) const LEAST_BYTES: usize = 2 << 10;

/// Indexing costs about as much as decoding this often. So waiting for that many rows at most
/// doubles the work, whether or not more follow.
const ROWS_BEFORE_KEEPING: u8 = 4;

/// The values whose rows are counted.
const MOST_COUNTED: usize = 1 << 14;

/// What one partition may keep, and the part of its share of a memory limit. The newest value stays
/// even if it is larger: the row at hand has reserved memory for it.
const MOST_BYTES: usize = 128 << 20;
const PART_OF_THE_LIMIT: usize = 8;

tokio::task_local! {
    static CURRENT: Repeats;
}

/// A value with its index.
pub(crate) struct Repeated {
    pub layer: Layer,
    pub srid: Option<i32>,
    prepared: OnceLock<Prepared>,
    bytes: Buffer,
}

impl Repeated {
    pub fn operand(&self) -> Operand<'_> {
        let feature = self.layer.feature(0);
        self.prepared.get_or_init(|| Prepared::new(feature)).with(feature)
    }
}

/// The values that one partition has met again and again.
#[derive(Clone, Default)]
pub(crate) struct Repeats(Arc<Mutex<State>>);

/// An address and a length.
type Identity = (usize, usize);

#[derive(Default)]
struct State {
    /// The rows so far, by function. These bytes may have been freed, so a few of them are in the key.
    counts: HashMap<(&'static str, Identity, [u8; 8]), u8>,
    kept: HashMap<Identity, Arc<Repeated>>,
    /// The addresses of the buffers that those hold on to.
    allocations: HashSet<usize>,
    size: usize,
}

impl Repeats {
    /// Lets the calls within `work` use these, from batch to batch.
    pub fn scope<F: Future>(&self, work: F) -> impl Future<Output = F::Output> + use<F> {
        CURRENT.scope(self.clone(), work)
    }

    /// Those of the scope, or else new ones.
    pub fn current() -> Self {
        CURRENT.try_with(Self::clone).unwrap_or_default()
    }

    /// The bytes that a partition may keep.
    pub fn room(options: &ConfigOptions) -> usize {
        let parts = PART_OF_THE_LIMIT * options.execution.target_partitions.max(1);
        match Settings::of(options).pool.map(|pool| pool.memory_limit()) {
            Some(MemoryLimit::Finite(limit)) => MOST_BYTES.min(limit / parts),
            _ => MOST_BYTES,
        }
    }

    /// The row's value, if it is large and `function` has had it several times.
    pub fn find(
        &self,
        function: &'static str,
        column: &Column,
        row: usize,
        room: usize,
    ) -> Result<Option<Arc<Repeated>>, Fault> {
        let Some(bytes) = column.bytes(row).filter(|it| it.len() >= LEAST_BYTES) else {
            return Ok(None);
        };
        let identity = (bytes.as_ptr().addr(), bytes.len());
        let mut state = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = state.kept.get(&identity) {
            return Ok(Some(known.clone()));
        }
        if state.counts.len() >= MOST_COUNTED {
            state.counts.clear();
        }
        let key = (function, identity, bytes.last_chunk().copied().unwrap_or_default());
        let count = state.counts.entry(key).or_default();
        *count += 1;
        if *count < ROWS_BEFORE_KEEPING {
            return Ok(None);
        }
        state.counts.remove(&key);

        let (geometry, mut layer) = (Geometry::read(bytes)?, Layer::new());
        geometry.push_to(&mut layer)?;
        let (srid, bytes) = (geometry.srid, column.buffer(row));
        Ok(Some(state.keep(
            identity,
            Repeated { layer, srid, prepared: OnceLock::new(), bytes },
            room,
        )))
    }
}

impl State {
    fn keep(&mut self, identity: Identity, value: Repeated, room: usize) -> Arc<Repeated> {
        // The indexes take about as much as the layer. A buffer counts whole, and once.
        let allocation = value.bytes.data_ptr().addr().get();
        let (own, buffer) = (2 * value.layer.memory_size(), value.bytes.capacity());
        self.size += own + if self.allocations.insert(allocation) { buffer } else { 0 };
        if self.size > room + buffer {
            self.kept.clear();
            (self.allocations, self.size) = (HashSet::from([allocation]), own + buffer);
        }
        let value = Arc::new(value);
        self.kept.insert(identity, value.clone());
        value
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use datafusion::arrow::array::{BinaryViewArray, UInt32Array};
    use datafusion::arrow::compute::take;
    use planesweep_columns::geometry::{Encoding, wkb};

    #[test]
    fn a_large_value_is_kept_from_its_fourth_row_until_others_need_the_room() {
        let line = |y: f64| {
            let (mut layer, mut out) = (Layer::new(), Vec::new());
            let points = (0..200).map(|x| (f64::from(x), y));
            layer.push(&points.collect::<geo_types::LineString>()).unwrap();
            wkb::feature(&mut out, layer.feature(0));
            out
        };
        let values = BinaryViewArray::from_iter_values([line(0.0), line(1.0)]);
        let rows = UInt32Array::from(vec![0, 0, 0, 0, 0, 1, 1, 1, 1, 0]);
        let column = Column::new(&take(&values, &rows, None).unwrap(), &Encoding::Binary).unwrap();
        for (room, last) in [(MOST_BYTES, Some(0.0)), (0, None)] {
            let repeats = Repeats::default();
            let found = (0..rows.len()).map(|row| repeats.find("f", &column, row, room).unwrap());
            let heights = found.map(|it| Some(it?.layer.feature(0).bounding_rect()?.min().y));
            let (no, zero) = (None, Some(0.0));
            assert_eq!(
                Vec::from_iter(heights),
                [no, no, no, zero, zero, no, no, no, Some(1.0), last]
            );
        }
    }
}
