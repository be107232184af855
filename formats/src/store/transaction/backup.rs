//! Copies of the objects that a commit is about to replace or remove. A store replaces one object
//! in one step, but not the several of a shapefile.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;

use datafusion::common::exec_datafusion_err;
use datafusion::error::{DataFusionError, Result};
use datafusion::object_store::path::Path;
use datafusion::object_store::{self, ObjectStore, ObjectStoreExt};
use futures::future::join_all;

use super::staging::cannot_write;

pub struct Backup {
    store: Arc<dyn ObjectStore>,
    /// Each path, and its copy if there was an object.
    objects: Vec<(Path, Option<Path>)>,
}

impl Backup {
    pub async fn of(store: Arc<dyn ObjectStore>, paths: Vec<Path>) -> Result<Self> {
        let suffix = format!("{:08x}.old", RandomState::new().hash_one(0) as u32);
        let mut backup = Self { store, objects: Vec::new() };
        for path in paths {
            match backup.copy(&path, &suffix).await {
                Ok(copy) => backup.objects.push((path, copy)),
                Err(error) => {
                    backup.discard().await;
                    return Err(cannot_write(&path, &error));
                }
            }
        }
        Ok(backup)
    }

    async fn copy(&self, path: &Path, suffix: &str) -> object_store::Result<Option<Path>> {
        use object_store::Error::{NotFound, PermissionDenied};
        // A store may allow nothing but writing.
        if let Err(NotFound { .. } | PermissionDenied { .. }) = self.store.head(path).await {
            return Ok(None);
        }
        let copy = Path::parse(format!("{path}.{suffix}"))?;
        self.store.copy(path, &copy).await.map(|()| Some(copy))
    }

    /// Makes all paths what they were before the commit that failed with `error`.
    pub async fn restore(self, error: DataFusionError) -> DataFusionError {
        let mut lost = None;
        for (path, copy) in &self.objects {
            let outcome = match copy {
                Some(copy) => self.store.copy(copy, path).await,
                None => match self.store.delete(path).await {
                    Err(object_store::Error::NotFound { .. }) => Ok(()),
                    outcome => outcome,
                },
            };
            lost = lost.or(outcome.err().map(|_| path.clone()));
        }
        let Some(path) = lost else {
            self.discard().await;
            return error;
        };
        exec_datafusion_err!(
            "{}. '/{path}' could not be made what it was, so old and new files may be mixed. \
             Copies of the old ones end in .old. Run the statement again.",
            error.message()
        )
    }

    /// A copy that cannot be removed is not read as data.
    pub async fn discard(self) {
        let copies = self.objects.iter().filter_map(|(_, copy)| copy.as_ref());
        join_all(copies.map(|copy| self.store.delete(copy)).collect::<Vec<_>>()).await;
    }
}
