//! The operator that stands for a part of a plan that runs on the cluster.

use std::fmt;
use std::future::poll_fn;
use std::sync::Arc;

use ballista_core::execution_plans::execute_physical_plan;
use ballista_core::extension::SessionConfigExt;
use datafusion::arrow::array::{RecordBatch, RecordBatchOptions};
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::common::tree_node::TreeNodeRecursion;
use datafusion::common::{DataFusionError, Result, exec_datafusion_err};
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_expr::{EquivalenceProperties, PhysicalExprRef};
use datafusion::physical_plan::execution_plan::{Boundedness, EmissionType};
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::physical_plan::{
    DisplayAs, DisplayFormatType, ExecutionPlan, ExecutionPlanProperties, Partitioning,
    PlanProperties, displayable,
};
use datafusion_planesweep::stages::{PlanCodec, sealed};
use datafusion_proto::protobuf::PhysicalPlanNode;
use futures::{StreamExt, TryStreamExt, stream};

use crate::{Address, STACK_BYTES};

/// What Ballista says when shuffled data, or a result, cannot be fetched.
const LOSSES: [&str; 3] =
    ["most recent failure reason", "Error connecting to Ballista", crate::references::UNREADABLE];

/// Submits a job, and fetches its partitions one after the other once it has succeeded.
#[derive(Debug)]
pub struct ClusterExec {
    job: Arc<dyn ExecutionPlan>,
    scheduler: Address,
    codec: Arc<PlanCodec>,
    properties: Arc<PlanProperties>,
}

impl ClusterExec {
    /// `job` has the rows of `original`.
    pub fn new(
        original: &Arc<dyn ExecutionPlan>,
        job: Arc<dyn ExecutionPlan>,
        scheduler: Address,
        codec: Arc<PlanCodec>,
    ) -> Self {
        let equivalences = match original.output_partitioning().partition_count() {
            1 => original.equivalence_properties().clone(),
            _ => EquivalenceProperties::new(original.schema()),
        };
        let one = Partitioning::UnknownPartitioning(1);
        let properties =
            PlanProperties::new(equivalences, one, EmissionType::Final, Boundedness::Bounded);
        Self { job, scheduler, codec, properties: Arc::new(properties) }
    }
}

impl ExecutionPlan for ClusterExec {
    fn name(&self) -> &str {
        "ClusterExec"
    }

    fn properties(&self) -> &Arc<PlanProperties> {
        &self.properties
    }

    fn children(&self) -> Vec<&Arc<dyn ExecutionPlan>> {
        Vec::new()
    }

    fn apply_expressions(
        &self,
        _: &mut dyn FnMut(&PhysicalExprRef) -> Result<TreeNodeRecursion>,
    ) -> Result<TreeNodeRecursion> {
        Ok(TreeNodeRecursion::Continue)
    }

    fn with_new_children(
        self: Arc<Self>,
        _: Vec<Arc<dyn ExecutionPlan>>,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        Ok(self)
    }

    fn execute(&self, _: usize, context: Arc<TaskContext>) -> Result<SendableRecordBatchStream> {
        let (job, codec, schema) = (sealed(self.job.clone())?, self.codec.clone(), self.schema());
        let (scheduler, url) = (self.scheduler.clone(), format!("http://{}", self.scheduler));
        let mut submitted = Box::pin(async move {
            let (config, session) = (context.session_config().clone(), context.session_id());
            let own = config.ballista_config();
            execute_physical_plan::<PhysicalPlanNode>(url, &own, job, &*codec, session, config)
                .await
        });
        let submitted =
            poll_fn(move |task| stacker::grow(STACK_BYTES, || submitted.as_mut().poll(task)));
        let batches = stream::once(submitted).try_flatten().map(move |batch| {
            as_planned(&batch.map_err(|error| explained(&error, &scheduler))?, &schema)
        });
        Ok(Box::pin(RecordBatchStreamAdapter::new(self.schema(), batches)))
    }
}

impl DisplayAs for ClusterExec {
    fn fmt_as(&self, format: DisplayFormatType, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: scheduler={}", self.name(), self.scheduler)?;
        if matches!(format, DisplayFormatType::TreeRender) {
            return Ok(());
        }
        let job = displayable(self.job.as_ref()).indent(false).to_string();
        job.lines().try_for_each(|line| write!(f, "\n  > {line}"))
    }
}

/// On its way a batch may lose metadata, and its dictionaries.
fn as_planned(batch: &RecordBatch, schema: &SchemaRef) -> Result<RecordBatch> {
    let typed =
        batch.columns().iter().zip(schema.fields()).map(|(it, to)| cast(it, to.data_type()));
    let (columns, options) = (typed.collect::<Result<_, _>>()?, RecordBatchOptions::new());
    let options = options.with_row_count(Some(batch.num_rows()));
    Ok(RecordBatch::try_new_with_options(schema.clone(), columns, &options)?)
}

fn explained(error: &DataFusionError, scheduler: &Address) -> DataFusionError {
    match error.message() {
        cause if cause.starts_with("tonic::transport::Error") => exec_datafusion_err!(
            "No scheduler answers at {scheduler}. Start one with: planesweep-cluster scheduler"
        ),
        cause if cause.ends_with("Cancelled") || LOSSES.iter().any(|it| cause.contains(it)) => {
            exec_datafusion_err!(
                "The cluster at {scheduler} has lost an executor. Run the query again. ({cause})"
            )
        }
        cause => exec_datafusion_err!("On the cluster at {scheduler}: {}", unwrapped(&cause)),
    }
}

/// Ballista sends a task's error in its debug form. If that holds just one of DataFusion's plain
/// messages, this is the message.
fn unwrapped(cause: &str) -> String {
    let quoted = ["(Execution(\"", "(ResourcesExhausted(\""].iter().find_map(|start| {
        cause.split_once(start)?.1.trim_end_matches([')', '\n']).strip_suffix('"')
    });
    let unescaped = |part: &str| part.replace("\\\"", "\"").replace("\\n", "\n");
    quoted.map_or(cause.to_owned(), |it| {
        it.split("\\\\").map(unescaped).collect::<Vec<_>>().join("\\")
    })
}
