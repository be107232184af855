//! Keeps a sort from being pushed through a `LIMIT` or an `OFFSET`.
//!
//! DataFusion does that as if both kept the same rows in any order, and forgets the offset when it
//! counts the rows to sort (24958, 25378). So while it plans sorts, a fence stands above each limit
//! that one could reach.

use crate::pass_through::pass_through;
use datafusion::common::Result;
use datafusion::common::tree_node::{Transformed, TreeNode, TreeNodeRecursion};
use datafusion::config::ConfigOptions;
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_optimizer::PhysicalOptimizerRule;
use datafusion::physical_plan::limit::GlobalLimitExec;
use datafusion::physical_plan::projection::ProjectionExec;
use datafusion::physical_plan::sorts::sort::SortExec;
use datafusion::physical_plan::{DisplayAs, DisplayFormatType, ExecutionPlan};
use std::fmt;
use std::sync::Arc;

type Plan = Arc<dyn ExecutionPlan>;

#[derive(Debug)]
pub(crate) enum Fences {
    /// Before DataFusion's rules.
    Add,
    /// After them.
    Remove,
}

impl PhysicalOptimizerRule for Fences {
    fn optimize(&self, plan: Plan, _: &ConfigOptions) -> Result<Plan> {
        let plan = match self {
            Self::Add => plan.transform_down(offset_first)?.data.transform_down(|plan| {
                let sorts = plan.is::<SortExec>()
                    || plan.required_input_ordering().iter().any(Option::is_some);
                if !sorts {
                    return Ok(Transformed::no(plan));
                }
                let fenced = plan.transform_up(|plan| match plan.is::<GlobalLimitExec>() {
                    true => Ok(Transformed::yes(Arc::new(FenceExec(plan)) as _)),
                    false => Ok(Transformed::no(plan)),
                })?;
                Ok(Transformed::new(fenced.data, fenced.transformed, TreeNodeRecursion::Jump))
            }),
            Self::Remove => plan.transform_up(|plan| match plan.downcast_ref() {
                Some(FenceExec(limit)) => Ok(Transformed::yes(limit.clone())),
                None => Ok(Transformed::no(plan)),
            }),
        };
        Ok(plan?.data)
    }

    fn name(&self) -> &str {
        "fences"
    }

    fn schema_check(&self) -> bool {
        true
    }
}

/// A sort is dropped if a projection hides its keys from the `OFFSET` above.
fn offset_first(plan: Plan) -> Result<Transformed<Plan>> {
    let offset = plan.downcast_ref::<GlobalLimitExec>().filter(|it| it.fetch().is_none());
    let Some((offset, projection)) =
        offset.and_then(|it| Some((it, it.input().downcast_ref::<ProjectionExec>()?)))
    else {
        return Ok(Transformed::no(plan));
    };
    let rows = Arc::new(GlobalLimitExec::new(projection.input().clone(), offset.skip(), None));
    Ok(Transformed::yes(Arc::new(ProjectionExec::try_new(projection.expr().to_vec(), rows)?)))
}

#[derive(Debug)]
struct FenceExec(Plan);

impl ExecutionPlan for FenceExec {
    pass_through!();

    fn name(&self) -> &str {
        "FenceExec"
    }

    /// No sort is pushed through an operator that says so.
    fn maintains_input_order(&self) -> Vec<bool> {
        vec![false]
    }

    fn execute(
        &self,
        partition: usize,
        context: Arc<TaskContext>,
    ) -> Result<SendableRecordBatchStream> {
        self.0.execute(partition, context)
    }
}

impl DisplayAs for FenceExec {
    fn fmt_as(&self, _: DisplayFormatType, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
