//! Turns subqueries into joins.
//!
//! DataFusion's own rules move a correlated condition up through whatever lies above it, and treat
//! the unknown result of `IN` as false. Both give wrong answers. This rule runs first, and leaves
//! them only scalar subqueries without correlation.
//!
//! Subqueries are taken from the inside out. The rows of one are joined to those of its outer query
//! in one of two ways:
//!
//! - [`pull`] moves its correlated conditions into the join, where that provably keeps its meaning.
//! - [`push`] computes it for all distinct values of the outer columns at once. This is the
//!   dependent join of Neumann and Kemper, and serves for any shape.

// Each module uses only those before it.
mod correlation;

mod types;

mod spool;

mod pull;

mod push;

mod outer;

mod lists;

mod predicates;

mod nearest;

use super::build::{self, Names, columns, filter, named, project};
use crate::keep_type::as_geometry;
use correlation::{is_correlated, is_lateral, references, references_in, shows_in, unmarked};
use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::common::{JoinType, Result, not_impl_err, plan_err};
use datafusion::config::ConfigOptions;
use datafusion::logical_expr::expr_rewriter::NamePreserver;
use datafusion::logical_expr::utils::split_conjunction_owned;
use datafusion::logical_expr::{Expr, Filter, Join, LogicalPlan, LogicalPlanBuilder, Sort};
use datafusion::optimizer::AnalyzerRule;
use outer::{Outer, has_one_row_at_most};
use planesweep_columns::geometry::{is_binary, is_geometry};
use predicates::needs_rewriting;
use std::sync::Arc;

pub(super) use correlation::replace_columns;
pub(super) use nearest::nearest_subqueries;
pub(crate) use types::TypeReferences;

/// It must run after type coercion, since it coerces nothing itself.
#[derive(Debug)]
pub(crate) struct Decorrelate;

impl AnalyzerRule for Decorrelate {
    fn name(&self) -> &str {
        "decorrelate"
    }

    fn analyze(&self, plan: LogicalPlan, _: &ConfigOptions) -> Result<LogicalPlan> {
        let (mut names, mut has_changed) = (Names::new("sq"), false);
        let plan = plan.transform_up_with_subqueries(|mut plan| {
            if has_changed {
                plan = plan.recompute_schema()?;
            }
            // A lateral table whose references have all been resolved inside it is a plain one.
            let is_plain =
                |it: &LogicalPlan| matches!(it, LogicalPlan::Subquery(_)) && !is_correlated(it);
            if plan.inputs().into_iter().any(is_plain) {
                let unmark = |it| if is_plain(&it) { unmarked(it) } else { Ok(it) };
                plan = plan.map_children(|it| unmark(it).map(Transformed::yes))?.data;
            }
            if let LogicalPlan::Join(join) = &plan
                && is_lateral(join)
            {
                has_changed = true;
                let plan = lateral(join.clone(), &mut names)?;
                // Its condition may have subqueries too.
                return plan
                    .transform_up(|plan| rewrite(plan, &mut names))
                    .map(|it| Transformed::yes(it.data));
            }
            let plan = rewrite(plan, &mut names)?;
            has_changed |= plan.transformed;
            Ok(Transformed::new_transformed(plan.data, has_changed))
        })?;
        match references(&plan.data).first().filter(|_| has_changed) {
            Some(column) => plan_err!(
                "A subquery uses {column}, which its outer query does not have at that point. Add it \
                 to that query's GROUP BY or SELECT."
            ),
            None => Ok(plan.data),
        }
    }
}

fn rewrite(plan: LogicalPlan, names: &mut Names) -> Result<Transformed<LogicalPlan>> {
    if !plan.expressions().iter().any(needs_rewriting) {
        return Ok(Transformed::no(plan));
    }
    let result = columns(&plan);
    let plan = match plan {
        LogicalPlan::Filter(Filter { predicate, input, .. }) => {
            restrict(Arc::unwrap_or_clone(input), predicate, names)?
        }
        LogicalPlan::Join(join) => join_on_subqueries(join, names)?,
        LogicalPlan::Sort(sort) => compute(with_sort_references(sort)?, names)?,
        other => compute(other, names)?,
    };
    let is_wider = plan.schema().fields().len() > result.len();
    Ok(Transformed::yes(if is_wider { project(plan, result)? } else { plan }))
}

/// `WHERE`, in which a test that stands alone needs no column for its result.
fn restrict(input: LogicalPlan, condition: Expr, names: &mut Names) -> Result<LogicalPlan> {
    let (tests, plain): (Vec<_>, _) =
        split_conjunction_owned(condition).into_iter().partition(needs_rewriting);
    let mut outer = Outer::new(filter(input, plain)?, names);
    let mut conditions = Vec::new();
    for test in tests {
        conditions.extend(outer.restrict(test)?);
    }
    filter(outer.plan, conditions)
}

/// A subquery in `ORDER BY` may use columns that are not selected.
fn with_sort_references(mut sort: Sort) -> Result<LogicalPlan> {
    if let LogicalPlan::Projection(projection) = sort.input.as_ref() {
        let mut exprs = projection.expr.clone();
        for column in sort.expr.iter().flat_map(|key| references_in(&key.expr)) {
            let is_missing = !projection.schema.has_column(&column)
                && projection.input.schema().has_column(&column);
            let column = Expr::Column(column);
            if is_missing && !exprs.contains(&column) {
                exprs.push(column);
            }
        }
        sort.input = Arc::new(project(LogicalPlan::clone(&projection.input), exprs)?);
    }
    Ok(LogicalPlan::Sort(sort))
}

/// An operator with subqueries among its expressions, which keep their names.
fn compute(plan: LogicalPlan, names: &mut Names) -> Result<LogicalPlan> {
    let input = match plan.inputs()[..] {
        [input] => input.clone(),
        _ => LogicalPlanBuilder::empty(true).build()?,
    };
    let (mut outer, keeper) = (Outer::new(input.clone(), names), NamePreserver::new(&plan));
    let plan = plan.map_expressions(|expr| {
        let name = keeper.save(&expr);
        Ok(Transformed::yes(name.restore(outer.value(expr)?)))
    })?;
    if plan.data.inputs().len() != 1 && outer.plan != input {
        return not_impl_err!("VALUES cannot hold this subquery. Write SELECT in its place.");
    }
    plan.data.map_children(|_| Ok(Transformed::yes(outer.plan.clone())))?.data.recompute_schema()
}

fn join_on_subqueries(mut join: Join, names: &mut Names) -> Result<LogicalPlan> {
    let conditions = join.filter.take().map(split_conjunction_owned).unwrap_or_default();
    let (tests, mut conditions): (Vec<_>, _) = conditions.into_iter().partition(needs_rewriting);
    let mut later = Vec::new();
    for test in tests {
        if join.join_type == JoinType::Inner && predicates::needs_join(&test) {
            later.push(test);
            continue;
        }
        let test = test.transform_up(|expr| {
            if !predicates::is_subquery(&expr) {
                return Ok(Transformed::no(expr));
            }
            let side = match [&join.left, &join.right].map(|it| shows_in(&expr, it.schema())) {
                [_, false] => &mut join.left,
                [false, true] => &mut join.right,
                [true, true] => {
                    return not_impl_err!(
                        "A subquery in the ON of an outer join may use the columns of only one \
                         side. Make an inner join on it first, and join to the result."
                    );
                }
            };
            let mut outer = Outer::new(LogicalPlan::clone(side), names);
            let value = outer.value(expr)?;
            *side = Arc::new(outer.plan);
            Ok(Transformed::yes(value))
        });
        conditions.push(test?.data);
    }
    join.filter = conditions.into_iter().reduce(Expr::and);
    let plan = LogicalPlan::Join(join).recompute_schema()?;
    match later.into_iter().reduce(Expr::and) {
        Some(condition) => restrict(plan, condition, names),
        None => Ok(plan),
    }
}

/// `LATERAL`, whose right side is a subquery of the left.
fn lateral(join: Join, names: &mut Names) -> Result<LogicalPlan> {
    let Join { left, right, on, filter: condition, join_type: kind, schema, .. } = join;
    let condition = on.into_iter().map(|(a, b)| a.eq(b)).chain(condition).reduce(Expr::and);
    let (mut results, inner) = (columns(&left), right.schema().clone());
    let (right, mut outer) =
        (Arc::unwrap_or_clone(right), Outer::new(Arc::unwrap_or_clone(left), names));
    let plan = if has_one_row_at_most(&right) && matches!(kind, JoinType::Inner | JoinType::Left) {
        let mut row = outer.row(right)?;
        row.exists
            .extend(condition.map(|it| replace_columns(it, &inner, &row.values)).transpose()?);
        if kind == JoinType::Inner {
            results.extend(row.values);
            filter(outer.plan, row.exists)?
        } else {
            results.extend(row.into_values());
            outer.plan
        }
    } else if kind == JoinType::Inner
        && let Some((plan, values)) = lists::unnested(&outer.plan, &right)?
    {
        let condition = condition.map(|it| replace_columns(it, &inner, &values)).transpose()?;
        results.extend(values);
        filter(plan, Vec::from_iter(condition))?
    } else {
        let mut rows = outer.rows(right)?;
        rows.conditions
            .extend(condition.map(|it| replace_columns(it, &inner, &rows.values)).transpose()?);
        results.extend(rows.values);
        LogicalPlan::Join(build::join(outer.plan, rows.plan, kind, rows.conditions)?)
    };
    let results = results.into_iter().zip(schema.fields()).zip(schema.columns());
    let results = results.map(|((value, field), column)| {
        let has_lost_type =
            is_geometry(field) && is_binary(field.data_type()) && value.try_as_col().is_none();
        named(if has_lost_type { as_geometry(value, field) } else { value }, column)
    });
    project(plan, results.collect())
}
