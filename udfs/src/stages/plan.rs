//! The execution plan of one stage. Each of its partitions works on one partition of its input.

use super::operation::{Operation, attributes};
use super::received::Receiver;
use super::{shuffle, work};
use datafusion::common::tree_node::TreeNodeRecursion;
use datafusion::common::{DataFusionError, Result, internal_err};
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_expr::{EquivalenceProperties, PhysicalExprRef};
use datafusion::physical_plan::execution_plan::{Boundedness, EmissionType};
use datafusion::physical_plan::metrics::{ExecutionPlanMetricsSet, MetricBuilder, MetricsSet};
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::physical_plan::{
    DisplayAs, DisplayFormatType, ExecutionPlan, ExecutionPlanProperties, Partitioning,
    PlanProperties,
};
use futures::{StreamExt, TryStreamExt, stream};
use std::fmt;
use std::sync::Arc;

#[derive(Debug, Clone, Copy)]
pub(super) enum Phase {
    /// From the rows of this input to messages.
    Post(usize),
    Step(usize),
    /// From messages to the result.
    Finish,
}

#[derive(Debug)]
pub(super) struct StageExec {
    pub operation: Arc<Operation>,
    pub phase: Phase,
    input: Arc<dyn ExecutionPlan>,
    properties: Arc<PlanProperties>,
    metrics: ExecutionPlanMetricsSet,
}

impl StageExec {
    pub fn plan(
        operation: &Arc<Operation>,
        phase: Phase,
        input: Arc<dyn ExecutionPlan>,
    ) -> Arc<dyn ExecutionPlan> {
        let schema = match (phase, &operation.template) {
            (Phase::Finish, Some(template)) => template.schema(),
            (Phase::Finish, None) => attributes(&operation.inputs[0]),
            _ => shuffle::schema(),
        };
        let properties = Arc::new(PlanProperties::new(
            EquivalenceProperties::new(schema),
            Partitioning::UnknownPartitioning(input.output_partitioning().partition_count()),
            EmissionType::Final,
            Boundedness::Bounded,
        ));
        let metrics = ExecutionPlanMetricsSet::new();
        Arc::new(Self { operation: operation.clone(), phase, input, properties, metrics })
    }
}

impl ExecutionPlan for StageExec {
    fn name(&self) -> &str {
        "StageExec"
    }

    fn properties(&self) -> &Arc<PlanProperties> {
        &self.properties
    }

    fn children(&self) -> Vec<&Arc<dyn ExecutionPlan>> {
        vec![&self.input]
    }

    /// A partition's messages must stay together.
    fn benefits_from_input_partitioning(&self) -> Vec<bool> {
        vec![false]
    }

    fn apply_expressions(
        &self,
        _: &mut dyn FnMut(&PhysicalExprRef) -> Result<TreeNodeRecursion>,
    ) -> Result<TreeNodeRecursion> {
        Ok(TreeNodeRecursion::Continue)
    }

    fn with_new_children(
        self: Arc<Self>,
        children: Vec<Arc<dyn ExecutionPlan>>,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        match <[_; 1]>::try_from(children) {
            Ok([input]) => Ok(Self::plan(&self.operation, self.phase, input)),
            Err(_) => internal_err!("a stage takes one input"),
        }
    }

    fn execute(
        &self,
        partition: usize,
        context: Arc<TaskContext>,
    ) -> Result<SendableRecordBatchStream> {
        let (operation, phase) = (self.operation.clone(), self.phase);
        let batches = if let Phase::Post(number) = phase {
            let (input, mut post) =
                (self.input.execute(partition, context)?, operation.poster(number)?);
            input.map(move |batch| post(batch?).map(stream::iter)).try_flatten().boxed()
        } else {
            let spilled_bytes = MetricBuilder::new(&self.metrics).spilled_bytes(partition);
            let input = self.input.clone();
            let receiver = Receiver { operation, input, partition, context, spilled_bytes };
            let work = async move {
                let received = receiver.receive(matches!(phase, Phase::Finish)).await?;
                let batches = match phase {
                    Phase::Step(step) => work::step(receiver.operation, step, &received)?,
                    _ => work::finish(receiver.operation, &received, receiver.context)?,
                };
                Ok::<_, DataFusionError>(batches.inspect(move |_| {
                    let _held_to_the_end = &received;
                }))
            };
            stream::once(work).try_flatten().boxed()
        };
        Ok(Box::pin(RecordBatchStreamAdapter::new(self.schema(), batches)))
    }

    fn metrics(&self) -> Option<MetricsSet> {
        Some(self.metrics.clone_inner())
    }
}

impl DisplayAs for StageExec {
    fn fmt_as(&self, _: DisplayFormatType, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: function={}, ", self.name(), self.operation.function)?;
        match self.phase {
            Phase::Post(input) => write!(f, "post={}", self.operation.inputs[input].label),
            Phase::Step(step) => write!(f, "step={step}"),
            Phase::Finish => write!(f, "finish"),
        }
    }
}
