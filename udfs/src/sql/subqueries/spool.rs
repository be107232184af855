//! Computes a plan once, for several readers.
//!
//! Some rewrites read one plan in two places, and are right only if both see the same rows. Most
//! plans can simply run twice. One with `random()`, a `LIMIT` or a sum of doubles cannot.

use super::correlation::is_correlated;
use crate::sql::build::{Names, has_operator, named, project};
use async_trait::async_trait;
use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::catalog::{Session, TableProvider};
use datafusion::common::{DataFusionError, Result, TableReference, not_impl_err};
use datafusion::datasource::cte_worktable::CteWorkTable;
use datafusion::datasource::{provider_as_source, source_as_provider};
use datafusion::execution::memory_pool::{MemoryConsumer, MemoryReservation};
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::logical_expr::{Distinct, Expr, LogicalPlan, LogicalPlanBuilder, TableType};
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::physical_plan::streaming::{PartitionStream, StreamingTableExec};
use datafusion::physical_plan::{ExecutionPlan, execute_stream};
use futures::{StreamExt, TryStreamExt, stream};
use std::sync::Arc;
use tokio::sync::OnceCell;

/// A plan with the same columns, all of whose copies give the same rows.
pub(super) fn repeatable(plan: LogicalPlan, names: &mut Names) -> Result<LogicalPlan> {
    let is_volatile = |plan: &LogicalPlan| plan.expressions().iter().any(Expr::is_volatile);
    if !has_operator(&plan, |plan| is_volatile(plan) || depends_on_order(plan)) {
        return Ok(plan);
    }
    // Such a plan has other rows each time that its query comes round to it.
    if is_correlated(&plan) || has_operator(&plan, reads_recursion) {
        return match has_operator(&plan, is_volatile) {
            true => not_impl_err!(
                "A subquery cannot depend on random rows here. Keep them with CREATE TABLE first."
            ),
            false => Ok(plan),
        };
    }
    let columns = plan.schema().columns();
    let (plan, _) = names.table(plan, columns.iter().cloned().map(Expr::Column).collect())?;
    let spool = Arc::new(Spool { plan, rows: OnceCell::new() });
    let scan = LogicalPlanBuilder::scan(
        TableReference::bare(names.next()),
        provider_as_source(spool),
        None,
    )?
    .build()?;
    let values = scan.schema().columns().into_iter().zip(columns);
    project(scan, values.map(|(value, name)| named(Expr::Column(value), name)).collect())
}

fn depends_on_order(plan: &LogicalPlan) -> bool {
    match plan {
        LogicalPlan::Limit(_) | LogicalPlan::Window(_) | LogicalPlan::Distinct(Distinct::On(_)) => {
            true
        }
        LogicalPlan::Sort(sort) => sort.fetch.is_some(),
        LogicalPlan::Aggregate(aggregate) => !aggregate.aggr_expr.is_empty(),
        _ => false,
    }
}

fn reads_recursion(plan: &LogicalPlan) -> bool {
    let LogicalPlan::TableScan(scan) = plan else { return false };
    source_as_provider(&scan.source).is_ok_and(|table| table.is::<CteWorkTable>())
}

#[derive(Debug)]
struct Spool {
    plan: LogicalPlan,
    rows: OnceCell<Arc<Rows>>,
}

#[async_trait]
impl TableProvider for Spool {
    fn schema(&self) -> SchemaRef {
        self.plan.schema().inner().clone()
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
        let rows = self.rows.get_or_try_init(async || {
            let plan = session.create_physical_plan(&self.plan).await?;
            Result::<_>::Ok(Arc::new(Rows { schema: self.schema(), plan, batches: Arc::default() }))
        });
        let readers = vec![rows.await?.clone() as _];
        Ok(Arc::new(StreamingTableExec::try_new(
            self.schema(),
            readers,
            projection,
            [],
            false,
            limit,
        )?))
    }
}

type Batches = Result<(Vec<RecordBatch>, MemoryReservation), Arc<DataFusionError>>;

/// The first reader computes them.
#[derive(Debug)]
struct Rows {
    schema: SchemaRef,
    plan: Arc<dyn ExecutionPlan>,
    batches: Arc<OnceCell<Batches>>,
}

impl PartitionStream for Rows {
    fn schema(&self) -> &SchemaRef {
        &self.schema
    }

    fn execute(&self, context: Arc<TaskContext>) -> SendableRecordBatchStream {
        let (schema, plan, batches) =
            (self.schema.clone(), self.plan.clone(), self.batches.clone());
        let read = async move {
            match batches.get_or_init(async || Ok(collect(plan, schema, context).await?)).await {
                Ok((batches, _)) => Ok(stream::iter(batches.clone()).map(Ok)),
                Err(error) => Err(DataFusionError::from(error)),
            }
        };
        Box::pin(RecordBatchStreamAdapter::new(
            self.schema.clone(),
            stream::once(read).try_flatten(),
        ))
    }
}

async fn collect(
    plan: Arc<dyn ExecutionPlan>,
    schema: SchemaRef,
    context: Arc<TaskContext>,
) -> Result<(Vec<RecordBatch>, MemoryReservation)> {
    let memory = MemoryConsumer::new("The rows around a subquery").register(context.memory_pool());
    let (mut input, mut batches) = (execute_stream(plan, context)?, Vec::new());
    while let Some(batch) = input.try_next().await? {
        memory.try_grow(batch.get_array_memory_size())?;
        batches.push(RecordBatch::try_new(schema.clone(), batch.columns().to_vec())?);
    }
    Ok((batches, memory))
}
