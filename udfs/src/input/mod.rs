//! What the operators on whole layers share: reading an input or spilling it, copying its columns into
//! a result, and one computation for all partitions.

mod attributes;
mod chunk;
mod disk;
mod load;
mod overflow;
#[cfg(feature = "stages")]
pub mod proto;
mod row_codec;
mod shares;

pub(crate) use attributes::{Attributes, BATCH_BYTES, HEAVY_ROW, Place};
pub(crate) use chunk::{Chunk, Input};
#[cfg(feature = "stages")]
pub(crate) use disk::Disk;
pub(crate) use load::Loader;
pub(crate) use overflow::{Overflow, Spill, SpillPermits};
pub(crate) use row_codec::RowCodec;
pub(crate) use shares::{Pending, Shares};

use datafusion::common::stats::Precision;
use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::common::{Result, Statistics};
use datafusion::physical_expr::PhysicalExprRef;
use datafusion::physical_expr::expressions::Column;
use datafusion::physical_expr::utils::collect_columns;
use datafusion::physical_plan::statistics::StatisticsArgs;
use datafusion::physical_plan::{Distribution, ExecutionPlan, InputDistributionRequirements};
use std::sync::Arc;

/// An operator's partitions share memory, so where they could be apart it must have only one, and
/// a distributed engine must give that all input.
pub(crate) fn distributions(inputs: usize, is_deserialized: bool) -> InputDistributionRequirements {
    let each = match is_deserialized {
        true => Distribution::SinglePartition,
        false => Distribution::UnspecifiedDistribution,
    };
    InputDistributionRequirements::new(vec![each; inputs])
}

/// The statistics of an operator that gives about so many rows, or of one of its partitions.
pub(crate) fn estimate(
    plan: &dyn ExecutionPlan,
    rows: Option<usize>,
    args: &StatisticsArgs,
) -> Arc<Statistics> {
    let shares = args.partition().map_or(1, |_| plan.properties().partitioning.partition_count());
    let rows = rows.map_or(Precision::Absent, |rows| Precision::Inexact(rows.div_ceil(shares)));
    Arc::new(Statistics::new_unknown(&plan.schema()).with_num_rows(rows))
}

/// The positions of the columns that `expr` reads, in any order.
pub(crate) fn columns_of(expr: &PhysicalExprRef) -> impl Iterator<Item = usize> + use<> {
    collect_columns(expr).into_iter().map(|column| column.index())
}

/// `expr` for a schema in which each column has the position that `place` gives.
pub(crate) fn renumber(
    expr: &PhysicalExprRef,
    place: impl Fn(usize) -> usize,
) -> Result<PhysicalExprRef> {
    let moved = expr.clone().transform_up(|expr| {
        Ok(match expr.downcast_ref::<Column>() {
            Some(old) => {
                Transformed::yes(Arc::new(Column::new(old.name(), place(old.index()))) as _)
            }
            None => Transformed::no(expr),
        })
    });
    Ok(moved?.data)
}
