//! Divides a query's threads among the partitions of an aggregate.
//!
//! DataFusion gives each partition a thread. Only those of partitions that have no rows, or are
//! done, are free for the others to use.

use crate::cancellation;
use planesweep::Workers;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// One partition's share. It gives up its own thread when it is dropped.
#[derive(Debug, Default)]
pub(super) struct Threads {
    /// Zero stands for one.
    total: usize,
    busy: Arc<AtomicUsize>,
    is_busy: bool,
}

impl Threads {
    pub fn new(total: usize) -> Self {
        Self { total, busy: Arc::default(), is_busy: false }
    }

    pub fn total(&self) -> usize {
        self.total
    }

    /// The share of another partition.
    pub fn share(&self) -> Self {
        Self { total: self.total, busy: self.busy.clone(), is_busy: false }
    }

    /// Counts this partition as busy, and gives the threads that it may use now. They are cancelled
    /// with the query.
    pub fn workers(&mut self) -> Workers {
        if !std::mem::replace(&mut self.is_busy, true) {
            self.busy.fetch_add(1, Ordering::Relaxed);
        }
        cancellation::workers().with_threads(self.free())
    }

    fn free(&self) -> usize {
        (self.total / self.busy.load(Ordering::Relaxed).max(1)).max(1)
    }

    pub fn rest(&mut self) {
        if std::mem::take(&mut self.is_busy) {
            self.busy.fetch_sub(1, Ordering::Relaxed);
        }
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        self.rest();
    }
}

#[cfg(test)]
mod tests {
    use super::Threads;

    #[test]
    fn busy_partitions_together_use_no_more_threads_than_there_are() {
        let all = Threads::new(8);
        let mut partitions: Vec<_> = (0..8).map(|_| all.share()).collect();
        for (index, free) in [8, 4, 2, 2, 1, 1, 1, 1].into_iter().enumerate() {
            partitions[index].workers();
            assert_eq!(partitions[0].free(), free);
        }
        partitions.truncate(2);
        partitions[1].rest();
        assert_eq!(partitions[0].free(), 8);
    }
}
