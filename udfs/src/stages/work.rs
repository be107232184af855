//! What a partition does with its messages, in each stage of a table function, a join or a dissolve.

use super::operation::{Operation, attributes};
use super::received::Received;
use super::shuffle::{self, Payload, ShuffleWriter};
use crate::errors::Blame;
use crate::input::{BATCH_BYTES, RowCodec};
use crate::tables::StagedCall;
use crate::tasks::join;
use datafusion::arrow::array::RecordBatch;
use datafusion::common::Result;
use datafusion::common::runtime::SpawnedTask;
use datafusion::datasource::memory::MemorySourceConfig;
use datafusion::execution::TaskContext;
use datafusion::physical_plan::stream::RecordBatchReceiverStreamBuilder;
use datafusion::physical_plan::{ExecutionPlan, execute_stream, replace_children_if_necessary};
use futures::stream::{self, BoxStream};
use futures::{StreamExt, TryStreamExt};
use planesweep::engine::{Outbox, Tags, Tiling};
use planesweep::{Error, Layer};
use planesweep_columns::geometry::Fault;
use std::sync::Arc;

/// The portions of a result that may wait for its reader.
const WAITING: usize = 2;

pub(super) type Batches = BoxStream<'static, Result<RecordBatch>>;

/// The rows for the next stage, which stream out while the step goes on.
pub(super) fn step(operation: Arc<Operation>, step: usize, received: &Received) -> Result<Batches> {
    let mut writer = ShuffleWriter::new(operation.partitions)?;
    let (messages, workers) = (received.messages.clone(), received.workers.0.clone());
    let references = received.references.clone();
    let mut stream = RecordBatchReceiverStreamBuilder::new(shuffle::schema(), WAITING);
    let sender = stream.tx();
    stream.spawn_blocking(move || {
        let send = |batch| sender.blocking_send(batch).map_err(|_| Error::Cancelled);
        let mut push = |partition, payload| writer.push(partition, payload).map_or(Ok(()), send);
        let work = || {
            references.into_iter().try_for_each(|(to, it)| push(to, Payload::Reference(it)))?;
            let mut push = |partition, message| push(partition, Payload::Message(message));
            if let Some(call) = operation.call() {
                return messages.each(|partition, input| {
                    call.step(step, partition, input, &workers, &mut push)
                });
            }
            let (tiling, mut out) = (operation.work(), Outbox::default());
            for partition in messages.rows.partitions() {
                tiling.step(
                    step,
                    partition,
                    &messages.rows.inbox(partition),
                    &mut out,
                    &workers,
                )?;
            }
            out.into_messages().try_for_each(|(partition, message)| push(partition, message))
        };
        let outcome = workers.run(work).flatten();
        let outcome = outcome.and_then(|()| writer.flush().map_or(Ok(()), send));
        outcome.map_err(|error| Fault::from(error).of(&operation.function))
    });
    Ok(stream.build().boxed())
}

/// The partition's rows of the result.
pub(super) fn finish(
    operation: Arc<Operation>,
    received: &Received,
    context: Arc<TaskContext>,
) -> Result<Batches> {
    let batch_size = context.session_config().batch_size();
    if let Some(call) = operation.call() {
        return rows_of_call(operation, call, received, batch_size);
    }
    let messages = received.messages.clone();
    let parts = stream::iter(messages.rows.partitions()).then(move |partition| {
        let (operation, messages, context) = (operation.clone(), messages.clone(), context.clone());
        async move {
            let (codecs, home) = (operation.codecs()?, operation.home);
            let tiling = Tiling::new(operation.partitions);
            let tables = SpawnedTask::spawn_blocking(move || {
                let tags = tiling.finish(&messages.rows.inbox(partition));
                let table = |(number, codec)| table(codec, &tags[number ^ home], batch_size);
                codecs.iter().enumerate().map(table).collect::<Result<Vec<_>, _>>()
            });
            let mut tables = join(tables).await?.map_err(|fault| fault.of(&operation.function))?;
            let plan = match &operation.template {
                Some(join) => replace_children_if_necessary(join.clone(), tables)?,
                None => tables.remove(0),
            };
            execute_stream(plan, context)
        }
    });
    Ok(parts.try_flatten().boxed())
}

fn rows_of_call(
    operation: Arc<Operation>,
    call: StagedCall,
    received: &Received,
    batch_size: usize,
) -> Result<Batches> {
    let (messages, workers) = (received.messages.clone(), received.workers.0.clone());
    let (batches, finish) = call.deliver(operation.codecs()?, batch_size, WAITING)?;
    let task = SpawnedTask::spawn_blocking(move || {
        workers.run(|| messages.each(|_, input| finish(input, &workers))).flatten()
    });
    // The rows end as well if the task fails.
    let outcome = async move {
        let outcome = join(task).await?;
        outcome
            .map(|()| stream::empty::<Result<RecordBatch>>())
            .map_err(|it| Fault::from(it).of(&operation.function))
    };
    Ok(batches.chain(stream::once(outcome).try_flatten()).boxed())
}

/// The rows that had these tags.
fn table(codec: &RowCodec, all: &Tags, batch_size: usize) -> Result<Arc<dyn ExecutionPlan>, Fault> {
    let (mut batches, mut tags, mut bytes) = (Vec::new(), Tags::default(), 0);
    for (tag, left) in all.iter().zip((0..all.iter().len()).rev()) {
        tags.push(tag);
        bytes += tag.len();
        if left == 0 || tags.iter().len() == batch_size || bytes >= BATCH_BYTES {
            batches.push(codec.chunk(Layer::new(), &std::mem::take(&mut tags))?.into_attributes());
            bytes = 0;
        }
    }
    let plan = MemorySourceConfig::try_new_exec(&[batches], attributes(&codec.input), None);
    Ok(plan.map_err(Fault::new)?)
}
