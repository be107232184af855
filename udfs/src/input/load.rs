//! Reads a table argument into memory: its geometry as layers, its other columns as they come.

use super::attributes::{AttributeChunk, Attributes};
use crate::geometry::{Column, Encoding, Fault, Geometry, SridCheck};
use crate::tasks::join;
use datafusion::arrow::array::{ArrayRef, RecordBatch};
use datafusion::arrow::datatypes::FieldRef;
use datafusion::common::Result;
use datafusion::common::runtime::SpawnedTask;
use datafusion::execution::TaskContext;
use datafusion::execution::memory_pool::MemoryReservation;
use datafusion::physical_plan::metrics::Time;
use datafusion::physical_plan::{ExecutionPlan, ExecutionPlanProperties};
use futures::{StreamExt, TryStreamExt};
use planesweep::arcs::ArcLayer;
use planesweep::{Error, Layer};
use std::ops::Range;
use std::sync::Arc;

/// A table argument. The columns of its plan are its attributes, its keys and its geometry.
#[derive(Debug, Clone)]
pub(crate) struct Input {
    pub label: String,
    pub keys: Range<usize>,
    /// As the logical plan has it. Physical expressions do not always keep a field's metadata.
    pub geometry: Option<FieldRef>,
    pub takes_arcs: bool,
    pub plan: Arc<dyn ExecutionPlan>,
}

impl Input {
    /// Parts chunks into their geometry, and the columns that are only copied into a result.
    pub fn unpack(&self, chunks: Vec<Chunk>) -> (Vec<Layer>, Attributes) {
        let (mut layers, attributes): (Vec<_>, _) =
            chunks.into_iter().map(|chunk| (chunk.layer, chunk.attributes)).unzip();
        layers.retain(|layer| !layer.is_empty());
        (layers, Attributes::new(&self.plan.schema().fields()[..self.keys.start], attributes))
    }
}

/// One batch of an input.
pub(crate) struct Chunk {
    rows: usize,
    /// A feature for each row, if the input has geometry. That of a NULL is empty.
    pub layer: Layer,
    /// The features in place of `layer`, if the input may have arcs and one of these rows has.
    pub arcs: Option<ArcLayer>,
    /// The rows that are NULL, in order.
    pub nulls: Vec<usize>,
    attributes: AttributeChunk,
    pub keys: Vec<ArrayRef>,
    /// The SRID of the values, and the first row that has it.
    srid: Option<(usize, i32)>,
}

/// A fault, with its row in the batch.
type Decoded = Result<Chunk, (usize, Fault)>;

#[derive(Clone)]
pub(crate) struct Loader {
    pub function: &'static str,
    pub context: Arc<TaskContext>,
    pub threads: usize,
    pub reservation: Arc<MemoryReservation>,
    pub decode_time: Time,
}

impl Loader {
    /// The chunks of each input. All partitions of all inputs are read at the same time.
    pub async fn load(&self, inputs: &[Input], srids: &mut SridCheck) -> Result<Vec<Vec<Chunk>>> {
        let start = |input: &Input| -> Vec<_> {
            let read = |index| self.clone().read(input.clone(), index, srids.clone());
            let partitions = 0..input.plan.output_partitioning().partition_count();
            partitions.map(|index| SpawnedTask::spawn(read(index))).collect()
        };
        let tasks: Vec<_> = inputs.iter().map(start).collect();

        // Partitions are awaited in order, so that a row's number counts all rows before it.
        let mut loaded = Vec::new();
        for (input, partitions) in inputs.iter().zip(tasks) {
            let (mut chunks, mut rows) = (Vec::new(), 0);
            for partition in partitions {
                for decoded in join(partition).await?? {
                    let chunk = (decoded.and_then(|chunk| chunk.admit(srids))).map_err(
                        |(row, fault)| fault.at(self.function, &input.label, rows + row),
                    )?;
                    rows += chunk.rows;
                    if rows > Layer::LIMIT {
                        return Err(Fault::from(Error::TooLarge).of(self.function));
                    }
                    chunks.push(chunk);
                }
            }
            loaded.push(chunks);
        }
        Ok(loaded)
    }

    /// The batches of a partition, up to the first with a fault. Each is decoded in a task of its
    /// own, so that a single partition can keep all threads busy.
    async fn read(self, input: Input, partition: usize, srids: SridCheck) -> Result<Vec<Decoded>> {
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
        let mut chunks = Vec::new();
        while let Some(decoded) = stream.try_next().await? {
            let size = decoded.as_ref().map(Chunk::memory_size).ok();
            chunks.push(decoded);
            let Some(size) = size else { break };
            self.reservation.try_grow(size)?;
        }
        Ok(chunks)
    }
}

impl Chunk {
    pub fn decode(
        batch: &RecordBatch,
        keys: Range<usize>,
        encoding: Option<&Encoding>,
        takes_arcs: bool,
        srids: SridCheck,
    ) -> Decoded {
        let attributes = batch.project(&Vec::from_iter(0..keys.start));
        let mut chunk = Self {
            rows: batch.num_rows(),
            layer: Layer::new(),
            arcs: None,
            nulls: Vec::new(),
            attributes: AttributeChunk::new(attributes.map_err(|error| (0, Fault::new(error)))?),
            keys: batch.columns()[keys.clone()].to_vec(),
            srid: None,
        };
        if let Some(encoding) = encoding {
            let column = Column::new(batch.column(keys.end), encoding).map_err(|it| (0, it))?;
            let mut values = (0..column.len()).filter_map(|row| column.get(row).ok().flatten());
            chunk.arcs = (takes_arcs && values.any(Geometry::has_arcs)).then(ArcLayer::new);
            chunk.read_geometry(&column, srids)?;
        }
        Ok(chunk)
    }

    fn read_geometry(
        &mut self,
        column: &Column,
        mut srids: SridCheck,
    ) -> Result<(), (usize, Fault)> {
        let Self { layer, arcs, nulls, srid, .. } = self;
        layer.reserve(if arcs.is_some() { 0 } else { column.vertex_bound() });
        for row in 0..column.len() {
            let pushed = srids.read(column, row).and_then(|geometry| match geometry {
                Some(geometry) => {
                    *srid = srid.or(geometry.srid.map(|srid| (row, srid)));
                    match arcs {
                        Some(arcs) => geometry.push_arcs_to(arcs),
                        None => geometry.push_to(layer),
                    }
                }
                None => {
                    nulls.push(row);
                    match arcs {
                        Some(arcs) => arcs.push_with(|_| Ok(())),
                        None => layer.push_with(|_| Ok(())),
                    }
                }
            });
            pushed.map_err(|fault| (row, fault))?;
        }
        Ok(())
    }

    /// Holds the chunk's SRID against those of earlier chunks.
    pub fn admit(self, srids: &mut SridCheck) -> Decoded {
        if let Some((row, srid)) = self.srid {
            srids.admit(Some(srid)).map_err(|fault| (row, fault))?;
        }
        Ok(self)
    }

    fn memory_size(&self) -> usize {
        let keys: usize = self.keys.iter().map(|key| key.get_array_memory_size()).sum();
        self.layer.memory_size()
            + self.arcs.as_ref().map_or(0, ArcLayer::memory_size)
            + size_of_val(&self.nulls[..])
            + self.attributes.memory_size()
            + keys
    }
}
