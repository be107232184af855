//! `DELETE` and `UPDATE`.
//!
//! DataFusion hands a table only the filters that are left in the optimized plan. A subquery has
//! become a join by then, and a condition that is never true an empty relation. Then the table gets
//! no filter, and changes all its rows.
//!
//! So for a table in memory the statement becomes a query for the numbers of the rows to change,
//! and their new values. Any other table is spared such a plan by [`guard_changes`].

mod apply;
mod snapshot;

use super::build::project;
use apply::Changes;
use datafusion::catalog::{MemTable, TableProvider};
use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::common::{Column, JoinType, Result, not_impl_err, plan_err};
use datafusion::config::ConfigOptions;
use datafusion::datasource::{provider_as_source, source_as_provider};
use datafusion::logical_expr::dml::InsertOp;
use datafusion::logical_expr::{DmlStatement, Expr, LogicalPlan, LogicalPlanBuilder, WriteOp, lit};
use datafusion::optimizer::AnalyzerRule;
use planesweep_columns::crs::Crs;
use planesweep_columns::geometry::is_geometry;
use snapshot::{ROW, Snapshot};
use std::sync::Arc;

#[derive(Debug)]
pub(crate) struct ChangeRows;

impl AnalyzerRule for ChangeRows {
    fn name(&self) -> &str {
        "change_rows"
    }

    fn analyze(&self, plan: LogicalPlan, _: &ConfigOptions) -> Result<LogicalPlan> {
        map_statement(plan, |statement| {
            if let Some(&(index, ref crs)) = gained_crss(&statement).first() {
                let table = statement.target.schema();
                return plan_err!(
                    "The column '{}' of {} has no CRS, and the new values are in {crs}. Give the \
                     column that CRS with ST_SetSRID, or take it off the values with \
                     ST_SetSRID(geometry, 0).",
                    table.field(index).name(),
                    statement.table_name
                );
            }
            match memory_table(&statement) {
                Some(table) if is_change(&statement) => as_query(statement, table),
                _ => Ok(LogicalPlan::Dml(statement)),
            }
        })
    }
}

/// Replaces a statement that writes to a table, also under `EXPLAIN` or `PREPARE`.
pub(super) fn map_statement(
    plan: LogicalPlan,
    change: impl Fn(DmlStatement) -> Result<LogicalPlan> + Copy,
) -> Result<LogicalPlan> {
    match plan {
        LogicalPlan::Dml(statement) => change(statement),
        LogicalPlan::Explain(_) | LogicalPlan::Analyze(_) | LogicalPlan::Statement(_) => {
            Ok(plan.map_children(|it| map_statement(it, change).map(Transformed::yes))?.data)
        }
        query => Ok(query),
    }
}

fn is_change(statement: &DmlStatement) -> bool {
    matches!(statement.op, WriteOp::Delete | WriteOp::Update)
}

pub(super) fn memory_table(statement: &DmlStatement) -> Option<Arc<dyn TableProvider>> {
    source_as_provider(&statement.target).ok().filter(|table| table.is::<MemTable>())
}

/// The geometry columns without a CRS into which a statement puts values that have one.
pub(super) fn gained_crss(statement: &DmlStatement) -> Vec<(usize, Crs)> {
    if !matches!(statement.op, WriteOp::Insert(_) | WriteOp::Update) {
        return Vec::new();
    }
    let table = statement.target.schema();
    let pairs = table.fields().iter().zip(statement.input.schema().fields()).enumerate();
    let pairs = pairs.filter(|(_, (column, value))| {
        is_geometry(column)
            && column.metadata() != value.metadata()
            && !Crs::of_field(column).is_known()
    });
    pairs
        .map(|(index, (_, value))| (index, Crs::of_field(value)))
        .filter(|it| it.1.is_known())
        .collect()
}

fn as_query(statement: DmlStatement, table: Arc<dyn TableProvider>) -> Result<LogicalPlan> {
    let snapshot = Arc::new(Snapshot::new(table));
    let mut values = match statement.op {
        WriteOp::Update => super::build::columns(&statement.input),
        _ => Vec::new(),
    };
    let Some(rows) = numbered(LogicalPlan::clone(&statement.input), &snapshot)? else {
        return no_rows();
    };
    values.push(row_number(&rows)?);
    let changes = provider_as_source(Arc::new(Changes { snapshot }));
    let insert = WriteOp::Insert(InsertOp::Append);
    let rows = Arc::new(project(rows, values)?);
    Ok(LogicalPlan::Dml(DmlStatement::new(statement.table_name, changes, insert, rows)))
}

fn row_number(plan: &LogicalPlan) -> Result<Expr> {
    Ok(Expr::Column(Column::from(plan.schema().qualified_field_with_unqualified_name(ROW)?)))
}

/// `plan` with the numbers of the rows of its first table. `None` if that has been found empty,
/// which happens in a prepared statement.
fn numbered(plan: LogicalPlan, snapshot: &Arc<Snapshot>) -> Result<Option<LogicalPlan>> {
    use JoinType::{RightAnti, RightMark, RightSemi};
    let input = match &plan {
        LogicalPlan::TableScan(scan)
            if source_as_provider(&scan.source).is_ok_and(|it| snapshot.is_of(&it)) =>
        {
            let source = provider_as_source(snapshot.clone());
            let rows = LogicalPlanBuilder::scan(scan.table_name.clone(), source, None)?.build()?;
            return Ok(Some(rows));
        }
        LogicalPlan::EmptyRelation(_) => return Ok(None),
        LogicalPlan::Join(it) if !matches!(it.join_type, RightSemi | RightAnti | RightMark) => {
            &it.left
        }
        LogicalPlan::Projection(it) => &it.input,
        LogicalPlan::Filter(it) => &it.input,
        LogicalPlan::Limit(it) => &it.input,
        LogicalPlan::SubqueryAlias(it) => &it.input,
        _ => return not_impl_err!("This DELETE or UPDATE does not start from its own table."),
    };
    let Some(input) = numbered(LogicalPlan::clone(input), snapshot)? else { return Ok(None) };
    if let LogicalPlan::Projection(mut projection) = plan {
        projection.expr.push(row_number(&input)?);
        return project(input, projection.expr).map(Some);
    }
    let mut input = Some(input);
    let plan = plan.map_children(|old| Ok(Transformed::yes(input.take().unwrap_or(old))))?;
    plan.data.recompute_schema().map(Some)
}

fn no_rows() -> Result<LogicalPlan> {
    LogicalPlanBuilder::empty(true).project([lit(0_u64).alias("count")])?.build()
}

/// Sees that an optimized plan means no more than the filters that DataFusion will take from it.
pub(crate) fn guard_changes(plan: LogicalPlan) -> Result<LogicalPlan> {
    map_statement(plan, |statement| {
        let mut source = statement.input.as_ref();
        while is_change(&statement) {
            source = match source {
                LogicalPlan::Projection(it) => &it.input,
                LogicalPlan::Filter(it) => &it.input,
                LogicalPlan::SubqueryAlias(it) => &it.input,
                LogicalPlan::TableScan(scan) if scan.fetch.is_none() => break,
                LogicalPlan::EmptyRelation(_) => return no_rows(),
                _ => {
                    return not_impl_err!(
                        "{} is not a table in memory, so it can be changed only by a plain WHERE. \
                         Copy it with CREATE TABLE first.",
                        statement.table_name
                    );
                }
            };
        }
        Ok(LogicalPlan::Dml(statement))
    })
}
