//! Moves the correlated conditions of a subquery to its top.

use super::correlation::{is_correlated, replace_columns};
use crate::sql::build::{self, Names, aggregate, alias, columns, filter, project};
use datafusion::common::{Column, JoinType, Result};
use datafusion::logical_expr::utils::split_conjunction_owned;
use datafusion::logical_expr::{
    Aggregate, BinaryExpr, Distinct, Expr, Join, LogicalPlan, Operator,
};

/// For an outer row, the subquery gives the rows of `plan` that meet all `conditions`.
#[derive(Clone)]
pub(super) struct Pulled {
    /// It is not correlated. It has the subquery's columns, and those that the conditions need.
    pub plan: LogicalPlan,
    pub conditions: Vec<Expr>,
}

/// `None` if a correlation lies in or under an operator that a condition cannot pass.
pub(super) fn pull(plan: &LogicalPlan, names: &mut Names) -> Result<Option<Pulled>> {
    if !is_correlated(plan) {
        return Ok(Some(Pulled { plan: plan.clone(), conditions: Vec::new() }));
    }
    let takes_outer = plan.expressions().iter().any(Expr::contains_outer);
    let input = match plan {
        LogicalPlan::Join(join) => return pull_join(join, names),
        LogicalPlan::Filter(it) => &it.input,
        _ if takes_outer => return Ok(None),
        LogicalPlan::Projection(it) => &it.input,
        LogicalPlan::SubqueryAlias(it) => &it.input,
        LogicalPlan::Sort(it) if it.fetch.is_none() => &it.input,
        LogicalPlan::Distinct(Distinct::All(input)) => input,
        LogicalPlan::Aggregate(it) if !it.group_expr.is_empty() && !has_grouping_sets(it) => {
            &it.input
        }
        _ => return Ok(None),
    };
    let Some(mut pulled) = pull(input, names)? else { return Ok(None) };
    Ok(match plan {
        LogicalPlan::Filter(it) => {
            let own = pulled.take_correlated(it.predicate.clone());
            Some(Pulled { plan: filter(pulled.plan, own)?, ..pulled })
        }
        LogicalPlan::Projection(it) => Some(pulled.project(it.expr.clone(), names)?),
        LogicalPlan::SubqueryAlias(it) => {
            let Pulled { plan, conditions } = pulled.project(columns(input), names)?;
            let (before, plan) = (plan.schema().clone(), alias(plan, it.alias.clone())?);
            let after = columns(&plan);
            let conditions = conditions.into_iter().map(|it| replace_columns(it, &before, &after));
            Some(Pulled { plan, conditions: conditions.collect::<Result<_>>()? })
        }
        LogicalPlan::Distinct(_) => pulled.group(columns(input), Vec::new(), names)?,
        LogicalPlan::Aggregate(it) => {
            pulled.group(it.group_expr.clone(), it.aggr_expr.clone(), names)?
        }
        _ => Some(pulled),
    })
}

pub(super) fn has_grouping_sets(aggregate: &Aggregate) -> bool {
    aggregate.group_expr.iter().any(|it| matches!(it, Expr::GroupingSet(_)))
}

/// A condition passes a join only from a side whose rows are never filled with NULLs.
fn pull_join(join: &Join, names: &mut Names) -> Result<Option<Pulled>> {
    use JoinType::{Inner, Left, LeftAnti, LeftMark, LeftSemi};
    let is_left_only = !is_correlated(&join.right) && !join.filter.iter().any(Expr::contains_outer);
    let may_pass = join.join_type == Inner
        || is_left_only && matches!(join.join_type, Left | LeftSemi | LeftAnti | LeftMark);
    if !may_pass || join.on.iter().any(|(a, b)| a.contains_outer() || b.contains_outer()) {
        return Ok(None);
    }
    let (Some(mut left), Some(right)) = (pull(&join.left, names)?, pull(&join.right, names)?)
    else {
        return Ok(None);
    };
    left.conditions.extend(right.conditions);
    let own = join.filter.clone().map(|it| left.take_correlated(it)).unwrap_or_default();
    let Join { filter, schema, left: a, right: b, .. } =
        build::join(left.plan, right.plan, join.join_type, own)?;
    let join = Join {
        filter: filter.filter(|_| join.filter.is_some()),
        schema,
        left: a,
        right: b,
        ..join.clone()
    };
    Ok(Some(Pulled { plan: LogicalPlan::Join(join), conditions: left.conditions }))
}

impl Pulled {
    /// Takes the correlated parts of a condition, and gives the others back.
    fn take_correlated(&mut self, condition: Expr) -> Vec<Expr> {
        let parts = split_conjunction_owned(condition).into_iter();
        let (correlated, own): (Vec<_>, _) = parts.partition(Expr::contains_outer);
        self.conditions.extend(correlated);
        own
    }

    /// Computes `exprs`, and after them the columns of the conditions under new names.
    pub fn project(self, mut exprs: Vec<Expr>, names: &mut Names) -> Result<Self> {
        let mut carried = columns(&self.plan);
        for column in &mut carried {
            let is_needed =
                |it: &Expr| column.try_as_col().is_some_and(|own| it.column_refs().contains(own));
            if self.conditions.iter().any(is_needed) {
                let name = names.next();
                exprs.push(column.clone().alias(&name));
                *column = Expr::Column(Column::new_unqualified(name));
            }
        }
        let conditions =
            self.conditions.into_iter().map(|it| replace_columns(it, self.plan.schema(), &carried));
        let conditions = conditions.collect::<Result<_>>()?;
        Ok(Self { plan: project(self.plan, exprs)?, conditions })
    }

    /// Aggregates the rows of each outer row. That takes equalities, whose inner sides become keys
    /// after `groups`.
    pub fn group(
        mut self,
        mut groups: Vec<Expr>,
        calls: Vec<Expr>,
        names: &mut Names,
    ) -> Result<Option<Self>> {
        let mut exprs = columns(&self.plan);
        for condition in self.conditions.iter_mut().filter(|it| it.any_column_refs()) {
            let Expr::BinaryExpr(BinaryExpr { left, op: Operator::Eq, right }) = condition else {
                return Ok(None);
            };
            let (inner, outer) = if left.contains_outer() { (right, left) } else { (left, right) };
            if inner.contains_outer() || outer.any_column_refs() {
                return Ok(None);
            }
            let name = names.next();
            let key = Expr::Column(Column::new_unqualified(&name));
            exprs.push(std::mem::replace(inner.as_mut(), key.clone()).alias(name));
            groups.push(key);
        }
        let plan = aggregate(project(self.plan, exprs)?, groups, calls)?;
        Ok(Some(Self { plan, conditions: self.conditions }))
    }
}
