//! Tells pandas the types of a folder's partition keys, in the footer entry that pyarrow reads.
//!
//! Without it pyarrow makes a key categorical, and then fails if the key is NULL in any folder.
//! Only the first file is asked, so every file must have the entry, whatever its own key is.

use datafusion::arrow::datatypes::{DataType, Field};
use serde_json::json;

use crate::schema::dictionary;

pub const PANDAS_KEY: &str = "pandas";

/// The entry for these keys; `None` without any.
pub fn metadata<'a>(keys: impl Iterator<Item = &'a Field>) -> Option<String> {
    let describe = |key: &Field| {
        // Only the types that pandas keeps in Arrow can be made from a dictionary with a NULL.
        let (logical, stored) = match dictionary::decoded(key).data_type() {
            DataType::UInt64 => ("uint64", "uint64[pyarrow]"),
            whole if whole.is_integer() => ("int64", "int64[pyarrow]"),
            float if float.is_floating() => ("float64", "double[pyarrow]"),
            _ => ("unicode", "large_string[pyarrow]"),
        };
        let name = key.name();
        json!({ "name": name, "field_name": name, "pandas_type": logical, "numpy_type": stored, "metadata": null })
    };
    let columns: Vec<_> = keys.map(describe).collect();
    (!columns.is_empty()).then(|| json!({ "index_columns": [], "columns": columns }).to_string())
}
