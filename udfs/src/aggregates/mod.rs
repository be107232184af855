//! The aggregate functions. They skip NULLs, and give NULL if nothing is left.

mod backlog;
mod collect;
mod fold;
mod folds;
mod groups;
mod input;
mod members;
mod only_group;
mod threads;

use datafusion::execution::memory_pool::MemoryLimit;
use datafusion::logical_expr::AggregateUDF;

pub(crate) fn functions(limit: &MemoryLimit) -> impl Iterator<Item = AggregateUDF> + use<> {
    folds::functions(limit).into_iter().chain(collect::functions())
}

/// Whether a function is ours, and a batch can take it much longer than reading the rows would.
pub(crate) fn is_long(function: &AggregateUDF) -> bool {
    fold::is_long(function) || collect::is_long(function)
}
