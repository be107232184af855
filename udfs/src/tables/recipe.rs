//! The arguments of a call as its function has read them. With these the same operator can be made
//! again in another process, without the SQL and its tables.

use datafusion::arrow::datatypes::SchemaRef;
use datafusion::common::ScalarValue;
use std::collections::BTreeMap;

#[derive(Debug, Clone, Default)]
pub(super) struct Recipe {
    pub constants: BTreeMap<String, ScalarValue>,
    pub tables: BTreeMap<String, SchemaRef>,
}

impl Recipe {
    pub fn has(&self, name: &str) -> bool {
        self.constants.contains_key(name) || self.tables.contains_key(name)
    }
}
