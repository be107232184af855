//! Chooses the parts of a plan that run on the cluster.

use std::sync::Arc;

use datafusion::arrow::array::{RecordBatch, RecordBatchOptions, new_null_array};
use datafusion::common::tree_node::{Transformed, TreeNode, TreeNodeRecursion};
use datafusion::common::{JoinType, Result};
use datafusion::config::ConfigOptions;
use datafusion::datasource::memory::MemorySourceConfig;
use datafusion::datasource::physical_plan::FileScanConfig;
use datafusion::datasource::source::DataSourceExec;
use datafusion::execution::TaskContext;
use datafusion::physical_expr::expressions::UnKnownColumn;
use datafusion::physical_expr::{PhysicalExprRef, ScalarFunctionExpr};
use datafusion::physical_optimizer::PhysicalOptimizerRule;
use datafusion::physical_plan::coalesce_partitions::CoalescePartitionsExec;
use datafusion::physical_plan::empty::EmptyExec;
use datafusion::physical_plan::joins::NestedLoopJoinExec;
use datafusion::physical_plan::placeholder_row::PlaceholderRowExec;
use datafusion::physical_plan::repartition::RepartitionExec;
use datafusion::physical_plan::sorts::sort::SortExec;
use datafusion::physical_plan::{ExecutionPlan, ExecutionPlanProperties, Partitioning};
use datafusion_planesweep::formats::is_concealed;
use datafusion_planesweep::stages::{PlanCodec, in_stages};

use crate::remote::ClusterExec;
use crate::{Address, STACK_BYTES};

type Plan = Arc<dyn ExecutionPlan>;

/// The operators that are worth a cluster, whatever they read.
const OURS: [&str; 3] = ["NearestJoinExec", "SpatialJoinExec", "SweepExec"];

/// The others that Ballista divides into tasks correctly. Any that shares memory among its
/// partitions without saying so would give wrong rows there, so one that is unknown stays.
const DIVISIBLE: [&str; 21] = [
    "AggregateExec",
    "BoundedWindowAggExec",
    "CoalescePartitionsExec",
    "CooperativeExec",
    "CrossJoinExec",
    "DataSourceExec",
    "EmptyExec",
    "FilterExec",
    "GlobalLimitExec",
    "HashJoinExec",
    "LazyMemoryExec",
    "LocalLimitExec",
    "PlaceholderRowExec",
    "ProjectionExec",
    "SortExec",
    "SortMergeJoinExec",
    "SortPreservingMergeExec",
    "StoppableExec",
    "UnionExec",
    "UnnestExec",
    "WindowAggExec",
];

/// It must be the last rule.
#[derive(Debug)]
pub struct Offload {
    pub scheduler: Address,
    pub codec: Arc<PlanCodec>,
    /// It has the functions that the executors have.
    pub context: Arc<TaskContext>,
}

impl PhysicalOptimizerRule for Offload {
    fn optimize(&self, plan: Plan, config: &ConfigOptions) -> Result<Plan> {
        let offloaded = plan.transform_down(|plan| {
            Ok(match self.offload(&plan, config.execution.target_partitions)? {
                Some(remote) => Transformed::new(remote, true, TreeNodeRecursion::Jump),
                None => Transformed::no(plan),
            })
        });
        Ok(offloaded?.data)
    }

    fn name(&self) -> &str {
        "offload"
    }

    fn schema_check(&self) -> bool {
        true
    }
}

impl Offload {
    fn offload(&self, plan: &Plan, partitions: usize) -> Result<Option<Plan>> {
        // Fetching the result gathers it anyway.
        let only_gathers = plan.is::<CoalescePartitionsExec>() && plan.fetch().is_none();
        if only_gathers
            || plan.exists(|node| Ok(!is_divisible(node)))?
            || !plan.exists(|node| Ok(is_heavy(node)))?
        {
            return Ok(None);
        }
        let staged = in_stages(plan.clone().transform_up(as_table)?.data, partitions)?;
        let prepared = stacker::grow(STACK_BYTES, || self.codec.prepare(&staged, &self.context));
        let Ok(prepared) = prepared else { return Ok(None) };
        let remote = ClusterExec::new(plan, prepared, self.scheduler.clone(), self.codec.clone());
        restore(Arc::new(remote), plan).map(Some)
    }
}

/// Under a union, Ballista puts a table in place of such a leaf in some tasks only. Their metrics
/// then differ in number, and the job never ends. So it is a table in all of them.
fn as_table(leaf: Plan) -> Result<Transformed<Plan>> {
    if !leaf.is::<PlaceholderRowExec>() && !leaf.is::<EmptyExec>() {
        return Ok(Transformed::no(leaf));
    }
    let (schema, rows) = (leaf.schema(), usize::from(leaf.is::<PlaceholderRowExec>()));
    let columns = schema.fields().iter().map(|field| new_null_array(field.data_type(), rows));
    let options = RecordBatchOptions::new().with_row_count(Some(rows));
    let batch = RecordBatch::try_new_with_options(schema.clone(), columns.collect(), &options)?;
    let partitions = vec![vec![batch]; leaf.output_partitioning().partition_count()];
    Ok(Transformed::yes(MemorySourceConfig::try_new_exec(&partitions, schema, None)?))
}

fn file_scan(node: &Plan) -> Option<&FileScanConfig> {
    node.downcast_ref::<DataSourceExec>()?.data_source().downcast_ref()
}

fn is_heavy(node: &Plan) -> bool {
    OURS.contains(&node.name()) || file_scan(node).is_some()
}

fn is_divisible(node: &Plan) -> bool {
    // The secrets of an address are not sent, since the cluster has no encryption.
    if file_scan(node).is_some_and(|scan| is_concealed(scan.object_store_url.as_ref())) {
        return false;
    }
    if let Some(join) = node.downcast_ref::<NestedLoopJoinExec>() {
        use JoinType::{Inner, Right, RightAnti, RightMark, RightSemi};
        return matches!(join.join_type(), Inner | Right | RightSemi | RightAnti | RightMark);
    }
    if let Some(shuffle) = node.downcast_ref::<RepartitionExec>() {
        // Ballista encodes the keys without our codec, and keeps no order in a shuffle.
        return !shuffle.preserve_order()
            && !has_key(shuffle.partitioning(), |key| key.is::<ScalarFunctionExpr>());
    }
    let name = node.name().split('(').next().unwrap_or_default();
    OURS.contains(&name) || DIVISIBLE.contains(&name)
}

fn has_key(partitioning: &Partitioning, test: fn(&PhysicalExprRef) -> bool) -> bool {
    let Partitioning::Hash(keys, _) = partitioning else { return false };
    keys.iter().any(|key| key.exists(|part| Ok(test(part))).unwrap_or(true))
}

/// Gives a fetched result the partitions and the order of `original`, on which the rest relies.
fn restore(mut fetched: Plan, original: &Plan) -> Result<Plan> {
    let partitioning = original.output_partitioning();
    if partitioning.partition_count() == 1 {
        return Ok(fetched);
    }
    if matches!(partitioning, Partitioning::Hash(..))
        && !has_key(partitioning, |key| key.is::<UnKnownColumn>())
    {
        fetched = Arc::new(RepartitionExec::try_new(fetched, partitioning.clone())?);
    }
    if let Some(order) = original.output_ordering() {
        fetched = Arc::new(SortExec::new(order.clone(), fetched).with_preserve_partitioning(true));
    }
    Ok(fetched)
}
