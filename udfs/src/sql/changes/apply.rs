//! Makes all the changes of a statement to its table, or none. Rows keep their order.

use super::snapshot::Snapshot;
use async_trait::async_trait;
use datafusion::arrow::array::{ArrayRef, AsArray, BooleanArray, RecordBatch};
use datafusion::arrow::compute::{
    CastOptions, cast_with_options, concat_batches, filter_record_batch, interleave,
};
use datafusion::arrow::datatypes::{SchemaRef, UInt64Type};
use datafusion::catalog::{Session, TableProvider};
use datafusion::common::{Result, exec_err};
use datafusion::datasource::sink::{DataSink, DataSinkExec};
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::logical_expr::dml::InsertOp;
use datafusion::logical_expr::{Expr, TableType};
use datafusion::physical_plan::{DisplayAs, DisplayFormatType, ExecutionPlan};
use futures::TryStreamExt;
use std::fmt;
use std::sync::Arc;

/// Takes the new values of rows, and last their numbers. A number alone deletes its row.
#[derive(Debug)]
pub(super) struct Changes {
    pub snapshot: Arc<Snapshot>,
}

#[async_trait]
impl TableProvider for Changes {
    fn schema(&self) -> SchemaRef {
        self.snapshot.schema()
    }

    fn table_type(&self) -> TableType {
        TableType::Temporary
    }

    async fn scan(
        &self,
        session: &dyn Session,
        projection: Option<&Vec<usize>>,
        filters: &[Expr],
        limit: Option<usize>,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        self.snapshot.scan(session, projection, filters, limit).await
    }

    async fn insert_into(
        &self,
        _: &dyn Session,
        input: Arc<dyn ExecutionPlan>,
        _: InsertOp,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        let sink = Sink { snapshot: self.snapshot.clone(), schema: input.schema() };
        Ok(Arc::new(DataSinkExec::new(input, Arc::new(sink), None)))
    }
}

#[derive(Debug)]
struct Sink {
    snapshot: Arc<Snapshot>,
    schema: SchemaRef,
}

impl DisplayAs for Sink {
    fn fmt_as(&self, _: DisplayFormatType, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.schema.fields().len() == 1 { "Delete" } else { "Update" })
    }
}

#[async_trait]
impl DataSink for Sink {
    fn schema(&self) -> &SchemaRef {
        &self.schema
    }

    async fn write_all(
        &self,
        changes: SendableRecordBatchStream,
        _: &Arc<TaskContext>,
    ) -> Result<u64> {
        let changes = concat_batches(&self.schema, &changes.try_collect::<Vec<_>>().await?)?;
        let (table, before) = (self.snapshot.table(), self.snapshot.partitions().await);
        let (numbers, values) = changes.columns().split_last().expect("there are row numbers");
        let (schema, strict) = (table.schema(), CastOptions { safe: false, ..Default::default() });
        let values = values.iter().zip(schema.fields());
        let values = values.map(|(it, column)| cast_with_options(it, column.data_type(), &strict));
        let values = values.collect::<Result<Vec<_>, _>>()?;
        let rows = before.iter().flatten().map(RecordBatch::num_rows).sum();
        let sources = sources(numbers, &values, rows)?;

        let (mut after, mut rest) = (before.to_vec(), sources.as_slice());
        for batch in after.iter_mut().flatten() {
            let own;
            (own, rest) = rest.split_at(batch.num_rows());
            if own.iter().any(Option::is_some) {
                *batch = changed(batch, own, &values, &schema)?;
            }
        }

        let mut partitions = Vec::new();
        for (partition, before) in table.batches.iter().zip(before) {
            let now = partition.write().await;
            let is_same = |(a, b): (&RecordBatch, &RecordBatch)| {
                a.columns().iter().zip(b.columns()).all(|(a, b)| Arc::ptr_eq(a, b))
            };
            if now.len() < before.len() || !now.iter().zip(before).all(is_same) {
                return exec_err!("Another statement has changed the table. Run this one again.");
            }
            partitions.push(now);
        }
        // Rows that have been added meanwhile stay.
        for (partition, after) in partitions.iter_mut().zip(after) {
            partition.splice(..after.len(), after.into_iter().filter(|it| it.num_rows() > 0));
        }
        table.sort_order.lock().clear();
        Ok(sources.iter().flatten().count() as u64)
    }
}

/// For each row of the table, its place among the changes.
fn sources(numbers: &ArrayRef, values: &[ArrayRef], rows: usize) -> Result<Vec<Option<usize>>> {
    let mut sources = vec![None; rows];
    for (change, row) in numbers.as_primitive::<UInt64Type>().iter().enumerate() {
        // An outer join can give rows that are none of the table's.
        let Some(row) = row else { continue };
        if let Some(earlier) = sources[row as usize].replace(change)
            && values.iter().any(|it| it.slice(earlier, 1) != it.slice(change, 1))
        {
            return exec_err!(
                "UPDATE: a row has several partners in FROM, which give it different values. \
                 Aggregate them, or pick one with DISTINCT ON."
            );
        }
    }
    Ok(sources)
}

fn changed(
    batch: &RecordBatch,
    sources: &[Option<usize>],
    values: &[ArrayRef],
    schema: &SchemaRef,
) -> Result<RecordBatch> {
    if values.is_empty() {
        let kept: BooleanArray = sources.iter().map(|it| Some(it.is_none())).collect();
        return Ok(filter_record_batch(batch, &kept)?);
    }
    let picks = sources.iter().enumerate().map(|(row, it)| it.map_or((0, row), |it| (1, it)));
    let picks: Vec<_> = picks.collect();
    let columns =
        batch.columns().iter().zip(values).map(|(old, new)| interleave(&[old, new], &picks));
    Ok(RecordBatch::try_new(schema.clone(), columns.collect::<Result<_, _>>()?)?)
}
