//! Turns a join on `ST_KNN`, and a subquery that orders by a distance, into a nearest join.
//!
//! `ST_KNN(a.g, b.g, k)` holds if a row of `b` is among the k nearest of all rows of `b`. So the
//! other conditions of the join, and those of a `WHERE`, are applied to the pairs that it gives.

use super::build::{Names, constant, filter, named, project};
use super::subqueries::{nearest_subqueries, replace_columns};
use crate::nearest::{NearestNode, Search, Side, Surface, is_geography, reuse_distances};
use crate::scalars::own_name;
use crate::settings::Settings;
use datafusion::arrow::datatypes::DataType;
use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::common::{JoinType, Result, ScalarValue, not_impl_err, plan_err};
use datafusion::config::ConfigOptions;
use datafusion::logical_expr::utils::{conjunction, split_conjunction, split_conjunction_owned};
use datafusion::logical_expr::{Expr, ExprSchemable, Join, LogicalPlan};
use datafusion::optimizer::AnalyzerRule;
use std::sync::Arc;

/// Both run after type coercion, and before other subqueries become joins.
#[derive(Debug)]
pub(crate) enum NearestJoins {
    OfKnn,
    OfSubqueries,
}

impl AnalyzerRule for NearestJoins {
    fn name(&self) -> &str {
        match self {
            Self::OfKnn => "knn_joins",
            Self::OfSubqueries => "nearest_subqueries",
        }
    }

    fn analyze(&self, plan: LogicalPlan, options: &ConfigOptions) -> Result<LogicalPlan> {
        let mut names = Names::new("near");
        let plan = match self {
            Self::OfKnn => {
                let plan = plan.transform_up_with_subqueries(move_to_joins)?.data;
                plan.transform_up_with_subqueries(rewrite)?
            }
            Self::OfSubqueries if Settings::of(options).spatial_join => {
                plan.transform_up_with_subqueries(|plan| nearest_subqueries(plan, &mut names))?
            }
            Self::OfSubqueries => return Ok(plan),
        };
        let prefix = if matches!(self, Self::OfKnn) { "#knn" } else { "#nearest" };
        if plan.transformed { reuse_distances(plan.data, prefix) } else { Ok(plan.data) }
    }
}

/// The arguments, if it is a call of `ST_KNN`.
fn knn(expr: &Expr) -> Option<&[Expr]> {
    let Expr::ScalarFunction(call) = expr else { return None };
    (own_name(&call.func) == Some(Search::KNN) && call.args.len() >= 2).then_some(&call.args)
}

fn has_knn(condition: &Expr) -> bool {
    split_conjunction(condition).into_iter().any(|it| knn(it).is_some())
}

fn is_on(expr: &Expr, plan: &LogicalPlan) -> bool {
    expr.any_column_refs() && expr.column_refs().iter().all(|it| plan.schema().has_column(it))
}

/// Moves the calls in a `WHERE` to the joins of its `FROM`.
fn move_to_joins(plan: LogicalPlan) -> Result<Transformed<LogicalPlan>> {
    let LogicalPlan::Filter(old) = &plan else { return Ok(Transformed::no(plan)) };
    if !has_knn(&old.predicate) {
        return Ok(Transformed::no(plan));
    }
    let (calls, others): (Vec<_>, _) = split_conjunction_owned(old.predicate.clone())
        .into_iter()
        .partition(|it| knn(it).is_some());
    let mut input = LogicalPlan::clone(&old.input);
    calls.into_iter().try_for_each(|call| attach(&mut input, call))?;
    filter(input, others).map(Transformed::yes)
}

fn attach(plan: &mut LogicalPlan, call: Expr) -> Result<()> {
    if let LogicalPlan::Join(join @ Join { join_type: JoinType::Inner, .. }) = plan {
        let [left, right] = [&mut join.left, &mut join.right];
        // Among several tables, it is not clear which make up the candidates.
        let has_candidates = |side: &LogicalPlan| {
            !matches!(side, LogicalPlan::Join(_))
                && knn(&call).is_some_and(|it| is_on(&it[1], side))
        };
        if is_on(&call, left) {
            return attach(Arc::make_mut(left), call);
        } else if is_on(&call, right) {
            return attach(Arc::make_mut(right), call);
        } else if has_candidates(left) || has_candidates(right) {
            join.filter = conjunction(join.filter.take().into_iter().chain([call]));
            return Ok(());
        }
    }
    misplaced()
}

fn misplaced<T>() -> Result<T> {
    plan_err!(
        "ST_KNN takes a geometry from each side of a join. Write a JOIN b ON ST_KNN(a.g, b.g, k), \
         or for one geometry ORDER BY g <-> 'POINT(1 2)' LIMIT k."
    )
}

fn rewrite(plan: LogicalPlan) -> Result<Transformed<LogicalPlan>> {
    let LogicalPlan::Join(join @ Join { filter: Some(condition), .. }) = &plan else {
        return Ok(Transformed::no(plan));
    };
    let mut others = split_conjunction(condition);
    let Some((place, arguments)) =
        others.iter().enumerate().find_map(|(at, it)| Some((at, knn(it)?)))
    else {
        return Ok(Transformed::no(plan));
    };
    others.remove(place);
    let keys = join.on.iter().map(|(a, b)| a.clone().eq(b.clone()));
    let others: Vec<_> = others.into_iter().cloned().chain(keys).collect();

    let (from, to) = (&arguments[0], &arguments[1]);
    let probes_left = is_on(from, &join.left);
    let (probes, candidates) =
        if probes_left { (&join.left, &join.right) } else { (&join.right, &join.left) };
    if !is_on(from, probes) || !is_on(to, candidates) {
        return misplaced();
    }
    let on_globe = [from.to_field(probes.schema())?, to.to_field(candidates.schema())?];
    let mut search = search(&arguments[2..], on_globe.iter().any(|it| is_geography(&it.1)))?;
    search.keeps_unmatched = match (join.join_type, probes_left) {
        (JoinType::Inner, _) => false,
        (JoinType::Left, true) | (JoinType::Right, false) => true,
        _ => {
            return not_impl_err!(
                "ST_KNN takes an inner join, or an outer join that keeps the rows of its first \
                 argument. Write a LEFT JOIN b ON ST_KNN(a.g, b.g, k)."
            );
        }
    };

    let side = |plan: &LogicalPlan, geometry: &Expr| Side {
        plan: plan.clone(),
        geometry: geometry.clone(),
        keys: Vec::new(),
    };
    let is_inner = !search.keeps_unmatched;
    let mut node =
        NearestNode::new(search, Some(side(probes, from)), side(candidates, to), Vec::new())?;
    let mut values = [node.probe_columns(), node.candidate_columns()];
    values.rotate_left(usize::from(!probes_left));
    let values = values.concat();
    let (later, within) = if is_inner { (others, Vec::new()) } else { (Vec::new(), others) };
    node.after =
        conjunction(within).map(|it| replace_columns(it, &join.schema, &values)).transpose()?;
    let is_subquery = |it: &Expr| {
        Ok(matches!(
            it,
            Expr::ScalarSubquery(_)
                | Expr::Exists(_)
                | Expr::InSubquery(_)
                | Expr::SetComparison(_)
        ))
    };
    if node.after.as_ref().map_or(Ok(false), |it| it.exists(is_subquery))? {
        return not_impl_err!(
            "The ON of an outer join on ST_KNN cannot have a subquery. Make that a column of one side."
        );
    }
    let values = values.into_iter().zip(join.schema.columns()).map(|(it, name)| named(it, name));
    filter(project(node.into_plan(), values.collect())?, later).map(Transformed::yes)
}

/// What the arguments after the two geometries ask for.
fn search(arguments: &[Expr], is_geography: bool) -> Result<Search> {
    let count = arguments.first().map_or(Some(1), |count| {
        let count = constant(count)?.cast_to(&DataType::UInt64).ok()?;
        u64::try_from(count).ok()?.try_into().ok()
    });
    let Some(count) = count else {
        return plan_err!(
            "ST_KNN: k is {}. Give a constant, 0 or more.",
            arguments[0].human_display()
        );
    };
    let surface = match (arguments.get(1).map(constant), is_geography) {
        (None | Some(Some(ScalarValue::Boolean(Some(false)))), false) => Surface::Plane,
        (Some(Some(ScalarValue::Boolean(Some(false)))), true) => Surface::Sphere,
        (None | Some(Some(ScalarValue::Boolean(Some(true)))), _) => Surface::Spheroid,
        _ => return plan_err!("ST_KNN: use_spheroid must be the constant true or false."),
    };
    Ok(Search::new(Search::KNN, surface, count))
}
