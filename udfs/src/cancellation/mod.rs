//! Lets a query be cancelled in the middle of one call of a function.
//!
//! DataFusion cancels by dropping a stream, which cannot happen while the stream is being polled,
//! and a function runs within a poll. So a node that calls a long function is polled on a
//! blocking thread. The stream that stands in for it can be dropped at any time, and then cancels
//! the [`Workers`] that the function finds on its thread.

mod recent;

use self::recent::RecentCalls;
use crate::pass_through::pass_through;
use crate::repeats::Repeats;
use crate::tasks::{CancelOnDrop, join};
use datafusion::arrow::array::RecordBatch;
use datafusion::common::Result;
use datafusion::common::runtime::SpawnedTask;
use datafusion::common::tree_node::{Transformed, TreeNode, TreeNodeRecursion};
use datafusion::config::ConfigOptions;
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::logical_expr::{
    AggregateUDF, ColumnarValue, ScalarFunctionArgs, ScalarUDF, WindowUDF,
};
use datafusion::physical_expr::window::{
    PlainAggregateWindowExpr, SlidingAggregateWindowExpr, StandardWindowExpr,
};
use datafusion::physical_expr::{PhysicalExprRef, ScalarFunctionExpr};
use datafusion::physical_optimizer::PhysicalOptimizerRule;
use datafusion::physical_plan::aggregates::AggregateExec;
use datafusion::physical_plan::joins::NestedLoopJoinExec;
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::physical_plan::windows::{BoundedWindowAggExec, WindowAggExec, WindowUDFExpr};
use datafusion::physical_plan::{DisplayAs, DisplayFormatType, ExecutionPlan};
use futures::future::BoxFuture;
use futures::{Stream, StreamExt, stream};
use planesweep::Workers;
use std::fmt;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};
use tokio::runtime::Handle;
use tokio::sync::Notify;

tokio::task_local! {
    static CURRENT: Workers;
    static RECENT: RecentCalls;
}

/// The workers that are cancelled with the query that this thread works for. Elsewhere
/// nothing cancels them.
pub(crate) fn workers() -> Workers {
    CURRENT.try_with(Workers::clone).unwrap_or_default()
}

/// Computes a long call, unless an equal one was among the last of this poll.
pub(crate) fn once(
    function: &'static str,
    args: &ScalarFunctionArgs,
    compute: impl Fn() -> Result<ColumnarValue>,
) -> Result<ColumnarValue> {
    let known = RECENT.try_with(|recent| recent.get_or_compute(function, args, &compute));
    known.unwrap_or_else(|_| compute())
}

/// Puts a [`StoppableExec`] over each node that calls a long function. It runs last, so that no
/// other rule has to see through that node.
#[derive(Debug)]
pub(crate) struct StoppableCalls {
    pub is_own: fn(&ScalarUDF) -> bool,
    pub is_long: fn(&ScalarUDF) -> bool,
    pub is_long_aggregate: fn(&AggregateUDF) -> bool,
    pub is_long_window: fn(&WindowUDF) -> bool,
}

impl StoppableCalls {
    fn is_called_by(&self, plan: &dyn ExecutionPlan) -> Result<bool> {
        if aggregates(plan).into_iter().any(self.is_long_aggregate)
            || windows(plan).any(self.is_long_window)
        {
            return Ok(true);
        }
        // A nested loop may try any number of pairs in one poll, so there a short call will do.
        let is_long = if plan.is::<NestedLoopJoinExec>() { self.is_own } else { self.is_long };
        let is_call = |expr: &PhysicalExprRef| {
            let call = expr.downcast_ref::<ScalarFunctionExpr>();
            Ok(call.is_some_and(|call| is_long(call.fun())))
        };
        let outcome = plan.apply_expressions(&mut |expr| match expr.exists(is_call)? {
            true => Ok(TreeNodeRecursion::Stop),
            false => Ok(TreeNodeRecursion::Continue),
        });
        Ok(outcome? == TreeNodeRecursion::Stop)
    }
}

/// The aggregate functions that a node calls, over groups or windows.
fn aggregates(plan: &dyn ExecutionPlan) -> Vec<&AggregateUDF> {
    if let Some(groups) = plan.downcast_ref::<AggregateExec>() {
        return groups.aggr_expr().iter().map(|call| call.fun()).collect();
    }
    let windows = (plan.downcast_ref().map(WindowAggExec::window_expr))
        .or_else(|| plan.downcast_ref().map(BoundedWindowAggExec::window_expr));
    let calls = windows.into_iter().flatten().filter_map(|window| {
        let window = window.as_any();
        (window.downcast_ref().map(PlainAggregateWindowExpr::get_aggregate_expr))
            .or_else(|| window.downcast_ref().map(SlidingAggregateWindowExpr::get_aggregate_expr))
    });
    calls.map(|call| call.fun()).collect()
}

/// The window functions that a node calls on whole partitions.
fn windows(plan: &dyn ExecutionPlan) -> impl Iterator<Item = &WindowUDF> {
    plan.downcast_ref().map(WindowAggExec::window_expr).into_iter().flatten().filter_map(|window| {
        let call = window.as_any().downcast_ref::<StandardWindowExpr>()?.get_standard_func_expr();
        Some(call.as_any().downcast_ref::<WindowUDFExpr>()?.fun().as_ref())
    })
}

impl PhysicalOptimizerRule for StoppableCalls {
    fn optimize(
        &self,
        plan: Arc<dyn ExecutionPlan>,
        _: &ConfigOptions,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        let wrapped = plan.transform_up(|plan| match self.is_called_by(plan.as_ref())? {
            true => Ok(Transformed::yes(Arc::new(StoppableExec(plan)) as _)),
            false => Ok(Transformed::no(plan)),
        });
        Ok(wrapped?.data)
    }

    fn name(&self) -> &str {
        "stoppable_calls"
    }

    fn schema_check(&self) -> bool {
        true
    }
}

#[derive(Debug)]
pub(crate) struct StoppableExec(pub Arc<dyn ExecutionPlan>);

impl ExecutionPlan for StoppableExec {
    fn name(&self) -> &str {
        "StoppableExec"
    }

    pass_through!();

    fn maintains_input_order(&self) -> Vec<bool> {
        vec![true]
    }

    fn execute(
        &self,
        partition: usize,
        context: Arc<TaskContext>,
    ) -> Result<SendableRecordBatchStream> {
        let batches = poll_aside(self.0.execute(partition, context)?);
        Ok(Box::pin(RecordBatchStreamAdapter::new(self.schema(), batches)))
    }
}

impl DisplayAs for StoppableExec {
    fn fmt_as(&self, format: DisplayFormatType, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match format {
            DisplayFormatType::TreeRender => Ok(()),
            _ => f.write_str(self.name()),
        }
    }
}

/// The same batches.
fn poll_aside(input: SendableRecordBatchStream) -> impl Stream<Item = Result<RecordBatch>> {
    let start = (input, CancelOnDrop(Workers::default()), Repeats::default());
    stream::try_unfold(start, |(mut input, guard, repeats)| async move {
        let next = repeats.scope(async move { (input.next().await, input) });
        let (batch, input) = drive(Box::pin(next), &guard.0).await?;
        Ok(batch.transpose()?.map(|batch| (batch, (input, guard, repeats))))
    })
}

/// Runs `work` so that dropping the returned future stops a call of our functions within it.
///
/// A plan that runs needs none of this. But DataFusion computes calls whose arguments are all
/// constants while it plans, so wrap `create_physical_plan` in it if such a call may take long.
pub async fn cancellable<T: Send + 'static>(
    work: impl Future<Output = Result<T>> + Send + 'static,
) -> Result<T> {
    let guard = CancelOnDrop(Workers::default());
    drive(Box::pin(work), &guard.0).await?
}

/// A thread is taken for one poll and never waits, so the pool cannot run dry.
async fn drive<T: Send + 'static>(mut work: BoxFuture<'static, T>, workers: &Workers) -> Result<T> {
    let signal = Arc::new(Signal::default());
    loop {
        let (workers, waker) = (workers.clone(), Waker::from(signal.clone()));
        let task = SpawnedTask::spawn_blocking(move || {
            // `block_on` brings Tokio's budget, by which a busy input yields now and then.
            let poll = async { work.as_mut().poll(&mut Context::from_waker(&waker)) };
            let poll = RECENT.scope(RecentCalls::default(), poll);
            let outcome = Handle::current().block_on(CURRENT.scope(workers, poll));
            (work, outcome)
        });
        let outcome;
        (work, outcome) = join(task).await?;
        match outcome {
            Poll::Ready(result) => return Ok(result),
            Poll::Pending => signal.0.notified().await,
        }
    }
}

/// A waker that can be waited for. A wake-up that comes before the wait is kept.
#[derive(Default)]
struct Signal(Notify);

impl Wake for Signal {
    fn wake(self: Arc<Self>) {
        self.0.notify_one();
    }
}
