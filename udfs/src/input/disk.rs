//! The session's disk manager and memory pool, as the algorithms' [`Storage`].

use datafusion::common::human_readable_size;
use datafusion::error::DataFusionError;
use datafusion::execution::memory_pool::{MemoryLimit, MemoryReservation};
use datafusion::execution::{DiskManager, SpillFile as ManagedFile, SpillWriter, TaskContext};
use datafusion::physical_plan::metrics::Count;
use planesweep::Error;
use planesweep::engine::{SpillFile, Storage};
use std::fmt::{self, Display};
use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// More memory than this makes a thread no faster.
const MOST_SHARE: usize = 256 << 20;

/// Below this, blocks would hold a few vertices each.
const LEAST_BUDGET: usize = 64 << 10;

#[derive(Debug)]
pub(crate) struct Disk {
    manager: Arc<DiskManager>,
    /// It never falls below the budget, so that no other operator can take that.
    reservation: MemoryReservation,
    budget: usize,
    in_use: Mutex<usize>,
    written: Count,
}

/// That of the session's memory pool.
pub(super) fn limit(context: &TaskContext) -> usize {
    match context.memory_pool().memory_limit() {
        MemoryLimit::Finite(limit) => limit,
        _ => usize::MAX,
    }
}

impl Disk {
    /// Takes a budget for up to so many threads, in the name of `reservation`, which is empty.
    pub fn open(
        threads: usize,
        reservation: MemoryReservation,
        context: &TaskContext,
        written: Count,
    ) -> Result<Self, Error> {
        let most = (limit(context) / 2).min(threads * MOST_SHARE);
        let halves = std::iter::successors(Some(most), |budget| Some(budget / 2));
        let mut budgets = halves.take_while(|&budget| budget >= LEAST_BUDGET);
        let budget = budgets.find(|&it| reservation.try_grow(it).is_ok()).ok_or_else(|| {
            Error::Storage("too little memory is free even to spill. Raise the memory limit".into())
        })?;
        let manager = context.runtime_env().disk_manager.clone();
        Ok(Self { manager, budget, reservation, in_use: Mutex::new(0), written })
    }

    pub fn budget(&self) -> usize {
        self.budget
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn unusable(cause: impl Display) -> Error {
    let cause = cause.to_string();
    Error::Storage(format!(
        "the input does not fit in memory, and a temporary file failed: {}. Raise the memory \
         limit, or give temporary files more room",
        cause.trim_end_matches('.')
    ))
}

fn refused(error: DataFusionError) -> Error {
    unusable(error.strip_backtrace())
}

impl Storage for Disk {
    fn create(&self) -> Result<Box<dyn SpillFile>, Error> {
        let file = self.manager.create_tmp_file("spilling a layer").map_err(refused)?;
        let writer = Mutex::new((file.open_writer().map_err(refused)?, 0));
        let written = self.written.clone();
        Ok(Box::new(Spilled { writer, readers: Mutex::default(), file, written }))
    }

    fn reserve(&self, bytes: usize) -> Result<(), Error> {
        let mut in_use = lock(&self.in_use);
        let needed = in_use.saturating_add(bytes);
        self.reservation.try_resize(needed.max(self.budget)).map_err(|_| {
            Error::Storage(format!(
                "a part of the work that cannot be divided needs {} of memory. Raise the memory \
                 limit",
                human_readable_size(needed)
            ))
        })?;
        *in_use = needed;
        Ok(())
    }

    fn release(&self, bytes: usize) {
        let mut in_use = lock(&self.in_use);
        *in_use -= bytes;
        self.reservation.resize(self.budget.max(*in_use));
    }
}

struct Spilled {
    /// With the file's length.
    writer: Mutex<(Box<dyn SpillWriter>, u64)>,
    /// Those that no thread is using. Each has a position of its own.
    readers: Mutex<Vec<File>>,
    file: Arc<dyn ManagedFile>,
    written: Count,
}

impl SpillFile for Spilled {
    fn append(&self, bytes: &[u8]) -> Result<u64, Error> {
        let (writer, length) = &mut *lock(&self.writer);
        writer.write_all(bytes).and_then(|()| writer.flush()).map_err(unusable)?;
        self.written.add(bytes.len());
        Ok(std::mem::replace(length, *length + bytes.len() as u64))
    }

    fn read(&self, start: u64, bytes: &mut [u8]) -> Result<(), Error> {
        let path = self.file.path().ok_or_else(|| unusable("it is no local file"))?;
        let idle = lock(&self.readers).pop();
        let mut reader = idle.map_or_else(|| File::open(path), Ok).map_err(unusable)?;
        reader
            .seek(SeekFrom::Start(start))
            .and_then(|_| reader.read_exact(bytes))
            .map_err(unusable)?;
        lock(&self.readers).push(reader);
        Ok(())
    }
}

impl fmt::Debug for Spilled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Spilled").field(&self.file.path()).finish()
    }
}
