//! The part of a join that all partitions share: the rows to pair, and which have found a partner.

use super::description::Join;
use super::feed::Feed;
use super::parts::{INDEXED, Indexed, Marks, STREAMED};
use super::skipping;
use super::spilled::Spilled;
use crate::input::{Input, Loader, Overflow};
use crate::shared_crs::SridCheck;
use crate::tasks::{CancelOnDrop, join};
use datafusion::arrow::datatypes::{Field, FieldRef};
use datafusion::common::Result;
use datafusion::common::runtime::SpawnedTask;
use datafusion::execution::TaskContext;
use datafusion::execution::memory_pool::{MemoryConsumer, MemoryReservation};
use datafusion::physical_expr::PhysicalExprRef;
use datafusion::physical_expr::expressions::Column;
use datafusion::physical_plan::ExecutionPlanProperties;
use datafusion::physical_plan::metrics::{ExecutionPlanMetricsSet, MetricBuilder, MetricType};
use datafusion::physical_plan::projection::ProjectionExec;
use planesweep::Workers;
use planesweep_columns::crs::Crs;
use planesweep_columns::geometry::curved_edges;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Weak};

pub(super) struct Run {
    pub join: Join,
    /// By role, as are the marks.
    pub inputs: [Input; 2],
    pub pairing: Pairing,
    /// The rows that have a partner, if they may come out alone once all pairs are found.
    pub marks: [Marks; 2],
    /// The partitions that may still find partners.
    probing: AtomicUsize,
    pub reservation: Arc<MemoryReservation>,
    pub workers: CancelOnDrop,
}

pub(super) enum Pairing {
    /// One side is indexed as a whole, and the other streams past it.
    Streamed(Arc<Indexed>, Box<Feed>),
    Spilled(Arc<Spilled>),
}

impl Run {
    pub async fn start(
        description: Join,
        context: Arc<TaskContext>,
        metrics: ExecutionPlanMetricsSet,
    ) -> Result<Self> {
        let (function, threads) = (description.condition.function, description.threads);
        let sides = [description.indexed, description.streamed()];
        let inputs = [input(&description, sides[INDEXED])?, input(&description, sides[STREAMED])?];
        let workers = CancelOnDrop(Workers::new(threads));
        let ends = !inputs[STREAMED].plan.boundedness().is_unbounded();
        let overflow = ends.then(|| {
            Overflow::new(function, inputs.to_vec(), &context, &workers.0, threads, &metrics)
        });

        let metric = || MetricBuilder::new(&metrics).with_type(MetricType::Summary);
        let consumer = MemoryConsumer::new(format!("the join on {function}"));
        let reservation = Arc::new(consumer.register(context.memory_pool()));
        let decode_time = metric().subset_time("decode_time", 0);
        let loader = Loader { function, context, threads, reservation, decode_time, overflow };
        let mut srids = SridCheck::new(description.sides.iter().map(|side| side.field.clone()));
        let chunks = loader.load(&inputs[..STREAMED], INDEXED, &mut srids).await?.remove(0);
        if loader.overflow.as_ref().is_some_and(|overflow| overflow.has_spilled()) {
            skipping::offer(&description, Weak::new());
            loader.load(&inputs[STREAMED..], STREAMED, &mut srids).await?;
        }

        let index_time = metric().subset_time("index_time", 0);
        let timer = index_time.timer();
        let (pairing, rows) = if let Some(spill) = loader.overflow.as_ref().and_then(|it| it.take())
        {
            let rows = [INDEXED, STREAMED].map(|role| spill.layers.count(role));
            let (copy, srid) = (description.clone(), srids.seen());
            let task = SpawnedTask::spawn_blocking(move || Spilled::new(spill, copy, srid));
            let spilled = join(task).await??;
            (Pairing::Spilled(Arc::new(spilled)), rows)
        } else {
            let (copy, input) = (description.clone(), inputs[INDEXED].clone());
            let index = move || Indexed::new(&copy, &input, chunks, Vec::new());
            let indexed = Arc::new(join(SpawnedTask::spawn_blocking(index)).await??);
            skipping::offer(&description, Arc::downgrade(&indexed));
            let feed = Feed::new(&description, &inputs[STREAMED], srids, loader.context.clone())?;
            let rows = [indexed.rows, 0];
            (Pairing::Streamed(indexed, Box::new(feed)), rows)
        };
        timer.done();

        let marks = [INDEXED, STREAMED].map(|role| {
            Marks::new(if description.emits_unmatched(sides[role]) { rows[role] } else { 0 })
        });
        let mut size = marks.iter().map(Marks::memory_size).sum();
        if let Pairing::Streamed(indexed, _) = &pairing {
            size += indexed.memory_size();
        }
        loader.settle(size)?;
        metric().global_counter("indexed_rows").add(rows[INDEXED]);
        metric().global_gauge("memory_bytes").set(size);
        Ok(Self {
            join: description,
            inputs,
            pairing,
            marks,
            probing: AtomicUsize::new(threads),
            reservation: loader.reservation,
            workers,
        })
    }

    /// Notes that a partition is done. The last one gets true, and sees all marks.
    pub fn leave(&self) -> bool {
        self.probing.fetch_sub(1, Ordering::AcqRel) == 1
    }
}

/// The columns of a side that are needed, its distance, its keys, and then its geometry.
fn input(join: &Join, side: usize) -> Result<Input> {
    let (needs, side) = (join.needs(side), &join.sides[side]);
    let schema = side.plan.schema();
    let columns = needs.iter().map(|&index| {
        let name = schema.field(index).name();
        (Arc::new(Column::new(name, index)) as PhysicalExprRef, name.clone())
    });
    let keys = side.distance.iter().chain(&side.keys).enumerate();
    let keys: Vec<_> = keys.map(|(number, key)| (key.clone(), format!("#key{number}"))).collect();
    let places = needs.len()..needs.len() + keys.len();
    let columns = columns.chain(keys).chain([(side.geometry.clone(), "#geometry".to_owned())]);
    Ok(Input {
        label: format!("argument '{}'", side.argument),
        keys: places,
        geometry: Some(with_straight_edges(&side.field)),
        takes_arcs: false,
        plan: Arc::new(ProjectionExec::try_new(columns, side.plan.clone())?),
    })
}

/// A geography is loaded as its vertices. The join's condition knows what runs between them.
fn with_straight_edges(field: &FieldRef) -> FieldRef {
    match field.extension_type_name().filter(|_| curved_edges(field).is_some()) {
        Some(name) => {
            let metadata = Crs::of_field(field).field_metadata(name, None);
            Arc::new(Field::clone(field).with_metadata(metadata))
        }
        None => field.clone(),
    }
}
