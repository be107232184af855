//! A call as its function has read it. Equal recipes make equal operators, so one can be made again
//! in another process, without the SQL and its tables.

use datafusion::arrow::datatypes::SchemaRef;
use datafusion::common::ScalarValue;
use std::collections::BTreeMap;
use std::fmt;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct Recipe {
    pub function: &'static str,
    pub constants: BTreeMap<String, ScalarValue>,
    pub tables: BTreeMap<String, SchemaRef>,
}

impl Recipe {
    /// With no arguments yet.
    pub fn new(function: &'static str) -> Self {
        Self { function, constants: BTreeMap::new(), tables: BTreeMap::new() }
    }

    pub fn has(&self, name: &str) -> bool {
        self.constants.contains_key(name) || self.tables.contains_key(name)
    }
}

/// As `EXPLAIN` shows it.
impl fmt::Display for Recipe {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.function)?;
        self.constants.iter().try_for_each(|(name, value)| write!(f, ", {name}={value}"))
    }
}
