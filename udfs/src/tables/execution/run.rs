//! The part of an execution that all output partitions share: loading the inputs and starting the
//! operator.

use crate::geometry::SridCheck;
use crate::input::{Attributes, Chunk, Input, Loader};
use crate::progress::{Progress, Watch};
use crate::settings::Settings;
use crate::tables::operator::{Column, Failure, Loaded, Operator, Reader, Rows, Source, Values};
use crate::tasks::{CancelOnDrop, join};
use datafusion::arrow::array::{Array, new_empty_array};
use datafusion::arrow::compute::concat;
use datafusion::common::runtime::SpawnedTask;
use datafusion::common::{DataFusionError, Result};
use datafusion::execution::TaskContext;
use datafusion::execution::memory_pool::{MemoryConsumer, MemoryReservation};
use datafusion::physical_plan::metrics::{
    ExecutionPlanMetricsSet, MetricBuilder, MetricType, Time,
};
use planesweep::arcs::ArcLayer;
use planesweep::{Error, Layer, Workers};
use std::mem::take;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

/// What is to be run.
#[derive(Debug, Clone)]
pub(super) struct Job {
    pub operator: Arc<dyn Operator>,
    pub inputs: Vec<Input>,
    /// For each input, the attributes of each of its sides.
    pub sides: Vec<Vec<Range<usize>>>,
    /// Which of the operator's own columns are selected.
    pub wanted: Vec<bool>,
    pub threads: usize,
    pub metrics: ExecutionPlanMetricsSet,
}

/// An operator that is ready to hand out its rows.
pub(super) struct Run {
    /// For each input.
    pub attributes: Vec<Attributes>,
    source: Arc<dyn Source>,
    /// The rows for NULL and empty geometry, of which the operator knows nothing.
    blanks: Mutex<Vec<Rows>>,
    /// Until a reader finds no more rows.
    watch: Mutex<Option<Watch>>,
    _reservation: Arc<MemoryReservation>,
    _workers: CancelOnDrop,
}

impl Run {
    pub fn reader(self: Arc<Self>) -> Reader {
        let mut source = self.source.clone().reader();
        Box::new(move || {
            let blank = self.blanks.lock().unwrap_or_else(PoisonError::into_inner).pop();
            let rows = blank.map_or_else(&mut source, |rows| Ok(Some(rows)))?;
            if rows.is_none() {
                self.watch.lock().unwrap_or_else(PoisonError::into_inner).take();
            }
            Ok(rows)
        })
    }
}

impl Job {
    /// A time that `EXPLAIN ANALYZE` shows at every level of detail.
    pub fn time(&self, name: &'static str, partition: usize) -> Time {
        self.metric().subset_time(name, partition)
    }

    pub fn error(&self, failure: impl Into<Failure>) -> DataFusionError {
        let (Failure { fault, place }, function) = (failure.into(), self.operator.name());
        match place {
            Some((input, row)) => fault.at(function, &self.inputs[input].label, row),
            None => fault.of(function),
        }
    }

    fn metric(&self) -> MetricBuilder<'_> {
        MetricBuilder::new(&self.metrics).with_type(MetricType::Summary)
    }

    pub async fn run(self, context: Arc<TaskContext>) -> Result<Run> {
        let function = self.operator.name();
        let reservation = Arc::new(MemoryConsumer::new(function).register(context.memory_pool()));
        let (decode_time, node_time) = (self.time("decode_time", 0), self.time("node_time", 0));
        let max_seconds = Settings::of(context.session_config().options()).max_seconds;
        let loader = Loader { function, context, threads: self.threads, reservation, decode_time };

        let mut srids = SridCheck::new(self.inputs.iter().filter_map(|it| it.geometry.clone()));
        let (mut loaded, mut attributes, mut blanks) = (Vec::new(), Vec::new(), Vec::new());
        for (index, chunks) in loader.load(&self.inputs, &mut srids).await?.into_iter().enumerate()
        {
            if self.operator.keeps_rest_of(index) {
                blanks.extend(self.blank_rows(index, &chunks).map_err(|it| self.error(it))?);
            }
            let (own, others) = unpack(&self.inputs[index], chunks)?;
            loaded.push(own);
            attributes.push(others);
        }

        let workers = Workers::new(self.threads).with_max_seconds(max_seconds).watched();
        let (watched, workers) = (workers.clone(), CancelOnDrop(workers));
        let computing =
            Progress::watch(&loader.context, function, "computing", move || watched.progress());
        let (operator, wanted, shared) =
            (self.operator.clone(), self.wanted.clone(), workers.0.clone());
        let timer = node_time.timer();
        let task = SpawnedTask::spawn_blocking(move || operator.start(loaded, &wanted, &shared));
        let source = join(task).await?.map_err(|failure| self.error(failure))?;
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
        let size =
            source.memory_size() + attributes.iter().map(Attributes::memory_size).sum::<usize>();
        loader.reservation.try_resize(size)?;
        self.metric().global_gauge("memory_bytes").set(size);
        Ok(Run {
            attributes,
            source,
            blanks: Mutex::new(blanks),
            _reservation: loader.reservation,
            watch: Mutex::new(watch),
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
        Ok([(nulls, None), (empties, Some(geometry))].map(|(numbers, mut geometry)| {
            let len = numbers.len();
            let mut origins = vec![vec![None; len]; self.inputs.len()];
            origins[input] = numbers;
            let columns = self.operator.columns().into_iter().map(|column| {
                let own = geometry.take_if(|_| matches!(column, Column::Geometry));
                own.map_or(Values::Null, Values::Geometry)
            });
            Rows { len, origins, columns: columns.collect() }
        }))
    }
}

/// Parts an input into what the operator gets, and what is only copied into the result.
fn unpack(input: &Input, mut chunks: Vec<Chunk>) -> Result<(Loaded, Attributes)> {
    let schema = input.plan.schema();
    let keys = input.keys.clone().enumerate().map(|(key, column)| {
        let empty = new_empty_array(schema.field(column).data_type());
        let parts = chunks.iter().map(|chunk| &chunk.keys[key]).chain([&empty]);
        concat(&parts.map(AsRef::as_ref).collect::<Vec<&dyn Array>>())
    });
    let keys = keys.collect::<Result<_, _>>()?;
    let arcs = chunks.iter().any(|chunk| chunk.arcs.is_some()).then(|| {
        let features =
            |chunk: &mut Chunk| chunk.arcs.take().unwrap_or_else(|| take(&mut chunk.layer).into());
        ArcLayer::concat(chunks.iter_mut().map(features).collect())
    });
    let arcs = arcs.transpose().map_err(|error| DataFusionError::External(error.into()))?;
    let (chunks, attributes) = input.unpack(chunks);
    Ok((Loaded { chunks, arcs, keys }, attributes))
}
