//! `FROM t, unnest(list)` without a join.
//!
//! A join would carry a row's whole list, or the geometry that it was made of, beside each item of it.

use super::correlation::{replace_columns, replace_references};
use crate::sql::build::{columns, named, project};
use datafusion::common::Result;
use datafusion::logical_expr::{Expr, LogicalPlan, Unnest};
use std::sync::Arc;

/// Each row of `outer` once for each of its rows of `lateral`, and the columns of `lateral` in that
/// plan. `None` unless `lateral` only computes and unnests values of the outer row.
pub(super) fn unnested(
    outer: &LogicalPlan,
    lateral: &LogicalPlan,
) -> Result<Option<(LogicalPlan, Vec<Expr>)>> {
    match lateral {
        LogicalPlan::EmptyRelation(it) if it.produce_one_row && it.schema.fields().is_empty() => {
            Ok(Some((outer.clone(), Vec::new())))
        }
        LogicalPlan::Subquery(it) => unnested(outer, &it.subquery),
        LogicalPlan::SubqueryAlias(it) => unnested(outer, &it.input),
        LogicalPlan::Projection(it) if !it.expr.iter().any(Expr::is_volatile) => {
            let Some((plan, values)) = unnested(outer, &it.input)? else { return Ok(None) };
            let own = |column: &_| {
                outer.schema().qualified_field_from_column(column).ok().map(Expr::from)
            };
            let values = it.expr.iter().map(|expr| {
                replace_references(
                    replace_columns(expr.clone().unalias(), it.input.schema(), &values)?,
                    own,
                )
            });
            Ok(Some((plan, values.collect::<Result<_>>()?)))
        }
        // Other columns could have the names of the outer ones.
        LogicalPlan::Unnest(it) if it.exec_columns.len() == it.input.schema().fields().len() => {
            let Some((plan, values)) = unnested(outer, &it.input)? else { return Ok(None) };
            let lists = values.into_iter().zip(it.input.schema().columns());
            let mut exprs = columns(outer);
            exprs.extend(lists.map(|(list, name)| named(list, name)));
            let input = Arc::new(project(plan, exprs)?);
            let plan = LogicalPlan::Unnest(Unnest::try_new(
                input,
                it.exec_columns.clone(),
                it.options.clone(),
            )?);
            let items = columns(&plan).split_off(outer.schema().fields().len());
            Ok(Some((plan, items)))
        }
        _ => Ok(None),
    }
}
