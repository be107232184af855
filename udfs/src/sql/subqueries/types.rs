//! Gives a reference to an outer column the type that the column will have.
//!
//! The planner takes the type of a `UNION` or a `CASE` from its first branch, and copies it into the
//! reference. Type coercion mends the column but not the copy, and then casts to the wrong type.

use super::correlation::{is_lateral, references_in};
use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::common::{DFSchema, Result};
use datafusion::config::ConfigOptions;
use datafusion::logical_expr::{Expr, LogicalPlan};
use datafusion::optimizer::AnalyzerRule;
use datafusion::optimizer::analyzer::type_coercion::TypeCoercion;
use std::sync::Arc;

/// It must run before type coercion.
#[derive(Debug)]
pub(crate) struct TypeReferences;

impl AnalyzerRule for TypeReferences {
    fn name(&self) -> &str {
        "type_references"
    }

    fn analyze(&self, plan: LogicalPlan, options: &ConfigOptions) -> Result<LogicalPlan> {
        // What cannot be coerced is reported when its turn comes.
        let coerced =
            |input: &LogicalPlan| TypeCoercion::new().analyze(input.clone(), options).ok();
        let plan = plan.transform_down_with_subqueries(|mut plan| {
            if let LogicalPlan::Join(join) = &mut plan
                && is_lateral(join)
                && let Some(left) = coerced(&join.left)
            {
                join.right = Arc::new(retype(LogicalPlan::clone(&join.right), left.schema())?.data);
            }
            if plan.expressions().iter().any(|it| !references_in(it).is_empty()) {
                for input in plan.inputs().into_iter().filter_map(coerced).collect::<Vec<_>>() {
                    plan = plan.map_subqueries(|subquery| retype(subquery, input.schema()))?.data;
                }
            }
            Ok(Transformed::yes(plan))
        });
        Ok(plan?.data)
    }
}

fn retype(subquery: LogicalPlan, outer: &DFSchema) -> Result<Transformed<LogicalPlan>> {
    let retype = |expr| match expr {
        Expr::OuterReferenceColumn(_, column)
            if let Some(index) = outer.maybe_index_of_column(&column) =>
        {
            Ok(Transformed::yes(Expr::OuterReferenceColumn(outer.field(index).clone(), column)))
        }
        other => Ok(Transformed::no(other)),
    };
    subquery
        .transform_up_with_subqueries(|plan| plan.map_expressions(|expr| expr.transform_up(retype)))
}
