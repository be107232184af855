//! Writes a query's rows as GeoParquet 1.1, or as plain Parquet if they hold no geometry.
//!
//! ```text
//! batches -> row groups -> encoded row groups -> upload -> file
//!         cut           encode, in parallel   append    commit
//! ```
//!
//! Nothing appears under a file's name until the whole query has succeeded.

mod covering;
mod cut;
mod encode;
mod file;
mod layout;
mod survey;

use std::sync::Arc;

use async_trait::async_trait;
use datafusion::common::not_impl_err;
use datafusion::config::TableParquetOptions;
use datafusion::datasource::file_format::write::get_writer_schema;
use datafusion::datasource::physical_plan::FileSinkConfig;
use datafusion::error::Result;
use datafusion::execution::TaskContext;

use self::layout::Layout;
use crate::formats::sink::{Batches, Sink, Stage};
use crate::formats::upload::Upload;

/// Fails if such a file cannot be written, so that the query does not run in vain.
pub fn sink(
    target: FileSinkConfig,
    options: &TableParquetOptions,
    has_chosen_compression: bool,
    writes_boxes: bool,
) -> Result<Sink> {
    if options.crypto.file_encryption.is_some() || options.crypto.factory_id.is_some() {
        return not_impl_err!("The GeoParquet writer does not encrypt.");
    }
    let schema = get_writer_schema(&target);
    let layout = Layout::new(&schema, options, has_chosen_compression, writes_boxes)?;
    Sink::new("GeoParquet", target, layout)
}

#[async_trait]
impl Stage for Layout {
    async fn stage(
        self: Arc<Self>,
        batches: Batches,
        mut upload: Upload,
        context: Arc<TaskContext>,
    ) -> Result<(Upload, u64)> {
        match file::write(&self, batches, &mut upload, &context).await {
            Ok(rows) => Ok((upload, rows)),
            Err(error) => {
                upload.abort().await;
                Err(error)
            }
        }
    }
}
