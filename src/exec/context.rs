//! The files, the memory and the threads that a caller lends.

use crate::base::support::lock;
use crate::{Error, Workers};
use std::fmt::Debug;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

/// Where a computation puts what does not fit in memory, and whom it asks for what must.
///
/// A method that fails should give [`Error::Storage`].
pub trait Storage: Debug + Send + Sync {
    /// A new and empty file, which is to be removed when it is dropped.
    fn create(&self) -> Result<Box<dyn SpillFile>, Error>;

    /// Asks for memory before it is used. The sum stays within the budget, unless something that
    /// cannot be divided is too large for that.
    fn reserve(&self, bytes: usize) -> Result<(), Error>;

    /// Gives back what was reserved.
    fn release(&self, bytes: usize);
}

/// A temporary file that several threads use at once.
pub trait SpillFile: Debug + Send + Sync {
    /// Writes at the end, and says where that was.
    fn append(&self, bytes: &[u8]) -> Result<u64, Error>;

    /// Fills `bytes` with what was written from `start` on.
    fn read(&self, start: u64, bytes: &mut [u8]) -> Result<(), Error>;
}

/// A file that lasts as long as any of its blobs.
#[derive(Debug, Clone)]
pub(crate) struct File(pub(super) Arc<dyn SpillFile>);

impl File {
    pub fn put(&self, bytes: &[u8]) -> Result<Blob, Error> {
        Ok(Blob { file: self.clone(), start: self.0.append(bytes)?, len: bytes.len() })
    }

    /// Appends `len` bytes of the file to `out`.
    pub(super) fn read(&self, start: u64, len: usize, out: &mut Vec<u8>) -> Result<(), Error> {
        let end = out.len();
        out.resize(end + len, 0);
        self.0.read(start, &mut out[end..])
    }
}

/// Some bytes in a file.
#[derive(Debug, Clone)]
pub(crate) struct Blob {
    file: File,
    start: u64,
    len: usize,
}

impl Blob {
    pub fn size(&self) -> usize {
        self.len
    }

    /// Replaces the contents of `out`.
    pub fn read(&self, out: &mut Vec<u8>) -> Result<(), Error> {
        out.clear();
        self.file.read(self.start, self.len, out)
    }
}

/// Memory that is reserved until this is dropped.
#[derive(Debug)]
pub(crate) struct MemoryReservation {
    storage: Arc<dyn Storage>,
    bytes: usize,
}

impl MemoryReservation {
    fn grow_to(&mut self, bytes: usize) -> Result<(), Error> {
        if bytes > self.bytes {
            self.storage.reserve(bytes - self.bytes)?;
            self.bytes = bytes;
        }
        Ok(())
    }
}

impl Drop for MemoryReservation {
    fn drop(&mut self) {
        self.storage.release(self.bytes);
    }
}

#[derive(Debug, Clone)]
pub(crate) struct SpillContext {
    storage: Arc<dyn Storage>,
    /// Each thread's part of the budget. Half is for the work in hand, the rest for buffers.
    pub share: usize,
    pub workers: Workers,
}

impl SpillContext {
    /// The memory that an algorithm takes for each byte of its input. The overlay's arrangement
    /// of single segments takes the most.
    pub const GROWTH: usize = 8;

    pub fn new(storage: Arc<dyn Storage>, budget: usize, workers: &Workers) -> Self {
        Self { storage, share: budget / workers.threads(), workers: workers.clone() }
    }

    /// The same share for each thread, on these workers.
    pub fn on(&self, workers: &Workers) -> Self {
        Self { workers: workers.clone(), ..self.clone() }
    }

    pub fn file(&self) -> Result<File, Error> {
        Ok(File(self.storage.create()?.into()))
    }

    pub fn reserve(&self, bytes: usize) -> Result<MemoryReservation, Error> {
        self.storage.reserve(bytes)?;
        Ok(MemoryReservation { storage: self.storage.clone(), bytes })
    }

    /// Runs `job`, and reserves the crossings that it stores until it ends.
    pub fn reserving_crossings<T>(
        &self,
        job: impl FnOnce() -> Result<T, Error>,
    ) -> Result<T, Error> {
        let reservation = Mutex::new(self.reserve(0)?);
        self.workers
            .with_crossing_memory(move |bytes| lock(&reservation).grow_to(bytes))
            .run(job)?
    }

    /// The bytes of input that one thread can work on.
    pub fn input_bytes(&self) -> usize {
        (self.share / 2 / Self::GROWTH).max(1)
    }

    /// Runs `work` once on each thread. Together they get each number below `count`, unless one
    /// of them fails.
    pub fn in_parallel(
        &self,
        count: usize,
        work: impl Fn(&mut dyn Iterator<Item = usize>) -> Result<(), Error> + Sync,
    ) -> Result<(), Error> {
        let (next, outcome) = (AtomicUsize::new(0), Mutex::new(Ok(())));
        let claim = || {
            let job = next.fetch_add(1, Ordering::Relaxed);
            self.workers.report(job.min(count), count);
            (job < count && self.workers.check().is_ok()).then_some(job)
        };
        self.workers.each(0..self.workers.threads().min(count), &mut (), |_, ()| {
            if let Err(error) = work(&mut std::iter::from_fn(&claim)) {
                next.store(count, Ordering::Relaxed);
                *lock(&outcome) = Err(error);
            }
        })?;
        lock(&outcome).clone()
    }
}
