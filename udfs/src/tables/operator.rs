//! What a table function's algorithm looks like to the engine.

use planesweep::{Error, Layer, Workers, Workspace};
use std::fmt::{Debug, Display};

/// An algorithm with its options. It shows as those options, and operators that show alike are
/// taken to be equal.
pub(super) trait Operator: Debug + Display + Send + Sync {
    /// The name of the SQL function.
    fn name(&self) -> &'static str;

    /// Whether what the other inputs leave of this one's features gets rows too.
    fn keeps_rest_of(&self, input: usize) -> bool;

    /// Does the work that needs all input. An input is a list of chunks, and its features are
    /// numbered through them. This may block, and should use the `workers`.
    fn start(&self, inputs: Vec<Vec<Layer>>, workers: &Workers) -> Result<Box<dyn Source>, Error>;
}

/// Hands out a result in portions, to any number of threads.
pub(super) trait Source: Send + Sync {
    /// Works for milliseconds and never waits. All rows are out once every caller has got `None`.
    fn next(&self, workspace: &mut Workspace) -> Option<Rows>;

    /// Named counts for `EXPLAIN ANALYZE`.
    fn statistics(&self) -> Vec<(&'static str, usize)>;

    /// The bytes allocated.
    fn memory_size(&self) -> usize;
}

/// Rows of a result.
#[derive(Debug, Default)]
pub(super) struct Rows {
    /// For each input and each row, the feature that the row comes from.
    pub origins: Vec<Vec<Option<u32>>>,
    /// A feature for each row, or `None` if the geometry of all is NULL.
    pub geometry: Option<Layer>,
}

impl Rows {
    pub fn len(&self) -> usize {
        self.origins.first().map_or(0, Vec::len)
    }
}
