//! Work that runs beside the task that wants its result.

use datafusion::common::runtime::SpawnedTask;
use datafusion::common::{DataFusionError, Result};
use planesweep::Workers;

/// Waits for a task, and passes its panic on.
pub(crate) async fn join<T: 'static>(task: SpawnedTask<T>) -> Result<T> {
    task.join_unwind().await.map_err(|error| DataFusionError::ExecutionJoin(Box::new(error)))
}

/// A blocking task cannot be aborted, so it is asked to stop.
pub(crate) struct CancelOnDrop(pub Workers);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}
