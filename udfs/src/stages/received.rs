//! Reads the messages of one partition of a stage: into memory, or into temporary files if they do
//! not fit and belong to a table function.

use super::operation::Operation;
use super::references;
use super::shuffle::{self, ShuffleRows};
use crate::errors::Blame;
use crate::input::Disk;
use crate::memory::{Reservation, reserving_crossings};
use crate::tasks::{CancelOnDrop, join};
use datafusion::common::runtime::SpawnedTask;
use datafusion::common::{
    Result, human_readable_size, internal_datafusion_err, resources_datafusion_err,
};
use datafusion::execution::TaskContext;
use datafusion::execution::memory_pool::{MemoryConsumer, MemoryReservation};
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_plan::metrics::Count;
use futures::TryStreamExt;
use planesweep::engine::{ShuffleInput, SpilledInbox, StagedOverlay};
use planesweep::{Error, Workers};
use planesweep_columns::geometry::Fault;
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::sync::Arc;

/// The memory that a partition takes for each byte of its messages: those, its work, and what it writes.
const GROWTH: usize = 4;

/// The messages that an engine's reader should put in a batch. Most have 64 KiB or more.
const BATCH_MESSAGES: usize = 16;

/// What one partition of a stage has got. Dropping it cancels the work on it.
pub(super) struct Received {
    pub messages: Arc<Messages>,
    /// Input that was not read, each with a partition whose messages it holds.
    pub references: Vec<(usize, Vec<u8>)>,
    pub workers: CancelOnDrop,
}

pub(super) struct Messages {
    /// Those in memory.
    pub rows: ShuffleRows,
    spill: Option<MessageSpill>,
    reservation: MemoryReservation,
}

struct MessageSpill {
    disk: Arc<Disk>,
    /// For each partition of the work. As a rule there is one.
    inboxes: BTreeMap<usize, SpilledInbox>,
}

impl Messages {
    /// Visits each partition of the work that has messages here.
    pub fn each(
        &self,
        mut visit: impl FnMut(usize, ShuffleInput<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        for (&partition, inbox) in self.spill.iter().flat_map(|spill| &spill.inboxes) {
            visit(partition, ShuffleInput::Spilled(inbox))?;
        }
        let mut in_memory = self.rows.partitions().into_iter();
        in_memory.try_for_each(|at| visit(at, ShuffleInput::Memory(&self.rows.inbox(at))))
    }

    /// Moves those in memory to the spill.
    async fn flush(mut self, workers: Workers) -> Result<Result<Self, Error>> {
        let write = move || {
            let rows = std::mem::take(&mut self.rows);
            let MessageSpill { disk, inboxes } = self.spill.as_mut().expect("it has begun");
            for partition in rows.partitions() {
                let inbox = match inboxes.entry(partition) {
                    Entry::Occupied(known) => known.into_mut(),
                    Entry::Vacant(new) => {
                        new.insert(SpilledInbox::new(disk.clone(), disk.budget(), &workers)?)
                    }
                };
                inbox.push(rows.messages_for(partition))?;
            }
            Ok(self)
        };
        join(SpawnedTask::spawn_blocking(write)).await
    }
}

/// One partition of a stage's input.
pub(super) struct Receiver {
    pub operation: Arc<Operation>,
    pub input: Arc<dyn ExecutionPlan>,
    pub partition: usize,
    pub context: Arc<TaskContext>,
    pub spilled_bytes: Count,
}

impl Receiver {
    /// The last stage follows references. The others leave them, and make one of input that they
    /// would only pass on.
    pub async fn receive(&self, is_last: bool) -> Result<Received> {
        let Self { operation, input, context, .. } = self;
        let blame = |error: Error| Fault::from(error).of(&operation.function);
        let (call, engine) =
            (operation.call().map(|call| call.function()), references::of(context));
        let reservation = MemoryConsumer::new(&operation.function).register(context.memory_pool());
        let mut messages = Messages { rows: ShuffleRows::default(), spill: None, reservation };
        let workers = CancelOnDrop(call.map_or_else(Workers::default, |function| {
            let crossings = Reservation::new(function, Some(context.memory_pool().clone()));
            reserving_crossings(&Workers::default(), crossings)
        }));
        let mut srids = operation.srids();
        let (mut references, mut held) = (Vec::new(), 0);

        let mut streams = vec![input.execute(self.partition, self.reading_context())?];
        while let Some(stream) = streams.last_mut() {
            let Some(batch) = stream.try_next().await? else {
                streams.pop();
                continue;
            };
            let agreed = shuffle::srids(&batch).try_for_each(|srid| srids.admit(Some(srid)));
            agreed.map_err(|fault| fault.of(&operation.function))?;
            for (partition, reference) in shuffle::references(&batch) {
                if !is_last {
                    references.push((partition, reference.to_vec()));
                    continue;
                }
                let engine = engine.as_ref().ok_or_else(|| {
                    internal_datafusion_err!("one executor has shuffle references, and another not")
                })?;
                streams.push(engine.read(reference, input.as_ref(), self.reading_context())?);
            }
            if let Some(engine) = engine.as_ref().filter(|_| call.is_some() && !is_last)
                && let Some((partition, _)) =
                    shuffle::messages(&batch).find(|it| StagedOverlay::is_past_noding(it.1))
                && let Some(reference) = engine.reference(input.as_ref(), self.partition)?
            {
                (messages.rows, messages.spill) = (ShuffleRows::default(), None);
                references = vec![(partition, reference)];
                break;
            }

            let size: usize = shuffle::messages(&batch).map(|(_, message)| message.len()).sum();
            if messages.spill.is_none() && messages.reservation.try_grow(GROWTH * size).is_err() {
                if call.is_none() {
                    return Err(self.too_large(&messages.reservation));
                }
                messages.reservation.free();
                let (own, written) = (messages.reservation.new_empty(), self.spilled_bytes.clone());
                let disk = Arc::new(Disk::open(1, own, context, written).map_err(blame)?);
                messages.spill = Some(MessageSpill { disk, inboxes: BTreeMap::new() });
            }
            messages.rows.0.push(batch);
            held += size;
            if messages.spill.as_ref().is_some_and(|spill| held > spill.disk.budget() / 4) {
                (messages, held) = (messages.flush(workers.0.clone()).await?.map_err(blame)?, 0);
            }
        }
        if messages.spill.is_some() {
            messages = messages.flush(workers.0.clone()).await?.map_err(blame)?;
        }
        Ok(Received { messages: Arc::new(messages), references, workers })
    }

    /// An engine's reader, which has no children, would gather thousands of messages in a batch.
    fn reading_context(&self) -> Arc<TaskContext> {
        if !self.input.children().is_empty() {
            return self.context.clone();
        }
        let config = self.context.session_config().clone().with_batch_size(BATCH_MESSAGES);
        let context = TaskContext::default().with_session_config(config);
        Arc::new(context.with_runtime(self.context.runtime_env()))
    }

    fn too_large(&self, reservation: &MemoryReservation) -> datafusion::error::DataFusionError {
        resources_datafusion_err!(
            "{}: one of {} partitions needs more than {}. Raise \
             datafusion.execution.target_partitions, or the executors' memory limit",
            self.operation.function,
            self.operation.partitions,
            human_readable_size(reservation.size())
        )
    }
}
