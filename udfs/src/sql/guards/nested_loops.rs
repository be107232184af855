//! Keeps outer joins by nested loops from spilling.
//!
//! Spilled, such a join repeats its unmatched rows for each thread, or loses them (22641, 24745).
//! It starts to spill when the memory pool refuses it, so the pool's refusal is given another type.

use crate::pass_through::pass_through;
use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::common::{JoinType, Result, exec_datafusion_err};
use datafusion::config::ConfigOptions;
use datafusion::execution::memory_pool::{
    MemoryConsumer, MemoryLimit, MemoryPool, MemoryReservation,
};
use datafusion::execution::runtime_env::RuntimeEnv;
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_optimizer::PhysicalOptimizerRule;
use datafusion::physical_plan::joins::NestedLoopJoinExec;
use datafusion::physical_plan::{DisplayAs, DisplayFormatType, ExecutionPlan};
use std::fmt;
use std::sync::Arc;

#[derive(Debug)]
pub(crate) struct KeepLoopsInMemory;

impl PhysicalOptimizerRule for KeepLoopsInMemory {
    fn optimize(
        &self,
        plan: Arc<dyn ExecutionPlan>,
        _: &ConfigOptions,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        let plan = plan.transform_up(|plan| {
            let join = plan.downcast_ref::<NestedLoopJoinExec>();
            Ok(match join.is_some_and(|join| *join.join_type() != JoinType::Inner) {
                true => Transformed::yes(Arc::new(InMemoryExec(plan)) as _),
                false => Transformed::no(plan),
            })
        });
        Ok(plan?.data)
    }

    fn name(&self) -> &str {
        "keep_loops_in_memory"
    }

    fn schema_check(&self) -> bool {
        true
    }
}

#[derive(Debug)]
pub(crate) struct InMemoryExec(pub Arc<dyn ExecutionPlan>);

impl ExecutionPlan for InMemoryExec {
    pass_through!();

    fn name(&self) -> &str {
        "InMemoryExec"
    }

    fn maintains_input_order(&self) -> Vec<bool> {
        vec![true]
    }

    fn execute(
        &self,
        partition: usize,
        context: Arc<TaskContext>,
    ) -> Result<SendableRecordBatchStream> {
        let mut runtime = RuntimeEnv::clone(&context.runtime_env());
        runtime.memory_pool = Arc::new(Pool(runtime.memory_pool));
        let context = TaskContext::new(
            context.task_id(),
            context.session_id(),
            context.session_config().clone(),
            context.scalar_functions().clone(),
            context.higher_order_functions().clone(),
            context.aggregate_functions().clone(),
            context.window_functions().clone(),
            Arc::new(runtime),
        );
        self.0.execute(partition, Arc::new(context))
    }
}

impl DisplayAs for InMemoryExec {
    fn fmt_as(&self, _: DisplayFormatType, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

#[derive(Debug)]
struct Pool(Arc<dyn MemoryPool>);

impl MemoryPool for Pool {
    fn try_grow(&self, reservation: &MemoryReservation, bytes: usize) -> Result<()> {
        self.0.try_grow(reservation, bytes).map_err(|error| {
            match reservation.consumer().name().starts_with("NestedLoopJoinLoad") {
                true => exec_datafusion_err!(
                    "An outer join or a subquery with no equality and no spatial predicate must \
                     hold one side in memory. Raise the memory limit, or add such a condition."
                ),
                false => error,
            }
        })
    }

    fn grow(&self, reservation: &MemoryReservation, bytes: usize) {
        self.0.grow(reservation, bytes);
    }

    fn shrink(&self, reservation: &MemoryReservation, bytes: usize) {
        self.0.shrink(reservation, bytes);
    }

    fn register(&self, consumer: &MemoryConsumer) {
        self.0.register(consumer);
    }

    fn unregister(&self, consumer: &MemoryConsumer) {
        self.0.unregister(consumer);
    }

    fn reserved(&self) -> usize {
        self.0.reserved()
    }

    fn memory_limit(&self) -> MemoryLimit {
        self.0.memory_limit()
    }

    fn name(&self) -> &str {
        self.0.name()
    }
}

impl fmt::Display for Pool {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.0, f)
    }
}
