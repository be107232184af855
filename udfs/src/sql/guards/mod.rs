//! Keeps DataFusion's optimizer and kernels from the cases that they get wrong.

// Each module uses only those before it.
mod functions;

mod sliding;

mod keys;

mod expressions;

mod operators;

mod rules;

mod limits;

mod nested_loops;

use datafusion::config::ConfigOptions;

#[cfg(feature = "stages")]
pub(crate) use functions::internal_function;
pub(super) use keys::without_doubtful_keys;
pub(crate) use limits::Fences;
#[cfg(feature = "stages")]
pub(crate) use nested_loops::InMemoryExec;
pub(crate) use nested_loops::KeepLoopsInMemory;
pub(crate) use operators::GuardExpressions;
pub(super) use operators::nullable;
pub(crate) use rules::guard_rules;
#[cfg(feature = "stages")]
pub(crate) use sliding::sliding_function;

/// Turns off what cannot be guarded.
pub(crate) fn guard_options(options: &mut ConfigOptions) {
    // It drops the ORDER BY of a view or a subquery, also under a LIMIT further out.
    options.sql_parser.enable_subquery_sort_elimination = false;
    // It confuses a column with an alias of the same name (25414).
    options.optimizer.enable_leaf_expression_pushdown = false;
    // It limits the groups also below a window function, which then misses the others.
    options.optimizer.enable_topk_aggregation = false;
    // It fails a sound plan that groups by `IS TRUE`, of which the two plans disagree if it can be NULL.
    options.execution.skip_physical_aggregate_schema_check = true;
    // They find their columns by name, which several tables may share (25244, 25296).
    options.optimizer.enable_dynamic_filter_pushdown = false;
    options.optimizer.enable_join_dynamic_filter_pushdown = false;
    options.optimizer.enable_topk_dynamic_filter_pushdown = false;
    options.optimizer.enable_aggregate_dynamic_filter_pushdown = false;
}
