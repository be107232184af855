//! Fetches a file's footer, and checks its counts and offsets before any reader trusts them.

use std::collections::HashSet;
use std::sync::Arc;

use datafusion::datasource::physical_plan::parquet::metadata::DFParquetMetadata;
use datafusion::error::Result;
use datafusion::execution::runtime_env::RuntimeEnv;
use datafusion::object_store::{ObjectMeta, ObjectStore};
use datafusion::parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData};

use super::guard::{guarded_future, unreadable};

/// The way to footers. The session caches them, so that each is fetched once for the schema, the
/// statistics and the scan.
#[derive(Debug, Clone)]
pub struct Footers {
    runtime: Arc<RuntimeEnv>,
    size_hint: Option<usize>,
}

impl Footers {
    pub fn new(runtime: Arc<RuntimeEnv>, size_hint: Option<usize>) -> Self {
        Self { runtime, size_hint }
    }

    pub async fn fetch(
        &self,
        store: &dyn ObjectStore,
        file: &ObjectMeta,
    ) -> Result<Arc<ParquetMetaData>> {
        let request = DFParquetMetadata::new(store, file)
            .with_metadata_size_hint(self.size_hint)
            .with_file_metadata_cache(Some(self.runtime.cache_manager.get_file_metadata_cache()));
        let footer = guarded_future(&file.location, request.fetch_metadata()).await?;
        check(&footer, file.size).map_err(|cause| unreadable(&file.location, cause))?;
        Ok(footer)
    }
}

/// Where a chunk starts in its file.
pub fn start(chunk: &ColumnChunkMetaData) -> i64 {
    chunk.dictionary_page_offset().unwrap_or(chunk.data_page_offset())
}

/// Says what is wrong with the footer of a file of this size.
pub fn check(footer: &ParquetMetaData, size: u64) -> Result<(), String> {
    let (fields, mut names) = (footer.file_metadata().schema().get_fields(), HashSet::new());
    if let Some(twice) = fields.iter().map(|field| field.name()).find(|&it| !names.insert(it)) {
        return Err(format!("it has two columns named '{twice}'. Write it with one renamed."));
    }
    let mut rows = 0;
    for (group, number) in footer.row_groups().iter().zip(1..) {
        let corrupt = |what| format!("row group {number} {what}, so the file is corrupt.");
        for chunk in group.columns() {
            let [start, length] = [start(chunk), chunk.compressed_size()].map(u64::try_from);
            if start.ok().zip(length.ok()).is_none_or(|(start, length)| start + length > size) {
                return Err(corrupt("lies past the end"));
            }
            let is_list = chunk.column_descr().max_rep_level() > 0;
            if group.num_rows() < 0 || (!is_list && chunk.num_values() != group.num_rows()) {
                return Err(corrupt("has not as many values as rows"));
            }
        }
        rows += i128::from(group.num_rows());
    }
    match footer.file_metadata().num_rows() {
        // Some old writers leave the total at 0.
        stated if stated == 0 || i128::from(stated) == rows => Ok(()),
        stated => Err(format!("it should have {stated} rows and has {rows}, so it is corrupt.")),
    }
}
