//! The source of a result that comes from one sequential computation.

use super::operator::{Failure, RowReader, RowSource, Rows};
use std::sync::{Arc, Mutex, PoisonError};

/// The first reader gets all rows, from `portions`. That holds about `memory_size` bytes.
pub(super) fn stream(
    memory_size: usize,
    portions: impl FnMut() -> Result<Option<Rows>, Failure> + Send + 'static,
) -> Arc<dyn RowSource> {
    Arc::new(Stream { portions: Mutex::new(Some(Box::new(portions))), memory_size })
}

struct Stream {
    portions: Mutex<Option<RowReader>>,
    memory_size: usize,
}

impl RowSource for Stream {
    fn reader(self: Arc<Self>) -> RowReader {
        let portions = self.portions.lock().unwrap_or_else(PoisonError::into_inner).take();
        portions.unwrap_or_else(|| Box::new(|| Ok(None)))
    }

    fn statistics(&self) -> Vec<(&'static str, usize)> {
        Vec::new()
    }

    fn memory_size(&self) -> usize {
        self.memory_size
    }
}
