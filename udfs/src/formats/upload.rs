//! A file on its way to an object store, which appears whole or not at all.
//!
//! Until the commit, whatever had the file's name stays as it was, so a query can replace a file
//! that it reads. An upload that is dropped, by an error or a cancelled query, removes its parts.

use std::sync::Arc;

use bytes::Bytes;
use datafusion::common::exec_datafusion_err;
use datafusion::error::{DataFusionError, Result};
use datafusion::execution::runtime_env::RuntimeEnv;
use datafusion::object_store::path::Path;
use datafusion::object_store::{self, ObjectStore, ObjectStoreExt, PutPayload, WriteMultipart};

/// The smallest part that S3 accepts. Some stores want all parts of one size.
const PART_BYTES: usize = 5 << 20;
const PARTS_IN_FLIGHT: usize = 4;

/// The bytes of a file, not yet under its name.
pub struct Upload {
    store: Arc<dyn ObjectStore>,
    path: Path,
    /// The bytes so far, while they are less than a part. Many small files thus hold nothing open.
    head: Vec<Bytes>,
    parts: Option<WriteMultipart>,
}

impl Upload {
    /// Touches nothing yet.
    pub fn new(store: Arc<dyn ObjectStore>, path: Path) -> Self {
        Self { store, path, head: Vec::new(), parts: None }
    }

    #[cfg(feature = "frame")]
    pub fn store(&self) -> Arc<dyn ObjectStore> {
        self.store.clone()
    }

    /// Where the file will be.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Appends to the file. Waits only if the store has fallen behind.
    pub async fn put(&mut self, bytes: Bytes) -> Result<()> {
        self.head.push(bytes);
        self.send().await.map_err(|error| self.failure(&error))
    }

    /// Gives the file its name, and makes the session forget what it knew under that name.
    pub async fn commit(mut self, runtime: &RuntimeEnv) -> Result<()> {
        let outcome = match self.parts.take() {
            Some(parts) => parts.finish().await,
            None => self.store.put(&self.path, PutPayload::from_iter(self.head.drain(..))).await,
        };
        outcome.map_err(|error| self.failure(&error))?;
        // A cached footer is trusted by size and time, and clocks can be coarse.
        runtime.cache_manager.get_file_metadata_cache().remove(&self.path);
        if let Some(statistics) = runtime.cache_manager.get_file_statistic_cache() {
            statistics.clear();
        }
        if let Some(listings) = runtime.cache_manager.get_list_files_cache() {
            listings.clear();
        }
        Ok(())
    }

    /// Removes the parts, and unlike dropping waits until they are gone.
    pub async fn abort(mut self) {
        if let Some(parts) = self.parts.take() {
            // The failure that led here is the one to report.
            parts.abort().await.ok();
        }
    }

    async fn send(&mut self) -> object_store::Result<()> {
        if self.parts.is_none() && self.head.iter().map(Bytes::len).sum::<usize>() >= PART_BYTES {
            let upload = self.store.put_multipart(&self.path).await?;
            self.parts = Some(WriteMultipart::new_with_chunk_size(upload, PART_BYTES));
        }
        if let Some(parts) = &mut self.parts {
            parts.wait_for_capacity(PARTS_IN_FLIGHT).await?;
            self.head.drain(..).for_each(|bytes| parts.put(bytes));
        }
        Ok(())
    }

    fn failure(&self, error: &object_store::Error) -> DataFusionError {
        let mut cause: &dyn std::error::Error = error;
        while let Some(source) = cause.source() {
            cause = source;
        }
        exec_datafusion_err!("Cannot write '/{}': {cause}", self.path)
    }
}

impl Drop for Upload {
    fn drop(&mut self) {
        // Remote stores keep, and bill, the parts of an upload that nobody aborts.
        if let (Some(parts), Ok(runtime)) =
            (self.parts.take(), tokio::runtime::Handle::try_current())
        {
            runtime.spawn(parts.abort());
        }
    }
}
