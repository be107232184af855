//! Replaces a call that measures between the two geometries of a nearest join by the distance that
//! the join has found, which has the same bits. Often neither geometry must then be copied.

use super::node::NearestNode;
use super::search::{Measure, Surface, is_geography};
use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::common::{DFSchema, Result};
use datafusion::logical_expr::expr_rewriter::NamePreserver;
use datafusion::logical_expr::{Expr, LogicalPlan, Projection};
use std::sync::Arc;

/// It must run while the inputs of the joins are still the projections that they were made with.
/// The names of new columns start with `prefix`.
pub(crate) fn reuse_distances(plan: LogicalPlan, prefix: &str) -> Result<LogicalPlan> {
    use LogicalPlan::{Aggregate, Filter, Sort, Window};
    let mut names = (1..).map(|number| format!("{prefix}{number}"));
    let plan = plan.transform_up_with_subqueries(|plan| {
        if !matches!(
            plan,
            LogicalPlan::Projection(_) | Aggregate(_) | Filter(_) | Sort(_) | Window(_)
        ) {
            return Ok(Transformed::no(plan));
        }
        let (result, keeper) = (plan.schema().columns(), NamePreserver::new(&plan));
        let mut input = plan.inputs()[0].clone();
        let mut replace = |expr: Expr| {
            let known = Measure::of(&expr).map(|_| provide(&input, &expr, &mut names));
            let Some((wider, column)) = known.transpose()?.flatten() else {
                return Ok(Transformed::no(expr));
            };
            input = wider;
            Ok(Transformed::yes(column))
        };
        let plan = plan.map_expressions(|expr| {
            let name = keeper.save(&expr);
            Ok(expr.transform_down(&mut replace)?.update_data(|expr| name.restore(expr)))
        })?;
        if !plan.transformed {
            return Ok(plan);
        }
        let plan = with_input(plan.data, input)?;
        Ok(Transformed::yes(match plan.schema().fields().len() > result.len() {
            true => project(plan, result.into_iter().map(Expr::Column).collect())?,
            false => plan,
        }))
    });
    Ok(plan?.data)
}

/// `plan` with a column for the value of `call`, and that column.
fn provide(
    plan: &LogicalPlan,
    call: &Expr,
    names: &mut dyn Iterator<Item = String>,
) -> Result<Option<(LogicalPlan, Expr)>> {
    if let Some(node) = NearestNode::of(plan) {
        return Ok(is_known(node, call)?.then(|| (plan.clone(), node.distance())));
    }
    let (input, call) = match plan {
        LogicalPlan::Projection(it) => (&it.input, inline(call, &it.schema, &it.expr)?),
        LogicalPlan::SubqueryAlias(it) => {
            let columns = it.input.schema().columns().into_iter().map(Expr::Column);
            (&it.input, inline(call, &it.schema, &Vec::from_iter(columns))?)
        }
        LogicalPlan::Filter(it) => (&it.input, call.clone()),
        LogicalPlan::Sort(it) => (&it.input, call.clone()),
        LogicalPlan::Limit(it) => (&it.input, call.clone()),
        _ => return Ok(None),
    };
    let Some((input, column)) = provide(input, &call, names)? else { return Ok(None) };
    let (plan, place) = if let LogicalPlan::Projection(it) = plan {
        let value = column.alias(names.next().unwrap_or_default());
        (project(input, [&it.expr[..], &[value]].concat())?, Some(it.expr.len()))
    } else {
        let place = column.try_as_col().and_then(|it| input.schema().maybe_index_of_column(it));
        (with_input(plan.clone(), input)?, place)
    };
    let column = place.map(|at| Expr::from(plan.schema().qualified_field(at)));
    Ok(column.map(|column| (plan, column)))
}

/// Whether a call on the columns of `node` gives its distance.
fn is_known(node: &NearestNode, call: &Expr) -> Result<bool> {
    let (Some(measure), [candidates, probes]) = (Measure::of(call), &node.inputs[..]) else {
        return Ok(false);
    };
    let is_geometry_of = |input: &LogicalPlan, argument: &Expr| -> Result<bool> {
        let LogicalPlan::Projection(Projection { expr, schema, .. }) = input else {
            return Ok(false);
        };
        let (geometry, value) = (expr.last().cloned(), inline(argument, schema, expr)?);
        Ok(geometry.map(Expr::unalias) == Some(value) && !argument.is_volatile())
    };
    let mut fields = node.inputs.iter().filter_map(|input| input.schema().fields().last());
    let (surface, [a, b]) = (measure.surface(fields.any(|it| is_geography(it))), measure.arguments);
    // A geodesic and its reverse can differ in their last digit.
    Ok(surface == node.search.surface
        && (is_geometry_of(probes, a)? && is_geometry_of(candidates, b)?
            || surface == Surface::Plane
                && is_geometry_of(probes, b)?
                && is_geometry_of(candidates, a)?))
}

/// Replaces each column of `schema` by the one of `values` in its place.
fn inline(expr: &Expr, schema: &DFSchema, values: &[Expr]) -> Result<Expr> {
    let inlined = expr.clone().transform_up(|expr| {
        Ok(match expr.try_as_col().and_then(|it| schema.maybe_index_of_column(it)) {
            Some(place) => Transformed::yes(values[place].clone().unalias()),
            None => Transformed::no(expr),
        })
    });
    Ok(inlined?.data)
}

fn project(input: LogicalPlan, exprs: Vec<Expr>) -> Result<LogicalPlan> {
    Projection::try_new(exprs, Arc::new(input)).map(LogicalPlan::Projection)
}

fn with_input(plan: LogicalPlan, input: LogicalPlan) -> Result<LogicalPlan> {
    plan.map_children(|_| Ok(Transformed::yes(input.clone())))?.data.recompute_schema()
}
