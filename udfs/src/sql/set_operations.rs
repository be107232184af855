//! `INTERSECT ALL` and `EXCEPT ALL`.
//!
//! DataFusion plans them as a semi-join and an anti-join, which keep all copies of a row or none.
//! Numbering the copies on both sides makes each meet one partner.

use super::build::{Names, columns, number_rows, project};
use datafusion::common::tree_node::Transformed;
use datafusion::common::{JoinType, NullEquality, Result};
use datafusion::logical_expr::{Distinct, Join, LogicalPlan};
use std::sync::Arc;

/// Takes a plan as SQL has made it. In that, only set operations join NULL to NULL.
pub(super) fn count_duplicates(plan: LogicalPlan) -> Result<LogicalPlan> {
    let (mut names, mut has_changed) = (Names::new("copy"), false);
    let plan = plan.transform_up_with_subqueries(|plan| match plan {
        LogicalPlan::Join(join) if keeps_duplicates(&join) => {
            has_changed = true;
            number_copies(join, &mut names).map(Transformed::yes)
        }
        other if has_changed => other.recompute_schema().map(Transformed::yes),
        other => Ok(Transformed::no(other)),
    });
    Ok(plan?.data)
}

fn keeps_duplicates(join: &Join) -> bool {
    let is_distinct = matches!(join.left.as_ref(), LogicalPlan::Distinct(Distinct::All(_)));
    let is_numbered = join
        .on
        .last()
        .and_then(|it| it.0.try_as_col())
        .is_some_and(|it| it.name.starts_with("#copy"));
    matches!(join.join_type, JoinType::LeftSemi | JoinType::LeftAnti)
        && join.null_equality == NullEquality::NullEqualsNull
        && join.filter.is_none()
        && join.on.len() == join.left.schema().fields().len()
        && !is_distinct
        && !is_numbered
}

fn number_copies(mut join: Join, names: &mut Names) -> Result<LogicalPlan> {
    let result = columns(&join.left);
    let (left_keys, right_keys) = join.on.iter().cloned().unzip();
    let mut number = |side: &mut Arc<LogicalPlan>, keys| {
        let (plan, number) =
            number_rows(LogicalPlan::clone(side), keys, Vec::new(), &names.next())?;
        *side = Arc::new(plan);
        Result::<_>::Ok(number)
    };
    join.on.push((number(&mut join.left, left_keys)?, number(&mut join.right, right_keys)?));
    project(LogicalPlan::Join(join).recompute_schema()?, result)
}
