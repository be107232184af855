//! Files as tables: the formats that hold layers, and the paths by which SQL names them.

mod paths;

use datafusion::error::Result;
use datafusion::execution::SessionState;

/// Lets SQL name a file or a folder in quotes wherever it names a table.
///
/// Another relation planner gets the same by planning a table whose name is a single-quoted
/// identifier.
pub fn register(state: &mut SessionState) -> Result<()> {
    paths::register(state)
}
