//! The messages between stages, as the rows of a shuffle.

use datafusion::arrow::array::{
    ArrayRef, AsArray, Int32Array, LargeBinaryBuilder, RecordBatch, UInt32Array,
};
use datafusion::arrow::datatypes::{DataType, Field, Int32Type, Schema, SchemaRef, UInt32Type};
use datafusion::common::Result;
use datafusion::physical_expr::expressions::Column;
use datafusion::physical_plan::Partitioning;
use datafusion::physical_plan::metrics::Time;
use datafusion::physical_plan::repartition::BatchPartitioner;
use planesweep::engine::{Inbox, Outbox};
use std::collections::BTreeSet;
use std::sync::Arc;

/// The columns. A row has one of the last three.
const ROUTE: usize = 0;
const PARTITION: usize = 1;
const MESSAGE: usize = 2;
const REFERENCE: usize = 3;
const SRID: usize = 4;

/// The routes that are tried for each partition. One in 10¹⁴ is missed by all.
const TRIES: usize = 32;

const BATCH_BYTES: usize = 1 << 20;

/// What a row brings to a partition of the work.
pub(super) enum Payload {
    Message(Vec<u8>),
    /// One that [names](super::ShuffleReferences) more rows.
    Reference(Vec<u8>),
    /// Partition 0 holds it against all others.
    Srid(i32),
}

impl Payload {
    fn bytes(&self, column: usize) -> Option<&[u8]> {
        match (self, column) {
            (Self::Message(bytes), MESSAGE) | (Self::Reference(bytes), REFERENCE) => Some(bytes),
            _ => None,
        }
    }
}

pub(super) fn schema() -> SchemaRef {
    Arc::new(Schema::new(vec![
        Field::new("route", DataType::UInt32, false),
        Field::new("partition", DataType::UInt32, false),
        Field::new("message", DataType::LargeBinary, true),
        Field::new("reference", DataType::LargeBinary, true),
        Field::new("srid", DataType::Int32, true),
    ]))
}

pub(super) fn partitioning(partitions: usize) -> Partitioning {
    Partitioning::Hash(vec![Arc::new(Column::new("route", ROUTE))], partitions)
}

/// Gathers rows in batches.
pub(super) struct ShuffleWriter {
    /// For each partition of the work, a number whose hash picks a partition of the engine for it
    /// alone. Only the balance depends on that: a task works on all messages that it gets.
    routes: Vec<u32>,
    rows: Vec<(usize, Payload)>,
    bytes: usize,
}

impl ShuffleWriter {
    pub fn new(partitions: usize) -> Result<Self> {
        let numbers: ArrayRef =
            Arc::new(UInt32Array::from_iter_values(0..(TRIES * partitions) as u32));
        let mut routes = vec![0; partitions];
        let mut partitioner =
            BatchPartitioner::try_new(partitioning(partitions), Time::new(), 0, 1)?;
        partitioner.partition(
            RecordBatch::try_from_iter([("route", numbers)])?,
            |index, own| {
                routes[index] = own.column(ROUTE).as_primitive::<UInt32Type>().value(0);
                Ok(())
            },
        )?;
        Ok(Self { routes, rows: Vec::new(), bytes: 0 })
    }

    /// Adds a row, and gives a batch if that is full.
    pub fn push(&mut self, partition: usize, payload: Payload) -> Option<Result<RecordBatch>> {
        self.bytes += payload.bytes(MESSAGE).map_or(0, <[u8]>::len);
        self.rows.push((partition, payload));
        if self.bytes < BATCH_BYTES { None } else { self.flush() }
    }

    /// All rows that were added, and the messages of `out`.
    pub fn batches(&mut self, out: Outbox) -> Vec<Result<RecordBatch>> {
        let full = out.into_messages().filter_map(|(to, it)| self.push(to, Payload::Message(it)));
        let mut batches: Vec<_> = full.collect();
        batches.extend(self.flush());
        batches
    }

    pub fn flush(&mut self) -> Option<Result<RecordBatch>> {
        let (rows, bytes) = (std::mem::take(&mut self.rows), std::mem::take(&mut self.bytes));
        let binary = |column: usize, bytes: usize| {
            let mut values = LargeBinaryBuilder::with_capacity(rows.len(), bytes);
            values.extend(rows.iter().map(|row| row.1.bytes(column)));
            Arc::new(values.finish())
        };
        let srid = |row: &(usize, Payload)| match row.1 {
            Payload::Srid(srid) => Some(srid),
            _ => None,
        };
        (!rows.is_empty()).then(|| {
            let columns: Vec<ArrayRef> = vec![
                Arc::new(UInt32Array::from_iter_values(rows.iter().map(|row| self.routes[row.0]))),
                Arc::new(UInt32Array::from_iter_values(rows.iter().map(|row| row.0 as u32))),
                binary(MESSAGE, bytes),
                binary(REFERENCE, 0),
                Arc::new(Int32Array::from_iter(rows.iter().map(srid))),
            ];
            Ok(RecordBatch::try_new(schema(), columns)?)
        })
    }
}

/// Some rows of one partition of the engine.
#[derive(Default)]
pub(super) struct ShuffleRows(pub Vec<RecordBatch>);

impl ShuffleRows {
    /// Those of the work that have messages here.
    pub fn partitions(&self) -> BTreeSet<usize> {
        self.0.iter().flat_map(messages).map(|(partition, _)| partition).collect()
    }

    pub fn messages_for(&self, partition: usize) -> impl Iterator<Item = &[u8]> {
        self.0.iter().flat_map(messages).filter(move |row| row.0 == partition).map(|row| row.1)
    }

    pub fn inbox(&self, partition: usize) -> Inbox<'_> {
        Inbox::new(self.messages_for(partition))
    }
}

pub(super) fn srids(batch: &RecordBatch) -> impl Iterator<Item = i32> {
    batch.column(SRID).as_primitive::<Int32Type>().iter().flatten()
}

pub(super) fn messages(batch: &RecordBatch) -> impl Iterator<Item = (usize, &[u8])> {
    values(batch, MESSAGE)
}

pub(super) fn references(batch: &RecordBatch) -> impl Iterator<Item = (usize, &[u8])> {
    values(batch, REFERENCE)
}

fn values(batch: &RecordBatch, column: usize) -> impl Iterator<Item = (usize, &[u8])> {
    let partitions = batch.column(PARTITION).as_primitive::<UInt32Type>().values();
    let rows = partitions.iter().zip(batch.column(column).as_binary::<i64>());
    rows.filter_map(|(&partition, value)| Some((partition as usize, value?)))
}
