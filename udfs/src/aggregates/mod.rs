//! The aggregate functions. They skip NULLs, and give NULL if nothing is left.

mod collect;
mod fold;
mod folds;
mod input;

use datafusion::logical_expr::AggregateUDF;

pub(crate) fn functions() -> impl Iterator<Item = AggregateUDF> {
    folds::functions().into_iter().chain([collect::function()])
}
