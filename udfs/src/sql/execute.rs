//! The statements that DataFusion carries out with a loss.

use super::changes::{gained_crss, memory_table};
use super::macros::{Macro, defined_by};
use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::Schema;
use datafusion::catalog::{MemTable, TableProvider};
use datafusion::common::{Result, TableReference};
use datafusion::datasource::provider_as_source;
use datafusion::logical_expr::{
    DdlStatement, DmlStatement, LogicalPlan, LogicalPlanBuilder, Statement,
};
use datafusion::prelude::{DataFrame, SessionContext};
use std::sync::Arc;

pub(super) async fn execute(ctx: &SessionContext, plan: LogicalPlan) -> Result<DataFrame> {
    if let Some((function, or_replace)) = defined_by(&plan) {
        Macro::of(function).map_or(Ok(()), |it| it.check(&ctx.state(), or_replace))?;
        ctx.register_udf(function.clone());
        return ctx.execute_logical_plan(LogicalPlanBuilder::empty(false).build()?).await;
    }
    match &plan {
        LogicalPlan::Ddl(DdlStatement::CreateMemoryTable(create)) if create.or_replace => {
            let table = ctx.table_provider(create.name.clone()).await.ok();
            let _kept = Replaced { ctx, name: create.name.clone(), table };
            ctx.execute_logical_plan(plan).await
        }
        LogicalPlan::Statement(Statement::Prepare(_)) => {
            // DataFusion would optimize the plan now, and show it to the analyzer only later.
            let set_passes = |passes| {
                let state = ctx.state_ref();
                std::mem::replace(
                    &mut state.write().config_mut().options_mut().optimizer.max_passes,
                    passes,
                )
            };
            let passes = set_passes(0);
            let outcome = ctx.execute_logical_plan(plan).await;
            set_passes(passes);
            outcome
        }
        LogicalPlan::Dml(statement) if !gained_crss(statement).is_empty() => {
            match memory_table(statement).as_deref().and_then(|it| it.downcast_ref()) {
                Some(table) => write_with_crs(ctx, statement.clone(), table).await,
                None => ctx.execute_logical_plan(plan).await,
            }
        }
        _ => ctx.execute_logical_plan(plan).await,
    }
}

/// `CREATE OR REPLACE TABLE` drops the old table before it runs its query. This puts the table back
/// if the query fails or is cancelled.
struct Replaced<'a> {
    ctx: &'a SessionContext,
    name: TableReference,
    table: Option<Arc<dyn TableProvider>>,
}

impl Drop for Replaced<'_> {
    fn drop(&mut self) {
        if let Some(table) = self.table.take()
            && self.ctx.table_exist(self.name.clone()).is_ok_and(|exists| !exists)
        {
            // The failure of the query is the one to report.
            self.ctx.register_table(self.name.clone(), table).ok();
        }
    }
}

/// A column without a CRS takes that of its first values that have one, so that later values in
/// another are refused. The table with the new schema shares its rows with the old, which views read.
async fn write_with_crs(
    ctx: &SessionContext,
    mut statement: DmlStatement,
    old: &MemTable,
) -> Result<DataFrame> {
    let mut fields = old.schema().fields().to_vec();
    for (index, _) in gained_crss(&statement) {
        let metadata = statement.input.schema().field(index).metadata().clone();
        Arc::make_mut(&mut fields[index]).set_metadata(metadata);
    }
    let defaults = fields
        .iter()
        .filter_map(|it| Some((it.name().clone(), old.get_column_default(it.name())?.clone())));
    let defaults = defaults.collect();
    let schema = Arc::new(Schema::new_with_metadata(fields, old.schema().metadata().clone()));
    let mut table = MemTable::try_new(schema.clone(), vec![Vec::new()])?
        .with_constraints(old.constraints().cloned().unwrap_or_default())
        .with_column_defaults(defaults);
    table.batches = old.batches.clone();
    let (table, name) = (Arc::new(table), statement.table_name.clone());

    statement.target = provider_as_source(table.clone());
    let count = ctx.execute_logical_plan(LogicalPlan::Dml(statement)).await?.collect().await?;
    for partition in &table.batches {
        for batch in partition.write().await.iter_mut() {
            *batch = RecordBatch::try_new(schema.clone(), batch.columns().to_vec())?;
        }
    }
    ctx.deregister_table(name.clone())?;
    ctx.register_table(name, table)?;
    ctx.read_batches(count)
}
