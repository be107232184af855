//! The end of a `COPY` or an `INSERT`, for every format: decides which files there will be, and
//! writes them in one [`Transaction`].

// Each module uses only those before it.
mod stage;

mod codec;
mod keys;

mod folder;
mod partitions;

mod overwrite;

use std::fmt;
use std::sync::Arc;

use async_trait::async_trait;
use datafusion::arrow::datatypes::{DataType, Field, Schema, SchemaRef};
use datafusion::catalog::Session;
use datafusion::common::{exec_err, not_impl_err, plan_err};
use datafusion::datasource::file_format::FileFormat;
use datafusion::datasource::physical_plan::FileSinkConfig;
use datafusion::datasource::sink::DataSink;
use datafusion::error::Result;
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::logical_expr::dml::InsertOp;
use datafusion::object_store::ObjectStoreExt;
use datafusion::object_store::path::Path;
use datafusion::physical_plan::{DisplayAs, DisplayFormatType};
use futures::{StreamExt, TryStreamExt, future, stream};

use self::folder::{Contents, new_part_name, placeholder_name};
use self::keys::Keys;
use self::overwrite::OldFiles;
pub use self::overwrite::{OVERWRITE, take_overwrite};
use self::partitions::PartitionedWriter;
pub use self::stage::{Batches, Stage};
use crate::store::literal::literal_url;
use crate::store::transaction::{Target, Transaction};

#[derive(Debug)]
pub struct Sink {
    format: String,
    config: FileSinkConfig,
    target: Target,
    keys: Keys,
    /// The columns of the query that go into the files.
    columns: Vec<usize>,
    stage: Arc<dyn Stage>,
    /// For a folder without rows. No key has a folder then, so this file has the keys as columns.
    placeholder: Arc<dyn Stage>,
    /// The option. Without it a file is replaced, and a folder is added to.
    overwrite: Option<bool>,
}

impl Sink {
    /// `stage` gets the columns of a file and a path like its own. It fails if such a file cannot be
    /// written, so that the query does not run in vain.
    pub fn new<S: Stage>(
        format: &str,
        mut config: FileSinkConfig,
        stage: impl Fn(&Schema, &Path) -> Result<S>,
    ) -> Result<Self> {
        if config.insert_op != InsertOp::Append {
            return not_impl_err!("Rows can only be added to a {format} table. Use INSERT INTO.");
        }
        // Of a glob, a `COPY` would write to the folder before it.
        if config.table_paths[0].get_glob().is_some() && is_copy(&config) {
            config.table_paths[0] = literal_url(&config.original_url)?;
        }
        let (url, input) = (&config.table_paths[0], config.output_schema());
        let keys = Keys::new(input, config.table_partition_cols.iter().map(|(name, _)| name))?;
        let left_out: Vec<_> = keys.names().filter(|_| !config.keep_partition_by_columns).collect();
        let mut columns = Vec::from_iter(0..input.fields().len());
        columns.retain(|&column| !left_out.contains(&input.field(column).name().as_str()));
        if columns.is_empty() && !keys.is_empty() {
            return plan_err!("Every column is a key, so the files would have none. Select more.");
        }

        let root = url.prefix().clone();
        let (target, path) =
            match keys.is_empty() && config.file_output_mode.single_file_output(url) {
                true => (Target::File(root.clone()), root),
                false => {
                    (Target::Folder(root.clone()), root.join(new_part_name(&config.file_extension)))
                }
            };
        let written = input.project(&columns)?;
        let encoder: Arc<dyn Stage> = Arc::new(stage(&written, &path)?);
        let placeholder = match left_out.is_empty() {
            true => encoder.clone(),
            false => {
                let keys =
                    left_out.iter().map(|&key| Arc::new(Field::new(key, DataType::Utf8, true)));
                let fields: Vec<_> = written.fields().iter().cloned().chain(keys).collect();
                Arc::new(stage(&Schema::new(fields), &path)?)
            }
        };
        Ok(Self {
            format: format.into(),
            config,
            target,
            keys,
            columns,
            stage: encoder,
            placeholder,
            overwrite: None,
        })
    }

    pub fn with_overwrite(self, overwrite: Option<bool>) -> Result<Self> {
        if overwrite == Some(true) && !is_copy(&self.config) {
            return plan_err!(
                "INSERT only adds rows. Take the option {OVERWRITE} off the table, or use COPY."
            );
        }
        Ok(Self { overwrite, ..self })
    }

    /// Refuses a `COPY` whose files would not make one table with those of its folder.
    pub async fn check_folder(&self, reader: &dyn FileFormat, state: &dyn Session) -> Result<()> {
        let adds = is_copy(&self.config) && self.overwrite != Some(true);
        let (Target::Folder(folder), true) = (&self.target, adds) else { return Ok(()) };
        let store = state.runtime_env().object_store(&self.config.object_store_url)?;
        let contents = Contents::of(store.as_ref(), folder, &self.config.file_extension).await;
        contents.check_keys(&self.keys)?;
        contents.check_crs(self.stage.schema(), reader, &store, state).await
    }

    /// Returns the number of rows, as the next does.
    async fn stage_file(
        &self,
        path: &Path,
        batches: SendableRecordBatchStream,
        transaction: Arc<Transaction>,
        context: Arc<TaskContext>,
    ) -> Result<u64> {
        if self.overwrite == Some(false) && transaction.store.head(path).await.is_ok() {
            return exec_err!("Cannot write '/{path}': it exists, and {OVERWRITE} is false.");
        }
        self.stage.clone().stage(batches.boxed(), path.clone(), transaction, context).await
    }

    async fn stage_folder(
        &self,
        folder: &Path,
        batches: SendableRecordBatchStream,
        transaction: Arc<Transaction>,
        context: Arc<TaskContext>,
    ) -> Result<u64> {
        let (schema, extension) = (batches.schema(), &self.config.file_extension);
        let (store, overwrites) = (transaction.store.as_ref(), self.overwrite == Some(true));
        let mut batches = batches.try_filter(|batch| future::ready(batch.num_rows() > 0));
        let first = batches.try_next().await?;
        let kept = match overwrites {
            true => Contents::default(),
            false => Contents::of(store, folder, extension).await,
        };
        let rows = match first {
            Some(first) => {
                transaction.remove(kept.placeholder);
                let batches = stream::iter([Ok(first)]).chain(batches).boxed();
                self.stage_parts(folder, &schema, batches, transaction.clone(), context).await?
            }
            None if kept.sample.is_none() && kept.placeholder.is_empty() => {
                let (path, none) =
                    (folder.clone().join(placeholder_name(extension)), stream::empty().boxed());
                self.placeholder.clone().stage(none, path, transaction.clone(), context).await?
            }
            None => 0,
        };
        if overwrites {
            // Listed this late, they include what another run has written meanwhile.
            let old = OldFiles::of(store, folder, extension).await?;
            old.warning().inspect(|warning| transaction.warn(warning));
            transaction.remove(old.parts);
        }
        Ok(rows)
    }

    async fn stage_parts(
        &self,
        folder: &Path,
        schema: &Schema,
        batches: Batches,
        transaction: Arc<Transaction>,
        context: Arc<TaskContext>,
    ) -> Result<u64> {
        let (stage, name) = (self.stage.clone(), new_part_name(&self.config.file_extension));
        let file_in =
            |inner: &Path| Path::from_iter(folder.parts().chain(inner.parts())).join(&*name);
        if self.keys.is_empty() {
            return stage.stage(batches, file_in(&Path::default()), transaction, context).await;
        }
        let writer = PartitionedWriter::new(stage, schema, &self.columns, transaction, context)?;
        writer.write(batches, &self.keys, file_in).await
    }
}

/// An `INSERT` has no original URL.
fn is_copy(config: &FileSinkConfig) -> bool {
    !config.original_url.is_empty()
}

#[async_trait]
impl DataSink for Sink {
    fn schema(&self) -> &SchemaRef {
        self.config.output_schema()
    }

    async fn write_all(
        &self,
        batches: SendableRecordBatchStream,
        context: &Arc<TaskContext>,
    ) -> Result<u64> {
        let store = context.runtime_env().object_store(&self.config.object_store_url)?;
        let transaction = Arc::new(Transaction::begin(store, self.target.clone(), context).await?);
        let (shared, context) = (transaction.clone(), context.clone());
        let staged = match &self.target {
            Target::Folder(folder) => self.stage_folder(folder, batches, shared, context).await,
            Target::File(path) => self.stage_file(path, batches, shared, context).await,
        };
        match staged {
            Ok(rows) => transaction.commit().await.map(|()| rows),
            Err(error) => {
                transaction.roll_back().await;
                Err(error)
            }
        }
    }
}

impl DisplayAs for Sink {
    fn fmt_as(&self, _: DisplayFormatType, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}Sink({})", self.format, self.config.table_paths[0])
    }
}
