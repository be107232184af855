//! The execution plan of a table function.

use super::output;
use super::run::{Job, Run};
use crate::input::{Input, Shares, columns_of, distributions, estimate, renumber};
use crate::tables::node::SweepNode;
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::common::tree_node::TreeNodeRecursion;
use datafusion::common::{Result, Statistics, internal_err};
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::logical_expr::UserDefinedLogicalNodeCore;
use datafusion::physical_expr::{EquivalenceProperties, PhysicalExpr};
use datafusion::physical_plan::execution_plan::{
    Boundedness, EmissionType, EvaluationType, SchedulingType,
};
use datafusion::physical_plan::metrics::{ExecutionPlanMetricsSet, MetricsSet};
use datafusion::physical_plan::projection::ProjectionExec;
use datafusion::physical_plan::statistics::{ChildStats, StatisticsArgs};
use datafusion::physical_plan::{
    DisplayAs, DisplayFormatType, ExecutionPlan, ExecutionPlanProperties,
    InputDistributionRequirements, Partitioning, PlanProperties,
};
use std::fmt;
use std::sync::Arc;

/// Its partitions share one computation, and which of them gets a row is left to chance.
#[derive(Debug)]
pub(in crate::tables) struct SweepExec {
    pub job: Job,
    properties: Arc<PlanProperties>,
    shares: Shares<Run>,
}

impl SweepExec {
    pub fn of(node: &SweepNode, plans: &[Arc<dyn ExecutionPlan>], partitions: usize) -> Self {
        let inputs =
            node.inputs.iter().zip(plans).enumerate().map(|(index, (input, plan))| Input {
                label: input.label.clone(),
                keys: input.attribute_count()..input.attribute_count() + input.keys,
                geometry: input.geometry().cloned(),
                takes_arcs: node.operator.takes_arcs(index),
                plan: plan.clone(),
            });
        let (operator, metrics) = (node.operator.clone(), ExecutionPlanMetricsSet::new());
        let (wanted, threads) = (vec![true; operator.columns().len()], partitions.max(1));
        let sides = node.inputs.iter().map(|input| input.side_columns()).collect();
        let job = Job {
            operator,
            arguments: node.arguments.clone(),
            inputs: inputs.collect(),
            sides,
            wanted,
            threads,
            is_deserialized: false,
            metrics,
        };
        Self::new(job, node.schema().inner().clone())
    }

    pub fn new(job: Job, schema: SchemaRef) -> Self {
        let boundedness = match job.inputs.iter().any(|it| it.plan.boundedness().is_unbounded()) {
            true => Boundedness::Unbounded { requires_infinite_memory: true },
            false => Boundedness::Bounded,
        };
        let partitioning = Partitioning::UnknownPartitioning(job.threads);
        let equivalences = EquivalenceProperties::new(schema);
        let properties =
            PlanProperties::new(equivalences, partitioning, EmissionType::Final, boundedness)
                .with_evaluation_type(EvaluationType::Eager)
                .with_scheduling_type(SchedulingType::Cooperative);
        let shares = Shares::new(job.threads);
        let job = Job { metrics: ExecutionPlanMetricsSet::new(), ..job };
        Self { job, properties: Arc::new(properties), shares }
    }
}

impl ExecutionPlan for SweepExec {
    fn name(&self) -> &str {
        "SweepExec"
    }

    fn properties(&self) -> &Arc<PlanProperties> {
        &self.properties
    }

    fn children(&self) -> Vec<&Arc<dyn ExecutionPlan>> {
        self.job.inputs.iter().map(|input| &input.plan).collect()
    }

    /// Batches are decoded in parallel whatever the partitioning, and an error's row number means
    /// most if they come in the table's order.
    fn benefits_from_input_partitioning(&self) -> Vec<bool> {
        vec![false; self.job.inputs.len()]
    }

    fn input_distribution_requirements(&self) -> InputDistributionRequirements {
        distributions(self.job.inputs.len(), self.job.is_deserialized)
    }

    fn apply_expressions(
        &self,
        _: &mut dyn FnMut(&Arc<dyn PhysicalExpr>) -> Result<TreeNodeRecursion>,
    ) -> Result<TreeNodeRecursion> {
        Ok(TreeNodeRecursion::Continue)
    }

    fn with_new_children(
        self: Arc<Self>,
        children: Vec<Arc<dyn ExecutionPlan>>,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        let mut job = self.job.clone();
        if children.len() != job.inputs.len() {
            return internal_err!("{} takes {} inputs", job.arguments.function, job.inputs.len());
        }
        job.inputs.iter_mut().zip(children).for_each(|(input, plan)| input.plan = plan);
        Ok(Arc::new(Self::new(job, self.schema())))
    }

    /// Attributes were pruned from the logical plan. Only here can the operator's columns be.
    fn try_swapping_with_projection(
        &self,
        projection: &ProjectionExec,
    ) -> Result<Option<Arc<dyn ExecutionPlan>>> {
        let used: Vec<_> = projection.expr().iter().flat_map(|it| columns_of(&it.expr)).collect();
        let mut job = self.job.clone();
        let mut kept = Vec::from_iter(0..job.inputs.iter().map(|input| input.keys.start).sum());
        for (index, wanted) in (kept.len()..).zip(job.wanted.iter_mut().filter(|it| **it)) {
            *wanted = used.contains(&index);
            kept.extend(wanted.then_some(index));
        }
        if job.wanted == self.job.wanted {
            return Ok(None);
        }
        let (mut outputs, schema) = (projection.expr().to_vec(), projection.schema());
        for output in &mut outputs {
            output.expr = renumber(&output.expr, |old| kept.partition_point(|&at| at < old))?;
        }
        let input = Arc::new(Self::new(job, Arc::new(self.schema().project(&kept)?)));
        Ok(Some(Arc::new(ProjectionExec::try_new_with_schema_metadata(outputs, input, &schema)?)))
    }

    fn execute(
        &self,
        partition: usize,
        context: Arc<TaskContext>,
    ) -> Result<SendableRecordBatchStream> {
        let run = self.shares.take(partition, self.job.clone().run(context.clone()))?;
        let batch_size = context.session_config().batch_size();
        Ok(output::stream(self.job.clone(), run, partition, self.schema(), batch_size))
    }

    fn child_stats_requests(&self, _: Option<usize>) -> Vec<ChildStats> {
        self.children().iter().map(|_| ChildStats::At(None)).collect()
    }

    fn statistics_from_inputs(
        &self,
        inputs: &[Arc<Statistics>],
        args: &StatisticsArgs,
    ) -> Result<Arc<Statistics>> {
        let rows = (inputs.iter())
            .try_fold(0_usize, |sum, it| Some(sum.saturating_add(*it.num_rows.get_value()?)));
        Ok(estimate(self, rows.and_then(|rows| self.job.operator.estimate_rows(rows)), args))
    }

    fn metrics(&self) -> Option<MetricsSet> {
        Some(self.job.metrics.clone_inner())
    }
}

impl DisplayAs for SweepExec {
    fn fmt_as(&self, format: DisplayFormatType, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let schema = self.schema();
        let columns: Vec<_> = schema.fields().iter().map(|field| field.name().as_str()).collect();
        let details = format!("function={}", self.job.arguments);
        match format {
            DisplayFormatType::TreeRender => f.write_str(&details.replace(", ", "\n")),
            _ => write!(f, "{}: {details}, columns=[{}]", self.name(), columns.join(", ")),
        }
    }
}
