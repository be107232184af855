//! Wraps the rules of DataFusion's optimizer that change the meaning of some plans.

use super::keys::has_doubtful_keys;
use crate::sql::build::{aggregate, columns, filter, same_value};
use datafusion::common::tree_node::Transformed;
use datafusion::common::{NullEquality, Result};
use datafusion::logical_expr::utils::split_conjunction;
use datafusion::logical_expr::{Distinct, Expr, ExprSchemable, LogicalPlan};
use datafusion::optimizer::{ApplyOrder, OptimizerConfig, OptimizerRule};
use std::sync::Arc;

type Rule = Arc<dyn OptimizerRule + Send + Sync>;
type Rewrite<'a> = &'a dyn Fn(LogicalPlan) -> Result<Transformed<LogicalPlan>>;

/// A rule may be guarded twice.
pub(crate) fn guard_rules(rules: &mut [Rule]) {
    for rule in rules {
        let guard = match rule.name() {
            "push_down_filter" => keep_filter,
            "extract_equijoin_predicate" => plain_keys,
            "replace_distinct_aggregate" => keep_distinct,
            "eliminate_duplicated_expr" => keep_sort_keys,
            "eliminate_join" => skip_doubtful,
            _ => continue,
        };
        *rule = Arc::new(Guarded { rule: rule.clone(), guard });
    }
}

#[derive(Debug)]
struct Guarded {
    rule: Rule,
    guard: fn(LogicalPlan, Rewrite<'_>) -> Result<Transformed<LogicalPlan>>,
}

impl OptimizerRule for Guarded {
    fn name(&self) -> &str {
        self.rule.name()
    }

    fn apply_order(&self) -> Option<ApplyOrder> {
        self.rule.apply_order()
    }

    fn rewrite(
        &self,
        plan: LogicalPlan,
        config: &dyn OptimizerConfig,
    ) -> Result<Transformed<LogicalPlan>> {
        (self.guard)(plan, &|plan| self.rule.rewrite(plan, config))
    }
}

/// A condition without columns is pushed below any operator. But an aggregate can make a row of
/// none, and `random()` would be drawn for other rows.
fn keep_filter(plan: LogicalPlan, rewrite: Rewrite<'_>) -> Result<Transformed<LogicalPlan>> {
    let (mut below, mut conditions) = (&plan, Vec::new());
    while let LogicalPlan::Filter(filter) = below {
        conditions.extend(split_conjunction(&filter.predicate));
        below = &filter.input;
    }
    let has_total = match below {
        LogicalPlan::Aggregate(it) => {
            it.group_expr.iter().all(|it| matches!(it, Expr::GroupingSet(_)))
        }
        LogicalPlan::Join(_)
        | LogicalPlan::Window(_)
        | LogicalPlan::Unnest(_)
        | LogicalPlan::Distinct(_) => false,
        _ => return rewrite(plan),
    };
    let must_stay = |it: &Expr| it.is_volatile() || has_total && !it.any_column_refs();
    if !conditions.iter().any(|it| must_stay(it)) {
        return rewrite(plan);
    }
    // The others get a filter of their own, which the rule comes to next.
    let (staying, others) = conditions.into_iter().cloned().partition(must_stay);
    let split = filter(filter(below.clone(), others)?, staying)?;
    let has_changed = split != plan;
    Ok(Transformed::new_transformed(split, has_changed))
}

/// A join has one rule for NULL in all its keys, and later steps add keys and merge joins without
/// regard to it. So `IS NOT DISTINCT FROM` becomes keys that are never NULL.
fn plain_keys(plan: LogicalPlan, rewrite: Rewrite<'_>) -> Result<Transformed<LogicalPlan>> {
    let matches_null = |plan: &LogicalPlan| matches!(plan, LogicalPlan::Join(it) if it.null_equality == NullEquality::NullEqualsNull);
    let (did_before, mut plan) = (matches_null(&plan), rewrite(plan)?);
    if !did_before
        && matches_null(&plan.data)
        && let LogicalPlan::Join(join) = &mut plan.data
    {
        for (left, right) in std::mem::take(&mut join.on) {
            let data_type = left.get_type(join.left.schema())?;
            join.on.extend(same_value(&left, &right, &data_type)?);
        }
        join.null_equality = NullEquality::NullEqualsNothing;
    }
    Ok(plan)
}

fn skip_doubtful(plan: LogicalPlan, rewrite: Rewrite<'_>) -> Result<Transformed<LogicalPlan>> {
    if has_doubtful_keys(&plan) { Ok(Transformed::no(plan)) } else { rewrite(plan) }
}

fn keep_sort_keys(plan: LogicalPlan, rewrite: Rewrite<'_>) -> Result<Transformed<LogicalPlan>> {
    if matches!(plan, LogicalPlan::Sort(_)) { skip_doubtful(plan, rewrite) } else { rewrite(plan) }
}

fn keep_distinct(plan: LogicalPlan, rewrite: Rewrite<'_>) -> Result<Transformed<LogicalPlan>> {
    match &plan {
        LogicalPlan::Distinct(Distinct::All(input)) if has_doubtful_keys(input) => {
            aggregate(LogicalPlan::clone(input), columns(input), Vec::new()).map(Transformed::yes)
        }
        _ => rewrite(plan),
    }
}
