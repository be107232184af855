//! The part of a join that all partitions share: the index, and the stream that they take from.

use super::description::Join;
use crate::geometry::{Encoding, Fault, SridCheck};
use crate::input::{Attributes, Chunk, Input, Loader};
use crate::tasks::join;
use datafusion::arrow::array::RecordBatch;
use datafusion::common::Result;
use datafusion::common::runtime::SpawnedTask;
use datafusion::execution::memory_pool::{MemoryConsumer, MemoryReservation};
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_expr::PhysicalExprRef;
use datafusion::physical_expr::expressions::Column;
use datafusion::physical_plan::execute_stream;
use datafusion::physical_plan::metrics::{ExecutionPlanMetricsSet, MetricBuilder, MetricType};
use datafusion::physical_plan::projection::ProjectionExec;
use futures::TryStreamExt;
use planesweep::{IndexedLayer, Layer};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

/// The rows of the first slices. Later ones are a share of all so far, up to a whole batch: a small
/// input of large features is then spread over all threads, and a large one is not cut at all.
const FIRST_SLICES: usize = 32;

pub(super) struct Run {
    pub join: Join,
    pub index: IndexedLayer,
    pub attributes: Attributes,
    /// For each indexed row: whether its geometry is NULL, and whether it has a partner.
    pub is_null: Vec<bool>,
    pub has_partner: Vec<AtomicBool>,
    streamed: Input,
    encoding: Encoding,
    feed: futures::lock::Mutex<Feed>,
    srids: Mutex<SridCheck>,
    /// The partitions that may still find partners.
    probing: AtomicUsize,
    _reservation: Arc<MemoryReservation>,
}

struct Feed {
    batches: SendableRecordBatchStream,
    /// What is left of the last batch; none at the end.
    rest: Option<RecordBatch>,
    rows: usize,
}

/// Some rows of the streamed side.
pub(super) struct Slice {
    pub layer: Layer,
    /// The rows whose geometry is NULL, in order.
    pub nulls: Vec<usize>,
    pub attributes: Attributes,
}

impl Run {
    pub async fn start(
        description: Join,
        context: Arc<TaskContext>,
        metrics: ExecutionPlanMetricsSet,
    ) -> Result<Self> {
        let Join { function, threads, .. } = description;
        let indexed = input(&description, description.indexed)?;
        let streamed = input(&description, description.streamed())?;
        let batches = execute_stream(streamed.plan.clone(), context.clone())?;
        let encoding = Encoding::of(&description.sides[description.streamed()].field);

        let metric = || MetricBuilder::new(&metrics).with_type(MetricType::Summary);
        let consumer = MemoryConsumer::new(format!("the join on {function}"));
        let reservation = Arc::new(consumer.register(context.memory_pool()));
        let decode_time = metric().subset_time("decode_time", 0);
        let loader = Loader { function, context, threads, reservation, decode_time };
        let mut srids = SridCheck::new(description.sides.iter().map(|side| side.field.clone()));
        let chunks = loader.load(std::slice::from_ref(&indexed), &mut srids).await?.remove(0);

        let mut is_null = Vec::new();
        for Chunk { layer, nulls, .. } in &chunks {
            is_null.extend((0..layer.len()).map(|row| nulls.binary_search(&row).is_ok()));
        }
        let (layers, attributes) = indexed.unpack(chunks);
        let index_time = metric().subset_time("index_time", 0);
        let task = SpawnedTask::spawn_blocking(move || {
            let _timer = index_time.timer();
            Layer::concat(layers).map(IndexedLayer::new)
        });
        let index = join(task).await?.map_err(|error| Fault::from(error).of(function))?;
        let size = index.memory_size() + attributes.memory_size() + 2 * is_null.len();
        loader.reservation.try_resize(size)?;
        metric().global_counter("indexed_rows").add(is_null.len());
        metric().global_gauge("memory_bytes").set(size);

        let rest = Some(RecordBatch::new_empty(batches.schema()));
        Ok(Self {
            join: description,
            index,
            attributes,
            has_partner: is_null.iter().map(|_| AtomicBool::new(false)).collect(),
            is_null,
            streamed,
            encoding: encoding.map_err(|fault| fault.of(function))?,
            feed: futures::lock::Mutex::new(Feed { batches, rest, rows: 0 }),
            srids: Mutex::new(srids),
            probing: AtomicUsize::new(threads),
            _reservation: loader.reservation,
        })
    }

    /// The next rows of the streamed side, and how many came before them.
    pub async fn next_rows(&self) -> Result<Option<(RecordBatch, usize)>> {
        let mut feed = self.feed.lock().await;
        while feed.rest.as_ref().is_some_and(|rest| rest.num_rows() == 0) {
            feed.rest = feed.batches.try_next().await?;
        }
        let Feed { rest: Some(rest), rows, .. } = &mut *feed else { return Ok(None) };
        let count = FIRST_SLICES.max(*rows / (4 * self.join.threads)).min(rest.num_rows());
        let slice = rest.slice(0, count);
        *rest = rest.slice(count, rest.num_rows() - count);
        *rows += count;
        Ok(Some((slice, *rows - count)))
    }

    pub fn no_slice(&self) -> Slice {
        Slice {
            layer: Layer::new(),
            nulls: Vec::new(),
            attributes: self.streamed.unpack(Vec::new()).1,
        }
    }

    pub fn decode(&self, batch: &RecordBatch, first_row: usize) -> Result<Slice> {
        let srids = || self.srids.lock().unwrap_or_else(PoisonError::into_inner);
        let Input { label, keys, .. } = &self.streamed;
        let so_far = srids().clone();
        let mut chunk = Chunk::decode(batch, keys.clone(), Some(&self.encoding), false, so_far)
            .and_then(|chunk| chunk.admit(&mut srids()))
            .map_err(|(row, fault)| fault.at(self.join.function, label, first_row + row))?;
        let nulls = std::mem::take(&mut chunk.nulls);
        let (mut layers, attributes) = self.streamed.unpack(vec![chunk]);
        Ok(Slice { layer: layers.pop().unwrap_or_default(), nulls, attributes })
    }

    /// Notes that a partition is done. The last one gets true, and sees all of `has_partner`.
    pub fn leave(&self) -> bool {
        self.probing.fetch_sub(1, Ordering::AcqRel) == 1
    }
}

/// The columns of a side that are needed, and then its geometry.
fn input(join: &Join, side: usize) -> Result<Input> {
    let (needs, side) = (join.needs(side), &join.sides[side]);
    let schema = side.plan.schema();
    let columns = needs.iter().map(|&index| {
        let name = schema.field(index).name();
        (Arc::new(Column::new(name, index)) as PhysicalExprRef, name.clone())
    });
    let columns = columns.chain([(side.geometry.clone(), "#geometry".to_owned())]);
    Ok(Input {
        label: format!("argument '{}'", side.argument),
        keys: needs.len()..needs.len(),
        geometry: Some(side.field.clone()),
        takes_arcs: false,
        plan: Arc::new(ProjectionExec::try_new(columns, side.plan.clone())?),
    })
}
