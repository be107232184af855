//! The part of an execution that all output partitions share: loading the inputs and starting the
//! operator.

use super::sources::{WithBlanks, blank_rows};
use crate::errors::Blame;
use crate::input::{Attributes, Chunk, Input, Loader, Overflow};
use crate::memory::{Reservation, reserve, reserving_crossings};
use crate::progress::{Progress, Watch};
use crate::settings::Settings;
use crate::shared_crs::SridCheck;
use crate::tables::arguments::BoundArguments;
use crate::tables::operator::{Failure, Loaded, Operator, RowSource};
use crate::tasks::{CancelOnDrop, join};
use datafusion::common::runtime::SpawnedTask;
use datafusion::common::{DataFusionError, Result};
use datafusion::execution::TaskContext;
use datafusion::execution::memory_pool::{MemoryConsumer, MemoryReservation};
use datafusion::physical_plan::metrics::{
    ExecutionPlanMetricsSet, MetricBuilder, MetricType, Time,
};
use planesweep::Workers;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

/// What is to be run.
#[derive(Debug, Clone)]
pub(in crate::tables) struct Job {
    pub operator: Arc<dyn Operator>,
    pub arguments: Arc<BoundArguments>,
    pub inputs: Vec<Input>,
    /// For each input, the attributes of each of its sides.
    pub sides: Vec<Vec<Range<usize>>>,
    /// Which of the operator's own columns are selected.
    pub wanted: Vec<bool>,
    pub threads: usize,
    /// Whether it was planned in another process.
    pub is_deserialized: bool,
    pub metrics: ExecutionPlanMetricsSet,
}

/// An operator that is ready to hand out its rows.
pub(super) struct Run {
    pub source: Arc<dyn RowSource>,
    /// Of all rows of each input, if they are in memory.
    pub attributes: Arc<[Attributes]>,
    /// Those within which rows are read, since a reader may node another pass or another region.
    pub workers: Workers,
    /// Until a partition finds no more rows.
    watch: Mutex<Option<Watch>>,
    _resources: Option<(Arc<MemoryReservation>, CancelOnDrop)>,
}

impl Run {
    /// For rows that were computed elsewhere.
    #[cfg(feature = "stages")]
    pub fn of(source: Arc<dyn RowSource>) -> Self {
        let (attributes, workers, watch) = Default::default();
        Self { source, attributes, workers, watch, _resources: None }
    }

    pub fn end_progress(&self) {
        self.watch.lock().unwrap_or_else(PoisonError::into_inner).take();
    }
}

impl Job {
    /// A time that `EXPLAIN ANALYZE` shows at every level of detail.
    pub fn time(&self, name: &'static str, partition: usize) -> Time {
        self.metric().subset_time(name, partition)
    }

    pub fn error(&self, failure: impl Into<Failure>) -> DataFusionError {
        let (Failure { fault, place }, function) = (failure.into(), self.arguments.function);
        match place {
            Some((input, row)) => fault.at(function, &self.inputs[input].label, row),
            None => fault.of(function),
        }
    }

    fn metric(&self) -> MetricBuilder<'_> {
        MetricBuilder::new(&self.metrics).with_type(MetricType::Summary)
    }

    pub(super) async fn run(self, context: Arc<TaskContext>) -> Result<Run> {
        let function = self.arguments.function;
        let reservation = Arc::new(MemoryConsumer::new(function).register(context.memory_pool()));
        let (decode_time, node_time) = (self.time("decode_time", 0), self.time("node_time", 0));
        let max_seconds = Settings::of(context.session_config().options()).max_seconds;
        let (workers, lent) = (Workers::new(self.threads).watched(), reservation.clone());
        let workers = workers.with_max_seconds(max_seconds);
        let workers = CancelOnDrop(workers.with_memory(move |bytes| reserve(&lent, bytes)));
        let overflow = self.operator.spilling().map(|_| {
            let inputs = self.inputs.clone();
            Overflow::new(function, inputs, &context, &workers.0, self.threads, &self.metrics)
        });
        let loader =
            Loader { function, context, threads: self.threads, reservation, decode_time, overflow };

        let mut srids = SridCheck::new(self.inputs.iter().filter_map(|it| it.geometry.clone()));
        let mut chunks = loader.load(&self.inputs, 0, &mut srids).await?;
        let inputs = loader.reservation.size();
        if let Some(spilling) = self.operator.spilling() {
            let layers: Vec<_> = chunks.iter().flatten().map(|chunk| &chunk.layer).collect();
            loader.reserve(spilling.forecast_memory(&layers), &mut chunks, 0).await?;
        }
        let spill = loader.overflow.as_ref().and_then(|overflow| overflow.take());

        let (job, shared, watched) = (self.clone(), workers.0.clone(), workers.0.clone());
        let with_own_reservation = || {
            let pool = loader.context.memory_pool().clone();
            reserving_crossings(&workers.0, Reservation::new(function, Some(pool)))
        };
        // In memory, a forecast has reserved some of the crossings already.
        let reservation = loader.reservation.clone();
        let cover = move |bytes: usize| {
            reserve(&reservation, (inputs + bytes).saturating_sub(reservation.size()))
        };
        let shared = if spill.is_none() {
            shared.with_crossing_memory(cover)
        } else {
            with_own_reservation()
        };
        let computing =
            Progress::watch(&loader.context, function, "computing", move || watched.progress());
        let timer = node_time.timer();
        let task = SpawnedTask::spawn_blocking(move || {
            shared.run(|| match spill {
                Some(spill) => WithBlanks::spilled(job.operator, spill, &job.wanted, &shared)
                    .map(|source| (source, Vec::new())),
                None => job.start(chunks, &shared),
            })?
        });
        let (source, attributes) = join(task).await?.map_err(|failure| self.error(failure))?;
        let size =
            source.memory_size() + attributes.iter().map(Attributes::memory_size).sum::<usize>();
        let source = Arc::new(source);
        timer.done();
        drop(computing);
        workers.0.report(0, 0);
        let (streamed, watched) = (source.clone(), workers.0.clone());
        let share = move || streamed.progress(&watched);
        let watch = Progress::watch(&loader.context, function, "making rows", share);

        let elapsed = self.metric().elapsed_compute(0);
        [&loader.decode_time, &node_time].into_iter().for_each(|time| elapsed.add(time));
        for (name, count) in source.statistics() {
            self.metric().global_counter(name).add(count);
        }
        loader.settle(size)?;
        self.metric().global_gauge("memory_bytes").set(size);
        Ok(Run {
            source,
            attributes: attributes.into(),
            workers: with_own_reservation(),
            watch: Mutex::new(watch),
            _resources: Some((loader.reservation, workers)),
        })
    }

    /// Starts the operator on inputs in memory. Gives the attributes of each, too.
    fn start(
        &self,
        inputs: Vec<Vec<Chunk>>,
        workers: &Workers,
    ) -> Result<(WithBlanks, Vec<Attributes>), Failure> {
        let (mut loaded, mut attributes, mut blanks) = (Vec::new(), Vec::new(), Vec::new());
        for (index, chunks) in inputs.into_iter().enumerate() {
            if self.operator.keeps_rest_of(index) {
                blanks.extend(blank_rows(&*self.operator, index, self.inputs.len(), &chunks)?);
            }
            let (own, others) = Loaded::unpack(&self.inputs[index], chunks)?;
            loaded.push(own);
            attributes.push(others);
        }
        let source = self.operator.start(loaded, &self.wanted, workers)?;
        Ok((WithBlanks::in_memory(source, blanks), attributes))
    }
}
