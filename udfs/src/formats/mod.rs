//! Files as tables: the formats that hold layers, and the paths by which SQL names them.

mod geoparquet;
mod panics;
mod paths;
mod upload;

use std::sync::Arc;

use datafusion::error::Result;
use datafusion::execution::SessionState;

/// Makes GeoParquet the session's Parquet format, and lets SQL name a file or a folder in quotes
/// wherever it names a table.
///
/// Another relation planner opens a path by planning a table whose name is a single-quoted
/// identifier.
pub fn register(state: &mut SessionState) -> Result<()> {
    state.register_file_format(Arc::new(geoparquet::GeoParquetFactory), true)?;
    paths::register(state)
}
