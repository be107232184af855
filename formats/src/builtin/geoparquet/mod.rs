//! GeoParquet, as the session's format for all Parquet files.
//!
//! DataFusion's own reader does the scanning, so projection, pruning and parallel scans are its.
//! This format marks the geometry columns that the footers name, withholds the statistics that
//! would mislead the reader, skips row groups by their boxes, and brings a writer of its own.

mod adapter;
mod columns;
mod footer;
mod guard;
mod int96;
mod members;
#[cfg(feature = "proto")]
pub mod proto;
mod scan;
mod statistics;
mod unpacked;
mod window;
mod write;

use std::collections::HashMap;
use std::sync::Arc;

use async_trait::async_trait;
use datafusion::arrow::datatypes::{Schema, SchemaRef};
use datafusion::catalog::Session;
use datafusion::common::{GetExt, Statistics, internal_err, plan_err};
use datafusion::config::{ConfigFileType, TableParquetOptions};
use datafusion::datasource::file_format::file_compression_type::FileCompressionType;
use datafusion::datasource::file_format::parquet::ParquetFormat;
use datafusion::datasource::file_format::{FileFormat, FileFormatFactory, FileMeta};
use datafusion::datasource::physical_plan::{
    FileScanConfig, FileScanConfigBuilder, FileSinkConfig, FileSource,
};
use datafusion::datasource::sink::DataSinkExec;
use datafusion::datasource::source::DataSourceExec;
use datafusion::datasource::table_schema::TableSchema;
use datafusion::error::Result;
use datafusion::object_store::{ObjectMeta, ObjectStore};
use datafusion::physical_expr::{LexOrdering, LexRequirement};
use datafusion::physical_plan::ExecutionPlan;
use futures::{StreamExt, stream};

use self::adapter::Adapters;
use self::columns::GeometryColumns;
use self::footer::Footers;
use self::guard::{guarded, guarded_future};
use self::scan::GeoParquetSource;
pub use self::scan::skip_row_groups;
pub use self::unpacked::UNPACKED_PARQUET;
pub use self::window::{ExtentTest, Window, stored_column};
use crate::schema::Columns;
use crate::schema::dictionary;
use crate::sink::take_overwrite;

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
        let mut options = options.clone();
        let writes_boxes =
            match options.remove("format.bbox").map(|it| it.to_lowercase()).as_deref() {
                None | Some("false") => false,
                Some("true") => true,
                Some(other) => {
                    return plan_err!("The option bbox is '{other}'. Give true or false.");
                }
            };
        let overwrite = take_overwrite(&mut options)?;
        let parquet = parquet_format(state, &options)?;
        Ok(Arc::new(GeoParquetFormat { parquet, options, writes_boxes, overwrite }))
    }

    fn default(&self) -> Arc<dyn FileFormat> {
        Arc::new(GeoParquetFormat::default())
    }
}

/// What a plan reads, if it is a scan of files.
pub fn file_scan(plan: &dyn ExecutionPlan) -> Option<&FileScanConfig> {
    plan.downcast_ref::<DataSourceExec>()?.data_source().downcast_ref()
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
    /// The statement's `OPTIONS` that are DataFusion's.
    options: HashMap<String, String>,
    writes_boxes: bool,
    overwrite: Option<bool>,
}

impl GeoParquetFormat {
    /// A file's columns, and which of them its footer names as geometry.
    async fn columns(
        &self,
        state: &dyn Session,
        store: &Arc<dyn ObjectStore>,
        file: &ObjectMeta,
    ) -> Result<(Schema, GeometryColumns)> {
        let footer = self.footers(state).fetch(store, file).await?;
        let geometry = GeometryColumns::of_file(&file.location, footer.file_metadata())?;
        let parquet = int96::for_file(&self.parquet, footer.file_metadata());
        let schema = parquet.infer_schema(state, store, std::slice::from_ref(file));
        let schema = guarded_future(&file.location, schema).await?;
        Ok((dictionary::widened_schema(&schema), geometry))
    }

    fn footers(&self, state: &dyn Session) -> Footers {
        Footers::new(state.runtime_env().clone(), self.parquet.metadata_size_hint())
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
        let mut files: Vec<_> = files.iter().collect();
        files.sort_by_key(|file| &file.location);
        let requests: Vec<_> = files.iter().map(|file| self.columns(state, store, file)).collect();
        let mut answers = stream::iter(requests)
            .buffered(state.config_options().execution.meta_fetch_concurrency.get())
            .zip(stream::iter(&files));
        let (mut geometry, mut schemas) = (GeometryColumns::default(), Vec::new());
        while let Some((answer, file)) = answers.next().await {
            let (schema, more) = answer?;
            geometry = geometry.merge(more)?;
            if schemas.last().is_none_or(|(_, last)| *last != schema) {
                schemas.push((file, schema));
            }
        }
        let mut columns = Columns::default();
        for (file, schema) in &schemas {
            let fields = geometry.mark(schema)?.fields;
            columns.add(&format!("/{}", file.location), fields.iter().map(|it| (**it).clone()))?;
        }
        let metadata = schemas.into_iter().flat_map(|(_, schema)| schema.metadata).collect();
        Ok(Arc::new(Schema::new_with_metadata(columns.finish().collect::<Vec<_>>(), metadata)))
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
        let footer = self.footers(state).fetch(store, file).await?;
        guarded(&file.location, || statistics::sound(&footer, &schema))
    }

    async fn create_physical_plan(
        &self,
        state: &dyn Session,
        scan: FileScanConfig,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        // Settings may have changed since this format was made.
        let parquet = int96::for_table(&parquet_format(state, &self.options)?, scan.file_schema());
        let plan = parquet.create_physical_plan(state, scan).await?;
        let Some(scan) = file_scan(plan.as_ref()) else {
            return internal_err!("{} is no scan of files", plan.name());
        };
        let source = GeoParquetSource::new(scan.file_source().clone(), self.footers(state));
        let scan = FileScanConfigBuilder::from(scan.clone()).with_source(Arc::new(source));
        Ok(DataSourceExec::from_data_source(
            scan.with_expr_adapter(Some(Arc::new(Adapters))).build(),
        ))
    }

    async fn create_writer_physical_plan(
        &self,
        input: Arc<dyn ExecutionPlan>,
        state: &dyn Session,
        target: FileSinkConfig,
        order: Option<LexRequirement>,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        let options = self.parquet.options();
        let sink = write::sink(target, options, self.has_chosen_compression(), self.writes_boxes)?;
        let sink = sink.with_overwrite(self.overwrite)?;
        sink.check_folder(self, state).await?;
        Ok(Arc::new(DataSinkExec::new(input, Arc::new(sink), order)))
    }

    fn file_source(&self, schema: TableSchema) -> Arc<dyn FileSource> {
        self.parquet.file_source(schema)
    }
}
