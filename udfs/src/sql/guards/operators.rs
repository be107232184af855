//! Guards the expressions of each operator, and the operators that need more.

use super::expressions::{canonical, guard_expression, wrap};
use super::functions::Internal::{Opaque, Unknown};
use crate::sql::build::{named, project};
use datafusion::arrow::datatypes::DataType;
use datafusion::common::tree_node::Transformed;
use datafusion::common::{DFSchema, Result};
use datafusion::config::ConfigOptions;
use datafusion::logical_expr::expr_rewriter::NamePreserver;
use datafusion::logical_expr::utils::merge_schema;
use datafusion::logical_expr::{Expr, ExprSchemable, LogicalPlan, cast};
use datafusion::optimizer::AnalyzerRule;
use std::sync::Arc;

/// It runs after type coercion, and changes no type.
#[derive(Debug)]
pub(crate) struct GuardExpressions;

impl AnalyzerRule for GuardExpressions {
    fn name(&self) -> &str {
        "guard_expressions"
    }

    fn analyze(&self, plan: LogicalPlan, _: &ConfigOptions) -> Result<LogicalPlan> {
        let plan = plan.transform_up_with_subqueries(|mut plan| {
            // The filters of a scan have been here before they were pushed down.
            if matches!(plan, LogicalPlan::TableScan(_)) {
                return Ok(Transformed::no(plan));
            }
            let (schema, names) = (merge_schema(&plan.inputs()), NamePreserver::new(&plan));
            if let LogicalPlan::Sort(sort) = &mut plan {
                // Between 0 and -0, the next key must decide.
                sort.expr
                    .iter_mut()
                    .rev()
                    .skip(1)
                    .for_each(|key| canonical(&mut key.expr, &schema));
            }
            let plan = plan.map_expressions(|expr| {
                let name = names.save(&expr);
                Ok(Transformed::yes(name.restore(guard_expression(expr, &schema)?)))
            })?;
            plan.map_data(|plan| guard_calls(guard_input(plan)?, &schema))
        });
        Ok(plan?.data)
    }
}

/// The same rows, in columns that may hold NULL.
pub(in crate::sql) fn nullable(plan: LogicalPlan) -> Result<LogicalPlan> {
    // A constant is found to be no NULL only when it is folded.
    let is_constant = |index: usize| matches!(&plan, LogicalPlan::Projection(it) if !it.expr[index].any_column_refs());
    let columns = plan.schema().columns().into_iter().enumerate().map(|(index, column)| {
        let value = Expr::Column(column.clone());
        match plan.schema().field(index).is_nullable() && !is_constant(index) {
            true => value,
            false => named(Unknown.of([value]), column),
        }
    });
    let columns = columns.collect();
    project(plan, columns)
}

fn guard_input(mut plan: LogicalPlan) -> Result<LogicalPlan> {
    match &mut plan {
        // A constant or sorted key is taken to stay so, though the totals put NULL in it (16965).
        LogicalPlan::Aggregate(it) if let [sets @ Expr::GroupingSet(_)] = &it.group_expr[..] => {
            let keys = sets.column_refs();
            let columns = it.input.schema().columns().into_iter().map(|column| {
                let value = Expr::Column(column.clone());
                if keys.contains(&column) { named(Unknown.of([value]), column) } else { value }
            });
            it.input = Arc::new(project(LogicalPlan::clone(&it.input), columns.collect())?);
        }
        // Of two equal projections in a row, one is dropped.
        LogicalPlan::Projection(it) if next_projection(&it.input) == Some(&it.expr) => {
            for expr in &mut it.expr {
                if let Expr::Alias(alias) = expr {
                    *alias.expr = Opaque.of([std::mem::take(alias.expr.as_mut())]);
                }
            }
        }
        _ => {}
    }
    Ok(plan)
}

/// The expressions of the projection that will be on top once filters and limits are pushed down.
fn next_projection(plan: &LogicalPlan) -> Option<&Vec<Expr>> {
    match plan {
        LogicalPlan::Projection(it) => Some(&it.expr),
        LogicalPlan::Filter(it) => next_projection(&it.input),
        LogicalPlan::Limit(it) => next_projection(&it.input),
        _ => None,
    }
}

/// Guards the results of aggregates and window functions, by a projection above them.
fn guard_calls(mut plan: LogicalPlan, schema: &DFSchema) -> Result<LogicalPlan> {
    let result = plan.schema().clone();
    let calls = match &mut plan {
        LogicalPlan::Aggregate(it) => &mut it.aggr_expr,
        LogicalPlan::Window(it) => &mut it.window_expr,
        _ => return Ok(plan),
    };
    let (mut values, first) = (
        Vec::from_iter(result.columns().into_iter().map(Expr::Column)),
        result.fields().len() - calls.len(),
    );
    let mut has_changed = false;
    for ((call, value), field) in
        calls.iter_mut().zip(&mut values[first..]).zip(&result.fields()[first..])
    {
        let mut inner = call.clone().unalias_nested().data;
        let (name, arguments, is_window) = match &mut inner {
            Expr::AggregateFunction(it) => (it.func.name(), &mut it.params.args, false),
            Expr::WindowFunction(it) => (it.fun.name(), &mut it.params.args, true),
            _ => continue,
        };
        match (name, &mut arguments[..]) {
            // A sum of integers wraps around. One of decimals does not, and its cast is checked.
            ("sum", [term]) if field.data_type().is_integer() && may_be_large(term, schema) => {
                *term = cast(std::mem::take(term), DataType::Decimal128(20, 0));
                *call = inner.alias(field.name());
                *value = Opaque.of([cast(value.clone(), field.data_type().clone())]);
            }
            // A running extreme is taken as sorted, with its NULLs at the wrong end.
            ("min" | "max", _) if is_window => wrap(value, Opaque),
            _ => continue,
        }
        has_changed = true;
    }
    if !has_changed {
        return Ok(plan);
    }
    let values =
        values.into_iter().zip(result.columns()).map(|(value, column)| named(value, column));
    project(plan.recompute_schema()?, values.collect())
}

fn may_be_large(term: &Expr, schema: &DFSchema) -> bool {
    match term {
        Expr::Cast(it) => !it.expr.get_type(schema).is_ok_and(|it| {
            it == DataType::Boolean || it.is_integer() && it.primitive_width() < Some(8)
        }),
        _ => true,
    }
}
