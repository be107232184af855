//! The messages between stages, as the rows of a shuffle.

use datafusion::arrow::array::{
    ArrayRef, AsArray, Int32Array, LargeBinaryArray, RecordBatch, UInt32Array,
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

/// The columns. A row has a letter or else an SRID, which station 0 holds against all others.
const ROUTE: usize = 0;
const STATION: usize = 1;
const LETTER: usize = 2;
const SRID: usize = 3;

/// The routes that are tried for each station. One partition in 10¹⁴ is missed by all.
const TRIES: usize = 32;

const BATCH_BYTES: usize = 1 << 20;

/// A station, a letter and an SRID.
type Row = (usize, Option<Vec<u8>>, Option<i32>);

pub(super) fn schema() -> SchemaRef {
    Arc::new(Schema::new(vec![
        Field::new("route", DataType::UInt32, false),
        Field::new("station", DataType::UInt32, false),
        Field::new("letter", DataType::LargeBinary, true),
        Field::new("srid", DataType::Int32, true),
    ]))
}

pub(super) fn partitioning(stations: usize) -> Partitioning {
    Partitioning::Hash(vec![Arc::new(Column::new("route", ROUTE))], stations)
}

/// For each station, a number whose hash picks a partition of its own. Only the balance depends on
/// that: a partition works for all stations whose letters it gets.
pub(super) struct Routes(Vec<u32>);

impl Routes {
    pub fn new(stations: usize) -> Result<Self> {
        let numbers: ArrayRef =
            Arc::new(UInt32Array::from_iter_values(0..(TRIES * stations) as u32));
        let mut routes = vec![0; stations];
        let mut partitioner = BatchPartitioner::try_new(partitioning(stations), Time::new(), 0, 1)?;
        partitioner.partition(
            RecordBatch::try_from_iter([("route", numbers)])?,
            |index, own| {
                routes[index] = own.column(ROUTE).as_primitive::<UInt32Type>().value(0);
                Ok(())
            },
        )?;
        Ok(Self(routes))
    }

    pub fn batches(&self, out: Outbox, srid: Option<i32>) -> Result<Vec<RecordBatch>> {
        let (mut batches, mut rows, mut bytes) = (Vec::new(), Vec::new(), 0);
        rows.extend(srid.map(|_| (0, None, srid)));
        for (station, letter) in out.into_letters() {
            bytes += letter.len();
            rows.push((station, Some(letter), None));
            if bytes >= BATCH_BYTES {
                batches.push(self.batch(&std::mem::take(&mut rows))?);
                bytes = 0;
            }
        }
        batches.extend((!rows.is_empty()).then(|| self.batch(&rows)).transpose()?);
        Ok(batches)
    }

    fn batch(&self, rows: &[Row]) -> Result<RecordBatch> {
        let columns: Vec<ArrayRef> = vec![
            Arc::new(UInt32Array::from_iter_values(rows.iter().map(|row| self.0[row.0]))),
            Arc::new(UInt32Array::from_iter_values(rows.iter().map(|row| row.0 as u32))),
            Arc::new(LargeBinaryArray::from_iter(rows.iter().map(|row| row.1.as_deref()))),
            Arc::new(Int32Array::from_iter(rows.iter().map(|row| row.2))),
        ];
        Ok(RecordBatch::try_new(schema(), columns)?)
    }
}

/// The rows of one partition.
#[derive(Default)]
pub(super) struct ShuffleInput(pub Vec<RecordBatch>);

impl ShuffleInput {
    pub fn stations(&self) -> BTreeSet<usize> {
        self.letters().map(|(station, _)| station).collect()
    }

    pub fn inbox(&self, station: usize) -> Inbox<'_> {
        Inbox::new(self.letters().filter(|row| row.0 == station).map(|row| row.1))
    }

    pub fn srids(&self) -> impl Iterator<Item = i32> {
        self.0.iter().flat_map(|batch| batch.column(SRID).as_primitive::<Int32Type>()).flatten()
    }

    fn letters(&self) -> impl Iterator<Item = (usize, &[u8])> {
        self.0.iter().flat_map(letters)
    }
}

/// The bytes of a batch's letters. Its buffers may be larger, and shared with other batches.
pub(super) fn size(batch: &RecordBatch) -> usize {
    letters(batch).map(|(_, letter)| letter.len()).sum()
}

fn letters(batch: &RecordBatch) -> impl Iterator<Item = (usize, &[u8])> {
    let stations = batch.column(STATION).as_primitive::<UInt32Type>().values();
    let rows = stations.iter().zip(batch.column(LETTER).as_binary::<i64>());
    rows.filter_map(|(&station, letter)| Some((station as usize, letter?)))
}
