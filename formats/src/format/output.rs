//! Drives a [`Writer`] with a query's batches, and passes its bytes on to an upload.

use std::fmt;
use std::io::{self, Write};
use std::sync::Arc;

use async_trait::async_trait;
use datafusion::arrow::datatypes::Schema;
use datafusion::common::exec_datafusion_err;
use datafusion::error::{DataFusionError, Result};
use datafusion::execution::TaskContext;
use datafusion::object_store::ObjectStore;
use datafusion::object_store::path::Path;
use futures::TryStreamExt;
use futures::executor::block_on;

use super::crs_check::CrsChecks;
use super::{Format, InputFile, Writer};
use crate::sink::{Batches, Stage};
use crate::store::transaction::{Transaction, Upload};
use crate::tasks::blocking::{self, Cancellation};
use planesweep_columns::geometry::Fault;

const BUFFER_BYTES: usize = 1 << 20;

/// All that is needed to write the files of one statement.
#[derive(Clone)]
pub struct Encoder {
    /// The format's.
    pub name: String,
    pub format: Arc<dyn Format>,
    pub schema: Schema,
    pub checks: CrsChecks,
}

impl Encoder {
    pub fn writer(&self, path: &Path) -> Result<Box<dyn Writer>> {
        let name = path.filename().unwrap_or_default();
        let stem = name.rsplit_once('.').map_or(name, |(stem, _)| stem);
        let writer = self.format.writer(&self.schema, stem);
        writer.map(|it| self.checks.before(it)).map_err(|fault| self.failure(path, &fault))
    }

    fn failure(&self, path: &Path, fault: &Fault) -> DataFusionError {
        exec_datafusion_err!("Cannot write '/{path}' as {}: {fault}.", self.name)
    }

    async fn check_target(&self, store: Arc<dyn ObjectStore>, path: &Path) -> Result<()> {
        let (format, target) = (self.format.clone(), path.clone());
        let check = blocking::run(move |cancellation| {
            format.check_sidecars(target.filename().unwrap_or_default(), &|suffix| {
                let path = Path::parse(format!("{target}{suffix}")).ok()?;
                InputFile::find(store.clone(), &path, cancellation.clone()).ok().map(|it| it.size())
            })?;
            InputFile::find(store, &target, cancellation)
                .map_or(Ok(()), |old| format.check_overwrite(&old))
        });
        check.await.map_err(|fault| self.failure(path, &fault))
    }

    /// Runs one call of the writer, which has the buffer for that time.
    async fn step<T: Send + 'static>(
        &self,
        path: &Path,
        mut out: Buffer,
        call: impl FnOnce(&mut Buffer) -> Result<T, Fault> + Send + 'static,
    ) -> Result<(Buffer, T)> {
        let step = blocking::run(move |cancellation| {
            out.cancellation = cancellation;
            let outcome = call(&mut out);
            Ok((out, outcome))
        });
        match step.await.map_err(|fault| self.failure(path, &fault))? {
            (out, Ok(value)) => Ok((out, value)),
            (out, Err(fault)) => Err(out.failure.unwrap_or_else(|| self.failure(path, &fault))),
        }
    }
}

#[async_trait]
impl Stage for Encoder {
    fn schema(&self) -> &Schema {
        &self.schema
    }

    async fn stage(
        self: Arc<Self>,
        mut batches: Batches,
        path: Path,
        transaction: Arc<Transaction>,
        _: Arc<TaskContext>,
    ) -> Result<u64> {
        // This refuses a target that is no regular file, before the check would wait on a pipe.
        let upload = transaction.create(&path).await?;
        self.check_target(transaction.store.clone(), &path).await?;
        let mut writer = self.writer(&path)?;
        let mut out = Buffer {
            upload,
            bytes: Vec::new(),
            cancellation: Cancellation::default(),
            failure: None,
        };
        let mut rows = 0;
        while let Some(batch) = batches.try_next().await? {
            let first_row = rows + 1;
            rows += batch.num_rows() as u64;
            let write =
                move |out: &mut Buffer| writer.write(&batch, first_row, out).map(|()| writer);
            (out, writer) = self.step(&path, out, write).await?;
        }
        let finish = |out: &mut Buffer| writer.finish(out).and_then(|()| Ok(out.flush()?));
        self.step(&path, out, finish).await?.0.upload.finish().await?;
        Ok(rows)
    }
}

impl fmt::Debug for Encoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}

struct Buffer {
    upload: Box<dyn Upload>,
    bytes: Vec<u8>,
    cancellation: Cancellation,
    /// The store's own error, which says more than the writer's.
    failure: Option<DataFusionError>,
}

impl Write for Buffer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.bytes.extend_from_slice(bytes);
        if self.bytes.len() >= BUFFER_BYTES {
            self.flush()?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.cancellation.check()?;
        block_on(self.upload.put(std::mem::take(&mut self.bytes).into())).map_err(|error| {
            self.failure = Some(error);
            io::Error::other("the store failed")
        })
    }
}
