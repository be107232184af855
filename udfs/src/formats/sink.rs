//! The end of a `COPY` or an `INSERT`, for every format: nothing appears under a file's name until
//! the whole query has succeeded.

use std::fmt;
use std::hash::{BuildHasher, RandomState};
use std::io::ErrorKind;
use std::sync::Arc;
use std::time::SystemTime;

use async_trait::async_trait;
use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::common::runtime::{JoinSet, SpawnedTask};
use datafusion::common::{exec_err, not_impl_err};
use datafusion::datasource::file_format::write::demux::DemuxedStreamReceiver;
use datafusion::datasource::physical_plan::{FileSink, FileSinkConfig};
use datafusion::datasource::sink::DataSink;
use datafusion::error::{DataFusionError, Result};
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::logical_expr::dml::InsertOp;
use datafusion::object_store::path::Path;
use datafusion::object_store::{ObjectStore, ObjectStoreExt};
use datafusion::physical_plan::{DisplayAs, DisplayFormatType};
use futures::stream::BoxStream;
use futures::{StreamExt, stream};

use super::literal::literal_url;
use super::upload::Upload;

/// The rows of one file.
pub type Batches = BoxStream<'static, Result<RecordBatch>>;

/// Turns rows into the bytes of a file.
#[async_trait]
pub trait Stage: fmt::Debug + Send + Sync + 'static {
    /// Writes `batches` to `upload`. Returns it uncommitted, with the number of rows.
    async fn stage(
        self: Arc<Self>,
        batches: Batches,
        upload: Upload,
        context: Arc<TaskContext>,
    ) -> Result<(Upload, u64)>;
}

#[derive(Debug)]
pub struct Sink {
    format: &'static str,
    target: FileSinkConfig,
    encoder: Arc<dyn Stage>,
}

impl Sink {
    pub fn new(
        format: &'static str,
        mut target: FileSinkConfig,
        encoder: impl Stage,
    ) -> Result<Self> {
        if target.insert_op != InsertOp::Append {
            return not_impl_err!("Rows can only be added to a {format} table. Use INSERT INTO.");
        }
        // Only a `COPY` has an original URL. Of a glob, it would write to the folder before it.
        if target.table_paths[0].get_glob().is_some() && !target.original_url.is_empty() {
            target.table_paths[0] = literal_url(&target.original_url)?;
        }
        Ok(Self { format, target, encoder: Arc::new(encoder) })
    }

    /// Some file systems of the kernel say "not found" to each new file. The local store then
    /// makes the folder, which is there already, and tries again without end.
    fn check_local_folder(&self) -> Result<()> {
        let url: &url::Url = self.target.table_paths[0].as_ref();
        let Some(path) = url.to_file_path().ok().filter(|_| url.scheme() == "file") else {
            return Ok(());
        };
        let folder = path.ancestors().find(|folder| folder.is_dir());
        match folder.map(tempfile::NamedTempFile::new_in) {
            Some(Err(error)) if error.kind() == ErrorKind::NotFound => {
                exec_err!("Cannot write '{}': its folder takes no new files.", path.display())
            }
            _ => Ok(()),
        }
    }

    /// The one file of an unpartitioned write. A folder gets a new file whose name sorts after
    /// those written before.
    pub fn only_path(&self) -> Path {
        let url = &self.target.table_paths[0];
        if self.target.file_output_mode.single_file_output(url) {
            return url.prefix().clone();
        }
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_micros();
        let random = RandomState::new().hash_one(now) as u32;
        let ending = &self.target.file_extension;
        url.prefix().clone().join(format!("part-{now:016}-{random:08x}.{ending}"))
    }
}

#[async_trait]
impl DataSink for Sink {
    fn schema(&self) -> &SchemaRef {
        self.target.output_schema()
    }

    async fn write_all(
        &self,
        batches: SendableRecordBatchStream,
        context: &Arc<TaskContext>,
    ) -> Result<u64> {
        self.check_local_folder()?;
        if !self.target.table_partition_cols.is_empty() {
            return FileSink::write_all(self, batches, context).await;
        }
        let store = context.runtime_env().object_store(&self.target.object_store_url)?;
        let upload = Upload::new(store, self.only_path());
        let (file, rows) =
            self.encoder.clone().stage(batches.boxed(), upload, context.clone()).await?;
        file.commit(&context.runtime_env()).await?;
        Ok(rows)
    }
}

/// `PARTITIONED BY`, for which DataFusion deals the rows out to files.
#[async_trait]
impl FileSink for Sink {
    fn config(&self) -> &FileSinkConfig {
        &self.target
    }

    async fn spawn_writer_tasks_and_join(
        &self,
        context: &Arc<TaskContext>,
        dealer: SpawnedTask<Result<()>>,
        mut files: DemuxedStreamReceiver,
        store: Arc<dyn ObjectStore>,
    ) -> Result<u64> {
        let mut writers = JoinSet::new();
        while let Some((path, mut batches)) = files.recv().await {
            let batches = stream::poll_fn(move |task| batches.poll_recv(task)).map(Ok);
            let upload = Upload::new(store.clone(), path);
            writers.spawn(self.encoder.clone().stage(batches.boxed(), upload, context.clone()));
        }
        let mut staged = Vec::new();
        while let Some(file) = writers.join_next().await {
            staged.push(file.map_err(|error| DataFusionError::ExecutionJoin(error.into()))??);
        }
        // A failed query ends each file's rows as a finished one does. Only the dealer knows.
        dealer
            .join_unwind()
            .await
            .map_err(|error| DataFusionError::ExecutionJoin(error.into()))??;

        let (mut rows, mut committed) = (0, Vec::new());
        for (file, count) in staged {
            let path = file.path().clone();
            if let Err(error) = file.commit(&context.runtime_env()).await {
                // These files are all new, so removing them restores the folder.
                for path in committed {
                    store.delete(&path).await.ok();
                }
                return Err(error);
            }
            rows += count;
            committed.push(path);
        }
        Ok(rows)
    }
}

impl DisplayAs for Sink {
    fn fmt_as(&self, _: DisplayFormatType, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}Sink({})", self.format, self.target.table_paths[0])
    }
}
