//! Where the inputs of an operator go once they do not fit in memory.

use super::chunk::{Chunk, Input};
use super::disk::{Disk, limit};
use super::row_codec::RowCodec;
use datafusion::execution::TaskContext;
use datafusion::execution::memory_pool::{MemoryConsumer, MemoryReservation};
use datafusion::physical_plan::metrics::{ExecutionPlanMetricsSet, MetricBuilder};
use planesweep::Workers;
use planesweep::engine::SpilledLayers;
use planesweep_columns::geometry::Fault;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

/// A thread is worth having if it gets this much memory.
const LEAST_SHARE: usize = 16 << 20;

/// The inputs of one operator, in temporary files.
#[derive(Debug)]
pub(crate) struct Spill {
    pub layers: SpilledLayers,
    /// For each input.
    pub codecs: Arc<[RowCodec]>,
    pub permits: SpillPermits,
}

impl Spill {
    pub(super) fn push(&self, input: usize, chunk: &Chunk) -> Result<(), Fault> {
        let tags = self.codecs[input].tags(chunk)?;
        Ok(self.layers.push(input, &chunk.layer, tags.iter().map(|tag| tag.data()))?)
    }
}

/// The number of partitions that may still work on spilled input. The budget is for so many.
#[derive(Debug)]
pub(crate) struct SpillPermits(AtomicUsize);

impl SpillPermits {
    pub fn take(&self) -> bool {
        self.0
            .fetch_update(Ordering::Relaxed, Ordering::Relaxed, |free| free.checked_sub(1))
            .is_ok()
    }
}

/// Decides, for all tasks that load an operator's inputs, when to go over to a [`Spill`].
#[derive(Debug)]
pub(crate) struct Overflow {
    inputs: Vec<Input>,
    workers: Workers,
    threads: usize,
    metrics: ExecutionPlanMetricsSet,
    spill: Mutex<Option<Arc<Spill>>>,
    /// The memory that a spill would free. What the operator builds from it cannot be spilled.
    pub(super) loaded: MemoryReservation,
}

impl Overflow {
    /// The work on the inputs will be cancelled with `workers`.
    pub fn new(
        function: &str,
        inputs: Vec<Input>,
        context: &TaskContext,
        workers: &Workers,
        threads: usize,
        metrics: &ExecutionPlanMetricsSet,
    ) -> Arc<Self> {
        let (workers, metrics) = (workers.clone(), metrics.clone());
        let consumer = MemoryConsumer::new(format!("SweepInput[{function}]")).with_can_spill(true);
        let loaded = consumer.register(context.memory_pool());
        Arc::new(Self { inputs, workers, threads, metrics, spill: Mutex::default(), loaded })
    }

    /// Reserves `bytes` for the work in memory, or else frees all that and gives the spill. Its
    /// budget is taken in the name of `reservation`.
    pub(super) fn reserve(
        &self,
        bytes: usize,
        reservation: &MemoryReservation,
        context: &TaskContext,
    ) -> Result<Option<Arc<Spill>>, Fault> {
        let mut spill = self.spill.lock().unwrap_or_else(PoisonError::into_inner);
        if spill.is_none() {
            // The rest is for the operators before and after this one.
            let is_modest = self.loaded.size().saturating_add(bytes) <= limit(context) / 4 * 3;
            if !is_modest || self.loaded.try_grow(bytes).is_err() {
                self.loaded.free();
                *spill = Some(Arc::new(self.begin(reservation.new_empty(), context)?));
            }
        }
        Ok(spill.clone())
    }

    /// The spill, if there is one, once nothing is being loaded.
    pub fn take(&self) -> Option<Spill> {
        let spill = self.spill.lock().unwrap_or_else(PoisonError::into_inner).take()?;
        Some(Arc::into_inner(spill).expect("loading has ended"))
    }

    pub fn has_spilled(&self) -> bool {
        self.spill.lock().unwrap_or_else(PoisonError::into_inner).is_some()
    }

    fn begin(&self, reservation: MemoryReservation, context: &TaskContext) -> Result<Spill, Fault> {
        let written = MetricBuilder::new(&self.metrics).spilled_bytes(0);
        let disk = Arc::new(Disk::open(self.threads, reservation, context, written)?);
        let (count, budget) = (self.inputs.len(), disk.budget());
        let threads = self.threads.min(budget / LEAST_SHARE).max(1);
        Ok(Spill {
            layers: SpilledLayers::with_count(
                count,
                disk,
                budget,
                &self.workers.with_threads(threads),
            )?,
            codecs: self
                .inputs
                .iter()
                .map(|input| RowCodec::new(input, self.inputs.len() == 1))
                .collect::<Result<_, _>>()?,
            permits: SpillPermits(threads.into()),
        })
    }
}
