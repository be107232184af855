//! Divides a query's threads among the partitions of an aggregate.
//!
//! DataFusion gives each partition a thread. Only those of partitions that have no rows, or are
//! done, are free for the others to use.

use crate::cancellation;
use crate::memory::{Reservation, reserving_crossings};
use datafusion::execution::memory_pool::MemoryPool;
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
    /// The function, and the pool in which its work reserves crossings.
    memory: Option<(&'static str, Arc<dyn MemoryPool>)>,
}

impl Threads {
    pub fn new(total: usize) -> Self {
        Self { total, busy: Arc::default(), is_busy: false, memory: None }
    }

    pub fn reserving(mut self, function: &'static str, pool: Option<Arc<dyn MemoryPool>>) -> Self {
        self.memory = pool.map(|pool| (function, pool));
        self
    }

    pub fn total(&self) -> usize {
        self.total
    }

    /// The share of another partition.
    pub fn share(&self) -> Self {
        Self {
            total: self.total,
            busy: self.busy.clone(),
            is_busy: false,
            memory: self.memory.clone(),
        }
    }

    /// Counts this partition as busy, and gives the threads that it may use now. They are cancelled
    /// with the query.
    pub fn workers(&mut self) -> Workers {
        if !std::mem::replace(&mut self.is_busy, true) {
            self.busy.fetch_add(1, Ordering::Relaxed);
        }
        let workers =
            cancellation::workers().with_threads(self.total).shared_among(self.busy.clone());
        let Some((function, pool)) = self.memory.clone() else { return workers };
        reserving_crossings(&workers, Reservation::new(function, Some(pool)))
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
    use super::*;

    #[test]
    fn a_partition_counts_from_its_first_rows_until_it_rests_or_ends() {
        let all = Threads::new(8);
        let busy = || all.busy.load(Ordering::Relaxed);
        let mut partitions: Vec<_> = (0..8).map(|_| all.share()).collect();
        for index in [0, 1, 1, 2] {
            partitions[index].workers();
        }
        assert_eq!(busy(), 3);
        partitions.truncate(2);
        partitions[1].rest();
        assert_eq!(busy(), 1);
    }
}
