//! Reads table arguments into memory, or into temporary files if they do not fit and may go there.

use super::chunk::{Chunk, Input, admit};
use super::overflow::{Overflow, Spill};
use crate::errors::Blame;
use crate::memory::reserve;
use crate::shared_crs::SridCheck;
use crate::tasks::join;
use datafusion::arrow::array::RecordBatch;
use datafusion::common::Result;
use datafusion::common::runtime::SpawnedTask;
use datafusion::execution::TaskContext;
use datafusion::execution::memory_pool::MemoryReservation;
use datafusion::physical_plan::ExecutionPlanProperties;
use datafusion::physical_plan::metrics::Time;
use futures::{StreamExt, TryStreamExt};
use planesweep::{Error, Layer};
use planesweep_columns::geometry::{Encoding, Fault};
use std::sync::Arc;

/// What the operators that can spill need in memory, besides each byte of their geometry.
const GROWTH: usize = 3;

#[derive(Clone)]
pub(crate) struct Loader {
    pub function: &'static str,
    pub context: Arc<TaskContext>,
    pub threads: usize,
    pub reservation: Arc<MemoryReservation>,
    pub decode_time: Time,
    /// If the operator can work on spilled input.
    pub overflow: Option<Arc<Overflow>>,
}

/// What has been read of a partition.
#[derive(Default)]
struct Partition {
    /// The chunks that have not been spilled.
    chunks: Vec<Chunk>,
    rows: usize,
    /// Each new SRID of the values, with its first row.
    srids: Vec<(usize, i32)>,
    /// What has ended the reading, with its row.
    fault: Option<(usize, Fault)>,
}

impl Loader {
    /// The chunks of the operator's inputs from number `first` on, or none if they were spilled.
    /// All partitions of all inputs are read at the same time.
    pub async fn load(
        &self,
        inputs: &[Input],
        first: usize,
        srids: &mut SridCheck,
    ) -> Result<Vec<Vec<Chunk>>> {
        let start = |(input, number): (&Input, usize)| -> Vec<_> {
            let read = |index| self.clone().read(input.clone(), number, index, srids.clone());
            let partitions = 0..input.plan.output_partitioning().partition_count();
            partitions.map(|index| SpawnedTask::spawn(read(index))).collect()
        };
        let tasks: Vec<_> = inputs.iter().zip(first..).map(start).collect();

        // Partitions are awaited in order, so that a row's number counts all rows before it.
        let mut loaded = Vec::new();
        for (input, partitions) in inputs.iter().zip(tasks) {
            let (mut chunks, mut rows) = (Vec::new(), 0);
            for partition in partitions {
                let read = join(partition).await??;
                (read.srids.iter().try_for_each(|&srid| admit(Some(srid), srids)))
                    .and(read.fault.map_or(Ok(()), Err))
                    .map_err(|(row, fault)| fault.at(self.function, &input.label, rows + row))?;
                rows += read.rows;
                if rows > Layer::LIMIT {
                    return Err(Fault::from(Error::TooLarge).of(self.function));
                }
                chunks.extend(read.chunks);
            }
            loaded.push(chunks);
        }
        self.reserve(0, &mut loaded, first).await?;
        Ok(loaded)
    }

    /// Reserves more memory, or else spills these chunks of the inputs from number `first` on.
    pub async fn reserve(
        &self,
        bytes: usize,
        inputs: &mut [Vec<Chunk>],
        first: usize,
    ) -> Result<()> {
        let Some(overflow) = &self.overflow else {
            return self.grow(bytes);
        };
        let spill = overflow.reserve(bytes, &self.reservation, &self.context);
        let Some(spill) = spill.map_err(|fault| fault.of(self.function))? else { return Ok(()) };
        let chunks: Vec<_> = inputs.iter_mut().map(std::mem::take).collect();
        let task = SpawnedTask::spawn_blocking(move || push(&spill, chunks, first));
        join(task).await?.map_err(|fault| fault.of(self.function))
    }

    /// Reserves what the operator holds after its start, in place of all before.
    pub fn settle(&self, bytes: usize) -> Result<()> {
        self.overflow.as_ref().map(|overflow| overflow.loaded.free());
        self.reservation.shrink(self.reservation.size().saturating_sub(bytes));
        self.grow(bytes - self.reservation.size())
    }

    fn grow(&self, bytes: usize) -> Result<()> {
        reserve(&self.reservation, bytes).map_err(|error| Fault::from(error).of(self.function))
    }

    /// The batches of a partition, up to the first with a fault. Each is decoded in a task of its
    /// own, so that a single partition can keep all threads busy.
    async fn read(
        self,
        input: Input,
        number: usize,
        partition: usize,
        srids: SridCheck,
    ) -> Result<Partition> {
        let encoding = input.geometry.as_deref().map(Encoding::of).transpose();
        let encoding = encoding.map_err(|fault| fault.of(self.function))?;
        let decode = |batch: Result<RecordBatch>| {
            let (encoding, srids, time) =
                (encoding.clone(), srids.clone(), self.decode_time.clone());
            let (keys, takes_arcs) = (input.keys.clone(), input.takes_arcs);
            let task = batch.map(|batch| {
                SpawnedTask::spawn(async move {
                    let _timer = time.timer();
                    Chunk::decode(&batch, keys, encoding.as_ref(), takes_arcs, srids)
                })
            });
            async move { join(task?).await }
        };
        let batches = input.plan.execute(partition, self.context.clone())?;
        let mut stream = batches.map(decode).buffered(self.threads);
        let mut read = Partition::default();
        while let Some(decoded) = stream.try_next().await? {
            let chunk = match decoded {
                Ok(chunk) => {
                    Chunk { position: (partition as u64) << 32 | read.rows as u64, ..chunk }
                }
                Err((row, fault)) => {
                    read.fault = Some((read.rows + row, fault));
                    break;
                }
            };
            let srid =
                chunk.srid.filter(|new| read.srids.last().is_none_or(|last| last.1 != new.1));
            read.srids.extend(srid.map(|(row, srid)| (read.rows + row, srid)));
            read.rows += chunk.rows;
            let growth = if self.overflow.is_some() { GROWTH } else { 0 };
            let bytes = chunk.memory_size() + growth * chunk.layer.memory_size();
            read.chunks.push(chunk);
            self.reserve(bytes, std::slice::from_mut(&mut read.chunks), number).await?;
        }
        Ok(read)
    }
}

fn push(spill: &Spill, inputs: Vec<Vec<Chunk>>, first: usize) -> Result<(), Fault> {
    for (chunks, input) in inputs.into_iter().zip(first..) {
        chunks.into_iter().try_for_each(|chunk| spill.push(input, &chunk))?;
    }
    Ok(())
}
