//! What the operators on whole layers share: reading an input or spilling it, copying its columns into
//! a result, and one computation for all partitions.

mod attributes;
mod chunk;
mod disk;
mod load;
mod overflow;
mod shares;
mod tags;
#[cfg(feature = "stages")]
pub mod wire;

pub(crate) use attributes::{Attributes, BATCH_BYTES, Place};
pub(crate) use chunk::{Chunk, Input};
pub(crate) use load::Loader;
pub(crate) use overflow::{Overflow, Seats, Spill};
pub(crate) use shares::{Pending, Shares};
pub(crate) use tags::Tagger;

use datafusion::common::Result;
use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::physical_expr::PhysicalExprRef;
use datafusion::physical_expr::expressions::Column;
use datafusion::physical_expr::utils::collect_columns;
use datafusion::physical_plan::{Distribution, InputDistributionRequirements};
use std::sync::Arc;

/// An operator's partitions share memory, so where they could be apart it must have only one, and
/// a distributed engine must give that all input.
pub(crate) fn distributions(inputs: usize, has_travelled: bool) -> InputDistributionRequirements {
    let each = match has_travelled {
        true => Distribution::SinglePartition,
        false => Distribution::UnspecifiedDistribution,
    };
    InputDistributionRequirements::new(vec![each; inputs])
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
