//! The table functions, which work on whole layers.
//!
//! A function is a [`Definition`](crate::definition::Definition), a few lines that read its
//! arguments from a [`binding::Call`], and an [`operator::Operator`] that starts the algorithm. They
//! are in [`functions`]. The rest is shared: [`binding`] makes a logical node of a call, whether that
//! comes from [`sql`] or from a [`dataframe`], and [`execution`] runs the node.

mod arguments;
mod binding;
pub mod dataframe;
mod execution;
mod functions;
mod ids;
mod listing;
mod node;
mod operator;
#[cfg(feature = "stages")]
pub mod proto;
mod sql;
mod stream;

#[cfg(feature = "stages")]
pub(crate) use execution::StagedCall;
pub use execution::SweepPlanner;
pub(crate) use sql::{is_description, register};

/// That of the table function with this name, if there is one.
pub(crate) fn definition(name: &str) -> Option<&'static crate::definition::Definition> {
    functions::find(name).map(|function| &function.definition)
}

/// The names of the table functions, as people write them.
pub fn table_functions() -> Vec<&'static str> {
    functions::ALL.iter().map(|function| function.definition.name).collect()
}
