//! The part of a nearest join that all its partitions share.

use super::candidates::{Candidates, Globe};
use super::description::{CANDIDATES, Join, PROBES};
use super::feed::{Feed, Stream};
use super::rows::Rows;
use super::search::Surface;
use super::spilled::Spilled;
use crate::errors::Blame;
use crate::input::{Input, Loader, Overflow};
use crate::shared_crs::SridCheck;
use crate::tasks::{self, CancelOnDrop};
use datafusion::arrow::datatypes::Field;
use datafusion::common::Result;
use datafusion::common::runtime::SpawnedTask;
use datafusion::execution::TaskContext;
use datafusion::execution::memory_pool::{MemoryConsumer, MemoryReservation};
use datafusion::physical_plan::metrics::{ExecutionPlanMetricsSet, MetricBuilder, MetricType};
use datafusion::physical_plan::{ExecutionPlanProperties, execute_stream};
use futures::lock::Mutex;
use planesweep::{Layer, Workers};
use planesweep_columns::geodesy::GlobeIndex;
use planesweep_columns::geometry::{Encoding, Fault};
use std::sync::Arc;

/// About what an index in the plane takes for a vertex, beyond the room that the loader leaves.
const INDEX_BYTES: usize = 48;

pub(super) struct Run {
    pub join: Join,
    pub method: Method,
    pub context: Arc<TaskContext>,
    _reservation: Arc<MemoryReservation>,
}

pub(super) enum Method {
    Streamed(Arc<Candidates>, Box<Mutex<Feed>>),
    Spilled { spilled: Box<Spilled>, _workers: CancelOnDrop },
}

/// Runs `job` on a thread that may block. It is stopped if the future is dropped.
pub(super) async fn blocking<T: Send + 'static>(
    function: &str,
    job: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    let guard = CancelOnDrop(Workers::default());
    let workers = guard.0.clone();
    let outcome = tasks::join(SpawnedTask::spawn_blocking(move || workers.run(job))).await?;
    outcome.map_err(|error| Fault::from(error).of(function))?
}

impl Run {
    pub async fn start(
        join: Join,
        context: Arc<TaskContext>,
        metrics: ExecutionPlanMetricsSet,
    ) -> Result<Self> {
        let (function, threads) = (join.search.function, join.threads());
        let blame = move |fault: Fault| fault.of(function);
        let inputs: Vec<_> = join.inputs.iter().map(as_vertices).collect();
        let workers = CancelOnDrop(Workers::new(threads));
        let ends = !inputs[join.probe_input()].plan.boundedness().is_unbounded();
        let overflow = ends.then(|| {
            Overflow::new(function, inputs.clone(), &context, &workers.0, threads, &metrics)
        });

        let metric = || MetricBuilder::new(&metrics).with_type(MetricType::Summary);
        let consumer = MemoryConsumer::new(format!("the nearest join of {function}"));
        let reservation = Arc::new(consumer.register(context.memory_pool()));
        let decode_time = metric().subset_time("decode_time", 0);
        let loader = Loader { function, context, threads, reservation, decode_time, overflow };
        let mut srids = SridCheck::new(join.inputs.iter().filter_map(|it| it.geometry.clone()));
        let mut chunks = loader.load(&inputs[..PROBES], CANDIDATES, &mut srids).await?;
        let forecast = chunks[0].iter().map(|chunk| forecast(&join, &chunk.layer)).sum();
        loader.reserve(forecast, &mut chunks, CANDIDATES).await?;
        if loader.overflow.as_ref().is_some_and(|overflow| overflow.has_spilled()) {
            loader.load(&inputs[PROBES..], PROBES, &mut srids).await?;
        }

        let index_time = metric().subset_time("index_time", 0);
        let timer = index_time.timer();
        let globe = Globe::of(&join, srids.seen()).map_err(blame)?;
        let (own, own_globe) = (join.clone(), globe.clone());
        let (method, size) = if let Some(spill) = loader.overflow.as_ref().and_then(|it| it.take())
        {
            let spilled = move || Spilled::new(&own, spill, own_globe).map_err(blame);
            let spilled = Box::new(blocking(function, spilled).await?);
            (Method::Spilled { spilled, _workers: workers }, 0)
        } else {
            let index = move || {
                let rows = Rows::new(&own.inputs[CANDIDATES], chunks.remove(0));
                rows.and_then(|rows| Candidates::new(&own, own_globe.as_ref(), rows)).map_err(blame)
            };
            let candidates = blocking(function, index).await?;
            let feed = match inputs.get(PROBES) {
                None => Feed::of_rows(candidates.rows.clone()),
                Some(Input { plan, geometry, .. }) => Feed::of_stream(Stream {
                    batches: execute_stream(plan.clone(), loader.context.clone())?,
                    encoding: geometry.as_deref().map(Encoding::of).transpose().map_err(blame)?,
                    srids,
                    globe,
                }),
            };
            let size = candidates.memory_size();
            (Method::Streamed(Arc::new(candidates), Box::new(Mutex::new(feed))), size)
        };
        timer.done();
        loader.settle(size)?;
        metric().global_gauge("memory_bytes").set(size);
        Ok(Self { join, method, context: loader.context, _reservation: loader.reservation })
    }
}

fn forecast(join: &Join, layer: &Layer) -> usize {
    match join.search.surface {
        Surface::Plane => INDEX_BYTES * layer.vertex_count(),
        _ => GlobeIndex::forecast_memory(layer),
    }
}

/// The input without its CRS and its kind of edges. The loader would refuse geography.
fn as_vertices(input: &Input) -> Input {
    let bare = |field: &Field| {
        let mut field = field.clone();
        field.metadata_mut().remove("ARROW:extension:metadata");
        Arc::new(field)
    };
    Input { geometry: input.geometry.as_deref().map(bare), ..input.clone() }
}
