//! The part of an execution that all output partitions share: loading the inputs and starting the
//! operator. It begins when the first partition is polled, and stops when the last is dropped.

use super::attributes::Attributes;
use super::load::{Chunk, Input, Loader, join};
use crate::geometry::Fault;
use crate::tables::operator::{Operator, Rows, Source};
use datafusion::common::runtime::SpawnedTask;
use datafusion::common::{DataFusionError, Result};
use datafusion::execution::TaskContext;
use datafusion::execution::memory_pool::{MemoryConsumer, MemoryReservation};
use datafusion::physical_plan::metrics::{
    ExecutionPlanMetricsSet, MetricBuilder, MetricType, Time,
};
use futures::future::{BoxFuture, Shared};
use futures::{FutureExt, TryFutureExt};
use planesweep::{Error, Layer, Workers, Workspace};
use std::sync::{Arc, Mutex, PoisonError};

/// What is to be run.
#[derive(Debug, Clone)]
pub(super) struct Job {
    pub operator: Arc<dyn Operator>,
    pub inputs: Vec<Input>,
    pub threads: usize,
    pub metrics: ExecutionPlanMetricsSet,
}

/// Whichever partition polls this drives it, so none waits for another to be started.
pub(super) type PendingRun = Shared<BoxFuture<'static, Result<Arc<Run>, Arc<DataFusionError>>>>;

/// An operator that is ready to hand out its rows.
pub(super) struct Run {
    /// For each input.
    pub attributes: Vec<Attributes>,
    source: Box<dyn Source>,
    /// The rows for NULL and empty geometry, of which the operator knows nothing.
    blanks: Mutex<Vec<Rows>>,
    _reservation: Arc<MemoryReservation>,
    _workers: CancelOnDrop,
}

impl Run {
    pub fn next(&self, workspace: &mut Workspace) -> Option<Rows> {
        let blank = self.blanks.lock().unwrap_or_else(PoisonError::into_inner).pop();
        blank.or_else(|| self.source.next(workspace))
    }
}

impl Job {
    pub fn run(self, context: Arc<TaskContext>) -> PendingRun {
        self.prepare(context).map_ok(Arc::new).map_err(Arc::new).boxed().shared()
    }

    /// A time that `EXPLAIN ANALYZE` shows at every level of detail.
    pub fn time(&self, name: &'static str, partition: usize) -> Time {
        self.metric().subset_time(name, partition)
    }

    fn metric(&self) -> MetricBuilder<'_> {
        MetricBuilder::new(&self.metrics).with_type(MetricType::Summary)
    }

    async fn prepare(self, context: Arc<TaskContext>) -> Result<Run> {
        let function = self.operator.name();
        let failure = |error: Error| Fault::from(error).of(function);
        let reservation = Arc::new(MemoryConsumer::new(function).register(context.memory_pool()));
        let (decode_time, node_time) = (self.time("decode_time", 0), self.time("node_time", 0));
        let loader = Loader { function, context, threads: self.threads, reservation, decode_time };

        let (mut layers, mut attributes, mut blanks) = (Vec::new(), Vec::new(), Vec::new());
        for (index, chunks) in loader.load(&self.inputs).await?.into_iter().enumerate() {
            if self.operator.keeps_rest_of(index) {
                blanks.extend(self.blank_rows(index, &chunks).map_err(failure)?);
            }
            let (geometry, others) = chunks.into_iter().map(|it| (it.layer, it.attributes)).unzip();
            layers.push(geometry);
            attributes.push(Attributes::new(&self.inputs[index].plan.schema(), others));
        }

        let workers = CancelOnDrop(Workers::new(self.threads));
        let (operator, shared) = (self.operator.clone(), workers.0.clone());
        let timer = node_time.timer();
        let task = SpawnedTask::spawn_blocking(move || operator.start(layers, &shared));
        let source = join(task).await?.map_err(failure)?;
        timer.done();

        let elapsed = self.metric().elapsed_compute(0);
        [&loader.decode_time, &node_time].into_iter().for_each(|time| elapsed.add(time));
        for (name, count) in source.statistics() {
            self.metric().global_counter(name).add(count);
        }
        let size =
            source.memory_size() + attributes.iter().map(Attributes::memory_size).sum::<usize>();
        loader.reservation.try_resize(size)?;
        self.metric().global_gauge("memory_bytes").set(size);
        Ok(Run {
            attributes,
            source,
            blanks: Mutex::new(blanks),
            _reservation: loader.reservation,
            _workers: workers,
        })
    }

    /// The rows of one input whose geometry is NULL, and those whose geometry is empty. They share
    /// nothing with anything, so all of them is what is left.
    fn blank_rows(&self, input: usize, chunks: &[Chunk]) -> Result<[Rows; 2], Error> {
        let (mut nulls, mut empties, mut geometry) = (Vec::new(), Vec::new(), Layer::new());
        let features = chunks.iter().flat_map(|chunk| {
            chunk.layer.features().enumerate().map(move |(row, feature)| (chunk, row, feature))
        });
        for ((chunk, row, feature), number) in features.zip(0..u32::MAX) {
            if chunk.nulls.binary_search(&row).is_ok() {
                nulls.push(Some(number));
            } else if feature.is_empty() {
                empties.push(Some(number));
                geometry.push_feature(feature)?;
            }
        }
        Ok([(nulls, None), (empties, Some(geometry))].map(|(numbers, geometry)| {
            let mut origins = vec![vec![None; numbers.len()]; self.inputs.len()];
            origins[input] = numbers;
            Rows { origins, geometry }
        }))
    }
}

/// A blocking task cannot be aborted, so it is asked to stop.
struct CancelOnDrop(Workers);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}
