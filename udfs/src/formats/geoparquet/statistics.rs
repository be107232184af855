//! A file's statistics, without the claims that its footer does not back.
//!
//! DataFusion trusts a file's minimum and maximum: it skips files by them, answers `MIN` and `MAX`
//! from them, and where they are equal it takes the column for a constant and never reads it. Yet
//! it computes them from whichever row groups have any, and writers leave out those of long values,
//! and leave NaN out of those of floats. Statistics of several files are merged from these, and an
//! absent bound stays absent in the merge.

use datafusion::arrow::datatypes::SchemaRef;
use datafusion::common::Statistics;
use datafusion::common::stats::Precision;
use datafusion::datasource::physical_plan::parquet::metadata::DFParquetMetadata;
use datafusion::error::Result;
use datafusion::parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData};

/// The statistics of the file with this footer, for the columns of `schema`.
pub fn sound(footer: &ParquetMetaData, schema: &SchemaRef) -> Result<Statistics> {
    let mut statistics = DFParquetMetadata::statistics_from_parquet_metadata(footer, schema)?;
    let leaves = footer.file_metadata().schema_descr().columns();
    for (field, column) in schema.fields().iter().zip(&mut statistics.column_statistics) {
        let leaf = leaves.iter().position(|leaf| leaf.path().parts() == [field.name().as_str()]);
        // A nested column has no statistics, and a missing one is all NULL.
        let Some(leaf) = leaf else { continue };
        let chunks = || footer.row_groups().iter().map(|group| group.column(leaf));

        if !chunks().all(is_bounded) {
            column.min_value = Precision::Absent;
            column.max_value = Precision::Absent;
        } else if field.data_type().is_floating() {
            column.min_value = column.min_value.clone().to_inexact();
            column.max_value = column.max_value.clone().to_inexact();
        }
        if !chunks().all(|chunk| null_count(chunk).is_some()) {
            column.null_count = Precision::Absent;
        }
    }
    Ok(statistics)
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
