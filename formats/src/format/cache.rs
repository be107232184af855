//! What a pass over each file has found, kept from planning to the scan.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use datafusion::object_store::ObjectMeta;
use datafusion::object_store::path::Path;

use super::InputFile;
use planesweep_columns::geometry::Fault;

type Entries<T> = HashMap<Path, (ObjectMeta, Arc<T>)>;

/// It holds a value for the latest version of each file.
pub struct FileCache<T>(Mutex<Entries<T>>);

impl<T> Default for FileCache<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T> FileCache<T> {
    pub fn get(&self, file: &InputFile) -> Option<Arc<T>> {
        let entries = self.entries();
        let (version, value) = entries.get(&file.meta().location)?;
        (version == file.meta()).then(|| value.clone())
    }

    pub fn get_or_read(
        &self,
        file: &InputFile,
        read: impl FnOnce() -> Result<T, Fault>,
    ) -> Result<Arc<T>, Fault> {
        if let Some(value) = self.get(file) {
            return Ok(value);
        }
        let (version, value) = (file.meta().clone(), Arc::new(read()?));
        self.entries().insert(version.location.clone(), (version, value.clone()));
        Ok(value)
    }

    fn entries(&self) -> MutexGuard<'_, Entries<T>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
