//! Exact map overlay in SQL.

mod crs;
mod formats;

use datafusion::error::Result;
use datafusion::prelude::SessionContext;

pub use crs::Crs;

/// Adds the plugin to a session. This lets the session's SQL read any path that it names.
pub fn register(ctx: &SessionContext) -> Result<()> {
    formats::register(&mut ctx.state_ref().write())
}
