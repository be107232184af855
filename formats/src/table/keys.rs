//! Hive's layout, in which a folder `column=value` gives a column's value to all files in it.

use datafusion::arrow::datatypes::{DataType, Field};
use datafusion::common::{Result, ScalarValue, plan_datafusion_err};
use datafusion::object_store::path::Path;
use percent_encoding::percent_decode_str;

const NULL: &str = "__HIVE_DEFAULT_PARTITION__";

/// The columns and values of the folders above a file, outermost first.
#[derive(Debug, Clone, Default)]
pub struct Keys(Vec<(String, String)>);

/// Whether a folder's name is a key.
pub fn is_key(folder: &str) -> bool {
    folder.split_once('=').is_some_and(|(name, _)| !name.is_empty())
}

impl Keys {
    /// Writers differ in which characters they escape, so all escapes are undone.
    pub fn of<'a>(folders: impl Iterator<Item = &'a str>) -> Self {
        let decoded =
            |text: &str| percent_decode_str(text).decode_utf8().unwrap_or(text.into()).into_owned();
        let keys = folders.filter(|folder| is_key(folder)).filter_map(|it| it.split_once('='));
        Self(keys.map(|(name, value)| (decoded(name), decoded(value))).collect())
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|(name, _)| name.as_str())
    }

    /// The text for a column, whose name may be in another letter case.
    pub fn text(&self, column: &str) -> Option<&str> {
        let alike = || self.0.iter().find(|(name, _)| name.eq_ignore_ascii_case(column));
        self.0.iter().find(|(name, _)| name == column).or_else(alike).map(|key| key.1.as_str())
    }

    /// The value for a column of `file`. It is NULL if no folder gives one.
    pub fn value(&self, column: &Field, file: &Path) -> Result<ScalarValue> {
        let (name, data_type) = (column.name(), column.data_type());
        let is_text = data_type.is_string() || matches!(data_type, DataType::Dictionary(..));
        match self.text(name) {
            None | Some(NULL) => ScalarValue::try_new_null(data_type),
            // Older writers spell NULL so.
            Some("" | "NULL") if !is_text => ScalarValue::try_new_null(data_type),
            Some(text) => ScalarValue::try_from_string(text.into(), data_type).map_err(|_| {
                plan_datafusion_err!(
                    "Cannot read '/{file}': its key {name} is '{text}', which is no {data_type}. \
                     Declare the column as text."
                )
            }),
        }
    }
}
