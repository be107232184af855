//! The source of a result whose rows are numbered, and can be made in any portions.

use super::operator::{Failure, RowReader, RowSource, Rows};
use planesweep::Workers;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// The rows that a reader makes at a time.
const PORTION: usize = 1024;

pub(super) trait Listing: Send + Sync + Sized + 'static {
    /// Whether one reader takes all rows, so that they come out in order.
    const IS_ORDERED: bool = false;

    fn len(&self) -> usize;

    /// The rows of `range`, or some first of them, at least one.
    fn rows(&self, range: Range<usize>) -> Result<Rows, Failure>;

    /// Named counts for `EXPLAIN ANALYZE`.
    fn statistics(&self) -> Vec<(&'static str, usize)>;

    /// The bytes allocated.
    fn memory_size(&self) -> usize;

    fn into_source(self) -> Arc<dyn RowSource> {
        Arc::new(Shared { listing: self, taken: AtomicUsize::new(0) })
    }
}

/// The first of `items`, as long as they agree on whether they are `null`. A portion's geometry is
/// NULL in all rows or in none.
pub(super) fn alike<T>(items: &[T], null: impl Fn(&T) -> bool) -> &[T] {
    items.chunk_by(|a, b| null(a) == null(b)).next().unwrap_or_default()
}

struct Shared<L> {
    listing: L,
    /// The rows that readers have claimed.
    taken: AtomicUsize,
}

impl<L: Listing> RowSource for Shared<L> {
    fn reader(self: Arc<Self>) -> RowReader {
        let (len, mut claimed) = (self.listing.len(), 0..0);
        let share = if L::IS_ORDERED { len } else { PORTION };
        Box::new(move || {
            if Range::is_empty(&claimed) {
                let start = self.taken.fetch_add(share, Ordering::Relaxed);
                if start >= len {
                    return Ok(None);
                }
                claimed = start..len.min(start + share);
            }
            let rows =
                self.listing.rows(claimed.start..claimed.end.min(claimed.start + PORTION))?;
            claimed.start += rows.len;
            Ok(Some(rows))
        })
    }

    fn progress(&self, _: &Workers) -> Option<f64> {
        let share = self.taken.load(Ordering::Relaxed) as f64 / self.listing.len().max(1) as f64;
        (!L::IS_ORDERED).then_some(share)
    }

    fn statistics(&self) -> Vec<(&'static str, usize)> {
        self.listing.statistics()
    }

    fn memory_size(&self) -> usize {
        self.listing.memory_size()
    }
}
