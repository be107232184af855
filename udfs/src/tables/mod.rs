//! The table functions, which work on whole layers.
//!
//! A function is a [`Definition`](crate::definition::Definition), a few lines that read its
//! arguments from a [`sql::Call`], and an [`operator::Operator`] that starts the algorithm. They
//! are in [`functions`]. The rest is shared: [`sql`] turns SQL into a logical node, and
//! [`execution`] runs that node.

mod execution;
mod functions;
mod ids;
mod listing;
mod node;
mod operator;
mod recipe;
mod sql;
mod stream;
#[cfg(feature = "stages")]
pub mod wire;

use datafusion::common::Result;
use datafusion::execution::SessionState;

pub use execution::SweepPlanner;
#[cfg(feature = "stages")]
pub(crate) use execution::{as_overlay, deliver};

pub(crate) fn register(state: &mut SessionState) -> Result<()> {
    sql::register(state, functions::all())
}
