//! Lets a stage that has nothing to do pass its input on without reading it.

use datafusion::common::Result;
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_plan::ExecutionPlan;
use datafusion::prelude::SessionConfig;
use std::fmt::Debug;
use std::sync::Arc;

/// An engine's way to name a partition of a shuffle, so that a later stage can read it.
///
/// An overlay has stages for more rounds of noding than most input takes. With this, the first
/// stage that is left over sends a reference to its input, and the last stage reads that.
/// Without it, each copies its input. The engine must keep a shuffle until its query has ended.
pub trait ShuffleReferences: Debug + Send + Sync {
    /// Names a partition of `input`, which is a stage's child, if that reads a stored shuffle.
    fn reference(&self, input: &dyn ExecutionPlan, partition: usize) -> Result<Option<Vec<u8>>>;

    /// Reads what was named, for a later stage whose own child is `input`.
    fn read(
        &self,
        reference: &[u8],
        input: &dyn ExecutionPlan,
        context: Arc<TaskContext>,
    ) -> Result<SendableRecordBatchStream>;
}

#[derive(Debug)]
struct Installed(Arc<dyn ShuffleReferences>);

/// Gives the tasks of a session this way. All processes that run its tasks must have it.
pub fn with_shuffle_references(
    config: SessionConfig,
    references: Arc<dyn ShuffleReferences>,
) -> SessionConfig {
    config.with_extension(Arc::new(Installed(references)))
}

pub(super) fn of(context: &TaskContext) -> Option<Arc<dyn ShuffleReferences>> {
    context.session_config().get_extension::<Installed>().map(|installed| installed.0.clone())
}
