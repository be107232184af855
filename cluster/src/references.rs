//! Names a partition of a shuffle by the places of its files, which Ballista keeps until their job ends.

use std::sync::Arc;

use ballista_core::error::BallistaError;
use ballista_core::execution_plans::ShuffleReaderExec;
use ballista_core::serde::protobuf::ShuffleReaderPartition;
use datafusion::common::{exec_datafusion_err, internal_datafusion_err, internal_err};
use datafusion::error::{DataFusionError, Result};
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion_planesweep::stages::ShuffleReferences;
use futures::TryStreamExt;
use prost::Message;

/// How the error starts if the files that were named cannot be read.
pub(crate) const UNREADABLE: &str = "the files of an earlier stage cannot be read";

#[derive(Debug)]
pub(crate) struct FileLocations;

fn converted<A: TryInto<B, Error = BallistaError>, B>(locations: Vec<A>) -> Result<Vec<B>> {
    let locations = locations.into_iter().map(A::try_into);
    locations.collect::<Result<_, _>>().map_err(|error| DataFusionError::External(error.into()))
}

impl ShuffleReferences for FileLocations {
    fn reference(&self, input: &dyn ExecutionPlan, partition: usize) -> Result<Option<Vec<u8>>> {
        let reader = input.downcast_ref::<ShuffleReaderExec>().filter(|reader| !reader.broadcast);
        let Some(reader) = reader else { return Ok(None) };
        let location = converted(reader.partition[partition].clone())?;
        Ok(Some(ShuffleReaderPartition { location }.encode_to_vec()))
    }

    fn read(
        &self,
        reference: &[u8],
        input: &dyn ExecutionPlan,
        context: Arc<TaskContext>,
    ) -> Result<SendableRecordBatchStream> {
        // The stage's own reader knows the executor's folder and its connections.
        let Some(mut reader) = input.downcast_ref::<ShuffleReaderExec>().cloned() else {
            return internal_err!("{} reads no shuffle", input.name());
        };
        let named = ShuffleReaderPartition::decode(reference)
            .map_err(|error| internal_datafusion_err!("a shuffle has a bad reference: {error}"))?;
        reader.partition = vec![converted(named.location)?];
        // As Ballista's own error, it would have the scheduler repeat a stage that is no input of this one.
        let batches = reader.execute(0, context)?;
        let batches = batches.map_err(|error| exec_datafusion_err!("{UNREADABLE}: {error}"));
        Ok(Box::pin(RecordBatchStreamAdapter::new(input.schema(), batches)))
    }
}
