//! The option `overwrite`, and which files of a folder it replaces.

use std::collections::HashMap;

use datafusion::common::{exec_datafusion_err, plan_err};
use datafusion::error::Result;
use datafusion::object_store::ObjectStore;
use datafusion::object_store::path::Path;
use futures::{StreamExt, TryStreamExt, stream};

use super::folder::is_part_name;

/// Every format has this option.
pub const OVERWRITE: &str = "overwrite";

const LISTINGS_IN_FLIGHT: usize = 16;

/// Takes the option out of those of a statement.
pub fn take_overwrite(options: &mut HashMap<String, String>) -> Result<Option<bool>> {
    let given = options.remove(&format!("format.{OVERWRITE}")).or(options.remove(OVERWRITE));
    let Some(given) = given else { return Ok(None) };
    match given.to_lowercase().parse() {
        Ok(flag) => Ok(Some(flag)),
        Err(_) => plan_err!("The option {OVERWRITE} is '{given}'. Give true or false."),
    }
}

/// The files in a folder and in its partitions. Other subfolders are no part of its table.
#[derive(Default)]
pub struct OldFiles {
    /// Those with a name that a `COPY` gives, in any format.
    pub parts: Vec<Path>,
    /// The others that are read together with files of the new format.
    pub foreign: Vec<Path>,
}

impl OldFiles {
    pub async fn of(store: &dyn ObjectStore, root: &Path, extension: &str) -> Result<Self> {
        let (mut found, mut folders) = (Self::default(), vec![root.clone()]);
        while !folders.is_empty() {
            let list = |folder: Path| async move { store.list_with_delimiter(Some(&folder)).await };
            let lists: Vec<_> = folders.drain(..).map(list).collect();
            let mut lists = stream::iter(lists).buffer_unordered(LISTINGS_IN_FLIGHT);
            while let Some(list) = lists.try_next().await.map_err(|error| {
                exec_datafusion_err!("Cannot overwrite '/{root}', which cannot be listed: {error}")
            })? {
                for path in list.objects.into_iter().map(|file| file.location) {
                    let name = path.filename().unwrap_or_default();
                    let is_alike = |own: &str| own.eq_ignore_ascii_case(extension);
                    if is_part_name(name) {
                        found.parts.push(path);
                    } else if path.extension().is_some_and(is_alike)
                        && !name.starts_with(['.', '_'])
                    {
                        found.foreign.push(path);
                    }
                }
                let is_key = |path: &Path| path.filename().is_some_and(|name| name.contains('='));
                folders.extend(list.common_prefixes.into_iter().filter(is_key));
            }
        }
        Ok(found)
    }

    /// What the user must know of the files that stay.
    pub fn warning(&self) -> Option<String> {
        let first = self.foreign.iter().min()?;
        Some(format!(
            "overwrite removes only the files that a COPY has named, so the folder's table also \
             has the rows of '/{first}'{}",
            match self.foreign.len() - 1 {
                0 => String::new(),
                more => format!(" and of {more} more"),
            }
        ))
    }
}
