//! The aggregate functions. They skip NULLs, and give NULL if nothing is left.

mod backlog;
mod collect;
mod fold;
mod folds;
mod input;

use datafusion::execution::memory_pool::MemoryLimit;
use datafusion::logical_expr::AggregateUDF;

pub(crate) fn functions(limit: &MemoryLimit) -> impl Iterator<Item = AggregateUDF> + use<> {
    folds::functions(limit).into_iter().chain([collect::function()])
}
