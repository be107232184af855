//! Drives a [`Writer`] with a query's batches, and passes its bytes on to an upload.

use std::fmt;
use std::io::Write;
use std::sync::Arc;

use async_trait::async_trait;
use datafusion::arrow::datatypes::Schema;
use datafusion::common::exec_datafusion_err;
use datafusion::error::{DataFusionError, Result};
use datafusion::execution::TaskContext;
use datafusion::object_store::path::Path;
use datafusion::object_store::{self, ObjectMeta, ObjectStore, ObjectStoreExt};
use futures::TryStreamExt;

use super::crs_check::CrsChecks;
use super::{Destination, Format, InputFile, Writer};
use crate::sink::{Batches, Stage};
use crate::store::transaction::{Transaction, cannot_write};
use crate::tasks::blocking;
use planesweep_columns::geometry::Fault;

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

    /// The version of the old file that the new one extends, if there is one.
    async fn extended(&self, store: &dyn ObjectStore, path: &Path) -> Result<Option<ObjectMeta>> {
        if !self.format.extends_old_file() {
            return Ok(None);
        }
        match store.head(path).await {
            Ok(old) => Ok(Some(old).filter(|old| old.size > 0)),
            Err(object_store::Error::NotFound { .. }) => Ok(None),
            Err(error) => Err(cannot_write(path, &error)),
        }
    }

    /// Runs one call of the writer, which has the destination for that time.
    async fn step<T: Send + 'static>(
        &self,
        path: &Path,
        mut out: Destination,
        call: impl FnOnce(&mut Destination) -> Result<T, Fault> + Send + 'static,
    ) -> Result<(Destination, T)> {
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
        let mut out = Destination::create(&transaction, &path).await?;
        let store = &transaction.store;
        self.check_target(store.clone(), &path).await?;
        let mut writer = self.writer(&path)?;
        let extended = self.extended(store.as_ref(), &path).await?;
        if extended.is_some() {
            let (store, old) = (store.clone(), path.clone());
            let start = move |out: &mut Destination| {
                let old = InputFile::find(store, &old, out.cancellation.clone());
                writer.start_from(&old.map_err(Fault::new)?).map(|()| writer)
            };
            (out, writer) = self.step(&path, out, start).await?;
        }
        let mut rows = 0;
        while let Some(batch) = batches.try_next().await? {
            let first_row = rows + 1;
            rows += batch.num_rows() as u64;
            let write =
                move |out: &mut Destination| writer.write(&batch, first_row, out).map(|()| writer);
            (out, writer) = self.step(&path, out, write).await?;
        }
        let finish = |out: &mut Destination| writer.deliver(out).and_then(|()| Ok(out.flush()?));
        self.step(&path, out, finish).await?.0.finish().await?;
        if self.extended(store.as_ref(), &path).await? != extended {
            let cause = "another program has changed it meanwhile. Run the statement again";
            return Err(self.failure(&path, &Fault::new(cause)));
        }
        Ok(rows)
    }
}

impl fmt::Debug for Encoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}
