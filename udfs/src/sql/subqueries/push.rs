//! Computes a subquery for all values of its outer columns at once.
//!
//! The *domain* is the table of those values, each once. It is joined to the leaves of the subquery,
//! and every operator above keeps the rows of different values apart.

use super::correlation::{references, replace_references};
use super::pull::has_grouping_sets;
use crate::sql::build::{
    self, Names, aggregate, case, columns, filter, named, number_rows, project,
};
use datafusion::common::{Column, DFSchema, JoinType, Result, not_impl_err};
use datafusion::logical_expr::{
    Aggregate, Distinct, DistinctOn, Expr, ExprSchemable, FetchType, Join, LogicalPlan,
    LogicalPlanBuilder, SkipType, SortExpr, Union, Unnest, Window, lit,
};
use std::sync::Arc;

pub(super) struct Domain<'a> {
    /// All its copies must give the same rows.
    pub outer: &'a LogicalPlan,
    /// The columns of `outer` that the subquery uses.
    pub columns: Vec<Column>,
    pub names: &'a mut Names,
}

/// A part of the subquery, with the rows of all values.
pub(super) struct Pushed {
    /// It has the part's columns under their names, and then the keys.
    pub plan: LogicalPlan,
    /// The columns that tell to which value of the domain a row belongs.
    pub keys: Vec<Expr>,
}

impl Domain<'_> {
    pub fn push(&mut self, plan: &LogicalPlan) -> Result<Pushed> {
        if !self.is_used_by(plan) {
            let Pushed { plan: values, keys } = self.values()?;
            let pairs =
                LogicalPlan::Join(build::join(plan.clone(), values, JoinType::Inner, Vec::new())?);
            return self.finish(plan, Pushed { plan: pairs, keys }, columns(plan));
        }
        let (pushed, values) = match plan {
            LogicalPlan::Projection(it) => {
                let input = self.push(&it.input)?;
                let values = self.bind_all(&it.expr, &input.keys)?;
                (input, values)
            }
            LogicalPlan::SubqueryAlias(it) => (self.push(&it.input)?, columns(&it.input)),
            LogicalPlan::Filter(it) => {
                let Pushed { plan: input, keys } = self.push(&it.input)?;
                let condition = self.bind(&it.predicate, &keys)?;
                (Pushed { plan: filter(input, vec![condition])?, keys }, columns(plan))
            }
            LogicalPlan::Sort(it) if it.fetch.is_none() => return self.push(&it.input),
            LogicalPlan::Sort(it) => return self.limit(plan, 0, it.fetch),
            LogicalPlan::Limit(it) => match (it.get_skip_type()?, it.get_fetch_type()?) {
                (SkipType::Literal(skip), FetchType::Literal(fetch)) => {
                    return self.limit(&it.input, skip, fetch);
                }
                _ => return refuse("a LIMIT or OFFSET that is no plain number"),
            },
            LogicalPlan::Distinct(Distinct::All(input)) => {
                let Pushed { plan: input, keys } = self.push(input)?;
                let plan = LogicalPlan::Distinct(Distinct::All(Arc::new(input)));
                return Ok(Pushed { plan, keys });
            }
            LogicalPlan::Distinct(Distinct::On(it)) => self.distinct_on(it)?,
            LogicalPlan::Aggregate(it) => self.aggregate(it)?,
            LogicalPlan::Window(it) => self.window(it)?,
            LogicalPlan::Join(it) => (self.join(it)?, columns(plan)),
            LogicalPlan::Union(it) => self.union(it.inputs.iter().map(Arc::as_ref))?,
            LogicalPlan::Values(it) => {
                let rows = it.values.iter().map(|row| {
                    let cells = row.iter().cloned().zip(it.schema.columns());
                    project(
                        LogicalPlanBuilder::empty(true).build()?,
                        cells.map(|(it, name)| named(it, name)).collect(),
                    )
                });
                self.union(&rows.collect::<Result<Vec<_>>>()?)?
            }
            LogicalPlan::Unnest(it) => {
                let Pushed { plan: input, keys } = self.push(&it.input)?;
                let unnest =
                    Unnest::try_new(Arc::new(input), it.exec_columns.clone(), it.options.clone())?;
                (Pushed { plan: LogicalPlan::Unnest(unnest), keys }, columns(plan))
            }
            LogicalPlan::Extension(it) => {
                return refuse(&format!("its outer columns in {}", it.node.name()));
            }
            _ => return refuse("its outer columns in a recursive query"),
        };
        self.finish(plan, pushed, values)
    }

    /// The conditions under which a row of `outer` and one with these keys belong together.
    pub fn conditions(&self, keys: &[Expr]) -> Result<Vec<Expr>> {
        let own: Vec<_> = self.columns.iter().cloned().map(Expr::Column).collect();
        self.same_value(&own, keys)
    }

    fn is_used_by(&self, plan: &LogicalPlan) -> bool {
        references(plan).iter().any(|column| self.columns.contains(column))
    }

    fn values(&mut self) -> Result<Pushed> {
        let own = self.columns.iter().cloned().map(Expr::Column).collect();
        let (values, keys) = self.names.table(self.outer.clone(), own)?;
        Ok(Pushed { plan: aggregate(values, keys.clone(), Vec::new())?, keys })
    }

    /// Gives `values` the names of the columns of `original`, and the keys new ones.
    fn finish(
        &mut self,
        original: &LogicalPlan,
        pushed: Pushed,
        values: Vec<Expr>,
    ) -> Result<Pushed> {
        let mut names = original.schema().columns();
        // The column of a mark join is named after the one table on its right.
        let (table, width) = (names.first().and_then(|it| it.relation.clone()), names.len());
        names.extend(pushed.keys.iter().map(|_| Column::new(table.clone(), self.names.next())));
        let values = values.into_iter().chain(pushed.keys).zip(names);
        let plan = project(pushed.plan, values.map(|(value, name)| named(value, name)).collect())?;
        Ok(Pushed { keys: columns(&plan).split_off(width), plan })
    }

    fn bind(&self, expr: &Expr, keys: &[Expr]) -> Result<Expr> {
        let key =
            |column: &Column| keys.get(self.columns.iter().position(|it| it == column)?).cloned();
        replace_references(expr.clone(), key)
    }

    fn bind_all(&self, exprs: &[Expr], keys: &[Expr]) -> Result<Vec<Expr>> {
        exprs.iter().map(|expr| self.bind(&expr.clone().unalias(), keys)).collect()
    }

    fn bind_order(&self, order: &[SortExpr], keys: &[Expr]) -> Result<Vec<SortExpr>> {
        order.iter().map(|it| Ok(it.with_expr(self.bind(&it.expr, keys)?))).collect()
    }

    /// NULL is a value too. These are plain equalities all the same, since the optimizer adds
    /// others to the keys of a join, whatever its rule for NULL.
    fn same_value(&self, left: &[Expr], right: &[Expr]) -> Result<Vec<Expr>> {
        let mut conditions = Vec::new();
        for ((left, right), column) in left.iter().zip(right).zip(&self.columns) {
            let field = self.outer.schema().qualified_field_from_column(column)?.1;
            let pairs = build::same_value(left, right, field.data_type())?;
            conditions.extend(pairs.into_iter().map(|(left, right)| left.eq(right)));
        }
        Ok(conditions)
    }

    fn limit(&mut self, plan: &LogicalPlan, skip: usize, fetch: Option<usize>) -> Result<Pushed> {
        let (input, order) = match plan {
            // The order that counts may lie below these.
            LogicalPlan::Projection(it) => {
                let input = self.limit(&it.input, skip, fetch)?;
                let values = self.bind_all(&it.expr, &input.keys)?;
                return self.finish(plan, input, values);
            }
            LogicalPlan::SubqueryAlias(it) => {
                let input = self.limit(&it.input, skip, fetch)?;
                return self.finish(plan, input, columns(&it.input));
            }
            LogicalPlan::Distinct(Distinct::On(it)) if it.sort_expr.is_some() => {
                return refuse("DISTINCT ON together with LIMIT");
            }
            LogicalPlan::Sort(it) => (it.input.as_ref(), &it.expr[..]),
            unordered => (unordered, &[][..]),
        };
        let Pushed { plan: rows, keys } = self.push(input)?;
        let order = self.bind_order(order, &keys)?;
        let (rows, number) = number_rows(rows, keys.clone(), order, &self.names.next())?;
        let last = fetch.map(|it| number.clone().lt_eq(lit(skip.saturating_add(it) as u64)));
        let rows = filter(rows, [number.gt(lit(skip as u64))].into_iter().chain(last).collect())?;
        self.finish(plan, Pushed { plan: rows, keys }, columns(plan))
    }

    fn distinct_on(&mut self, distinct: &DistinctOn) -> Result<(Pushed, Vec<Expr>)> {
        let Pushed { plan, keys } = self.push(&distinct.input)?;
        let groups = [keys.clone(), self.bind_all(&distinct.on_expr, &keys)?].concat();
        let order = self.bind_order(distinct.sort_expr.as_deref().unwrap_or_default(), &keys)?;
        let (plan, number) = number_rows(plan, groups, order, &self.names.next())?;
        let values = self.bind_all(&distinct.select_expr, &keys)?;
        Ok((Pushed { plan: filter(plan, vec![number.eq(lit(1_u64))])?, keys }, values))
    }

    /// The aggregates of the values that have rows.
    pub fn groups(&mut self, original: &Aggregate) -> Result<(Pushed, Vec<Expr>)> {
        if has_grouping_sets(original) {
            return refuse("ROLLUP, CUBE or GROUPING SETS");
        }
        if original.aggr_expr.iter().any(|it| it.contains_outer() && !it.any_column_refs()) {
            return refuse("an aggregate of outer columns alone");
        }
        let Pushed { plan, keys } = self.push(&original.input)?;
        let groups = self.bind_all(&original.group_expr, &keys)?;
        let calls = self.bind_all(&original.aggr_expr, &keys)?;
        let [groups, calls] = [groups, calls].map(|it| self.renamed(it));
        let plan = aggregate(plan, [keys.clone(), groups].concat(), calls)?;
        let values = columns(&plan).split_off(keys.len());
        Ok((Pushed { plan, keys }, values))
    }

    fn renamed(&mut self, exprs: Vec<Expr>) -> Vec<Expr> {
        exprs.into_iter().map(|it| it.alias(self.names.next())).collect()
    }

    /// Without `GROUP BY` there is a row for each value, even for one that has none to aggregate.
    fn aggregate(&mut self, original: &Aggregate) -> Result<(Pushed, Vec<Expr>)> {
        let (groups, values) = self.groups(original)?;
        if !original.group_expr.is_empty() {
            return Ok((groups, values));
        }
        let Pushed { plan: all, keys } = self.values()?;
        let conditions = self.same_value(&keys, &groups.keys)?;
        let plan = LogicalPlan::Join(build::join(all, groups.plan, JoinType::Left, conditions)?);
        let values = or_of_no_rows(values, original, plan.schema())?;
        Ok((Pushed { plan, keys }, values))
    }

    fn window(&mut self, window: &Window) -> Result<(Pushed, Vec<Expr>)> {
        let Pushed { plan, keys } = self.push(&window.input)?;
        let mut calls = self.bind_all(&window.window_expr, &keys)?;
        for call in &mut calls {
            let Expr::WindowFunction(call) = call else { return refuse("this window") };
            call.params.partition_by.splice(..0, keys.clone());
        }
        let width = plan.schema().fields().len();
        let plan = LogicalPlan::Window(Window::try_new(self.renamed(calls), Arc::new(plan))?);
        let values = [columns(&window.input), columns(&plan).split_off(width)].concat();
        Ok((Pushed { plan, keys }, values))
    }

    /// A side whose rows can come out alone needs the keys, whether it uses the domain or not.
    fn join(&mut self, join: &Join) -> Result<Pushed> {
        use JoinType::{Full, Inner, Right, RightAnti, RightMark, RightSemi};
        let is_right = matches!(join.join_type, Right | RightSemi | RightAnti | RightMark);
        let [left_uses, right_uses] = [&join.left, &join.right].map(|it| self.is_used_by(it));
        let mut side = |plan: &LogicalPlan, needs_keys| match needs_keys {
            true => self.push(plan),
            false => Ok(Pushed { plan: plan.clone(), keys: Vec::new() }),
        };
        let leads_left = !(is_right || join.join_type == Inner && right_uses);
        let left = side(&join.left, left_uses || leads_left)?;
        let right = side(&join.right, right_uses || is_right || join.join_type == Full)?;
        let keys = match join.join_type {
            Full => {
                let either =
                    |(a, b): (&Expr, &Expr)| case(a.clone().is_null(), b.clone(), Some(a.clone()));
                left.keys.iter().zip(&right.keys).map(either).collect()
            }
            _ if leads_left => left.keys.clone(),
            _ => right.keys.clone(),
        };
        if join.on.iter().any(|(a, b)| a.contains_outer() || b.contains_outer()) {
            return refuse("its outer columns in the keys of a join");
        }
        let mut conditions = self.same_value(&left.keys, &right.keys)?;
        let own_keys = if left.keys.is_empty() { &right.keys } else { &left.keys };
        conditions.extend(join.filter.as_ref().map(|it| self.bind(it, own_keys)).transpose()?);
        let Join { left, right, filter, schema, .. } =
            build::join(left.plan, right.plan, join.join_type, conditions)?;
        Ok(Pushed {
            plan: LogicalPlan::Join(Join { left, right, filter, schema, ..join.clone() }),
            keys,
        })
    }

    fn union<'a>(
        &mut self,
        inputs: impl IntoIterator<Item = &'a LogicalPlan>,
    ) -> Result<(Pushed, Vec<Expr>)> {
        let inputs = inputs.into_iter().map(|input| Ok(Arc::new(self.push(input)?.plan)));
        let mut inputs = inputs.collect::<Result<Vec<_>>>()?;
        let plan = match inputs.len() {
            1 => Arc::unwrap_or_clone(inputs.remove(0)),
            _ => {
                let union = Union::try_new_with_loose_types(inputs)?;
                let names = union.schema.columns();
                let inputs = union.inputs.into_iter().map(|input| {
                    let values = columns(&input).into_iter().zip(names.clone());
                    project(
                        Arc::unwrap_or_clone(input),
                        values.map(|(it, name)| named(it, name)).collect(),
                    )
                    .map(Arc::new)
                });
                LogicalPlan::Union(Union { inputs: inputs.collect::<Result<_>>()?, ..union })
            }
        };
        let mut values = columns(&plan);
        let keys = values.split_off(values.len() - self.columns.len());
        Ok((Pushed { plan, keys }, values))
    }
}

/// The results of an aggregate without groups, after an outer join has made the missing ones NULL.
/// Those that have another value for no rows, as `count` has, are never NULL by themselves.
pub(super) fn or_of_no_rows(
    values: Vec<Expr>,
    aggregate: &Aggregate,
    schema: &DFSchema,
) -> Result<Vec<Expr>> {
    let complete = |(value, call): (Expr, &Expr)| {
        let Expr::AggregateFunction(call) = call.clone().unalias_nested().data else {
            return refuse("this aggregate");
        };
        Ok(match call.func.default_value(&value.get_type(schema)?)? {
            empty if empty.is_null() => value,
            empty => case(value.clone().is_null(), lit(empty), Some(value)),
        })
    };
    values.into_iter().zip(&aggregate.aggr_expr).map(complete).collect()
}

fn refuse<T>(what: &str) -> Result<T> {
    not_impl_err!("A correlated subquery cannot have {what}. Write it as a join.")
}
