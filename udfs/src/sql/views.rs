//! Lets a view read the table that has its table's name now.
//!
//! DataFusion keeps the table itself in a view. After `CREATE OR REPLACE TABLE`, the view would go
//! on with the old rows.

use super::build::project;
use datafusion::catalog::MemTable;
use datafusion::common::tree_node::{Transformed, TreeNodeRecursion};
use datafusion::common::{Result, plan_err};
use datafusion::datasource::{provider_as_source, source_as_provider};
use datafusion::logical_expr::{Expr, LogicalPlan, LogicalPlanBuilder, TableScan};
use datafusion::prelude::SessionContext;
use std::collections::HashMap;
use std::sync::Arc;

pub(super) async fn refresh(ctx: &SessionContext, plan: LogicalPlan) -> Result<LogicalPlan> {
    let in_memory =
        |scan: &TableScan| source_as_provider(&scan.source).ok().filter(|it| it.is::<MemTable>());
    let mut scanned = Vec::new();
    plan.apply_with_subqueries(|plan| {
        if let LogicalPlan::TableScan(scan) = plan {
            scanned.extend(in_memory(scan).map(|table| (scan.table_name.clone(), table)));
        }
        Ok(TreeNodeRecursion::Continue)
    })?;
    let mut replaced = HashMap::new();
    for (name, old) in scanned {
        // A table that has only been dropped lives on in its views.
        if let Ok(new) = ctx.table_provider(name.clone()).await
            && new.is::<MemTable>()
            && !Arc::ptr_eq(&old, &new)
        {
            replaced.insert(name, new);
        }
    }
    if replaced.is_empty() {
        return Ok(plan);
    }
    let plan = plan.transform_up_with_subqueries(|plan| {
        let LogicalPlan::TableScan(old) = &plan else {
            return plan.recompute_schema().map(Transformed::yes);
        };
        let Some(table) = replaced
            .get(&old.table_name)
            .filter(|new| in_memory(old).is_some_and(|old| !Arc::ptr_eq(&old, new)))
        else {
            return Ok(Transformed::no(plan));
        };
        let (name, schema) = (&old.table_name, table.schema());
        for field in old.projected_schema.fields() {
            if !schema
                .field_with_name(field.name())
                .is_ok_and(|it| it.data_type() == field.data_type())
            {
                return plan_err!(
                    "A view reads {name}, which has been replaced by a table without the column \
                     '{}' of type {}. Create the view again.",
                    field.name(),
                    field.data_type()
                );
            }
        }
        let new = LogicalPlanBuilder::scan(name.clone(), provider_as_source(table.clone()), None)?;
        project(
            new.build()?,
            old.projected_schema.columns().into_iter().map(Expr::Column).collect(),
        )
        .map(Transformed::yes)
    });
    Ok(plan?.data)
}
