//! The value of each kind of subquery in an expression.
//!
//! `x IN (S)` is `x = ANY (S)`, and `x < ALL (S)` is `NOT x >= ANY (S)`. An `ANY` is true if some
//! row compares as true, else unknown if some row compares as unknown, and else false.

use super::correlation::{for_each, is_correlated, subquery_of};
use super::outer::{Outer, Rows, has_one_row_at_most, keeps_first_row, only_value};
use super::spool::repeatable;
use crate::sql::build::{aggregate, case, columns, filter, join};
use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::common::{JoinType, Result, ScalarValue, not_impl_err};
use datafusion::functions_aggregate::expr_fn::count;
use datafusion::logical_expr::expr::SetQuantifier;
use datafusion::logical_expr::utils::conjunction;
use datafusion::logical_expr::{
    BinaryExpr, Distinct, Expr, ExprSchemable, LogicalPlan, LogicalPlanBuilder, Operator,
    binary_expr, lit, scalar_subquery,
};
use std::sync::Arc;

/// Whether it is a subquery that is not left to DataFusion.
pub(super) fn is_subquery(expr: &Expr) -> bool {
    match expr {
        // DataFusion trusts that a column without NULLs gives none, though it may have no row.
        Expr::ScalarSubquery(query) => {
            is_correlated(&query.subquery) || !has_a_row(&query.subquery)
        }
        other => subquery_of(other).is_some(),
    }
}

fn has_a_row(plan: &LogicalPlan) -> bool {
    match plan {
        LogicalPlan::Projection(it) => has_a_row(&it.input),
        LogicalPlan::Aggregate(it) => it.group_expr.is_empty(),
        LogicalPlan::EmptyRelation(it) => it.produce_one_row,
        _ => false,
    }
}

fn has_part(expr: &Expr, test: impl Fn(&Expr) -> bool) -> bool {
    let mut is_found = false;
    for_each(expr, |part| is_found = is_found || test(part));
    is_found
}

pub(super) fn needs_rewriting(expr: &Expr) -> bool {
    has_part(expr, is_subquery)
}

/// Whether it has a subquery whose value differs between outer rows.
pub(super) fn needs_join(expr: &Expr) -> bool {
    has_part(expr, |part| {
        matches!(part, Expr::InSubquery(_) | Expr::SetComparison(_))
            || subquery_of(part).is_some_and(is_correlated)
    })
}

/// `EXISTS`, or with a comparison `ANY`, perhaps negated.
struct Test {
    subquery: LogicalPlan,
    comparison: Option<(Expr, Operator)>,
    is_negated: bool,
}

impl Test {
    fn of(expr: &Expr) -> Result<Option<Self>> {
        let (comparison, is_negated) = match expr {
            Expr::Not(inner) => {
                return Ok(Self::of(inner)?.map(|it| Self { is_negated: !it.is_negated, ..it }));
            }
            Expr::Exists(it) => (None, it.negated),
            Expr::InSubquery(it) => (Some((*it.expr.clone(), Operator::Eq)), it.negated),
            Expr::SetComparison(it) => match (it.quantifier, it.op.negate()) {
                (SetQuantifier::Any, Some(_)) => (Some((*it.expr.clone(), it.op)), false),
                (SetQuantifier::All, Some(opposite)) => (Some((*it.expr.clone(), opposite)), true),
                (_, None) => return not_impl_err!("ANY and ALL take a comparison, not {}.", it.op),
            },
            _ => return Ok(None),
        };
        Ok(subquery_of(expr).map(|it| Self { subquery: it.clone(), comparison, is_negated }))
    }

    /// Whether a join with the subquery's rows is the way to decide it.
    fn is_for_join(&self) -> bool {
        match is_correlated(&self.subquery) {
            true => !has_one_row_at_most(&self.subquery),
            false => self.comparison.is_some(),
        }
    }
}

/// The part of a plan that decides whether it has rows.
fn core(plan: &LogicalPlan) -> &LogicalPlan {
    match plan {
        LogicalPlan::Projection(it) => core(&it.input),
        LogicalPlan::SubqueryAlias(it) => core(&it.input),
        LogicalPlan::Distinct(Distinct::All(input)) => core(input),
        other => keeps_first_row(other).map_or(other, core),
    }
}

impl Outer<'_> {
    /// Keeps the rows that pass a test. What that leaves to check is given back.
    pub fn restrict(&mut self, condition: Expr) -> Result<Option<Expr>> {
        let test = Test::of(&condition)?.filter(Test::is_for_join);
        let Some(Test { subquery, comparison, is_negated }) = test else {
            return self.truth(condition).map(Some);
        };
        match (comparison, is_negated) {
            (comparison @ None, _) | (comparison, false) => {
                let rows = self.matches(subquery, comparison)?;
                self.join(rows, if is_negated { JoinType::LeftAnti } else { JoinType::LeftSemi })?;
            }
            // DataFusion has a join for just this, which reads the subquery once.
            (Some((key @ Expr::Column(_), Operator::Eq)), true) if !is_correlated(&subquery) => {
                let Rows { plan, mut values, .. } = self.rows(subquery)?;
                let null_aware =
                    key.nullable(self.plan.schema())? || plan.schema().field(0).is_nullable();
                let mut anti =
                    join(std::mem::take(&mut self.plan), plan, JoinType::LeftAnti, Vec::new())?;
                (anti.on, anti.filter, anti.null_aware) =
                    (vec![(key, values.remove(0))], None, null_aware);
                self.plan = LogicalPlan::Join(anti);
            }
            _ => return self.value(condition).map(Some),
        }
        Ok(None)
    }

    /// Like [`value`](Self::value), but may give false for unknown.
    fn truth(&mut self, condition: Expr) -> Result<Expr> {
        if let Some(Test { subquery, comparison: comparison @ Some(_), is_negated: false }) =
            Test::of(&condition)?.filter(Test::is_for_join)
        {
            let rows = self.matches(subquery, comparison)?;
            return self.mark(rows);
        }
        match condition {
            Expr::BinaryExpr(BinaryExpr {
                left,
                op: op @ (Operator::And | Operator::Or),
                right,
            }) => Ok(binary_expr(self.truth(*left)?, op, self.truth(*right)?)),
            other => self.value(other),
        }
    }

    /// `expr` without the subqueries that [`is_subquery`] names.
    pub fn value(&mut self, expr: Expr) -> Result<Expr> {
        let expr = expr.transform_up(|expr| {
            if !is_subquery(&expr) {
                return Ok(Transformed::no(expr));
            }
            Ok(Transformed::yes(match (Test::of(&expr)?, expr) {
                (Some(test), _) => {
                    let is_negated = test.is_negated;
                    let value = self.test(test)?;
                    if is_negated { !value } else { value }
                }
                (None, Expr::ScalarSubquery(query)) => {
                    self.scalar(Arc::unwrap_or_clone(query.subquery))?
                }
                (None, other) => other,
            }))
        });
        Ok(expr?.data)
    }

    fn scalar(&mut self, mut subquery: LogicalPlan) -> Result<Expr> {
        if !is_correlated(&subquery) {
            return Ok(scalar_subquery(Arc::new(only_value(subquery, self.names)?)));
        }
        if !has_one_row_at_most(&subquery) {
            subquery = only_value(subquery, self.names)?;
        }
        Ok(self.row(subquery)?.into_values().remove(0))
    }

    /// The value of a test before its negation.
    fn test(&mut self, test: Test) -> Result<Expr> {
        let is_for_join = test.is_for_join();
        let Test { subquery, comparison, .. } = test;
        if !is_for_join && is_correlated(&subquery) {
            let mut row = self.row(subquery)?;
            let value = comparison
                .map_or(lit(true), |(key, op)| binary_expr(key, op, row.values.remove(0)));
            return Ok(conjunction(row.exists)
                .map_or(value.clone(), |it| case(it, value, Some(lit(false)))));
        }
        let Some((key, op)) = comparison else { return self.exists(subquery) };
        let subquery = repeatable(subquery, self.names)?;
        let rows = self.matches(subquery.clone(), Some((key.clone(), op)))?;
        let is_true = self.mark(rows)?;
        let mut unknown = Vec::new();
        if subquery.schema().field(0).is_nullable() {
            let is_null = columns(&subquery).remove(0).is_null();
            unknown.push(self.exists(filter(subquery.clone(), vec![is_null])?)?);
        }
        if key.nullable(self.plan.schema())? {
            unknown.push(key.is_null().and(self.exists(subquery)?));
        }
        Ok(match unknown.into_iter().reduce(Expr::or) {
            Some(is_unknown) => is_true.or(is_unknown.and(lit(ScalarValue::Boolean(None)))),
            None => is_true,
        })
    }

    fn exists(&mut self, subquery: LogicalPlan) -> Result<Expr> {
        if is_correlated(&subquery) {
            let rows = self.matches(subquery, None)?;
            return self.mark(rows);
        }
        let first = LogicalPlanBuilder::from(core(&subquery).clone()).limit(0, Some(1))?.build()?;
        let rows = aggregate(first, Vec::new(), vec![count(lit(1_i64))])?;
        Ok(scalar_subquery(Arc::new(rows)).gt(lit(0_i64)))
    }

    /// The rows of a subquery, or those that compare as true.
    fn matches(
        &mut self,
        subquery: LogicalPlan,
        comparison: Option<(Expr, Operator)>,
    ) -> Result<Rows> {
        let Some((key, op)) = comparison else { return self.rows(core(&subquery).clone()) };
        let key = self.value(key)?;
        let mut rows = self.rows(subquery)?;
        rows.conditions.push(binary_expr(key, op, rows.values[0].clone()));
        Ok(rows)
    }

    /// Whether an outer row has any of `rows`.
    fn mark(&mut self, rows: Rows) -> Result<Expr> {
        self.join(rows, JoinType::LeftMark)?;
        Ok(columns(&self.plan).pop().expect("the join adds its mark"))
    }
}
