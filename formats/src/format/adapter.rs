//! A [`Format`] as a file format of DataFusion.

use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use async_trait::async_trait;
use datafusion::arrow::datatypes::{DataType, Field, Schema, SchemaRef};
use datafusion::catalog::Session;
use datafusion::common::{Statistics, exec_datafusion_err, plan_datafusion_err, plan_err};
use datafusion::datasource::file_format::FileFormat;
use datafusion::datasource::file_format::file_compression_type::FileCompressionType;
use datafusion::datasource::physical_plan::{FileScanConfig, FileSinkConfig, FileSource};
use datafusion::datasource::sink::DataSinkExec;
use datafusion::datasource::source::DataSourceExec;
use datafusion::datasource::table_schema::TableSchema;
use datafusion::error::Result;
use datafusion::object_store::path::Path;
use datafusion::object_store::{ObjectMeta, ObjectStore};
use datafusion::physical_expr::{LexRequirement, PhysicalExprRef};
use datafusion::physical_plan::ExecutionPlan;
use futures::{StreamExt, TryStreamExt, stream};

use super::crs_check::{self, CrsChecks};
use super::output::Encoder;
use super::scan::FormatSource;
use super::schema::{unique_names, with_crs};
use super::{Format, FormatFactory, Formats, InputFile, Options};
use crate::schema::Columns;
use crate::sink::{Sink, take_overwrite};
use crate::tasks::blocking;
use crate::tasks::panics::catch_bug;
use planesweep_columns::crs::Crs;
use planesweep_columns::geometry::Fault;

/// The extensions of the files that a format reads, which may be one of DataFusion's.
pub fn extensions(format: &dyn FileFormat) -> Vec<String> {
    match format.downcast_ref::<FormatAdapter>() {
        Some(ours) => ours.factory.extensions().iter().map(|&it| it.into()).collect(),
        None => vec![format.get_ext().to_lowercase()],
    }
}

/// The format of one table or statement.
#[derive(Clone)]
pub(super) struct FormatAdapter {
    pub factory: Arc<dyn FormatFactory>,
    /// It is missing only where DataFusion demands a default, and the format an option.
    format: Result<Arc<dyn Format>, Fault>,
    /// Replaces the CRS of every geometry column.
    pub crs: Option<Crs>,
    /// Whether this format has been asked for the columns of files.
    pub is_inferred: Arc<AtomicBool>,
    /// What it was made from, so that another process can make it again.
    pub options: Arc<HashMap<String, String>>,
    pub formats: Arc<Formats>,
}

impl FormatAdapter {
    pub fn new(
        factory: Arc<dyn FormatFactory>,
        given: &HashMap<String, String>,
        formats: Formats,
    ) -> Result<Self, Fault> {
        let mut options = Options::new(given, formats.clone());
        let crs = options.text("crs").map(|text| crs_check::parse(&text)).transpose()?;
        let format = Ok(options.create(factory.as_ref())?);
        let (options, formats) = (Arc::new(given.clone()), Arc::new(formats));
        Ok(Self { factory, format, crs, is_inferred: Arc::default(), options, formats })
    }

    pub fn without_options(factory: &Arc<dyn FormatFactory>) -> Self {
        Self {
            factory: factory.clone(),
            format: Options::new(&HashMap::new(), Formats::default()).create(factory.as_ref()),
            crs: None,
            is_inferred: Arc::default(),
            options: Arc::default(),
            formats: Arc::default(),
        }
    }

    /// Whether the columns come from a statement, and not from the files.
    pub fn is_declared(&self) -> bool {
        !self.is_inferred.load(Ordering::Relaxed)
    }

    pub fn uses_condition(&self, condition: &PhysicalExprRef, table: &Schema) -> bool {
        self.format.as_ref().is_ok_and(|format| format.uses_condition(condition, table))
    }

    /// Runs a reader on a file, and names the file if it fails.
    pub async fn with_file<T: Send + 'static>(
        self,
        store: Arc<dyn ObjectStore>,
        path: Path,
        read: impl FnOnce(&dyn Format, &InputFile) -> Result<T, Fault> + Send + 'static,
    ) -> Result<T> {
        let (name, format) = (path.clone(), self.format);
        let outcome = blocking::run(move |cancellation| {
            let format = format?;
            let file = InputFile::find(store, &path, cancellation).map_err(Fault::new)?;
            catch_bug(|| read(format.as_ref(), &file))
        });
        outcome.await.map_err(|fault| {
            exec_datafusion_err!("Cannot read '/{name}' as {}: {fault}.", self.factory.name())
        })
    }
}

impl fmt::Debug for FormatAdapter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.factory.name())
    }
}

#[async_trait]
impl FileFormat for FormatAdapter {
    fn get_ext(&self) -> String {
        self.factory.extensions()[0].into()
    }

    fn get_ext_with_compression(&self, _: &FileCompressionType) -> Result<String> {
        Ok(self.get_ext())
    }

    fn compression_type(&self) -> Option<FileCompressionType> {
        Some(FileCompressionType::UNCOMPRESSED)
    }

    async fn infer_schema(
        &self,
        state: &dyn Session,
        store: &Arc<dyn ObjectStore>,
        files: &[ObjectMeta],
    ) -> Result<SchemaRef> {
        self.is_inferred.store(true, Ordering::Relaxed);
        let mut files: Vec<_> = files.iter().collect();
        files.sort_by_key(|file| &file.location);
        if files.is_empty() {
            return plan_err!("There is no {} file to read, or it is empty.", self.factory.name());
        }
        let mut schemas = Vec::new();
        for file in &files {
            let (table, path) = (self.clone(), file.location.clone());
            schemas.push(table.with_file(store.clone(), path, |format, file| format.fields(file)));
        }
        let threads = state.config().target_partitions();
        let schemas: Vec<_> = stream::iter(schemas).buffered(threads).try_collect().await?;
        let mut columns = Columns::default();
        for (file, fields) in files.iter().zip(schemas) {
            let named = unique_names(&fields).into_iter().zip(fields);
            let fields = named.map(|(name, it)| with_crs(it.with_name(name), self.crs.as_ref()));
            columns.add(&format!("/{}", file.location), fields)?;
        }
        // A column that has no value in any file is text.
        let typed = |field: Field| match field.data_type() {
            DataType::Null => field.with_data_type(DataType::Utf8),
            _ => field,
        };
        Ok(Arc::new(Schema::new(columns.finish().map(typed).collect::<Vec<_>>())))
    }

    async fn infer_stats(
        &self,
        _: &dyn Session,
        store: &Arc<dyn ObjectStore>,
        schema: SchemaRef,
        file: &ObjectMeta,
    ) -> Result<Statistics> {
        let (table, path) = (self.clone(), file.location.clone());
        let rows = table.with_file(store.clone(), path, |format, file| format.row_count(file));
        // If the query reads this file, it meets the error again and can say more of it.
        Ok(Statistics::new_unknown(&schema).with_num_rows(rows.await.unwrap_or_default()))
    }

    async fn create_physical_plan(
        &self,
        _: &dyn Session,
        scan: FileScanConfig,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        Ok(DataSourceExec::from_data_source(scan))
    }

    async fn create_writer_physical_plan(
        &self,
        input: Arc<dyn ExecutionPlan>,
        state: &dyn Session,
        mut target: FileSinkConfig,
        order: Option<LexRequirement>,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        target.file_extension = self.get_ext();
        let name = self.factory.name();
        let format = self.format.clone().map_err(|it| plan_datafusion_err!("{name}: {it}."))?;
        let sink = Sink::new(name, target, |written, path| {
            let fields =
                written.fields().iter().map(|it| with_crs((**it).clone(), self.crs.as_ref()));
            let schema = Schema::new(fields.collect::<Vec<_>>());
            let checks = CrsChecks::new(written, self.crs.as_ref());
            let encoder = Encoder { name: name.into(), format: format.clone(), schema, checks };
            encoder.writer(path).map(|_| encoder)
        })?;
        let sink = sink.with_overwrite(take_overwrite(&mut (*self.options).clone())?)?;
        // The files that are there are read without the options of this statement.
        sink.check_folder(&Self::without_options(&self.factory), state).await?;
        Ok(Arc::new(DataSinkExec::new(input, Arc::new(sink), order)))
    }

    fn file_source(&self, schema: TableSchema) -> Arc<dyn FileSource> {
        Arc::new(FormatSource::new(self.clone(), schema))
    }
}
