//! Work that runs beside the task that wants its result, and its panics.

pub(crate) mod blocking;
pub mod panics;

use datafusion::common::runtime::SpawnedTask;
use datafusion::common::{DataFusionError, Result};

/// Waits for a task, and passes its panic on.
pub async fn join<T: 'static>(task: SpawnedTask<T>) -> Result<T> {
    task.join_unwind().await.map_err(|error| DataFusionError::ExecutionJoin(Box::new(error)))
}
