//! Where the inputs of an operator go once they do not fit in memory.

use super::chunk::{Chunk, Input};
use super::disk::Disk;
use super::row_codec::RowCodec;
use datafusion::execution::TaskContext;
use datafusion::execution::memory_pool::{MemoryConsumer, MemoryLimit, MemoryReservation};
use datafusion::physical_plan::metrics::{ExecutionPlanMetricsSet, MetricBuilder};
use planesweep::engine::SpilledLayers;
use planesweep::{Error, Workers};
use planesweep_columns::geometry::Fault;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

/// A thread is worth having if it gets this much memory. More than the most makes it no faster.
const LEAST_SHARE: usize = 16 << 20;
const MOST_SHARE: usize = 256 << 20;

/// Below this, blocks would hold a few vertices each.
const LEAST_BUDGET: usize = 64 << 10;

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
    /// For one or two inputs. The work on them will be cancelled with `workers`.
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
            let limit = match context.memory_pool().memory_limit() {
                MemoryLimit::Finite(limit) => limit,
                _ => usize::MAX,
            };
            // The rest is for the operators before and after this one.
            let is_modest = self.loaded.size().saturating_add(bytes) <= limit / 4 * 3;
            if !is_modest || self.loaded.try_grow(bytes).is_err() {
                self.loaded.free();
                *spill = Some(Arc::new(self.begin(limit, reservation.new_empty(), context)?));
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

    fn begin(
        &self,
        limit: usize,
        reservation: MemoryReservation,
        context: &TaskContext,
    ) -> Result<Spill, Fault> {
        let most = (limit / 2).min(self.threads * MOST_SHARE);
        let halves = std::iter::successors(Some(most), |budget| Some(budget / 2));
        let mut budgets = halves.take_while(|&budget| budget >= LEAST_BUDGET);
        let budget =
            budgets.find(|&budget| reservation.try_grow(budget).is_ok()).ok_or_else(|| {
                Error::Storage(
                    "too little memory is free even to spill. Raise the memory limit".into(),
                )
            })?;
        let threads = self.threads.min(budget / LEAST_SHARE).max(1);
        let written = MetricBuilder::new(&self.metrics).spilled_bytes(0);
        let manager = context.runtime_env().disk_manager.clone();
        let storage = Arc::new(Disk::new(manager, reservation, written));
        Ok(Spill {
            layers: SpilledLayers::new(storage, budget, &self.workers.with_threads(threads))?,
            codecs: self
                .inputs
                .iter()
                .map(|input| RowCodec::new(input, self.inputs.len() == 1))
                .collect::<Result<_, _>>()?,
            permits: SpillPermits(threads.into()),
        })
    }
}
