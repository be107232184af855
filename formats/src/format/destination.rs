//! Where a writer's bytes go: the upload of its file, and of any that belong beside it.

use std::io::{self, Write};
use std::sync::{Arc, Weak};

use datafusion::error::{DataFusionError, Result};
use datafusion::object_store::path::Path;
use datafusion::object_store::{ObjectMeta, ObjectStoreExt};
use futures::executor::block_on;
use futures::future::join_all;

use super::input::spellings;
use crate::store::transaction::{Transaction, Upload};
use crate::tasks::blocking::Cancellation;
use planesweep_columns::geometry::Fault;

const BUFFER_BYTES: usize = 1 << 20;

/// It is buffered.
pub struct Destination {
    /// It is weak, so that a query that is dropped need not wait for the writer to roll back.
    transaction: Weak<Transaction>,
    /// Of the first file.
    path: Path,
    upload: Box<dyn Upload>,
    bytes: Vec<u8>,
    pub(super) cancellation: Cancellation,
    /// The store's own error, which says more than the writer's.
    pub(super) failure: Option<DataFusionError>,
}

impl Destination {
    pub(super) async fn create(transaction: &Arc<Transaction>, path: &Path) -> Result<Self> {
        Ok(Self {
            upload: transaction.create(path).await?,
            transaction: Arc::downgrade(transaction),
            path: path.clone(),
            bytes: Vec::new(),
            cancellation: Cancellation::default(),
            failure: None,
        })
    }

    /// It must have been flushed.
    pub(super) async fn finish(self) -> Result<()> {
        self.upload.finish().await
    }

    /// For long work that writes nothing.
    pub(crate) fn cancellation(&self) -> &Cancellation {
        &self.cancellation
    }

    /// Tells the user of something that the file does not hold as it was.
    pub(crate) fn warn(&self, warning: &str) {
        self.transaction.upgrade().inspect(|transaction| transaction.warn(warning));
    }

    /// Ends the file so far, and starts the one that differs from it in its extension.
    pub(crate) fn start_beside(&mut self, extension: &str) -> Result<(), Fault> {
        self.flush()?;
        let (transaction, path) = (self.transaction()?, self.beside(&self.in_own_case(extension))?);
        let next = block_on(transaction.create(&path)).map_err(|error| self.failed(error))?;
        let finished = block_on(std::mem::replace(&mut self.upload, next).finish());
        Ok(finished.map_err(|error| self.failed(error))?)
    }

    /// Makes the commit remove the old files with these extensions, in any letter case.
    pub(crate) fn remove_beside(&self, extensions: &[&str]) -> Result<(), Fault> {
        let transaction = self.transaction()?;
        if !transaction.replaces_a_file() {
            return Ok(());
        }
        let mut searches = Vec::new();
        for extension in extensions {
            let mut names = spellings(extension);
            names.sort_by_key(|name| *name != self.in_own_case(extension));
            let paths = names.iter().map(|name| self.beside(name));
            searches.push(existing(&transaction, paths.collect::<Result<_, _>>()?));
        }
        for found in block_on(join_all(searches)) {
            transaction.remove(found?);
        }
        Ok(())
    }

    fn in_own_case(&self, extension: &str) -> String {
        match self.path.extension().is_some_and(|own| own == own.to_uppercase()) {
            true => extension.to_uppercase(),
            false => extension.to_owned(),
        }
    }

    fn beside(&self, extension: &str) -> Result<Path, Fault> {
        let path = self.path.as_ref();
        let own = self.path.extension().map_or(0, |own| own.len() + 1);
        Path::parse(format!("{}.{extension}", &path[..path.len() - own])).map_err(Fault::new)
    }

    fn transaction(&self) -> Result<Arc<Transaction>, Fault> {
        self.transaction.upgrade().ok_or_else(|| Fault::new("the query was cancelled"))
    }

    fn failed(&mut self, error: DataFusionError) -> io::Error {
        self.failure = Some(error);
        io::Error::other("the store failed")
    }
}

/// The paths that name a file. Where letter case does not count, only the first of a file's names.
async fn existing(transaction: &Transaction, paths: Vec<Path>) -> Result<Vec<Path>, Fault> {
    use datafusion::object_store::Error::{NotFound, PermissionDenied};
    let version = |it: &ObjectMeta| (it.e_tag.clone(), it.last_modified, it.size);
    let (mut versions, mut found) = (Vec::new(), Vec::new());
    for path in paths {
        match transaction.store.head(&path).await {
            Ok(file) if !versions.contains(&version(&file)) => {
                versions.push(version(&file));
                found.push(path);
            }
            // A store may allow nothing but writing.
            Ok(_) | Err(NotFound { .. } | PermissionDenied { .. }) => {}
            Err(error) => return Err(Fault::new(error)),
        }
    }
    Ok(found)
}

impl Write for Destination {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.bytes.extend_from_slice(bytes);
        if self.bytes.len() >= BUFFER_BYTES {
            self.flush()?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.cancellation.check()?;
        let sent = block_on(self.upload.put(std::mem::take(&mut self.bytes).into()));
        sent.map_err(|error| self.failed(error))
    }
}
