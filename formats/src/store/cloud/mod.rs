//! Paths in S3, Google Cloud Storage, Azure and on the web.
//!
//! The clients are `object_store`'s. Left to themselves they ask the machine's metadata address when
//! they find no keys, print URLs and whole answers in their errors, and need the caller's runtime to
//! be responsive. So each is set up here from explicit variables, and wrapped.

// Each module uses only those before it.
mod variables;

mod transport;

mod errors;

mod store;

mod azure;
mod google;
mod profile;
mod s3;
mod web;

use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;

use datafusion::common::{Result, plan_datafusion_err};
use datafusion::execution::object_store::ObjectStoreRegistry;
use datafusion::execution::runtime_env::RuntimeEnv;
use object_store::ObjectStore;
use parking_lot::Mutex;
use url::{Position, Url};

use self::store::CloudStore;
use self::variables::Variables;
use super::secrets::without_secrets;

/// The credentials, regions and endpoints for `s3://`, `gs://`, `az://` and `https://` paths, under
/// the names of the usual variables. `docs/cloud.md` in the repository lists those.
///
/// ```
/// use datafusion::execution::runtime_env::RuntimeEnv;
/// use datafusion::prelude::{SessionConfig, SessionContext};
/// use planesweep_formats::Cloud;
///
/// let cloud = Cloud::new().with("AWS_REGION", "us-west-2").with("AWS_NO_SIGN_REQUEST", "true");
/// let runtime = cloud.runtime(&RuntimeEnv::default());
/// let ctx = SessionContext::new_with_config_rt(SessionConfig::new(), runtime);
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Cloud(Variables);

impl Cloud {
    /// No settings, so all access is anonymous.
    pub fn new() -> Self {
        Self::default()
    }

    /// The variables that this process has now, and the files of credentials in its home folder.
    pub fn from_env() -> Self {
        let all = std::env::vars_os().filter_map(|(name, value)| {
            Some((name.into_string().ok()?, value.into_string().ok()?))
        });
        all.fold(Self::new(), |cloud, (name, value)| cloud.with(&name, &value))
    }

    /// Sets one variable, such as `AWS_REGION`. An empty value takes it away.
    pub fn with(mut self, name: &str, value: &str) -> Self {
        self.0.set(name, value);
        self
    }

    /// A runtime that shares all with `base`, and makes a store for a bucket or a server when a path
    /// first names it. The stores that are registered with `base` go first.
    pub fn runtime(&self, base: &RuntimeEnv) -> Arc<RuntimeEnv> {
        let mut runtime = base.clone();
        runtime.object_store_registry = Arc::new(Stores {
            registered: runtime.object_store_registry,
            cloud: self.clone(),
            made: Mutex::default(),
        });
        Arc::new(runtime)
    }
}

impl fmt::Debug for Cloud {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cloud").finish_non_exhaustive()
    }
}

#[derive(Debug)]
struct Stores {
    registered: Arc<dyn ObjectStoreRegistry>,
    cloud: Cloud,
    made: Mutex<HashMap<StoreKey, Arc<dyn ObjectStore>>>,
}

/// A process and a root. A process that was forked cannot use the connections of its parent.
type StoreKey = (u32, String);

impl ObjectStoreRegistry for Stores {
    fn register_store(
        &self,
        url: &Url,
        store: Arc<dyn ObjectStore>,
    ) -> Option<Arc<dyn ObjectStore>> {
        self.registered.register_store(url, store)
    }

    fn deregister_store(&self, url: &Url) -> Result<Arc<dyn ObjectStore>> {
        self.registered.deregister_store(url)
    }

    fn get_store(&self, url: &Url) -> Result<Arc<dyn ObjectStore>> {
        let unknown = match self.registered.get_store(url) {
            Ok(store) => return Ok(store),
            Err(error) => error,
        };
        let connect = match url.scheme() {
            "s3" | "s3a" => s3::connect,
            "gs" | "gcs" => google::connect,
            "az" | "azure" | "abfs" | "abfss" => azure::connect,
            "http" | "https" => web::connect,
            _ => return Err(unknown),
        };
        let (root, variables) = (&url[..Position::BeforePath], &self.cloud.0);
        let (key, mut made) = ((std::process::id(), root.to_owned()), self.made.lock());
        if let Some(store) = made.get(&key) {
            return Ok(store.clone());
        }
        let store = connect(url, variables).and_then(|it| CloudStore::new(root, it, variables));
        let store: Arc<dyn ObjectStore> = Arc::new(store.map_err(|cause| {
            let text = without_secrets(&format!("Cannot use '{root}': {cause}"));
            plan_datafusion_err!("{}", variables.masked(text))
        })?);
        made.insert(key, store.clone());
        Ok(store)
    }
}
