//! The execution plan of a table function.

use super::load::Input;
use super::output::Output;
use super::run::{Job, PendingRun};
use crate::tables::node::{GEOMETRY, SweepNode};
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::common::tree_node::TreeNodeRecursion;
use datafusion::common::{Result, internal_err};
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::logical_expr::UserDefinedLogicalNodeCore;
use datafusion::physical_expr::utils::collect_columns;
use datafusion::physical_expr::{EquivalenceProperties, PhysicalExpr};
use datafusion::physical_plan::execution_plan::{
    Boundedness, EmissionType, EvaluationType, SchedulingType,
};
use datafusion::physical_plan::metrics::{ExecutionPlanMetricsSet, MetricsSet};
use datafusion::physical_plan::projection::ProjectionExec;
use datafusion::physical_plan::{
    DisplayAs, DisplayFormatType, ExecutionPlan, ExecutionPlanProperties, Partitioning,
    PlanProperties,
};
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

/// Its partitions share one computation, and which of them gets a row is left to chance.
pub(super) struct SweepExec {
    job: Job,
    properties: Arc<PlanProperties>,
    /// For each partition that has not been executed yet, its share in the current run. The plan
    /// holds nothing else of a run, so that one ends with its last stream.
    shares: Mutex<Vec<Option<PendingRun>>>,
}

impl SweepExec {
    pub fn of(node: &SweepNode, plans: &[Arc<dyn ExecutionPlan>], partitions: usize) -> Self {
        let inputs = node.inputs.iter().zip(plans).map(|(input, plan)| Input {
            label: input.label.clone(),
            geometry: input.plan.schema().fields()[input.attribute_count()].clone(),
            plan: plan.clone(),
        });
        let (operator, metrics) = (node.operator.clone(), ExecutionPlanMetricsSet::new());
        let job = Job { operator, inputs: inputs.collect(), threads: partitions.max(1), metrics };
        Self::new(job, node.schema().inner().clone())
    }

    fn new(job: Job, schema: SchemaRef) -> Self {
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
        let shares = Mutex::new(vec![None; job.threads]);
        let job = Job { metrics: ExecutionPlanMetricsSet::new(), ..job };
        Self { job, properties: Arc::new(properties), shares }
    }

    /// The position of the geometry column, which is the last, unless nobody has selected it.
    fn geometry_column(&self) -> Option<usize> {
        self.schema().index_of(GEOMETRY).ok()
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
            return internal_err!("{} takes {} inputs", job.operator.name(), job.inputs.len());
        }
        job.inputs.iter_mut().zip(children).for_each(|(input, plan)| input.plan = plan);
        Ok(Arc::new(Self::new(job, self.schema())))
    }

    /// Attributes were pruned from the logical plan. Only here can the geometry be.
    fn try_swapping_with_projection(
        &self,
        projection: &ProjectionExec,
    ) -> Result<Option<Arc<dyn ExecutionPlan>>> {
        let mut used = projection.expr().iter().flat_map(|output| collect_columns(&output.expr));
        let Some(last) = self.geometry_column().filter(|&at| !used.any(|it| it.index() == at))
        else {
            return Ok(None);
        };
        let schema = self.schema().project(&Vec::from_iter(0..last))?;
        let input = Arc::new(Self::new(self.job.clone(), Arc::new(schema)));
        let (outputs, schema) = (projection.expr().to_vec(), projection.schema());
        Ok(Some(Arc::new(ProjectionExec::try_new_with_schema_metadata(outputs, input, &schema)?)))
    }

    fn execute(
        &self,
        partition: usize,
        context: Arc<TaskContext>,
    ) -> Result<SendableRecordBatchStream> {
        let mut shares = self.shares.lock().unwrap_or_else(PoisonError::into_inner);
        let Some(share) = shares.get_mut(partition) else {
            return internal_err!("{} has no partition {partition}", self.job.operator.name());
        };
        // A partition without a share is the first of the plan's first execution, or of its next.
        let run = share.take().unwrap_or_else(|| {
            let run = self.job.clone().run(context.clone());
            shares.fill(Some(run.clone()));
            shares[partition] = None;
            run
        });
        let batch_size = context.session_config().batch_size();
        Ok(Output::new(&self.job, partition, self.schema(), batch_size).stream(run))
    }

    fn metrics(&self) -> Option<MetricsSet> {
        Some(self.job.metrics.clone_inner())
    }
}

impl DisplayAs for SweepExec {
    fn fmt_as(&self, format: DisplayFormatType, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (operator, schema) = (&self.job.operator, self.schema());
        let columns: Vec<_> = schema.fields().iter().map(|field| field.name().as_str()).collect();
        let details = format!("function={}, {operator}", operator.name());
        match format {
            DisplayFormatType::TreeRender => f.write_str(&details.replace(", ", "\n")),
            _ => write!(f, "{}: {details}, columns=[{}]", self.name(), columns.join(", ")),
        }
    }
}

impl fmt::Debug for SweepExec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct(self.name()).field("job", &self.job).finish_non_exhaustive()
    }
}
