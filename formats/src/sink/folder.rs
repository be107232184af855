//! The files of a folder that is written to: their names, and what those already there demand.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::time::SystemTime;

use datafusion::arrow::datatypes::Schema;
use datafusion::catalog::Session;
use datafusion::common::plan_err;
use datafusion::datasource::file_format::FileFormat;
use datafusion::error::Result;
use datafusion::object_store::path::Path;
use datafusion::object_store::{ObjectMeta, ObjectStore};

use super::keys::Keys;
use planesweep_columns::crs::Crs;

const PART: &str = "part-";

/// A name for the files of one statement. It sorts after those of earlier ones.
pub fn new_part_name(extension: &str) -> String {
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_micros();
    part_name(now, RandomState::new().hash_one(now) as u32, extension)
}

/// The name of the file that gives a folder without rows its columns. The first rows replace it,
/// since readers find no keys in a folder that has files at different depths.
pub fn placeholder_name(extension: &str) -> String {
    part_name(0, 0, extension)
}

fn part_name(micros: u128, random: u32, extension: &str) -> String {
    format!("{PART}{micros:016}-{random:08x}.{extension}")
}

/// Whether a statement can have given a file this name.
pub fn is_part_name(name: &str) -> bool {
    let stem = name.strip_prefix(PART).and_then(|rest| rest.split_once('.'));
    let numbers = stem.filter(|(_, extension)| !extension.contains('.'));
    numbers.and_then(|(stem, _)| stem.split_once('-')).is_some_and(|(micros, random)| {
        (micros.len(), random.len()) == (16, 8)
            && micros.bytes().all(|byte| byte.is_ascii_digit())
            && random.bytes().all(|byte| byte.is_ascii_hexdigit())
    })
}

/// What earlier writes have left in a folder.
#[derive(Default)]
pub struct Contents {
    /// The placeholder, with the files that belong beside it.
    pub placeholder: Vec<Path>,
    /// One of the other files, and the names of the keys that lead to it.
    pub sample: Option<(ObjectMeta, Vec<String>)>,
}

impl Contents {
    /// What cannot be listed counts as empty: a store may allow nothing but writing.
    pub async fn of(store: &dyn ObjectStore, folder: &Path, extension: &str) -> Self {
        let placeholder = folder.clone().join(placeholder_name(extension));
        let (mut contents, mut pending) = (Self::default(), vec![(folder.clone(), Vec::new())]);
        while contents.sample.is_none()
            && let Some((folder, keys)) = pending.pop()
        {
            let Ok(mut listing) = store.list_with_delimiter(Some(&folder)).await else { continue };
            if listing.objects.iter().any(|it| it.location == placeholder) {
                let stem = placeholder_name("");
                let found = listing.objects.extract_if(.., |file| {
                    let name = file.location.filename().unwrap_or_default();
                    name.starts_with(&stem) && is_part_name(name)
                });
                contents.placeholder = found.map(|file| file.location).collect();
            }
            let parts = listing.objects.into_iter().filter(|file| {
                let name = file.location.filename().unwrap_or_default();
                // The top of a folder may hold files that have nothing to do with each other.
                let is_part =
                    name.starts_with(PART) || !(keys.is_empty() || name.starts_with(['.', '_']));
                is_part && file.location.extension() == Some(extension)
            });
            contents.sample = parts.min_by_key(|file| file.size).map(|file| (file, keys.clone()));
            for inner in listing.common_prefixes {
                let key = inner.filename().and_then(|name| name.split_once('='));
                if let Some(keys) = key.map(|(key, _)| [&keys[..], &[key.to_owned()]].concat()) {
                    pending.push((inner, keys));
                }
            }
        }
        contents
    }

    /// Refuses files with other keys than the folder has. No reader could make one table of both.
    pub fn check_keys(&self, keys: &Keys) -> Result<()> {
        let Some((file, theirs)) = &self.sample else { return Ok(()) };
        let describe = |names: Vec<&str>| match names.is_empty() {
            true => "not partitioned".into(),
            false => format!("partitioned by ({})", names.join(", ")),
        };
        if keys.are_named(theirs) {
            return Ok(());
        }
        plan_err!(
            "Cannot add to the folder: '/{}' in it is {}, and the new rows are {}. Give the same \
             PARTITIONED BY, or OPTIONS (overwrite true), or write another folder.",
            file.location,
            describe(theirs.iter().map(String::as_str).collect()),
            describe(keys.names().collect())
        )
    }

    /// Refuses columns in another CRS than the folder has. Other programs would take the CRS of one
    /// file for all.
    pub async fn check_crs(
        &self,
        written: &Schema,
        reader: &dyn FileFormat,
        store: &Arc<dyn ObjectStore>,
        state: &dyn Session,
    ) -> Result<()> {
        let known = |schema: &Schema| -> Vec<_> {
            let columns = schema.fields().iter().map(|it| (it.name().clone(), Crs::of_field(it)));
            columns.filter(|(_, crs)| crs.is_known()).collect()
        };
        let ours = known(written);
        let Some((file, _)) = self.sample.as_ref().filter(|_| !ours.is_empty()) else {
            return Ok(());
        };
        // A file that cannot be read has no CRS to keep.
        let schema = reader.infer_schema(state, store, std::slice::from_ref(file)).await;
        let theirs = schema.map(|schema| known(&schema)).unwrap_or_default();
        for (name, new) in &ours {
            // Some formats do not keep the name of their one geometry column.
            let is_only = ours.len() == 1 && theirs.len() == 1;
            if let Some((_, old)) = theirs.iter().find(|(other, _)| is_only || other == name)
                && !old.same_as(new)
            {
                return plan_err!(
                    "Cannot add to the folder: column '{name}' is in {new}, and '/{}' is in {old}. \
                     Reproject the rows first with ST_Transform, or write another folder.",
                    file.location
                );
            }
        }
        Ok(())
    }
}
