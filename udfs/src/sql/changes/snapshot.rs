//! A table in memory as one statement sees it, with its rows numbered.

use async_trait::async_trait;
use datafusion::arrow::array::{RecordBatch, UInt64Array};
use datafusion::arrow::datatypes::{DataType, Field, Schema, SchemaRef};
use datafusion::catalog::{MemTable, Session, TableProvider};
use datafusion::common::Result;
use datafusion::logical_expr::{Expr, TableType};
use datafusion::physical_plan::ExecutionPlan;
use std::sync::Arc;
use tokio::sync::OnceCell;

/// The last column, which counts the rows of all partitions from 0.
pub(super) const ROW: &str = "#row";

#[derive(Debug)]
pub(super) struct Snapshot {
    table: Arc<dyn TableProvider>,
    schema: SchemaRef,
    partitions: OnceCell<Vec<Vec<RecordBatch>>>,
}

impl Snapshot {
    /// `table` is a [`MemTable`].
    pub fn new(table: Arc<dyn TableProvider>) -> Self {
        let mut fields = table.schema().fields().to_vec();
        fields.push(Arc::new(Field::new(ROW, DataType::UInt64, false)));
        Self { table, schema: Arc::new(Schema::new(fields)), partitions: OnceCell::new() }
    }

    pub fn table(&self) -> &MemTable {
        self.table.downcast_ref().expect("only tables in memory have snapshots")
    }

    /// Two tables may share their rows, and differ in a CRS.
    pub fn is_of(&self, other: &Arc<dyn TableProvider>) -> bool {
        let first = |table: &MemTable| table.batches.first().map(Arc::as_ptr);
        other.downcast_ref().is_some_and(|other| first(other) == first(self.table()))
    }

    /// The batches as they were when first asked for.
    pub async fn partitions(&self) -> &[Vec<RecordBatch>] {
        let read = async || {
            let mut partitions = Vec::new();
            for partition in &self.table().batches {
                partitions.push(partition.read().await.clone());
            }
            partitions
        };
        self.partitions.get_or_init(read).await
    }
}

#[async_trait]
impl TableProvider for Snapshot {
    fn schema(&self) -> SchemaRef {
        self.schema.clone()
    }

    fn table_type(&self) -> TableType {
        TableType::Temporary
    }

    async fn scan(
        &self,
        session: &dyn Session,
        projection: Option<&Vec<usize>>,
        _: &[Expr],
        limit: Option<usize>,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        let (mut partitions, mut next) = (self.partitions().await.to_vec(), 0);
        for batch in partitions.iter_mut().flatten() {
            let rows = next..next + batch.num_rows() as u64;
            next = rows.end;
            let mut columns = batch.columns().to_vec();
            columns.push(Arc::new(UInt64Array::from_iter_values(rows)));
            *batch = RecordBatch::try_new(self.schema(), columns)?;
        }
        MemTable::try_new(self.schema(), partitions)?.scan(session, projection, &[], limit).await
    }
}
