//! What a station does in each stage of an overlay, a join or a dissolve.

use super::shuffle::{self, Routes, ShuffleInput};
use crate::errors::Blame;
use crate::input::{BATCH_BYTES, Chunk, Input, RowCodec};
use crate::shared_crs::SridCheck;
use crate::tables::{as_overlay, deliver};
use crate::tasks::{CancelOnDrop, join};
use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::Schema;
use datafusion::common::runtime::SpawnedTask;
use datafusion::common::{Result, human_readable_size, resources_datafusion_err};
use datafusion::datasource::memory::MemorySourceConfig;
use datafusion::execution::memory_pool::{MemoryConsumer, MemoryReservation};
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_plan::{ExecutionPlan, execute_stream, replace_children_if_necessary};
use futures::TryStreamExt;
use planesweep::engine::{Outbox, Staged, StagedOverlay, Tags, Tiling};
use planesweep::{Layer, Workers};
use planesweep_columns::geometry::{Encoding, Fault};
use std::sync::Arc;

/// The memory that a station takes for each byte of its letters: those, its work, and what it writes.
const GROWTH: usize = 4;

/// Its plans have no rows, and stand only for their columns.
#[derive(Debug)]
pub(super) struct Operation {
    pub function: String,
    pub stations: usize,
    pub inputs: Vec<Input>,
    /// The input that is layer 0 of a tiling.
    pub home: usize,
    /// An overlay, whose rows the stations compute, or a join, which each of them runs on its rows.
    /// Without one, the result is the rows of the one input, by place.
    pub template: Option<Arc<dyn ExecutionPlan>>,
}

impl Operation {
    pub fn work(&self) -> Box<dyn Staged> {
        match self.overlay() {
            Some(overlay) => Box::new(overlay),
            None => Box::new(Tiling::new(self.stations)),
        }
    }

    /// Fails if a column has no form as bytes.
    pub fn codecs(&self) -> Result<Arc<[RowCodec]>> {
        let codecs = self.inputs.iter().map(|input| RowCodec::new(input, false));
        codecs.collect::<Result<_, _>>().map_err(|fault| fault.of(&self.function))
    }

    fn overlay(&self) -> Option<StagedOverlay> {
        let (options, _) = as_overlay(self.template.as_deref()?)?;
        Some(StagedOverlay::new(options, self.stations))
    }

    fn srids(&self) -> SridCheck {
        SridCheck::new(self.inputs.iter().filter_map(|input| input.geometry.clone()))
    }

    /// Turns the batches of one partition of an input into letters.
    pub fn poster(
        self: Arc<Self>,
        number: usize,
    ) -> Result<impl FnMut(RecordBatch) -> Result<Vec<RecordBatch>>> {
        let (work, codecs, routes) = (self.work(), self.codecs()?, Routes::new(self.stations)?);
        let encoding = self.inputs[number].geometry.as_deref().map(Encoding::of).transpose();
        let (encoding, mut rows) = (encoding.map_err(|fault| fault.of(&self.function))?, 0);
        Ok(move |batch: RecordBatch| {
            let Input { keys, label, .. } = &self.inputs[number];
            let chunk = Chunk::decode(&batch, keys.clone(), encoding.as_ref(), false, self.srids())
                .map_err(|(row, fault)| fault.at(&self.function, label, rows + row))?;
            rows += batch.num_rows();
            let (mut tags, mut out) = (Tags::default(), Outbox::default());
            let converted = codecs[number].tags(&chunk).map_err(|it| it.of(&self.function))?;
            converted.iter().for_each(|tag| tags.push(tag.data()));
            work.post(number ^ self.home, &chunk.layer, &tags, &mut out);
            routes.batches(out, chunk.srid.map(|(_, srid)| srid))
        })
    }

    /// Reads all letters of a partition, and reserves the memory to work on them.
    pub async fn receive(
        &self,
        mut batches: SendableRecordBatchStream,
        context: &TaskContext,
    ) -> Result<(Arc<ShuffleInput>, MemoryReservation)> {
        let reservation = MemoryConsumer::new(&self.function).register(context.memory_pool());
        let mut received = ShuffleInput::default();
        while let Some(batch) = batches.try_next().await? {
            reservation.try_grow(GROWTH * shuffle::size(&batch)).map_err(|_| {
                resources_datafusion_err!(
                    "{}: one of {} partitions needs more than {}. Raise \
                     datafusion.execution.target_partitions, or the executors' memory limit",
                    self.function,
                    self.stations,
                    human_readable_size(reservation.size())
                )
            })?;
            received.0.push(batch);
        }
        let mut srids = self.srids();
        let agreed = received.srids().try_for_each(|srid| srids.admit(Some(srid)));
        agreed.map_err(|fault| fault.of(&self.function))?;
        Ok((Arc::new(received), reservation))
    }

    pub async fn step(&self, step: usize, received: Arc<ShuffleInput>) -> Result<Vec<RecordBatch>> {
        let work = self.work();
        let out = self.compute(move |workers| {
            let mut out = Outbox::default();
            for station in received.stations() {
                work.step(step, station, &received.inbox(station), &mut out, workers)?;
            }
            Ok(out)
        });
        Routes::new(self.stations)?.batches(out.await?, None)
    }

    /// One station's rows of the result.
    pub async fn finish(
        &self,
        station: usize,
        received: Arc<ShuffleInput>,
        context: Arc<TaskContext>,
    ) -> Result<SendableRecordBatchStream> {
        let (codecs, batch_size) = (self.codecs()?, context.session_config().batch_size());
        if let Some((overlay, template)) = self.overlay().zip(self.template.as_deref()) {
            let rows =
                self.compute(move |workers| Ok(overlay.finish(&received.inbox(station), workers)?));
            return deliver(template, rows.await?, codecs, batch_size);
        }
        let (tiling, home) = (Tiling::new(self.stations), self.home);
        let tables = self.compute(move |_| {
            let tags = tiling.finish(&received.inbox(station));
            let table = |(number, codec)| table(codec, &tags[number ^ home], batch_size);
            codecs.iter().enumerate().map(table).collect::<Result<Vec<_>, _>>()
        });
        let mut tables = tables.await?;
        let plan = match &self.template {
            Some(join) => replace_children_if_necessary(join.clone(), tables)?,
            None => tables.remove(0),
        };
        execute_stream(plan, context)
    }

    async fn compute<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Workers) -> Result<T, Fault> + Send + 'static,
    ) -> Result<T> {
        let guard = CancelOnDrop(Workers::default());
        let workers = guard.0.clone();
        let outcome = join(SpawnedTask::spawn_blocking(move || work(&workers))).await?;
        outcome.map_err(|fault| fault.of(&self.function))
    }
}

/// The columns of an input that its tags hold.
pub(super) fn attributes(input: &Input) -> Arc<Schema> {
    Arc::new(Schema::new(&input.plan.schema().fields()[..input.keys.start]))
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
