//! Which files a path stands for: one file, those in a folder, or those that match a glob.
//!
//! A name that starts with `.` or `_` is hidden, as Hadoop, Spark and Arrow have it, unless the
//! path spells that character out. A folder `column=value` never is.

use datafusion::catalog::Session;
use datafusion::common::{DataFusionError, Result, plan_datafusion_err};
use datafusion::datasource::listing::ListingTableUrl;
use datafusion::object_store::path::Path;
use datafusion::object_store::{self, ObjectMeta, ObjectStore, ObjectStoreExt};
use futures::{StreamExt, TryStreamExt, stream};
use glob::Pattern;
use url::Url;

use super::keys::{Keys, is_key};
use crate::store::literal::literal_url;
use crate::store::refusal::Refusal;
use crate::store::secrets::{conceal, is_web, without_secrets};

/// As a step of a glob, any number of folders.
const ANY_FOLDERS: &str = "**";

const WILDCARDS: [char; 3] = ['[', '*', '?'];

#[derive(Debug, Clone)]
pub struct File {
    pub meta: ObjectMeta,
    pub keys: Keys,
    /// Whether the path is this file's own.
    pub is_named: bool,
}

impl File {
    /// In lower case.
    pub fn extension(&self) -> String {
        self.meta.location.extension().unwrap_or_default().to_lowercase()
    }
}

#[derive(Debug, Clone)]
pub struct Location {
    /// Up to the first name with a wildcard.
    pub url: ListingTableUrl,
    /// The names from there on.
    steps: Vec<Pattern>,
    /// Whether a glob ends in a slash.
    wants_folders: bool,
}

impl Location {
    pub fn parse(path: &str) -> Result<Self> {
        let (path, shown) = (&*conceal(path)?, without_secrets(path));
        let invalid = |cause: String| plan_datafusion_err!("'{shown}' is no valid path: {cause}");
        let url = if std::path::Path::new(path).exists() && path.contains(WILDCARDS) {
            literal_url(path)?
        } else if let Some((folder, glob)) = remote_glob(path) {
            let glob = Pattern::new(glob).map_err(|error| invalid(error.to_string()))?;
            ListingTableUrl::try_new(folder, Some(glob))?
        } else {
            ListingTableUrl::parse(path).map_err(|error| invalid(error.to_string()))?
        };
        let glob = url.get_glob().as_ref().map_or("", Pattern::as_str);
        let names = glob.split(std::path::is_separator).filter(|name| !["", "."].contains(name));
        let steps = names.map(Pattern::new).collect::<Result<_, _>>();
        let steps = steps.map_err(|error| invalid(error.to_string()))?;
        Ok(Self { wants_folders: glob.ends_with(std::path::is_separator), steps, url })
    }

    pub fn is_glob(&self) -> bool {
        !self.steps.is_empty()
    }

    /// The files as they are now, in the order of their paths.
    pub async fn list(&self, state: &dyn Session) -> Result<Vec<File>> {
        self.find(state).await.map_err(|error| match &error {
            DataFusionError::ObjectStore(cause) if let Some(refusal) = Refusal::of(cause) => {
                let url = without_secrets(self.url.as_str());
                plan_datafusion_err!("Cannot read '{url}': {refusal}")
            }
            _ => error,
        })
    }

    async fn find(&self, state: &dyn Session) -> Result<Vec<File>> {
        let store = state.runtime_env().object_store(&self.url)?;
        if !self.url.is_collection() {
            match store.head(self.url.prefix()).await {
                // Our client for the web has no folders.
                Err(error @ object_store::Error::NotFound { .. })
                    if is_web(self.url.scheme()) && Refusal::of(&error).is_some() =>
                {
                    return Err(error.into());
                }
                Err(object_store::Error::NotFound { .. }) => {}
                meta => {
                    return Ok(vec![File { meta: meta?, keys: Keys::default(), is_named: true }]);
                }
            }
        }
        let settings = &state.config_options().execution;
        let search =
            Search { location: self, is_deep: !settings.listing_table_ignore_subdirectory };
        // A remote store lists a whole tree in few requests. On a disk it could take hours.
        let is_bounded = !search.is_deep && self.steps.iter().all(|it| it.as_str() != ANY_FOLDERS);
        let mut found = match self.url.scheme() == "file" && is_bounded {
            true => search.walk(&store, settings.meta_fetch_concurrency.get()).await?,
            false => store.list(Some(self.url.prefix())).try_collect().await?,
        };
        found.sort_by(|a, b| a.location.cmp(&b.location));
        Ok(found.into_iter().filter_map(|meta| search.file(meta)).collect())
    }
}

/// The folder before the first wildcard of a path in a bucket, and the rest. DataFusion looks for
/// wildcards only in local paths.
fn remote_glob(path: &str) -> Option<(Url, &str)> {
    let (scheme, rest) = path.split_once("://").filter(|it| it.0 != "file" && !is_web(it.0))?;
    let root = scheme.len() + "://".len() + rest.find('/')?;
    let wildcard = root + path[root..].find(WILDCARDS)?;
    let (folder, glob) = path.split_at(path[..wildcard].rfind('/')? + 1);
    Some((Url::parse(folder).ok()?, glob))
}

/// Follows paths through the steps of a location. A path has made `n` steps if it matches the first
/// `n`. Once it has made all, it is a folder whose files are read.
struct Search<'a> {
    location: &'a Location,
    /// Whether all subfolders of a folder are read.
    is_deep: bool,
}

impl Search<'_> {
    /// The files in all folders that can hold a match.
    async fn walk(&self, store: &dyn ObjectStore, requests: usize) -> Result<Vec<ObjectMeta>> {
        let (mut files, mut folders) = (Vec::new(), vec![self.location.url.prefix().clone()]);
        while !folders.is_empty() {
            let list = |folder: Path| async move { store.list_with_delimiter(Some(&folder)).await };
            let lists: Vec<_> = folders.drain(..).map(list).collect();
            let mut lists = stream::iter(lists).buffer_unordered(requests);
            while let Some(list) = lists.try_next().await? {
                files.extend(list.objects);
                let may_hold = |folder: &Path| !self.steps_made(&self.names(folder)).is_empty();
                folders.extend(list.common_prefixes.into_iter().filter(may_hold));
            }
        }
        Ok(files)
    }

    fn file(&self, meta: ObjectMeta) -> Option<File> {
        let (steps, names) = (&self.location.steps, self.names(&meta.location));
        let (name, folders) = names.split_last()?;
        let is_match = |made: usize| match &steps[made..] {
            [] => !is_hidden(name),
            [last] => !self.location.wants_folders && matches(last, name, is_hidden(name)),
            _ => false,
        };
        let is_match = self.steps_made(folders).into_iter().any(is_match);
        let keys = is_match.then(|| Keys::of(folders.iter().copied()))?;
        Some(File { meta, keys, is_named: false })
    }

    /// The names of a path below the location's URL.
    fn names<'a>(&'a self, path: &'a Path) -> Vec<&'a str> {
        self.location.url.strip_prefix(path).into_iter().flatten().collect()
    }

    /// All numbers of steps that these nested folders can have made.
    fn steps_made(&self, folders: &[&str]) -> Vec<usize> {
        let steps = &self.location.steps;
        let is_optional =
            |made: usize| steps.get(made).is_some_and(|it| it.as_str() == ANY_FOLDERS);
        let and_optional = |made: usize| {
            std::iter::successors(Some(made), |&made| is_optional(made).then_some(made + 1))
        };
        folders.iter().fold(and_optional(0).collect(), |before: Vec<_>, name| {
            let is_hidden = is_hidden(name) && !is_key(name);
            let is_entered = is_key(name) || (self.is_deep && !is_hidden);
            let mut after = Vec::new();
            for made in before {
                let stays = match &steps[made..] {
                    _ if is_optional(made) => !is_hidden,
                    [] => is_entered,
                    // `roads/*.parquet` also finds the files in the partitions of `roads`.
                    [last] => {
                        is_entered && !self.location.wants_folders && !last.as_str().contains('=')
                    }
                    _ => false,
                };
                let goes_on = steps.get(made).is_some_and(|step| matches(step, name, is_hidden));
                let ends = stays.then_some(made).into_iter().chain(goes_on.then_some(made + 1));
                after.extend(ends.flat_map(and_optional));
            }
            after.sort_unstable();
            after.dedup();
            after
        })
    }
}

fn is_hidden(name: &str) -> bool {
    name.starts_with(['.', '_'])
}

/// A name such as `roads [old]` also matches itself.
fn matches(step: &Pattern, name: &str, is_hidden_name: bool) -> bool {
    (!is_hidden_name || is_hidden(step.as_str())) && (step.matches(name) || step.as_str() == name)
}
