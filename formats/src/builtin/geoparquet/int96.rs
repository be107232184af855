//! Timestamps of the type `INT96`, which Spark writes by default.
//!
//! Arrow reads them as nanoseconds, and wraps a date after 2262 or before 1677 around in silence,
//! such as the 9999-12-31 that often stands for "no end". Spark has only microseconds, so its files
//! lose nothing in that unit.

use datafusion::arrow::datatypes::{DataType, Schema, TimeUnit};
use datafusion::datasource::file_format::parquet::ParquetFormat;
use datafusion::parquet::file::metadata::FileMetaData;

/// `format` for finding the columns of the file with this footer.
pub fn for_file(format: &ParquetFormat, footer: &FileMetaData) -> ParquetFormat {
    let mut entries = footer.key_value_metadata().into_iter().flatten();
    in_microseconds(format, entries.any(|entry| entry.key.starts_with("org.apache.spark.")))
}

/// `format` for scanning a table with these columns.
pub fn for_table(format: &ParquetFormat, columns: &Schema) -> ParquetFormat {
    let fields = columns.flattened_fields();
    let has = |unit| {
        fields
            .iter()
            .any(|it| matches!(it.data_type(), DataType::Timestamp(own, _) if *own == unit))
    };
    in_microseconds(format, has(TimeUnit::Microsecond) && !has(TimeUnit::Nanosecond))
}

/// A unit that the user has set goes first.
fn in_microseconds(format: &ParquetFormat, is_wanted: bool) -> ParquetFormat {
    let unit = format.coerce_int96().or(is_wanted.then(|| "us".into()));
    ParquetFormat::new().with_options(format.options().clone()).with_coerce_int96(unit)
}
