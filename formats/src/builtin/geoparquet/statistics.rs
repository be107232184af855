//! A file's statistics, without the claims that its footer does not back.
//!
//! DataFusion trusts a file's minimum and maximum: it skips files by them, answers `MIN` and `MAX`
//! from them, and where they are equal it takes the column for a constant and never reads it. Yet
//! it computes them from whichever row groups have any, and writers leave out those of long values,
//! and leave NaN out of those of floats. Statistics of several files are merged from these, and an
//! absent bound stays absent in the merge.
//!
//! Such a constant has no CRS, so geometry is never shown to be one.

use datafusion::arrow::datatypes::{Field, SchemaRef};
use datafusion::common::ScalarValue;
use datafusion::common::stats::Precision;
use datafusion::datasource::file_format::FileMeta;
use datafusion::datasource::physical_plan::parquet::metadata::{
    DFParquetMetadata, ordering_from_parquet_metadata,
};
use datafusion::error::Result;
use datafusion::parquet::arrow::parquet_to_arrow_schema;
use datafusion::parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData};

use crate::schema::convert::{is_bytes, is_exact};
use crate::tasks::panics::OwnCode;
use planesweep_columns::geometry::is_geometry;

/// The statistics and the order of the file with this footer, for the columns of `schema`.
pub fn sound(footer: &ParquetMetaData, schema: &SchemaRef) -> Result<FileMeta> {
    let mut statistics = DFParquetMetadata::statistics_from_parquet_metadata(footer, schema)?;
    let file = footer.file_metadata();
    let own = parquet_to_arrow_schema(file.schema_descr(), file.key_value_metadata())?;
    let ordering = ordering_from_parquet_metadata(footer, schema)?;
    let _own = OwnCode::enter();
    let is_converted = |field: &Field| {
        let own = own.field_with_name(field.name());
        own.is_ok_and(|own| !is_exact(own.data_type(), field.data_type()))
    };
    let leaves = file.schema_descr().columns();
    for (field, column) in schema.fields().iter().zip(&mut statistics.column_statistics) {
        // A nested column has no statistics, and a missing one is all NULL.
        let leaf = leaves.iter().position(|leaf| leaf.path().parts() == [field.name().as_str()]);
        let chunks = || footer.row_groups().iter().filter_map(|group| Some(group.column(leaf?)));
        // Where the file has another type than the table, DataFusion gives bounds of NULL.
        let is_bound = |bound: &Precision<ScalarValue>| {
            let is_alike = |it: &ScalarValue| {
                it.data_type() == *field.data_type() || is_bytes(&it.data_type())
            };
            bound.get_value().is_some_and(|value| !value.is_null() && is_alike(value))
        };
        let has_bounds = is_bound(&column.min_value) && is_bound(&column.max_value);

        if !has_bounds || !chunks().all(is_bounded) || is_converted(field) || is_geometry(field) {
            column.min_value = Precision::Absent;
            column.max_value = Precision::Absent;
        } else if field.data_type().is_floating() {
            column.min_value = column.min_value.clone().to_inexact();
            column.max_value = column.max_value.clone().to_inexact();
        }
        if !chunks().all(|chunk| null_count(chunk).is_some()) {
            column.null_count = Precision::Absent;
        } else if is_geometry(field) && column.null_count == statistics.num_rows {
            column.null_count = column.null_count.to_inexact();
        }
    }
    // Numbers that are read as text are in order no more.
    let keeps_order = !schema.fields().iter().any(|field| is_converted(field));
    Ok(FileMeta::new(statistics).with_ordering(ordering.filter(|_| keeps_order)))
}

/// Whether the chunk has both bounds, or no value that needs any.
fn is_bounded(chunk: &ColumnChunkMetaData) -> bool {
    let has_bounds = chunk
        .statistics()
        .is_some_and(|found| found.min_bytes_opt().is_some() && found.max_bytes_opt().is_some());
    has_bounds || null_count(chunk).unwrap_or(0) == chunk.num_values().cast_unsigned()
}

fn null_count(chunk: &ColumnChunkMetaData) -> Option<u64> {
    chunk.statistics()?.null_count_opt()
}
