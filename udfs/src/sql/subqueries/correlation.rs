//! Finds and replaces the references of a subquery to the columns of outer queries.

use crate::sql::build::has_operator;
use datafusion::common::tree_node::{Transformed, TreeNode, TreeNodeRecursion};
use datafusion::common::{Column, DFSchema, Result};
use datafusion::logical_expr::{Expr, Join, LogicalPlan};

/// Calls `visit` on every part of `expr`, but not inside its subqueries.
pub(super) fn for_each(expr: &Expr, mut visit: impl FnMut(&Expr)) {
    let visited = expr.apply(|expr| {
        visit(expr);
        Ok(TreeNodeRecursion::Continue)
    });
    visited.expect("the visit does not fail");
}

pub(super) fn subquery_of(expr: &Expr) -> Option<&LogicalPlan> {
    Some(match expr {
        Expr::ScalarSubquery(query) => &query.subquery,
        Expr::Exists(test) => &test.subquery.subquery,
        Expr::InSubquery(test) => &test.subquery.subquery,
        Expr::SetComparison(test) => &test.subquery.subquery,
        _ => return None,
    })
}

/// The outer columns that a plan uses, each once. That includes those of its own subqueries, until these
/// have become joins.
pub(super) fn references(plan: &LogicalPlan) -> Vec<Column> {
    let mut columns = Vec::new();
    let visited = plan.apply_with_subqueries(|plan| {
        plan.apply_expressions(|expr| {
            for_each(expr, |expr| match expr {
                Expr::OuterReferenceColumn(_, column) if !columns.contains(column) => {
                    columns.push(column.clone());
                }
                _ => {}
            });
            Ok(TreeNodeRecursion::Continue)
        })
    });
    visited.expect("the visit does not fail");
    columns
}

pub(super) fn is_correlated(plan: &LogicalPlan) -> bool {
    !references(plan).is_empty()
}

/// The outer columns that the subqueries of an expression use.
pub(super) fn references_in(expr: &Expr) -> Vec<Column> {
    let mut columns = Vec::new();
    for_each(expr, |expr| columns.extend(subquery_of(expr).into_iter().flat_map(references)));
    columns
}

/// Whether an expression or one of its subqueries uses a column of `schema`.
pub(super) fn shows_in(expr: &Expr, schema: &DFSchema) -> bool {
    references_in(expr).iter().chain(expr.column_refs()).any(|column| schema.has_column(column))
}

/// The planner of SQL marks a lateral table by a `Subquery` around it.
pub(super) fn is_lateral(join: &Join) -> bool {
    has_operator(&join.right, |plan| matches!(plan, LogicalPlan::Subquery(_)))
        && references(&join.right).iter().any(|column| join.left.schema().has_column(column))
}

/// `plan` without those marks.
pub(super) fn unmarked(plan: LogicalPlan) -> Result<LogicalPlan> {
    let plan = plan.transform_up(|plan| match plan {
        LogicalPlan::Subquery(query) => Ok(Transformed::yes(LogicalPlan::clone(&query.subquery))),
        other => Ok(Transformed::no(other)),
    });
    Ok(plan?.data)
}

fn replace(expr: Expr, other: impl Fn(&Expr) -> Option<Expr>) -> Result<Expr> {
    let expr = expr.transform_up(|it| Ok(other(&it).map_or(Transformed::no(it), Transformed::yes)));
    Ok(expr?.data)
}

/// Replaces the outer references for which `value` has something. The others lead farther out.
pub(super) fn replace_references(
    expr: Expr,
    value: impl Fn(&Column) -> Option<Expr>,
) -> Result<Expr> {
    replace(expr, |expr| match expr {
        Expr::OuterReferenceColumn(_, column) => value(column),
        _ => None,
    })
}

/// Replaces each column of `schema` by the one of `values` in its place.
pub(in crate::sql) fn replace_columns(
    expr: Expr,
    schema: &DFSchema,
    values: &[Expr],
) -> Result<Expr> {
    replace(expr, |expr| values.get(schema.maybe_index_of_column(expr.try_as_col()?)?).cloned())
}
