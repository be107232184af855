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
mod pandas;
mod statistics;
mod straight;

use std::sync::Arc;

use async_trait::async_trait;
use datafusion::arrow::datatypes::Schema;
use datafusion::common::not_impl_err;
use datafusion::config::TableParquetOptions;
use datafusion::datasource::physical_plan::FileSinkConfig;
use datafusion::error::Result;
use datafusion::execution::TaskContext;
use datafusion::object_store::path::Path;

use self::layout::Layout;
use crate::sink::{Batches, Sink, Stage};
use crate::store::transaction::Transaction;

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
    let keys = target.table_partition_cols.iter();
    let keys = keys.map(|(name, _)| target.output_schema().field_with_name(name).cloned());
    let keys = keys.collect::<Result<Vec<_>, _>>()?;
    Sink::new("GeoParquet", target, |schema, _| {
        let in_folders = keys.iter().filter(|key| schema.fields().find(key.name()).is_none());
        let layout = Layout::new(schema, options, has_chosen_compression, writes_boxes)?;
        Ok(Layout { pandas: pandas::metadata(in_folders), ..layout })
    })
}

#[async_trait]
impl Stage for Layout {
    fn schema(&self) -> &Schema {
        &self.stored
    }

    async fn stage(
        self: Arc<Self>,
        batches: Batches,
        path: Path,
        transaction: Arc<Transaction>,
        context: Arc<TaskContext>,
    ) -> Result<u64> {
        file::write(&self, batches, transaction.create(&path).await?, &context).await
    }
}
