//! What is fixed of a table when it is created: its paths, its format, and which files count.

use std::collections::HashSet;
use std::sync::Arc;

use datafusion::arrow::datatypes::{Schema, SchemaRef};
use datafusion::catalog::Session;
use datafusion::common::{Result, plan_err};
use datafusion::datasource::file_format::FileFormat;
use datafusion::object_store::ObjectStore;

use super::location::{File, Location};

/// The formats in which a file of no bytes is one of no rows. In others it is a failed download.
const MAY_BE_EMPTY: [&str; 6] = ["csv", "geojsonl", "json", "jsonl", "tsv", "txt"];

/// What a path or a statement says of a table.
#[derive(Debug)]
pub struct Definition {
    /// At least one, and all in one store.
    pub locations: Vec<Location>,
    pub format: Arc<dyn FileFormat>,
    /// The extensions of the files in a folder that count, in lower case. `None` if all do.
    pub extensions: Option<Vec<String>>,
    /// If a statement declares the columns, a second format to find each file's own. A format that
    /// has been asked for columns takes them for its table's.
    pub inspector: Option<Arc<dyn FileFormat>>,
}

impl Definition {
    /// The files among `found` that are read, each once.
    pub(super) fn select(&self, mut found: Vec<File>) -> Result<Vec<File>> {
        let counts =
            |file: &File| self.extensions.as_ref().is_none_or(|it| it.contains(&file.extension()));
        let mut seen = HashSet::new();
        found.retain(|file| file.is_named || counts(file));
        found.retain(|file| seen.insert(file.meta.location.clone()));
        // What has no extension may be a store's mark for a folder.
        let is_lost = |file: &&File| file.meta.size == 0 && !file.extension().is_empty();
        if !MAY_BE_EMPTY.contains(&self.format.get_ext().as_str())
            && let Some(empty) = found.iter().find(is_lost)
        {
            return plan_err!("Cannot read '/{}': the file is empty.", empty.meta.location);
        }
        found.retain(|file| file.meta.size > 0);
        Ok(found)
    }

    pub(super) fn store(&self, state: &dyn Session) -> Result<Arc<dyn ObjectStore>> {
        state.runtime_env().object_store(&self.locations[0].url)
    }

    /// The columns of some files.
    pub(super) async fn infer(&self, state: &dyn Session, files: &[File]) -> Result<SchemaRef> {
        let files: Vec<_> = files.iter().map(|file| file.meta.clone()).collect();
        let format = self.inspector.as_ref().unwrap_or(&self.format);
        format.infer_schema(state, &self.store(state)?, &files).await
    }

    /// The names of the keys of `files` that are to be columns. One that all files also hold as a
    /// column, as some writers do, is read from them.
    pub(super) async fn keys(
        &self,
        state: &dyn Session,
        files: &[File],
        columns: &Schema,
    ) -> Result<Vec<String>> {
        let mut keys: Vec<String> = Vec::new();
        for name in files.iter().flat_map(|file| file.keys.names()) {
            if !keys.iter().any(|known| known == name) {
                keys.push(name.into());
            }
        }
        let (mut in_files, mut keys): (Vec<_>, Vec<_>) =
            keys.into_iter().partition(|key| columns.fields().find(key).is_some());
        for file in files {
            if in_files.is_empty() {
                break;
            }
            let own = self.infer(state, std::slice::from_ref(file)).await?;
            let is_only_key = |key: &mut String| {
                file.keys.text(key).is_some() && own.fields().find(key).is_none()
            };
            for key in in_files.extract_if(.., is_only_key) {
                if let Some(other) = files.iter().find(|it| it.keys.text(&key).is_none()) {
                    return plan_err!(
                        "'/{}' has the column '{key}' only in the name of its folder, and '/{}' is \
                         in no such folder. Read the files apart.",
                        file.meta.location,
                        other.meta.location
                    );
                }
                keys.push(key);
            }
        }
        Ok(keys)
    }
}
