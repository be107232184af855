//! GeoParquet, as the session's format for all Parquet files.
//!
//! DataFusion's own reader does the scanning, so projection, pruning and parallel scans are its.
//! This format marks the geometry columns that the footers name, withholds the statistics that
//! would mislead the reader, and brings a writer of its own.

mod columns;
mod statistics;
mod write;

use std::collections::HashMap;
use std::sync::Arc;

use async_trait::async_trait;
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::catalog::Session;
use datafusion::common::{GetExt, Statistics, plan_datafusion_err};
use datafusion::config::{ConfigFileType, TableParquetOptions};
use datafusion::datasource::file_format::file_compression_type::FileCompressionType;
use datafusion::datasource::file_format::parquet::ParquetFormat;
use datafusion::datasource::file_format::{FileFormat, FileFormatFactory, FileMeta};
use datafusion::datasource::physical_plan::parquet::metadata::{
    DFParquetMetadata, ordering_from_parquet_metadata,
};
use datafusion::datasource::physical_plan::{FileScanConfig, FileSinkConfig, FileSource};
use datafusion::datasource::sink::DataSinkExec;
use datafusion::datasource::table_schema::TableSchema;
use datafusion::error::Result;
use datafusion::object_store::{ObjectMeta, ObjectStore};
use datafusion::parquet::file::metadata::ParquetMetaData;
use datafusion::physical_expr::{LexOrdering, LexRequirement};
use datafusion::physical_plan::ExecutionPlan;
use futures::{StreamExt, TryStreamExt, stream};

use self::columns::GeometryColumns;
use self::write::GeoParquetSink;

/// Makes the format for a table or a `COPY`, from its `OPTIONS`.
#[derive(Debug)]
pub struct GeoParquetFactory;

impl GetExt for GeoParquetFactory {
    fn get_ext(&self) -> String {
        "parquet".into()
    }
}

impl FileFormatFactory for GeoParquetFactory {
    fn create(
        &self,
        state: &dyn Session,
        options: &HashMap<String, String>,
    ) -> Result<Arc<dyn FileFormat>> {
        let parquet = parquet_format(state, options)?;
        Ok(Arc::new(GeoParquetFormat { parquet, options: options.clone() }))
    }

    fn default(&self) -> Arc<dyn FileFormat> {
        Arc::new(GeoParquetFormat::default())
    }
}

/// The session's Parquet settings, overridden by a statement's `OPTIONS`.
fn parquet_format(state: &dyn Session, options: &HashMap<String, String>) -> Result<ParquetFormat> {
    let mut settings = state.default_table_options();
    settings.set_config_format(ConfigFileType::PARQUET);
    settings.alter_with_string_hash_map(options)?;
    Ok(ParquetFormat::new().with_options(settings.parquet))
}

#[derive(Debug, Default)]
struct GeoParquetFormat {
    parquet: ParquetFormat,
    /// The statement's `OPTIONS`.
    options: HashMap<String, String>,
}

impl GeoParquetFormat {
    /// A file's footer and the geometry columns that it names. The session caches the footer, so
    /// that it is fetched once for the schema, the statistics and the scan.
    async fn footer(
        &self,
        state: &dyn Session,
        store: &dyn ObjectStore,
        file: &ObjectMeta,
    ) -> Result<(Arc<ParquetMetaData>, GeometryColumns)> {
        let name = format!("/{}", file.location);
        let cache = state.runtime_env().cache_manager.get_file_metadata_cache();
        let footer = DFParquetMetadata::new(store, file)
            .with_metadata_size_hint(self.parquet.metadata_size_hint())
            .with_file_metadata_cache(Some(cache))
            .fetch_metadata()
            .await
            .map_err(|error| {
                plan_datafusion_err!("Cannot read '{name}' as Parquet: {}", error.find_root())
            })?;
        let columns = GeometryColumns::of_file(&name, footer.file_metadata())?;
        Ok((footer, columns))
    }

    /// Whether the user chose a codec, in the statement or for the session.
    fn has_chosen_compression(&self) -> bool {
        self.options.contains_key("format.compression")
            || self.parquet.options().global.compression
                != TableParquetOptions::default().global.compression
    }
}

#[async_trait]
impl FileFormat for GeoParquetFormat {
    fn get_ext(&self) -> String {
        self.parquet.get_ext()
    }

    fn get_ext_with_compression(&self, compression: &FileCompressionType) -> Result<String> {
        self.parquet.get_ext_with_compression(compression)
    }

    fn compression_type(&self) -> Option<FileCompressionType> {
        self.parquet.compression_type()
    }

    async fn infer_schema(
        &self,
        state: &dyn Session,
        store: &Arc<dyn ObjectStore>,
        files: &[ObjectMeta],
    ) -> Result<SchemaRef> {
        let footers: Vec<_> = files.iter().map(|file| self.footer(state, store, file)).collect();
        let columns = stream::iter(footers)
            .buffered(state.config_options().execution.meta_fetch_concurrency.get())
            .try_fold(GeometryColumns::default(), |all, (_, more)| async { all.merge(more) })
            .await?;
        let schema = self.parquet.infer_schema(state, store, files).await?;
        Ok(Arc::new(columns.mark(&schema)?))
    }

    async fn infer_stats(
        &self,
        state: &dyn Session,
        store: &Arc<dyn ObjectStore>,
        schema: SchemaRef,
        file: &ObjectMeta,
    ) -> Result<Statistics> {
        Ok(self.infer_stats_and_ordering(state, store, schema, file).await?.statistics)
    }

    async fn infer_ordering(
        &self,
        state: &dyn Session,
        store: &Arc<dyn ObjectStore>,
        schema: SchemaRef,
        file: &ObjectMeta,
    ) -> Result<Option<LexOrdering>> {
        self.parquet.infer_ordering(state, store, schema, file).await
    }

    async fn infer_stats_and_ordering(
        &self,
        state: &dyn Session,
        store: &Arc<dyn ObjectStore>,
        schema: SchemaRef,
        file: &ObjectMeta,
    ) -> Result<FileMeta> {
        let (footer, columns) = self.footer(state, store, file).await?;
        // The file may have been added or replaced since the table was defined.
        columns.check_against(&schema)?;
        let ordering = ordering_from_parquet_metadata(&footer, &schema)?;
        Ok(FileMeta::new(statistics::sound(&footer, &schema)?).with_ordering(ordering))
    }

    async fn create_physical_plan(
        &self,
        state: &dyn Session,
        scan: FileScanConfig,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        // Settings may have changed since this format was made.
        parquet_format(state, &self.options)?.create_physical_plan(state, scan).await
    }

    async fn create_writer_physical_plan(
        &self,
        input: Arc<dyn ExecutionPlan>,
        _state: &dyn Session,
        target: FileSinkConfig,
        order: Option<LexRequirement>,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        let options = self.parquet.options();
        let sink = GeoParquetSink::new(target, options, self.has_chosen_compression())?;
        Ok(Arc::new(DataSinkExec::new(input, Arc::new(sink), order)))
    }

    fn file_source(&self, schema: TableSchema) -> Arc<dyn FileSource> {
        self.parquet.file_source(schema)
    }
}
