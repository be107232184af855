//! A table function that is computed in stages, as those stages see it.

use super::output;
use super::plan::SweepExec;
use super::run::{Job, Run};
use super::sources::blank_block;
use crate::input::{Chunk, Input, RowCodec, Shares};
use crate::tables::operator::{Failure, Operator, RowReader, RowSource, StagedPortion, Stages};
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::common::Result;
use datafusion::execution::SendableRecordBatchStream;
use datafusion::physical_plan::ExecutionPlan;
use planesweep::engine::{ShuffleInput, Staged, Tags};
use planesweep::{Error, Workers};
use std::sync::mpsc::{Receiver, sync_channel};
use std::sync::{Arc, Mutex, PoisonError};

/// Makes the rows of one partition of the work from its last messages, and may block.
type Finisher = Box<dyn Fn(ShuffleInput<'_>, &Workers) -> Result<(), Error> + Send>;

pub(crate) struct StagedCall {
    job: Job,
    schema: SchemaRef,
    stages: Box<dyn Stages>,
}

impl StagedCall {
    /// That of a plan, if it is a table function that has stages.
    pub fn of(plan: &dyn ExecutionPlan, partitions: usize) -> Option<Self> {
        let SweepExec { job, .. } = plan.downcast_ref()?;
        let stages = job.operator.stages(job.inputs.len(), partitions)?;
        Some(Self { job: job.clone(), schema: plan.schema(), stages })
    }

    pub fn function(&self) -> &'static str {
        self.job.arguments.function
    }

    pub fn inputs(&self) -> &[Input] {
        &self.job.inputs
    }

    pub fn work(&self) -> Box<dyn Staged> {
        self.stages.work()
    }

    /// Checks a chunk of an input, which has so many rows `before` it. May give its tags.
    pub fn prepare(&self, input: usize, chunk: &Chunk, before: usize) -> Result<Option<Tags>> {
        self.stages.prepare(input, chunk).map_err(|Failure { fault, place }| {
            self.job
                .error(Failure { fault, place: place.map(|(input, row)| (input, before + row)) })
        })
    }

    /// Does a partition's part of a step. `send` gets each message with its partition.
    pub fn step(
        &self,
        step: usize,
        partition: usize,
        input: ShuffleInput<'_>,
        workers: &Workers,
        mut send: impl FnMut(usize, Vec<u8>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.stages.step(step, partition, input, workers, &mut send)
    }

    /// The batches of the result, and the work that feeds them. They end when that is dropped, and
    /// it waits while so many portions are `waiting`.
    pub fn deliver(
        self,
        codecs: Arc<[RowCodec]>,
        batch_size: usize,
        waiting: usize,
    ) -> Result<(SendableRecordBatchStream, Finisher)> {
        let Self { job, schema, stages } = self;
        let ((sender, rest), wanted) = (sync_channel(waiting), job.wanted.clone());
        let source =
            Delivered { operator: job.operator.clone(), codecs: codecs.clone(), rest: rest.into() };
        let run = Run::of(Arc::new(source));
        let run = Shares::new(1).take(0, async { Ok(run) })?;
        let finisher: Finisher = Box::new(move |input, workers| {
            let mut send = |portion| sender.send(portion).map_err(|_| Error::Cancelled);
            stages.finish(input, &codecs, &wanted, workers, &mut send)
        });
        Ok((output::stream(job, run, 0, schema, batch_size), finisher))
    }
}

struct Delivered {
    operator: Arc<dyn Operator>,
    codecs: Arc<[RowCodec]>,
    rest: Mutex<Receiver<StagedPortion>>,
}

impl RowSource for Delivered {
    fn reader(self: Arc<Self>) -> RowReader {
        let mut blanks = Vec::new();
        Box::new(move || {
            if blanks.is_empty() {
                match self.rest.lock().unwrap_or_else(PoisonError::into_inner).recv().ok() {
                    Some(StagedPortion::Rows(rows)) => return rows.map(Some),
                    Some(StagedPortion::Blanks(input, block)) => {
                        blanks.extend(blank_block(&*self.operator, input, block, &self.codecs)?);
                    }
                    None => {}
                }
            }
            Ok(blanks.pop())
        })
    }

    fn may_block(&self) -> bool {
        true
    }

    fn statistics(&self) -> Vec<(&'static str, usize)> {
        Vec::new()
    }

    /// The stage that made the rows has reserved it.
    fn memory_size(&self) -> usize {
        0
    }
}
