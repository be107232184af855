//! The execution plan of a spatial join.

use super::description::{Join, LEFT, RIGHT};
use super::probe;
use super::run::Run;
use crate::input::{Shares, distributions, estimate};
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::common::tree_node::TreeNodeRecursion;
use datafusion::common::{Result, Statistics, internal_err};
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_expr::{EquivalenceProperties, PhysicalExprRef};
use datafusion::physical_plan::execution_plan::{
    Boundedness, EmissionType, EvaluationType, SchedulingType,
};
use datafusion::physical_plan::metrics::{ExecutionPlanMetricsSet, MetricsSet};
use datafusion::physical_plan::projection::{
    EmbeddedProjection, ProjectionExec, try_embed_projection,
};
use datafusion::physical_plan::statistics::{ChildStats, StatisticsArgs};
use datafusion::physical_plan::{
    DisplayAs, DisplayFormatType, ExecutionPlan, ExecutionPlanProperties,
    InputDistributionRequirements, Partitioning, PlanProperties,
};
use std::fmt;
use std::sync::Arc;

/// Its partitions share the index and the streamed side, so all are busy however that is divided.
#[derive(Debug)]
pub(super) struct SpatialJoinExec {
    pub join: Join,
    properties: Arc<PlanProperties>,
    metrics: ExecutionPlanMetricsSet,
    shares: Shares<Run>,
}

impl SpatialJoinExec {
    pub fn new(join: Join, schema: SchemaRef) -> Self {
        let [indexed, streamed] =
            [join.indexed, join.streamed()].map(|side| &join.sides[side].plan);
        let boundedness = match indexed.boundedness() {
            Boundedness::Bounded => streamed.boundedness(),
            _ => Boundedness::Unbounded { requires_infinite_memory: true },
        };
        let emission = match (join.emits_unmatched(join.indexed), join.keeps_pairs()) {
            (false, _) => streamed.pipeline_behavior(),
            (true, true) => EmissionType::Both,
            (true, false) => EmissionType::Final,
        };
        let partitioning = Partitioning::UnknownPartitioning(join.threads);
        let properties = PlanProperties::new(
            EquivalenceProperties::new(schema),
            partitioning,
            emission,
            boundedness,
        )
        .with_evaluation_type(EvaluationType::Eager)
        .with_scheduling_type(SchedulingType::Cooperative);
        let (metrics, shares) = (ExecutionPlanMetricsSet::new(), Shares::new(join.threads));
        Self { join, properties: Arc::new(properties), metrics, shares }
    }
}

impl ExecutionPlan for SpatialJoinExec {
    fn name(&self) -> &str {
        "SpatialJoinExec"
    }

    fn properties(&self) -> &Arc<PlanProperties> {
        &self.properties
    }

    fn children(&self) -> Vec<&Arc<dyn ExecutionPlan>> {
        self.join.sides.iter().map(|side| &side.plan).collect()
    }

    fn benefits_from_input_partitioning(&self) -> Vec<bool> {
        vec![false; 2]
    }

    fn input_distribution_requirements(&self) -> InputDistributionRequirements {
        distributions(2, self.join.is_deserialized)
    }

    fn apply_expressions(
        &self,
        visit: &mut dyn FnMut(&PhysicalExprRef) -> Result<TreeNodeRecursion>,
    ) -> Result<TreeNodeRecursion> {
        let sides = self.join.sides.iter();
        let own =
            sides.flat_map(|it| [&it.geometry].into_iter().chain(&it.distance).chain(&it.keys));
        for expr in own.chain(&self.join.filter) {
            if visit(expr)? == TreeNodeRecursion::Stop {
                return Ok(TreeNodeRecursion::Stop);
            }
        }
        Ok(TreeNodeRecursion::Continue)
    }

    fn with_new_children(
        self: Arc<Self>,
        children: Vec<Arc<dyn ExecutionPlan>>,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        if children.len() != 2 {
            return internal_err!("a join takes two inputs");
        }
        let mut join = self.join.clone();
        join.sides.iter_mut().zip(children).for_each(|(side, plan)| side.plan = plan);
        Ok(Arc::new(Self::new(join, self.schema())))
    }

    fn try_swapping_with_projection(
        &self,
        projection: &ProjectionExec,
    ) -> Result<Option<Arc<dyn ExecutionPlan>>> {
        try_embed_projection(projection, self)
    }

    fn execute(
        &self,
        partition: usize,
        context: Arc<TaskContext>,
    ) -> Result<SendableRecordBatchStream> {
        let batch_size = context.session_config().batch_size();
        let run = Run::start(self.join.clone(), context, self.metrics.clone());
        let run = self.shares.take(partition, run)?;
        Ok(probe::stream(run, self.schema(), batch_size, &self.metrics, partition))
    }

    fn child_stats_requests(&self, _: Option<usize>) -> Vec<ChildStats> {
        self.children().iter().map(|_| ChildStats::At(None)).collect()
    }

    fn statistics_from_inputs(
        &self,
        inputs: &[Arc<Statistics>],
        args: &StatisticsArgs,
    ) -> Result<Arc<Statistics>> {
        let rows = [LEFT, RIGHT].map(|side| inputs[side].num_rows.get_value().copied());
        Ok(estimate(self, self.join.estimate_rows(rows), args))
    }

    fn metrics(&self) -> Option<MetricsSet> {
        Some(self.metrics.clone_inner())
    }
}

impl EmbeddedProjection for SpatialJoinExec {
    fn with_projection(&self, projection: Option<Vec<usize>>) -> Result<Self> {
        let kept = projection.unwrap_or_else(|| (0..self.join.output.len()).collect());
        let output = kept.iter().map(|&column| self.join.output[column]).collect();
        Ok(Self::new(Join { output, ..self.join.clone() }, Arc::new(self.schema().project(&kept)?)))
    }
}

impl DisplayAs for SpatialJoinExec {
    fn fmt_as(&self, format: DisplayFormatType, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Join { kind, condition, sides, indexed, filter, .. }, schema) =
            (&self.join, self.schema());
        let mut arguments = sides.each_ref();
        arguments.sort_by_key(|side| side.argument);
        let (function, [a, b]) = (condition.function, arguments.map(|side| &side.geometry));
        let on = match (sides.iter().find_map(|side| side.distance.as_ref()), condition.operator())
        {
            (Some(limit), Some(operator)) => format!("{function}({a}, {b}) {operator} {limit}"),
            (Some(limit), None) => format!("{function}({a}, {b}, {limit})"),
            (None, _) => format!("{function}({a}, {b})"),
        };
        let mut details = vec![
            format!("join_type={kind}"),
            format!("on={on}"),
            format!("indexed={}", if *indexed == LEFT { "left" } else { "right" }),
        ];
        let keys = sides[LEFT].keys.iter().zip(&sides[RIGHT].keys);
        details.extend(keys.map(|(left, right)| format!("key=({left}, {right})")));
        details.extend(filter.iter().map(|filter| format!("filter={filter}")));
        let columns: Vec<_> = schema.fields().iter().map(|field| field.name().as_str()).collect();
        match format {
            DisplayFormatType::TreeRender => f.write_str(&details.join("\n")),
            _ => write!(
                f,
                "{}: {}, columns=[{}]",
                self.name(),
                details.join(", "),
                columns.join(", ")
            ),
        }
    }
}
