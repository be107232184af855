//! A [`FileKind`] as a file format of DataFusion.

use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use async_trait::async_trait;
use datafusion::arrow::datatypes::{DataType, Field, Schema, SchemaRef};
use datafusion::catalog::Session;
use datafusion::common::{GetExt, Statistics, exec_datafusion_err, plan_datafusion_err, plan_err};
use datafusion::datasource::file_format::file_compression_type::FileCompressionType;
use datafusion::datasource::file_format::{FileFormat, FileFormatFactory};
use datafusion::datasource::physical_plan::{FileScanConfig, FileSinkConfig, FileSource};
use datafusion::datasource::sink::DataSinkExec;
use datafusion::datasource::source::DataSourceExec;
use datafusion::datasource::table_schema::TableSchema;
use datafusion::error::Result;
use datafusion::execution::SessionState;
use datafusion::object_store::path::Path;
use datafusion::object_store::{ObjectMeta, ObjectStore};
use datafusion::physical_expr::LexRequirement;
use datafusion::physical_plan::ExecutionPlan;
use futures::{StreamExt, TryStreamExt, stream};

use super::blocking;
use super::label::{self, Labels};
use super::output::Encoder;
use super::scan::TableSource;
use super::schema::{unique_names, with_crs};
use super::{FileKind, Format, Options, Source};
use crate::panics::catch_panic;
use crate::schema::Columns;
use crate::sink::Sink;
use planesweep_columns::crs::Crs;
use planesweep_columns::geometry::Fault;

/// Makes a format known by each of its endings, and by its name unless another has that. Returns
/// these keys.
pub fn register(state: &mut SessionState, kind: &'static FileKind) -> Result<Vec<&'static str>> {
    let name = Some(kind.name).filter(|name| state.get_file_format_factory(name).is_none());
    let keys: Vec<_> = kind.endings.iter().copied().chain(name).collect();
    for &key in &keys {
        state.register_file_format(Arc::new(Factory { kind, key }), true)?;
    }
    Ok(keys)
}

#[derive(Debug)]
struct Factory {
    kind: &'static FileKind,
    key: &'static str,
}

impl GetExt for Factory {
    fn get_ext(&self) -> String {
        self.key.to_lowercase()
    }
}

impl FileFormatFactory for Factory {
    fn create(
        &self,
        _: &dyn Session,
        options: &HashMap<String, String>,
    ) -> Result<Arc<dyn FileFormat>> {
        let table = Table::new(self.kind, options);
        Ok(Arc::new(table.map_err(|fault| plan_datafusion_err!("{}: {fault}.", self.kind.name))?))
    }

    fn default(&self) -> Arc<dyn FileFormat> {
        let table = Table::new(self.kind, &HashMap::new());
        Arc::new(table.expect("no option is required"))
    }
}

/// The format of one table or statement.
#[derive(Clone)]
pub(super) struct Table {
    pub kind: &'static FileKind,
    format: Arc<dyn Format>,
    /// Replaces the CRS of every geometry column.
    pub crs: Option<Crs>,
    /// Whether this format has been asked for the columns of files.
    pub is_inferred: Arc<AtomicBool>,
    #[cfg(feature = "proto")]
    pub options: Arc<HashMap<String, String>>,
}

impl Table {
    pub fn new(kind: &'static FileKind, given: &HashMap<String, String>) -> Result<Self, Fault> {
        let mut options = Options::new(given);
        let crs = options.text("crs").map(|text| label::parse(&text)).transpose()?;
        let format = (kind.create)(&mut options)?;
        options.finish()?;
        Ok(Self {
            kind,
            format,
            crs,
            is_inferred: Arc::default(),
            #[cfg(feature = "proto")]
            options: Arc::new(given.clone()),
        })
    }

    /// Whether the columns come from a statement, and not from the files.
    pub fn is_declared(&self) -> bool {
        !self.is_inferred.load(Ordering::Relaxed)
    }

    /// Runs a reader on a file, and names the file if it fails.
    pub async fn with_file<T: Send + 'static>(
        self,
        store: Arc<dyn ObjectStore>,
        path: Path,
        read: impl FnOnce(&dyn Format, &Source) -> Result<T, Fault> + Send + 'static,
    ) -> Result<T> {
        let (name, format) = (path.clone(), self.format);
        let outcome = blocking::run(move |waiter| {
            let file = Source::find(store, &path, waiter).map_err(Fault::new)?;
            catch_panic(|| read(format.as_ref(), &file))
        });
        outcome.await.map_err(|fault| {
            exec_datafusion_err!("Cannot read '/{name}' as {}: {fault}.", self.kind.name)
        })
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.kind.name)
    }
}

#[async_trait]
impl FileFormat for Table {
    fn get_ext(&self) -> String {
        self.kind.endings[0].into()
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
            return plan_err!("There is no {} file to read, or it is empty.", self.kind.name);
        }
        let mut surveys = Vec::new();
        for file in &files {
            let (table, path) = (self.clone(), file.location.clone());
            surveys.push(table.with_file(store.clone(), path, |format, file| format.fields(file)));
        }
        let threads = state.config().target_partitions();
        let surveys: Vec<_> = stream::iter(surveys).buffered(threads).try_collect().await?;
        let mut columns = Columns::default();
        for (file, fields) in files.iter().zip(surveys) {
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
        _: &Arc<dyn ObjectStore>,
        schema: SchemaRef,
        _: &ObjectMeta,
    ) -> Result<Statistics> {
        Ok(Statistics::new_unknown(&schema))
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
        let sink = Sink::new(self.kind.name, target, |written, path| {
            let fields =
                written.fields().iter().map(|it| with_crs((**it).clone(), self.crs.as_ref()));
            let schema = Schema::new(fields.collect::<Vec<_>>());
            let labels = Labels::new(written, self.crs.as_ref());
            let encoder = Encoder { kind: self.kind, format: self.format.clone(), schema, labels };
            encoder.writer(path).map(|_| encoder)
        })?;
        // The files that are there are read without the options of this statement.
        let reader = Factory { kind: self.kind, key: self.kind.name }.default();
        sink.check_folder(reader.as_ref(), state).await?;
        Ok(Arc::new(DataSinkExec::new(input, Arc::new(sink), order)))
    }

    fn file_source(&self, schema: TableSchema) -> Arc<dyn FileSource> {
        Arc::new(TableSource::new(self.clone(), schema))
    }
}
