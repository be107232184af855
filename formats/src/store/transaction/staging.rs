//! What a transaction needs of a place that keeps files.

use std::sync::Arc;

use async_trait::async_trait;
use bytes::Bytes;
use datafusion::common::exec_datafusion_err;
use datafusion::error::{DataFusionError, Result};
use datafusion::object_store::path::Path;
use futures::future::BoxFuture;

/// What a statement writes to.
#[derive(Debug, Clone)]
pub enum Target {
    /// One file and those that belong beside it, which replace any of their names.
    File(Path),
    /// Files with new names, at any depth of this folder.
    Folder(Path),
}

impl Target {
    pub fn path(&self) -> &Path {
        let (Self::File(path) | Self::Folder(path)) = self;
        path
    }
}

/// Keeps files where no reader sees them.
#[async_trait]
pub trait Staging: Send + Sync {
    /// Starts a file. Fails after [`Self::discard`].
    fn create(self: Arc<Self>, path: &Path) -> Result<Box<dyn Upload>>;

    /// Gives all files their names, and removes those of `obsolete` that they do not replace. After
    /// a failure, all is as before unless the error says otherwise.
    async fn publish(self: Arc<Self>, obsolete: Vec<Path>) -> Result<()>;

    /// Removes whatever is not published. It does at once all that it can do without waiting.
    fn discard(&self) -> BoxFuture<'static, ()>;
}

/// The bytes of a file on their way to a [`Staging`].
#[async_trait]
pub trait Upload: Send {
    /// Appends to the file. Waits only if the store has fallen behind.
    async fn put(&mut self, bytes: Bytes) -> Result<()>;

    /// Must be called before the commit. From here on the file holds no memory.
    async fn finish(self: Box<Self>) -> Result<()>;
}

/// An error that names the file, and the innermost cause.
pub fn cannot_write(path: &Path, mut cause: &dyn std::error::Error) -> DataFusionError {
    while let Some(source) = cause.source() {
        cause = source;
    }
    exec_datafusion_err!("Cannot write '/{path}': {cause}")
}

pub fn cancelled() -> DataFusionError {
    exec_datafusion_err!("The write was cancelled.")
}
