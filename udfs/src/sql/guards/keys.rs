//! What a plan believes of its unique columns.
//!
//! DataFusion lets a key outlive `unnest`, takes a key of an aggregate's input for one of its
//! result, and trusts a `PRIMARY KEY` that nothing checks. Its planner and its optimizer then add
//! and drop columns in `GROUP BY`, `DISTINCT` and `ORDER BY`, and whole joins.

use super::functions::Internal::Opaque;
use crate::sql::build::{has_operator, named, project};
use datafusion::catalog::MemTable;
use datafusion::common::Result;
use datafusion::datasource::source_as_provider;
use datafusion::logical_expr::{Expr, LogicalPlan};

fn has_keys(plan: &LogicalPlan) -> bool {
    !plan.schema().functional_dependencies().is_empty()
}

pub(in crate::sql) fn has_doubtful_keys(plan: &LogicalPlan) -> bool {
    has_operator(plan, |plan| match plan {
        LogicalPlan::Unnest(it) => has_keys(&it.input),
        LogicalPlan::Aggregate(it) => has_keys(&it.input) && !it.group_expr.is_empty(),
        LogicalPlan::TableScan(it) => {
            has_keys(plan) && source_as_provider(&it.source).is_ok_and(|it| it.is::<MemTable>())
        }
        _ => false,
    })
}

/// The same rows, of which no column is known to be unique. `None` if none is wrongly thought so.
pub(in crate::sql) fn without_doubtful_keys(plan: &LogicalPlan) -> Result<Option<LogicalPlan>> {
    if !has_keys(plan) || !has_doubtful_keys(plan) {
        return Ok(None);
    }
    let keys = plan.schema().functional_dependencies();
    let columns = plan.schema().columns().into_iter().enumerate().map(|(index, column)| {
        let value = Expr::Column(column.clone());
        let is_key = keys.iter().any(|key| key.source_indices.contains(&index));
        if is_key { named(Opaque.of([value]), column) } else { value }
    });
    project(plan.clone(), columns.collect()).map(Some)
}
