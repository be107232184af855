//! The execution plan of a nearest join.

use super::description::{CANDIDATES, Join, PROBES, Partitions};
use super::node::NearestNode;
use super::probe;
use super::run::Run;
use crate::input::{Input, Shares, estimate};
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::common::tree_node::TreeNodeRecursion;
use datafusion::common::{Result, Statistics, internal_err};
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::logical_expr::{Expr, UserDefinedLogicalNodeCore};
use datafusion::physical_expr::{EquivalenceProperties, PhysicalExprRef};
use datafusion::physical_plan::execution_plan::{Boundedness, EvaluationType, SchedulingType};
use datafusion::physical_plan::filter::FilterExec;
use datafusion::physical_plan::metrics::{BaselineMetrics, ExecutionPlanMetricsSet, MetricsSet};
use datafusion::physical_plan::projection::{
    EmbeddedProjection, ProjectionExec, try_embed_projection,
};
use datafusion::physical_plan::statistics::{ChildStats, StatisticsArgs};
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::physical_plan::streaming::{PartitionStream, StreamingTableExec};
use datafusion::physical_plan::{
    DisplayAs, DisplayFormatType, Distribution, ExecutionPlan, ExecutionPlanProperties,
    InputDistributionRequirements, Partitioning, PlanProperties,
};
use futures::{TryStreamExt, stream};
use std::fmt;
use std::sync::Arc;

type Plan = Arc<dyn ExecutionPlan>;

/// The execution plan of `node`. `physical` plans an expression on its columns.
pub(crate) fn plan_node(
    node: &NearestNode,
    plans: &[Plan],
    threads: usize,
    physical: impl Fn(&Expr) -> Result<PhysicalExprRef>,
) -> Result<Plan> {
    let inputs = node.inputs.iter().zip(plans).enumerate().map(|(place, (logical, plan))| {
        let first_key = node.attributes(logical).len();
        Input {
            label: format!("argument '{}'", if place + 1 < plans.len() { 'b' } else { 'a' }),
            keys: first_key..first_key + node.search.keys,
            geometry: logical.schema().fields().last().cloned(),
            takes_arcs: false,
            plan: plan.clone(),
        }
    });
    let join = Arc::new(NearestJoinExec::new(Join {
        search: node.search.clone(),
        inputs: inputs.collect(),
        columns: node.schema().inner().clone(),
        candidate_width: node.candidate_width(),
        before: node.before.as_ref().map(&physical).transpose()?,
        after: node.after.as_ref().map(&physical).transpose()?,
        output: (0..node.schema().fields().len()).collect(),
        partitions: Partitions::Shared(threads.max(1)),
    })?);
    Ok(match &node.filter {
        Some(condition) => Arc::new(FilterExec::try_new(physical(condition)?, join)?),
        None => join,
    })
}

#[derive(Debug)]
pub(super) struct NearestJoinExec {
    pub join: Join,
    properties: Arc<PlanProperties>,
    metrics: ExecutionPlanMetricsSet,
    shares: Shares<Run>,
}

impl NearestJoinExec {
    pub fn new(join: Join) -> Result<Self> {
        let [candidates, probes] = [CANDIDATES, join.probe_input()].map(|at| &join.inputs[at].plan);
        let boundedness = match candidates.boundedness() {
            Boundedness::Bounded => probes.boundedness(),
            _ => Boundedness::Unbounded { requires_infinite_memory: true },
        };
        let partitions = match join.partitions {
            Partitions::Separate => probes.output_partitioning().partition_count(),
            _ => join.threads(),
        };
        let properties = PlanProperties::new(
            EquivalenceProperties::new(Arc::new(join.columns.project(&join.output)?)),
            Partitioning::UnknownPartitioning(partitions),
            probes.pipeline_behavior(),
            boundedness,
        )
        .with_evaluation_type(EvaluationType::Eager)
        .with_scheduling_type(SchedulingType::Cooperative);
        let (metrics, shares) = (ExecutionPlanMetricsSet::new(), Shares::new(partitions));
        Ok(Self { join, properties: Arc::new(properties), metrics, shares })
    }
}

impl ExecutionPlan for NearestJoinExec {
    fn name(&self) -> &str {
        "NearestJoinExec"
    }

    fn properties(&self) -> &Arc<PlanProperties> {
        &self.properties
    }

    fn children(&self) -> Vec<&Plan> {
        self.join.inputs.iter().map(|input| &input.plan).collect()
    }

    fn benefits_from_input_partitioning(&self) -> Vec<bool> {
        vec![false; self.join.inputs.len()]
    }

    fn input_distribution_requirements(&self) -> InputDistributionRequirements {
        let each = (0..self.join.inputs.len()).map(|input| match (self.join.partitions, input) {
            (Partitions::Shared(_), _) | (Partitions::Separate, PROBES) => {
                Distribution::UnspecifiedDistribution
            }
            _ => Distribution::SinglePartition,
        });
        InputDistributionRequirements::new(each.collect())
    }

    fn apply_expressions(
        &self,
        visit: &mut dyn FnMut(&PhysicalExprRef) -> Result<TreeNodeRecursion>,
    ) -> Result<TreeNodeRecursion> {
        match self.join.before.as_ref().map(&mut *visit).transpose()? {
            Some(TreeNodeRecursion::Stop) => Ok(TreeNodeRecursion::Stop),
            _ => self.join.after.as_ref().map_or(Ok(TreeNodeRecursion::Continue), visit),
        }
    }

    fn with_new_children(self: Arc<Self>, children: Vec<Plan>) -> Result<Plan> {
        if children.len() != self.join.inputs.len() {
            return internal_err!("a nearest join keeps its number of inputs");
        }
        let mut join = self.join.clone();
        join.inputs.iter_mut().zip(children).for_each(|(input, plan)| input.plan = plan);
        Ok(Arc::new(Self::new(join)?))
    }

    fn try_swapping_with_projection(&self, projection: &ProjectionExec) -> Result<Option<Plan>> {
        try_embed_projection(projection, self)
    }

    fn execute(
        &self,
        partition: usize,
        context: Arc<TaskContext>,
    ) -> Result<SendableRecordBatchStream> {
        let (mut join, metrics) = (self.join.clone(), self.metrics.clone());
        let run = if join.partitions == Partitions::Separate {
            let probes = &mut join.inputs[PROBES].plan;
            *probes = OnePartition::plan(probes, partition)?;
            Shares::new(1).take(0, Run::start(join, context, metrics))?
        } else {
            self.shares.take(partition, Run::start(join, context, metrics))?
        };
        Ok(probe::stream(run, self.schema(), BaselineMetrics::new(&self.metrics, partition)))
    }

    fn child_stats_requests(&self, _: Option<usize>) -> Vec<ChildStats> {
        self.children().iter().map(|_| ChildStats::At(None)).collect()
    }

    fn statistics_from_inputs(
        &self,
        inputs: &[Arc<Statistics>],
        args: &StatisticsArgs,
    ) -> Result<Arc<Statistics>> {
        let [candidates, probes] = [CANDIDATES, self.join.probe_input()]
            .map(|at| inputs[at].num_rows.get_value().copied());
        let each = self.join.search.count.min(candidates.unwrap_or(usize::MAX)).max(1);
        Ok(estimate(self, probes.and_then(|rows| rows.checked_mul(each)), args))
    }

    fn metrics(&self) -> Option<MetricsSet> {
        Some(self.metrics.clone_inner())
    }
}

impl EmbeddedProjection for NearestJoinExec {
    fn with_projection(&self, projection: Option<Vec<usize>>) -> Result<Self> {
        let kept = projection.unwrap_or_else(|| (0..self.join.output.len()).collect());
        let output = kept.iter().map(|&column| self.join.output[column]).collect();
        Self::new(Join { output, ..self.join.clone() })
    }
}

impl DisplayAs for NearestJoinExec {
    fn fmt_as(&self, format: DisplayFormatType, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Join { search, before, after, .. } = &self.join;
        let mut details = search.to_string();
        for (name, condition) in [("before", before), ("after", after)] {
            details.extend(condition.iter().map(|condition| format!(", {name}={condition}")));
        }
        let names: Vec<_> = self.schema().fields().iter().map(|it| it.name().clone()).collect();
        match format {
            DisplayFormatType::TreeRender => f.write_str(&details.replace(", ", "\n")),
            _ => write!(f, "{}: {details}, columns=[{}]", self.name(), names.join(", ")),
        }
    }
}

/// One partition of a plan.
#[derive(Debug)]
struct OnePartition {
    plan: Plan,
    partition: usize,
    schema: SchemaRef,
}

impl OnePartition {
    fn plan(plan: &Plan, partition: usize) -> Result<Plan> {
        let only = Arc::new(Self { plan: plan.clone(), partition, schema: plan.schema() });
        Ok(Arc::new(StreamingTableExec::try_new(plan.schema(), vec![only], None, [], false, None)?))
    }
}

impl PartitionStream for OnePartition {
    fn schema(&self) -> &SchemaRef {
        &self.schema
    }

    fn execute(&self, context: Arc<TaskContext>) -> SendableRecordBatchStream {
        let batches = stream::iter([self.plan.execute(self.partition, context)]).try_flatten();
        Box::pin(RecordBatchStreamAdapter::new(self.schema.clone(), batches))
    }
}
