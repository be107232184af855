//! The pool from which a query's operators take their memory.

use std::fmt;
use std::num::NonZeroUsize;
use std::sync::Arc;

use datafusion::common::{Result, human_readable_size, resources_err};
use datafusion::execution::memory_pool::{
    FairSpillPool, MemoryConsumer, MemoryLimit, MemoryPool, MemoryReservation, TrackConsumersPool,
};
use sysinfo::{MemoryRefreshKind, Process, ProcessRefreshKind, ProcessesToUpdate, System};

/// How many operators an error names when the limit is reached.
const CULPRITS: NonZeroUsize = NonZeroUsize::new(3).unwrap();

/// A pool of `limit` bytes, or else of half the memory that there is. The other half is for what
/// no operator counts, such as Parquet's buffers, and for other programs.
pub fn pool(limit: Option<usize>) -> Option<Arc<dyn MemoryPool>> {
    let limit = limit.or_else(|| Some(usize::try_from(installed()? / 2).unwrap_or(usize::MAX)))?;
    let shared = Arc::new(TrackConsumersPool::new(FairSpillPool::new(limit), CULPRITS)) as _;
    let layers = MemoryConsumer::new("Layers of overlays and joins").register(&shared);
    Some(Arc::new(Pool { shared, layers, limit }))
}

/// DataFusion's pool, but for aggregates without groups. They cannot spill, and their claims can be
/// a thousand times too high: `count(DISTINCT (a, b))` counts a whole batch for each value. So they
/// are refused only if the process really is larger than the limit.
///
/// Nor is a layer held to a fair share. That is the share of one partition, and all partitions work
/// on one layer. Its operator leaves a quarter of the limit to the others.
#[derive(Debug)]
struct Pool {
    shared: Arc<dyn MemoryPool>,
    layers: MemoryReservation,
    limit: usize,
}

fn is_counted(reservation: &MemoryReservation) -> bool {
    !reservation.consumer().name().starts_with("AggregateStream[")
}

fn is_layer(consumer: &MemoryConsumer) -> bool {
    consumer.name().starts_with("SweepInput[")
}

impl MemoryPool for Pool {
    fn try_grow(&self, reservation: &MemoryReservation, bytes: usize) -> Result<()> {
        if is_layer(reservation.consumer()) {
            return self.layers.try_grow(bytes);
        } else if is_counted(reservation) {
            return self.shared.try_grow(reservation, bytes);
        }
        let is_large = || with_process(Process::memory).is_none_or(|own| own > self.limit as u64);
        if reservation.size().saturating_add(bytes) > self.limit && is_large() {
            let limit = human_readable_size(self.limit);
            return resources_err!("An aggregate needs more than {limit}. Raise --memory-limit.");
        }
        Ok(())
    }

    fn grow(&self, reservation: &MemoryReservation, bytes: usize) {
        if is_layer(reservation.consumer()) {
            self.layers.grow(bytes);
        } else if is_counted(reservation) {
            self.shared.grow(reservation, bytes);
        }
    }

    fn shrink(&self, reservation: &MemoryReservation, bytes: usize) {
        if is_layer(reservation.consumer()) {
            self.layers.shrink(bytes);
        } else if is_counted(reservation) {
            self.shared.shrink(reservation, bytes);
        }
    }

    fn register(&self, consumer: &MemoryConsumer) {
        if !is_layer(consumer) {
            self.shared.register(consumer);
        }
    }

    fn unregister(&self, consumer: &MemoryConsumer) {
        if !is_layer(consumer) {
            self.shared.unregister(consumer);
        }
    }

    fn reserved(&self) -> usize {
        self.shared.reserved()
    }

    fn memory_limit(&self) -> MemoryLimit {
        MemoryLimit::Finite(self.limit)
    }

    fn name(&self) -> &str {
        self.shared.name()
    }
}

impl fmt::Display for Pool {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.shared, f)
    }
}

/// The bytes of the machine, or of the control group that the process is in, if that has fewer.
fn installed() -> Option<u64> {
    let mut system = System::new().ok()?;
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    let groups = [system.cgroup_limits(), with_process(Process::cgroup_limits).flatten()];
    let sizes = groups.into_iter().flatten().map(|group| group.total_memory);
    sizes.chain([system.total_memory()]).filter(|&bytes| bytes > 0).min()
}

fn with_process<T>(read: impl FnOnce(&Process) -> T) -> Option<T> {
    let (mut system, own) = (System::new().ok()?, sysinfo::get_current_pid().ok()?);
    let wanted = ProcessRefreshKind::nothing().without_tasks().with_memory();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[own]), false, wanted);
    system.process(own).map(read)
}
