//! The arguments of a call as its function has read them. Equal ones make equal operators, so an
//! operator can be made again in another process, without the tables' rows.

use datafusion::arrow::datatypes::SchemaRef;
use datafusion::common::ScalarValue;
use std::collections::BTreeMap;
use std::fmt;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct BoundArguments {
    pub function: &'static str,
    pub constants: BTreeMap<String, ScalarValue>,
    pub tables: BTreeMap<String, SchemaRef>,
}

impl BoundArguments {
    /// With no arguments yet.
    pub fn new(function: &'static str) -> Self {
        Self { function, constants: BTreeMap::new(), tables: BTreeMap::new() }
    }
}

/// As `EXPLAIN` shows it.
impl fmt::Display for BoundArguments {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.function)?;
        self.constants.iter().try_for_each(|(name, value)| write!(f, ", {name}={value}"))
    }
}
