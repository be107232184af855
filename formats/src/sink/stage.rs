//! What a format must do for a sink.

use std::fmt;
use std::sync::Arc;

use async_trait::async_trait;
use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::Schema;
use datafusion::error::Result;
use datafusion::execution::TaskContext;
use datafusion::object_store::path::Path;
use futures::stream::BoxStream;

use crate::store::transaction::Transaction;

/// The rows of one file.
pub type Batches = BoxStream<'static, Result<RecordBatch>>;

/// Turns rows into the bytes of a file.
#[async_trait]
pub trait Stage: fmt::Debug + Send + Sync + 'static {
    /// The columns as they are written.
    fn schema(&self) -> &Schema;

    /// Adds the file `path` to `transaction`, with any that belong beside it. Counts its rows.
    async fn stage(
        self: Arc<Self>,
        batches: Batches,
        path: Path,
        transaction: Arc<Transaction>,
        context: Arc<TaskContext>,
    ) -> Result<u64>;
}
