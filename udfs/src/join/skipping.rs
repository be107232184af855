//! Lets the scan of the streamed side skip the row groups in which the index has no partner.
//!
//! DataFusion's dynamic filters are off, since they find their columns by name. So the join follows
//! its geometry down the plan by position, and hands its index to the scans that it finds.

use super::description::Join;
use super::parts::Indexed;
use crate::cancellation::StoppableExec;
use datafusion::physical_expr::PhysicalExprRef;
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_plan::coalesce_partitions::CoalescePartitionsExec;
use datafusion::physical_plan::coop::CooperativeExec;
use datafusion::physical_plan::filter::FilterExec;
use datafusion::physical_plan::projection::ProjectionExec;
use datafusion::physical_plan::repartition::RepartitionExec;
use datafusion::physical_plan::union::UnionExec;
use planesweep_formats::{ExtentTest, skip_row_groups, stored_column};
use std::sync::{Arc, Weak};

/// It holds for the next execution of the streamed side. Once `indexed` is gone, nothing is skipped.
pub(super) fn offer(join: &Join, indexed: Weak<Indexed>) {
    let side = &join.sides[join.streamed()];
    // A file's boxes tell nothing of its rows' distances, or of where geodesics run.
    if side.distance.is_none()
        && join.condition.globe.is_none()
        && !join.keeps_alone(join.streamed(), false)
    {
        let test: ExtentTest =
            Arc::new(move |extent| indexed.upgrade().is_none_or(|it| it.index.may_find_in(extent)));
        follow_expr(side.plan.as_ref(), &side.geometry, &test);
    }
}

fn follow_expr(plan: &dyn ExecutionPlan, geometry: &PhysicalExprRef, test: &ExtentTest) {
    if let Some(column) = stored_column(geometry) {
        follow(plan, column.index(), test);
    }
}

/// Only through operators that treat each row by itself.
fn follow(plan: &dyn ExecutionPlan, column: usize, test: &ExtentTest) {
    if plan.fetch().is_some() {
        return;
    }
    if let Some(projection) = plan.downcast_ref::<ProjectionExec>() {
        follow_expr(projection.input().as_ref(), &projection.expr()[column].expr, test);
    } else if let Some(filter) = plan.downcast_ref::<FilterExec>() {
        let column = filter.projection().as_ref().map_or(column, |kept| kept[column]);
        follow(filter.input().as_ref(), column, test);
    } else if plan.is::<RepartitionExec>()
        || plan.is::<CoalescePartitionsExec>()
        || plan.is::<CooperativeExec>()
        || plan.is::<StoppableExec>()
        || plan.is::<UnionExec>()
    {
        plan.children().into_iter().for_each(|child| follow(child.as_ref(), column, test));
    } else {
        skip_row_groups(plan, column, test.clone());
    }
}
