//! Turns a subquery that orders its rows by their distance from the outer row, and keeps the first
//! few, into a nearest join. It may be a lateral table, or a value in a `SELECT` list.
//!
//! Any other shape is left as it is. It gives the same rows, from all pairs.

use super::correlation::{
    is_correlated, is_lateral, references, replace_columns, replace_references, subquery_of,
    unmarked,
};
use crate::keep_type::as_geometry;
use crate::nearest::{Measure, NearestNode, Search, Side, Surface, is_geography};
use crate::scalars::own_name;
use crate::sql::build::{Names, case, columns, constant, filter, named, project};
use datafusion::arrow::datatypes::DataType;
use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::common::{Column, DFSchema, JoinType, Result};
use datafusion::logical_expr::expr_rewriter::NamePreserver;
use datafusion::logical_expr::utils::{conjunction, split_conjunction_owned};
use datafusion::logical_expr::{
    BinaryExpr, Expr, ExprSchemable, FetchType, Join, LogicalPlan, Operator, SkipType, SortExpr,
};
use planesweep_columns::geometry::{is_binary, is_geometry};

/// No distance on an ellipsoid is longer than so many times that on its sphere, nor the reverse.
const MOST_STRETCH: f64 = 1.25;

/// Rewrites one operator.
pub(in crate::sql) fn nearest_subqueries(
    plan: LogicalPlan,
    names: &mut Names,
) -> Result<Transformed<LogicalPlan>> {
    match &plan {
        LogicalPlan::Join(join) if is_lateral(join) => {
            Ok(lateral(join)?.map_or(Transformed::no(plan), Transformed::yes))
        }
        LogicalPlan::Projection(projection) => {
            let (mut input, keeper) =
                (LogicalPlan::clone(&projection.input), NamePreserver::new(&plan));
            let plan = plan.map_expressions(|expr| {
                let name = keeper.save(&expr);
                let expr = expr.transform_up(|expr| scalar(expr, &mut input, names))?;
                Ok(expr.update_data(|expr| name.restore(expr)))
            })?;
            match plan.transformed {
                true => project(input, plan.data.expressions()).map(Transformed::yes),
                false => Ok(plan),
            }
        }
        _ => Ok(Transformed::no(plan)),
    }
}

fn lateral(join: &Join) -> Result<Option<LogicalPlan>> {
    let Some(mut query) = Query::of(&join.right, &join.left)? else { return Ok(None) };
    let is_left = join.join_type == JoinType::Left;
    if !(is_left || join.join_type == JoinType::Inner) || !join.on.is_empty() {
        return Ok(None);
    }
    for condition in join.filter.clone().map(split_conjunction_owned).unwrap_or_default() {
        if has_subquery(&condition) || condition.contains_outer() {
            return Ok(None);
        }
        let outer = join.left.schema().columns().into_iter().zip(join.left.schema().fields());
        let outer = outer.map(|(column, field)| Expr::OuterReferenceColumn(field.clone(), column));
        let values: Vec<_> = outer.chain(query.values.clone()).collect();
        query.after.push(replace_columns(condition, &join.schema, &values)?);
    }
    let Some((plan, values)) = query.join_to(&join.left, is_left)? else { return Ok(None) };
    let values = values.into_iter().zip(join.schema.columns());
    project(plan, values.map(|(value, column)| named(value, column)).collect()).map(Some)
}

/// Replaces a scalar subquery by a column that `outer` gains.
fn scalar(expr: Expr, outer: &mut LogicalPlan, names: &mut Names) -> Result<Transformed<Expr>> {
    let Expr::ScalarSubquery(subquery) = &expr else { return Ok(Transformed::no(expr)) };
    let query = Query::of(&subquery.subquery, outer)?;
    let query = query.filter(|it| it.limit.is_some_and(|(_, fetch)| fetch == 1));
    let joined = query.map(|query| query.join_to(outer, true)).transpose()?.flatten();
    let Some((plan, values)) = joined else { return Ok(Transformed::no(expr)) };
    let column = Column::new_unqualified(names.next());
    let all = values.into_iter().zip(outer.schema().columns().into_iter().chain([column.clone()]));
    *outer = project(plan, all.map(|(value, column)| named(value, column)).collect())?;
    Ok(Transformed::yes(Expr::Column(column)))
}

fn has_subquery(expr: &Expr) -> bool {
    expr.exists(|it| Ok(subquery_of(it).is_some())).unwrap_or(true)
}

/// `SELECT values FROM source WHERE before ORDER BY order LIMIT limit`, and then `WHERE after`. All
/// expressions are on the columns of `source`, and on outer ones.
#[derive(Default)]
struct Query {
    source: LogicalPlan,
    values: Vec<Expr>,
    before: Vec<Expr>,
    order: Vec<SortExpr>,
    /// The rows to skip, and to fetch.
    limit: Option<(usize, usize)>,
    after: Vec<Expr>,
}

impl Query {
    fn of(subquery: &LogicalPlan, outer: &LogicalPlan) -> Result<Option<Self>> {
        let is_own = references(subquery).iter().all(|column| outer.schema().has_column(column));
        match is_own && !is_correlated(outer) {
            true => Self::flatten(subquery),
            false => Ok(None),
        }
    }

    fn flatten(plan: &LogicalPlan) -> Result<Option<Self>> {
        if !is_correlated(plan) {
            let source = unmarked(plan.clone())?;
            return Ok(Some(Self { values: columns(&source), source, ..Self::default() }));
        }
        let input = match (plan, &plan.inputs()[..]) {
            (LogicalPlan::Subquery(it), _) => return Self::flatten(&it.subquery),
            _ if plan.expressions().iter().any(|it| it.is_volatile() || has_subquery(it)) => None,
            (_, &[input]) => Self::flatten(input)?.map(|query| (input.schema(), query)),
            _ => None,
        };
        let Some((schema, mut query)) = input else { return Ok(None) };
        let values = query.values.clone();
        let inline = |expr: &Expr| replace_columns(expr.clone().unalias(), schema, &values);
        match (plan, query.limit) {
            (LogicalPlan::SubqueryAlias(_), _) => {}
            (LogicalPlan::Projection(it), _) => {
                query.values = it.expr.iter().map(inline).collect::<Result<_>>()?;
            }
            (LogicalPlan::Filter(it), limit) => {
                let conditions = if limit.is_some() { &mut query.after } else { &mut query.before };
                conditions.extend(split_conjunction_owned(inline(&it.predicate)?));
            }
            (LogicalPlan::Sort(it), None) => {
                let keys = it.expr.iter().map(|key| Ok(key.with_expr(inline(&key.expr)?)));
                (query.order, query.limit) =
                    (keys.collect::<Result<_>>()?, it.fetch.map(|it| (0, it)));
            }
            (LogicalPlan::Limit(it), None) => match (it.get_skip_type()?, it.get_fetch_type()?) {
                (SkipType::Literal(skip), FetchType::Literal(Some(fetch))) => {
                    query.limit = Some((skip, fetch));
                }
                _ => return Ok(None),
            },
            _ => return Ok(None),
        }
        Ok(Some(query))
    }

    /// The join, and in terms of its columns those of `outer` and then the subquery's.
    fn join_to(
        self,
        outer: &LogicalPlan,
        is_left: bool,
    ) -> Result<Option<(LogicalPlan, Vec<Expr>)>> {
        let Self { source, values, before, order, limit, mut after } = self;
        let (Some((skip, fetch)), Some((first, ties))) = (limit, order.split_first()) else {
            return Ok(None);
        };
        let measure = Measure::of(&first.expr).filter(|_| first.asc && !first.nulls_first);
        let Some((measure, [from, to])) =
            measure.and_then(|it| sides(it.arguments).map(|own| (it, own)))
        else {
            return Ok(None);
        };
        if ties.iter().any(|key| key.expr.contains_outer()) {
            return Ok(None);
        }
        let schema = source.schema().clone();
        let on_globe =
            is_geography(&from.to_field(&schema)?.1) || is_geography(&to.to_field(&schema)?.1);
        let mut search =
            Search::new(Search::SUBQUERY, measure.surface(on_globe), skip.saturating_add(fetch));
        (search.skipped, search.keeps_unmatched, search.ranks_nulls) = (skip, is_left, true);

        let (mut own, mut paired, mut keys) = (Vec::new(), Vec::new(), (Vec::new(), Vec::new()));
        for condition in before {
            if !condition.contains_outer() {
                own.push(condition);
            } else if !condition.any_column_refs() {
                after.push(condition);
            } else if let Some([outer, inner]) = equal_keys(&condition, &schema) {
                keys.0.push(outer.clone());
                keys.1.push(inner.clone());
            } else if let Some(limit) = Limit::of(&condition, [from, to], on_globe)
                && (limit.surface == Surface::Plane) == (search.surface == Surface::Plane)
            {
                let is_whole = limit.is_exact && limit.surface == search.surface;
                search.limit_to(limit.distance * if is_whole { 1.0 } else { MOST_STRETCH });
                paired.extend((!is_whole).then_some(condition));
            } else if matches!(&condition, Expr::ScalarFunction(it) if own_name(&it.func).is_some_and(|it| it != "ST_Disjoint"))
            {
                // A spatial join finds the few pairs that pass this.
                return Ok(None);
            } else {
                paired.push(condition);
            }
        }

        let bind = |expr: &Expr, values: &[Expr]| {
            let value =
                |column: &_| values.get(outer.schema().maybe_index_of_column(column)?).cloned();
            replace_references(expr.clone(), value)
        };
        let probes = Side {
            plan: outer.clone(),
            geometry: bind(from, &columns(outer))?,
            keys: keys.0.iter().map(|key| bind(key, &columns(outer))).collect::<Result<_>>()?,
        };
        let candidates = Side { plan: filter(source, own)?, geometry: to.clone(), keys: keys.1 };
        let mut node = NearestNode::new(search, Some(probes), candidates, ties.to_vec())?;
        let (mut results, inner) = (node.probe_columns(), node.candidate_columns());
        let outside = results.clone();
        let rename = |expr| bind(&replace_columns(expr, &schema, &inner)?, &outside);
        node.before = conjunction(paired).map(rename).transpose()?;
        node.after = conjunction(after).map(rename).transpose()?;
        for value in values {
            let (field, mut value) = (value.to_field(&schema)?.1, rename(value)?);
            if is_left && !inner.contains(&value) {
                value = case(node.rank().is_not_null(), value, None);
                if is_geometry(&field) && is_binary(field.data_type()) {
                    value = as_geometry(value, &field);
                }
            }
            results.push(value);
        }
        Ok(Some((node.into_plan(), results)))
    }
}

/// The one of two expressions that has only outer columns, and the one that has only inner ones.
fn sides([a, b]: [&Expr; 2]) -> Option<[&Expr; 2]> {
    let kind = |expr: &Expr| (expr.contains_outer(), expr.any_column_refs());
    [[a, b], [b, a]].into_iter().find(|it| it.map(kind) == [(true, false), (false, true)])
}

/// The outer and the inner side of an equality, if equal values have equal bytes.
fn equal_keys<'a>(condition: &'a Expr, schema: &DFSchema) -> Option<[&'a Expr; 2]> {
    let Expr::BinaryExpr(BinaryExpr { left, op: Operator::Eq, right }) = condition else {
        return None;
    };
    let (one, other) = (left.get_type(schema).ok()?, right.get_type(schema).ok()?);
    let values = if let DataType::Dictionary(_, values) = &one { values } else { &one };
    let is_plain = !(values.is_floating() || values.is_nested() || values.is_null());
    sides([left, right]).filter(|_| one == other && is_plain)
}

/// A condition that holds only up to a constant distance.
struct Limit {
    distance: f64,
    surface: Surface,
    /// Whether it holds exactly so far.
    is_exact: bool,
}

impl Limit {
    fn of(condition: &Expr, geometries: [&Expr; 2], on_globe: bool) -> Option<Self> {
        use Operator::{Gt, GtEq, Lt, LtEq};
        let (measure, limit, is_exact) = match condition {
            Expr::ScalarFunction(call) if own_name(&call.func) == Some("ST_DWithin") => {
                let [a, b, limit, rest @ ..] = &call.args[..] else { return None };
                (Measure::of_call("ST_Distance", [a, b], rest)?, limit, true)
            }
            Expr::BinaryExpr(BinaryExpr { left: near, op: Lt | LtEq, right: far })
            | Expr::BinaryExpr(BinaryExpr { left: far, op: Gt | GtEq, right: near }) => {
                (Measure::of(near)?, &**far, false)
            }
            _ => return None,
        };
        let distance = f64::try_from(constant(limit)?.cast_to(&DataType::Float64).ok()?).ok()?;
        let is_usable =
            sides(measure.arguments) == Some(geometries) && (0.0..1e300).contains(&distance);
        is_usable.then(|| Self { distance, surface: measure.surface(on_globe), is_exact })
    }
}
