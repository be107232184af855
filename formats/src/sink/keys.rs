//! The keys of `PARTITIONED BY`, as the folders `column=value` of Hive's layout.

use std::collections::HashMap;

use datafusion::arrow::array::{Array, ArrayRef, RecordBatch};
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{DataType, Field, Schema};
use datafusion::arrow::row::{RowConverter, SortField};
use datafusion::arrow::util::display::{ArrayFormatter, FormatOptions};
use datafusion::common::{ScalarValue, exec_datafusion_err, exec_err, plan_err};
use datafusion::error::Result;
use datafusion::object_store::path::{Path, PathPart};

use crate::schema::dictionary;
use planesweep_columns::geometry::is_geometry;

const NULL_KEY: &str = "__HIVE_DEFAULT_PARTITION__";

/// The longest name on most file systems. A folder in a store may be downloaded to one.
const NAME_BYTES: usize = 255;

/// The key columns of a statement, the outermost folder first.
#[derive(Debug)]
pub struct Keys(Vec<Key>);

#[derive(Debug)]
struct Key {
    name: String,
    column: usize,
    /// The type in which it is spelt.
    data_type: DataType,
}

impl Keys {
    pub fn new<'a>(schema: &Schema, names: impl Iterator<Item = &'a String>) -> Result<Self> {
        let mut keys: Vec<Key> = Vec::new();
        for name in names {
            let column = schema.index_of(name)?;
            if keys.iter().any(|key| key.column == column) {
                return plan_err!("PARTITIONED BY names '{name}' twice.");
            }
            let data_type = spelt_type(schema.field(column))?;
            keys.push(Key { name: name.clone(), column, data_type });
        }
        Ok(Self(keys))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|key| key.name.as_str())
    }

    /// Whether these are the keys that the names of some folders start with, escaped or not.
    pub fn are_named(&self, names: &[String]) -> bool {
        let is_named =
            |(key, name): (&Key, &String)| key.name == *name || escaped(&key.name) == *name;
        self.0.len() == names.len() && self.0.iter().zip(names).all(is_named)
    }

    /// The folders that the rows of `batch` go to, each with its rows in order.
    pub fn group(&self, batch: &RecordBatch) -> Result<Vec<(Path, Vec<usize>)>> {
        let columns = self.0.iter().map(|key| cast(batch.column(key.column), &key.data_type));
        let columns = columns.collect::<Result<Vec<_>, _>>()?;
        let fields = self.0.iter().map(|key| SortField::new(key.data_type.clone()));
        let rows = RowConverter::new(fields.collect())?.convert_columns(&columns)?;
        let (mut groups, mut by_key, mut by_folder) = (Vec::new(), HashMap::new(), HashMap::new());
        for (row, key) in rows.iter().enumerate() {
            let group = match by_key.get(&key) {
                Some(&group) => group,
                None => {
                    // Two keys can have one spelling, as all NaNs do.
                    let group =
                        *by_folder.entry(self.folder(&columns, row)?).or_insert_with_key(|it| {
                            groups.push((it.clone(), Vec::new()));
                            groups.len() - 1
                        });
                    by_key.insert(key, group);
                    group
                }
            };
            groups[group].1.push(row);
        }
        Ok(groups)
    }

    fn folder(&self, columns: &[ArrayRef], row: usize) -> Result<Path> {
        let mut folder = Path::default();
        for (key, column) in self.0.iter().zip(columns) {
            let name = key.folder_name(spelling(column, row)?.as_deref())?;
            folder =
                folder.join(PathPart::parse(&name).map_err(|it| exec_datafusion_err!("{it}"))?);
        }
        Ok(folder)
    }
}

impl Key {
    /// Not all readers decode a name, so it is escaped only if it must be.
    fn name_in_folder(&self) -> String {
        match self.name.contains(|sign: char| sign.is_control() || "/\\=%?".contains(sign)) {
            true => escaped(&self.name),
            false => self.name.clone(),
        }
    }

    fn folder_name(&self, value: Option<&str>) -> Result<String> {
        let column = &self.name;
        if value == Some(NULL_KEY) {
            return exec_err!(
                "Cannot partition by '{column}': its value '{NULL_KEY}' would be read back as \
                 NULL. Replace that value."
            );
        }
        let value_part = value.map_or_else(|| NULL_KEY.into(), escaped);
        let name = format!("{}={value_part}", self.name_in_folder());
        if name.len() > NAME_BYTES {
            let start: String = value.unwrap_or("NULL").chars().take(20).collect();
            return exec_err!(
                "Cannot partition by '{column}': the value '{start}...' needs a folder's name of \
                 {} bytes, and {NAME_BYTES} is the most. Partition by a shorter key.",
                name.len()
            );
        }
        Ok(name)
    }
}

fn spelt_type(field: &Field) -> Result<DataType> {
    use DataType::{Boolean, Date32, Date64, Null, Time32, Time64, Timestamp, Utf8};
    let name = field.name();
    match dictionary::decoded(field).data_type() {
        _ if is_geometry(field) => plan_err!("Cannot partition by '{name}': it is geometry."),
        Null => Ok(Utf8),
        Date64 => Ok(Date32),
        plain @ (Boolean | Date32 | Time32(_) | Time64(_) | Timestamp(..)) => Ok(plain.clone()),
        plain if plain.is_string() || plain.is_numeric() => Ok(plain.clone()),
        other => plan_err!(
            "Cannot partition by '{name}': its type is {other}. A key is text, a number, a \
             boolean, a date or a time. Cast it to one of these."
        ),
    }
}

fn spelling(column: &ArrayRef, row: usize) -> Result<Option<String>> {
    Ok(match column.data_type() {
        _ if column.is_null(row) => None,
        // This leaves out `.0`, as DataFusion's writer does, so both add to the same folders.
        float if float.is_floating() => Some(ScalarValue::try_from_array(column, row)?.to_string()),
        _ => {
            let options = FormatOptions::new().with_display_error(false);
            Some(ArrayFormatter::try_new(column, &options)?.value(row).try_to_string()?)
        }
    })
}

/// Percent-encodes what object stores advise against, and what DuckDB would misread: it sees no
/// key in a name with two equals signs, and takes the word `null` for NULL.
fn escaped(value: &str) -> String {
    match value.eq_ignore_ascii_case("null") {
        true => format!("%{:02X}{}", value.as_bytes()[0], &value[1..]),
        false => PathPart::from(value).as_ref().replace('=', "%3D"),
    }
}
