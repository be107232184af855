//! The rows of an outer query, to which those of its subqueries are joined.

use super::correlation::{
    is_correlated, references, replace_columns, replace_references, unmarked,
};
use super::pull::{Pulled, pull};
use super::push::{Domain, or_of_no_rows};
use super::spool::repeatable;
use crate::sql::build::{Names, aggregate, case, columns, join, number_rows};
use crate::sql::error_function;
use datafusion::common::{Column, JoinType, Result};
use datafusion::functions_aggregate::expr_fn::{count, first_value};
use datafusion::logical_expr::utils::conjunction;
use datafusion::logical_expr::{Aggregate, Expr, FetchType, LogicalPlan, SkipType, cast, lit};
use planesweep_columns::geometry::is_binary;

pub(super) struct Outer<'a> {
    /// It gains columns with each subquery.
    pub plan: LogicalPlan,
    pub names: &'a mut Names,
}

/// The rows of a subquery, ready to be joined.
pub(super) struct Rows {
    pub plan: LogicalPlan,
    /// The subquery's columns in `plan`.
    pub values: Vec<Expr>,
    /// They pair an outer row with its own rows.
    pub conditions: Vec<Expr>,
}

/// The only row of a subquery, in terms of the outer plan's columns.
pub(super) struct Row {
    pub values: Vec<Expr>,
    /// There is such a row if all of these are true.
    pub exists: Vec<Expr>,
}

impl Row {
    /// NULLs if there is no row.
    pub fn into_values(self) -> Vec<Expr> {
        let Some(exists) = conjunction(self.exists) else { return self.values };
        self.values.into_iter().map(|value| case(exists.clone(), value, None)).collect()
    }
}

/// The input of an operator that passes a lone row on, or drops it by a condition.
fn passes_row(plan: &LogicalPlan) -> Option<&LogicalPlan> {
    match plan {
        LogicalPlan::Projection(it) => Some(&it.input),
        LogicalPlan::Filter(it) => Some(&it.input),
        LogicalPlan::SubqueryAlias(it) => Some(&it.input),
        LogicalPlan::Subquery(it) => Some(&it.subquery),
        other => keeps_first_row(other),
    }
}

/// The input of a sort or a limit that gives a row if it gets one.
pub(super) fn keeps_first_row(plan: &LogicalPlan) -> Option<&LogicalPlan> {
    match plan {
        LogicalPlan::Sort(it) if it.fetch != Some(0) => Some(&it.input),
        LogicalPlan::Limit(it) => match (it.get_skip_type().ok()?, it.get_fetch_type().ok()?) {
            (SkipType::Literal(0), FetchType::Literal(None | Some(1..))) => Some(&it.input),
            _ => None,
        },
        _ => None,
    }
}

pub(super) fn has_one_row_at_most(plan: &LogicalPlan) -> bool {
    match plan {
        LogicalPlan::Aggregate(it) => it.group_expr.is_empty(),
        LogicalPlan::EmptyRelation(it) => it.produce_one_row,
        other => passes_row(other).is_some_and(has_one_row_at_most),
    }
}

/// An aggregate that gives the value of a scalar subquery, and an expression of its columns that
/// fails if the subquery has several rows.
pub(super) fn only_value(plan: LogicalPlan, names: &mut Names) -> Result<LogicalPlan> {
    let (data_type, value) = (plan.schema().field(0).data_type().clone(), columns(&plan).remove(0));
    let calls =
        [count(lit(1_i64)), first_value(value, Vec::new())].map(|it| it.alias(names.next()));
    let plan = aggregate(plan, Vec::new(), calls.into())?;
    let [rows, value] = [0, 1].map(|index| columns(&plan).remove(index));
    let message =
        "Scalar subquery returned more than one row. Aggregate them, or add ORDER BY and LIMIT 1.";
    let failure = cast(error_function().call(vec![lit(message)]), data_type);
    Ok(names.table(plan, vec![case(rows.gt(lit(1_i64)), failure, Some(value))])?.0)
}

impl<'a> Outer<'a> {
    pub fn new(plan: LogicalPlan, names: &'a mut Names) -> Self {
        Self { plan, names }
    }

    pub fn join(&mut self, rows: Rows, kind: JoinType) -> Result<()> {
        let outer = std::mem::take(&mut self.plan);
        self.plan = LogicalPlan::Join(join(outer, rows.plan, kind, rows.conditions)?);
        Ok(())
    }

    pub fn rows(&mut self, subquery: LogicalPlan) -> Result<Rows> {
        let subquery = unmarked(subquery)?;
        if let Some(pulled) = pull(&subquery, self.names)? {
            return self.of_pulled(pulled, columns(&subquery));
        }
        self.with_domain(&subquery, |domain| {
            let pushed = domain.push(&subquery)?;
            Ok((pushed.plan, columns(&subquery), pushed.keys))
        })
    }

    /// Takes a subquery that [`has_one_row_at_most`].
    pub fn row(&mut self, subquery: LogicalPlan) -> Result<Row> {
        let Some(input) = passes_row(&subquery) else {
            let values = match unmarked(subquery)? {
                LogicalPlan::Aggregate(aggregate) => self.aggregate(aggregate)?,
                _ => Vec::new(),
            };
            return Ok(Row { values, exists: Vec::new() });
        };
        let mut row = self.row(input.clone())?;
        let outside = |expr: &Expr| {
            self.bind(replace_columns(expr.clone().unalias(), input.schema(), &row.values)?)
        };
        match &subquery {
            LogicalPlan::Projection(it) => {
                row.values = it.expr.iter().map(outside).collect::<Result<_>>()?
            }
            LogicalPlan::Filter(it) => row.exists.push(outside(&it.predicate)?),
            _ => {}
        }
        Ok(row)
    }

    /// Each outer row has one partner at most among the groups of the subquery's input.
    fn aggregate(&mut self, original: Aggregate) -> Result<Vec<Expr>> {
        let subquery = LogicalPlan::Aggregate(original.clone());
        let pulled = match original.aggr_expr.iter().any(Expr::contains_outer) {
            true => None,
            false => pull(&original.input, self.names)?,
        };
        let groups =
            pulled.clone().map(|it| it.group(Vec::new(), original.aggr_expr.clone(), self.names));
        let rows = match (groups.transpose()?.flatten(), pulled) {
            (Some(groups), _) => self.of_pulled(groups, columns(&subquery))?,
            (None, Some(pulled)) if let Some(used) = self.with_geometry(&subquery) => {
                self.by_number(pulled, used, original.aggr_expr.clone())?
            }
            _ => self.with_domain(&subquery, |domain| {
                let (groups, values) = domain.groups(&original)?;
                Ok((groups.plan, values, groups.keys))
            })?,
        };
        let values = rows.values.clone();
        self.join(rows, JoinType::Left)?;
        or_of_no_rows(values, &original, self.plan.schema())
    }

    /// The outer columns that a subquery uses, if one may be a geometry and all can be sorted.
    fn with_geometry(&self, subquery: &LogicalPlan) -> Option<Vec<Column>> {
        let used = references(subquery);
        let fields = used.iter().map(|it| self.plan.schema().qualified_field_from_column(it).ok());
        let types: Vec<_> = fields.map(|it| Some(it?.1.data_type())).collect::<Option<_>>()?;
        let is_suited =
            types.iter().any(|it| is_binary(it)) && !types.iter().any(|it| it.is_nested());
        (is_suited && !is_correlated(&self.plan)).then_some(used)
    }

    /// Aggregates the partners of each outer row under that row's number. With a [`Domain`], each pair
    /// would carry the outer geometry as its key, however large that is.
    ///
    /// Rows are numbered in the order of the `used` columns. So a number stands for the same values
    /// in both copies of the outer plan, though perhaps not for the same row.
    fn by_number(&mut self, pulled: Pulled, used: Vec<Column>, calls: Vec<Expr>) -> Result<Rows> {
        let outer = repeatable(std::mem::take(&mut self.plan), self.names)?;
        let values: Vec<_> = used.iter().cloned().map(Expr::Column).collect();
        let order: Vec<_> = values.iter().map(|it| it.clone().sort(true, true)).collect();
        let (narrow, keys) = self.names.table(outer.clone(), values)?;
        let key_order = keys.iter().map(|it| it.clone().sort(true, true)).collect();
        let (narrow, key) = number_rows(narrow, Vec::new(), key_order, &self.names.next())?;
        let value = |column: &Column| keys.get(used.iter().position(|it| it == column)?).cloned();
        let conditions = pulled.conditions.into_iter().map(|it| replace_references(it, value));
        let pairs = join(narrow, pulled.plan, JoinType::Inner, conditions.collect::<Result<_>>()?)?;
        let groups = aggregate(LogicalPlan::Join(pairs), vec![key], calls)?;
        let all = columns(&groups);
        let (plan, mut values) = self.names.table(groups, all)?;
        let number;
        (self.plan, number) = number_rows(outer, Vec::new(), order, &self.names.next())?;
        Ok(Rows { conditions: vec![number.eq(values.remove(0))], plan, values })
    }

    /// Turns references to the outer plan into its columns.
    fn bind(&self, expr: Expr) -> Result<Expr> {
        let schema = self.plan.schema();
        replace_references(expr, |it| {
            Some(Expr::from(schema.qualified_field_from_column(it).ok()?))
        })
    }

    fn of_pulled(&mut self, pulled: Pulled, values: Vec<Expr>) -> Result<Rows> {
        let (width, Pulled { plan, conditions }) =
            (values.len(), pulled.project(values, self.names)?);
        let (schema, all) = (plan.schema().clone(), columns(&plan));
        let (plan, mut values) = self.names.table(plan, all)?;
        let conditions =
            conditions.into_iter().map(|it| self.bind(replace_columns(it, &schema, &values)?));
        let conditions = conditions.collect::<Result<_>>()?;
        values.truncate(width);
        Ok(Rows { plan, values, conditions })
    }

    /// `push` gives a plan, the subquery's values in it, and its keys.
    fn with_domain(
        &mut self,
        subquery: &LogicalPlan,
        push: impl FnOnce(&mut Domain<'_>) -> Result<(LogicalPlan, Vec<Expr>, Vec<Expr>)>,
    ) -> Result<Rows> {
        let mut used = references(subquery);
        used.retain(|column| self.plan.schema().has_column(column));
        if used.is_empty() {
            // Its references lead farther out, and are resolved with the subquery around this one.
            debug_assert!(is_correlated(subquery));
            let (plan, values) = self.names.table(subquery.clone(), columns(subquery))?;
            return Ok(Rows { plan, values, conditions: Vec::new() });
        }
        self.plan = repeatable(std::mem::take(&mut self.plan), self.names)?;
        let mut domain = Domain { outer: &self.plan, columns: used, names: self.names };
        let (plan, values, keys) = push(&mut domain)?;
        let width = values.len();
        let (plan, mut values) = domain.names.table(plan, [values, keys].concat())?;
        let conditions = domain.conditions(&values.split_off(width))?;
        Ok(Rows { plan, values, conditions })
    }
}
