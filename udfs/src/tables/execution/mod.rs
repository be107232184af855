//! Runs a table function.
//!
//! ```text
//! input partitions -> chunks -> operator -> portions of rows -> output partitions
//!            load, on the runtime   once, blocking     each takes the next one
//! ```
//!
//! [`plan`] is the face to DataFusion, [`run`] what all partitions share, [`sources`] their way to
//! the rows, and [`output`] one partition.

mod output;
mod plan;
mod run;
mod sources;
#[cfg(feature = "stages")]
mod staged;

use super::node::SweepNode;
use crate::nearest;
use async_trait::async_trait;
use datafusion::catalog::Session;
use datafusion::common::Result;
use datafusion::logical_expr::physical_planning_context::PhysicalPlanningContext;
use datafusion::logical_expr::{LogicalPlan, UserDefinedLogicalNode};
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_plan::filter::FilterExec;
use datafusion::physical_planner::{ExtensionPlanner, PhysicalPlanner};
use std::sync::Arc;

pub(super) use plan::SweepExec;
#[cfg(feature = "stages")]
pub(super) use run::Job;
#[cfg(feature = "stages")]
pub(crate) use staged::StagedCall;

/// Turns the logical nodes of the table functions and of `ST_KNN` into execution plans.
///
/// An engine with a query planner of its own lists this among its extension planners: see
/// [`register_without_planner`](crate::register_without_planner).
#[derive(Debug, Default, Clone)]
#[non_exhaustive]
pub struct SweepPlanner;

#[async_trait]
impl ExtensionPlanner for SweepPlanner {
    async fn plan_extension(
        &self,
        planner: &dyn PhysicalPlanner,
        node: &dyn UserDefinedLogicalNode,
        _: &[&LogicalPlan],
        inputs: &[Arc<dyn ExecutionPlan>],
        session: &dyn Session,
        planning: &PhysicalPlanningContext,
    ) -> Result<Option<Arc<dyn ExecutionPlan>>> {
        if let Some(nearest) = node.as_any().downcast_ref() {
            let physical =
                |it: &_| planner.create_physical_expr(it, node.schema(), session, planning);
            let threads = session.config().target_partitions();
            return nearest::plan_node(nearest, inputs, threads, physical).map(Some);
        }
        let Some(sweep) = node.as_any().downcast_ref::<SweepNode>() else {
            return Ok(None);
        };
        let partitions = session.config().target_partitions();
        let mut plan: Arc<dyn ExecutionPlan> = Arc::new(SweepExec::of(sweep, inputs, partitions));
        for predicate in &sweep.filter {
            let predicate =
                planner.create_physical_expr(predicate, node.schema(), session, planning)?;
            plan = Arc::new(FilterExec::try_new(predicate, plan)?);
        }
        Ok(Some(plan))
    }
}
