//! The pool from which a query's operators take their memory.

use std::num::NonZeroUsize;
use std::sync::Arc;

use datafusion::execution::memory_pool::{FairSpillPool, MemoryPool, TrackConsumersPool};
use sysinfo::{MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, System};

/// How many operators an error names when the limit is reached.
const CULPRITS: NonZeroUsize = NonZeroUsize::new(3).unwrap();

/// A pool of `limit` bytes, or else of half the memory that there is. The other half is for what
/// no operator counts, such as Parquet's buffers, and for other programs.
pub fn pool(limit: Option<usize>) -> Option<Arc<dyn MemoryPool>> {
    let limit = limit.or_else(|| Some(usize::try_from(installed()? / 2).unwrap_or(usize::MAX)))?;
    Some(Arc::new(TrackConsumersPool::new(FairSpillPool::new(limit), CULPRITS)))
}

/// The bytes of the machine, or of the control group that the process is in, if that has fewer.
fn installed() -> Option<u64> {
    let (mut system, own) = (System::new().ok()?, sysinfo::get_current_pid().ok()?);
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    let bare = ProcessRefreshKind::nothing().without_tasks();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[own]), false, bare);
    let groups = [system.cgroup_limits(), system.process(own).and_then(|it| it.cgroup_limits())];
    let sizes = groups.into_iter().flatten().map(|group| group.total_memory);
    sizes.chain([system.total_memory()]).filter(|&bytes| bytes > 0).min()
}
