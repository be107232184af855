//! Keeps a deep plan within the 100 levels to which Protocol Buffers are decoded.
//!
//! An overlay alone is 22 operators deep, and each takes two levels. So parts of a plan are hidden
//! in leaves, which travel as bytes, and are decoded on their own.

use datafusion::common::Result;
use datafusion::common::tree_node::TreeNodeRecursion;
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_expr::PhysicalExprRef;
use datafusion::physical_plan::{
    DisplayAs, DisplayFormatType, ExecutionPlan, PlanProperties, replace_children_if_necessary,
};
use std::fmt;
use std::sync::Arc;

type Plan = Arc<dyn ExecutionPlan>;

/// The other levels are left to expressions and schemas.
const MOST_OPERATORS: usize = 8;

/// The same plan, in a form that [`PlanCodec`](super::PlanCodec) carries however deep it is. It
/// arrives as it was before.
pub fn sealed(plan: Plan) -> Result<Plan> {
    seal_below(plan, MOST_OPERATORS)
}

fn seal_below(plan: Plan, depth: usize) -> Result<Plan> {
    if depth == 0 {
        return Ok(Arc::new(SealedExec(sealed(plan)?)));
    }
    let children = plan.children().into_iter().map(|child| seal_below(child.clone(), depth - 1));
    let children = children.collect::<Result<_>>()?;
    replace_children_if_necessary(plan, children)
}

#[derive(Debug)]
pub(super) struct SealedExec(pub Plan);

impl ExecutionPlan for SealedExec {
    fn name(&self) -> &str {
        "SealedExec"
    }

    fn properties(&self) -> &Arc<PlanProperties> {
        self.0.properties()
    }

    fn children(&self) -> Vec<&Plan> {
        Vec::new()
    }

    fn apply_expressions(
        &self,
        _: &mut dyn FnMut(&PhysicalExprRef) -> Result<TreeNodeRecursion>,
    ) -> Result<TreeNodeRecursion> {
        Ok(TreeNodeRecursion::Continue)
    }

    fn with_new_children(self: Arc<Self>, _: Vec<Plan>) -> Result<Plan> {
        Ok(self)
    }

    fn execute(
        &self,
        index: usize,
        context: Arc<TaskContext>,
    ) -> Result<SendableRecordBatchStream> {
        self.0.execute(index, context)
    }
}

impl DisplayAs for SealedExec {
    fn fmt_as(&self, _: DisplayFormatType, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
