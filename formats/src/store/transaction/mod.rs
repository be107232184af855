//! The files of one statement, which appear all together or not at all.
//!
//! ```text
//! begin -> create, put, finish (any number of files) -> commit
//!                  an error, a drop or Writes::roll_back -> nothing is left
//! ```
//!
//! Until the commit, readers see the target as it was, so a query can replace a file that it reads.
//! A commit that has begun runs to its end on a task of its own, whatever becomes of the query.

// Each module uses only those before it.
mod staging;

mod backup;
mod journal;

mod local;
mod remote;

use std::io::Write;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use datafusion::error::{DataFusionError, Result};
use datafusion::execution::TaskContext;
use datafusion::execution::runtime_env::RuntimeEnv;
use datafusion::object_store::ObjectStore;
use datafusion::object_store::path::Path;

use self::local::{Local, is_local};
use self::remote::Remote;
use self::staging::{Staging, cancelled};
pub use self::staging::{Target, Upload, cannot_write};
use super::spool::Spool;

/// A transaction's staging while it is open. Whoever ends the transaction holds the lock until
/// that is done.
type Slot = tokio::sync::Mutex<Option<Arc<dyn Staging>>>;

/// The `COPY` and `INSERT` statements of a session that write files.
///
/// Dropping a query removes its unfinished files in the background, and does not stop a commit that
/// has begun. An application that must know the outcome, or is about to exit, adds an
/// `Arc<Writes>` to its `SessionConfig` as an extension. So does one that shows warnings itself:
/// without the extension they are printed to standard error.
#[derive(Debug, Default)]
pub struct Writes {
    slots: Mutex<Vec<Weak<Slot>>>,
    commits: AtomicU64,
    warnings: parking_lot::Mutex<Vec<String>>,
}

impl Writes {
    /// Ends all writes that are under way. It waits for those that are committing, and the others
    /// fail. Afterwards none of them has a temporary file.
    pub async fn roll_back(&self) {
        let slots: Vec<_> = self.slots().iter().filter_map(Weak::upgrade).collect();
        for slot in slots {
            roll_back(&slot).await;
        }
    }

    /// How many statements have committed their files so far.
    pub fn commits(&self) -> u64 {
        self.commits.load(Ordering::SeqCst)
    }

    /// What the statements that have committed since the last call could not write as it was, such
    /// as a column name that a shapefile has no room for. Each warning is a sentence or two.
    pub fn take_warnings(&self) -> Vec<String> {
        std::mem::take(&mut self.warnings.lock())
    }

    fn slots(&self) -> MutexGuard<'_, Vec<Weak<Slot>>> {
        let mut slots = self.slots.lock().unwrap_or_else(PoisonError::into_inner);
        slots.retain(|slot| slot.strong_count() > 0);
        slots
    }
}

async fn roll_back(slot: &Slot) {
    let mut slot = slot.lock().await;
    if let Some(staging) = slot.take() {
        staging.discard().await;
    }
}

/// Dropping it rolls it back.
pub struct Transaction {
    pub store: Arc<dyn ObjectStore>,
    target: Target,
    slot: Arc<Slot>,
    writes: Option<Arc<Writes>>,
    runtime: Arc<RuntimeEnv>,
    obsolete: parking_lot::Mutex<Vec<Path>>,
    warnings: parking_lot::Mutex<Vec<String>>,
}

impl Transaction {
    pub async fn begin(
        store: Arc<dyn ObjectStore>,
        target: Target,
        context: &TaskContext,
    ) -> Result<Self> {
        let writes: Option<Arc<Writes>> = context.session_config().get_extension();
        let (slot, runtime) = (Arc::<Slot>::default(), context.runtime_env());
        let mut opening = slot.clone().lock_owned().await;
        writes.as_ref().inspect(|writes| writes.slots().push(Arc::downgrade(&slot)));
        // A query that was cancelled while it was planned ends here, before it touches anything.
        tokio::task::yield_now().await;
        *opening = Some(match is_local(store.as_ref()) {
            true => Arc::new(Local::new(&target)?) as Arc<dyn Staging>,
            false => {
                let spool = Spool::new(&runtime.disk_manager);
                let remote = Remote::new(store.clone(), target.clone(), spool);
                remote.check_access().await?;
                Arc::new(remote)
            }
        });
        let (obsolete, warnings) = Default::default();
        Ok(Self { store, target, slot, writes, runtime, obsolete, warnings })
    }

    /// Starts a file, which the commit will put at `path`.
    pub async fn create(&self, path: &Path) -> Result<Box<dyn Upload>> {
        self.slot.lock().await.clone().ok_or_else(cancelled)?.create(path)
    }

    /// Whether the target is one file, which may take the place of an old one.
    pub fn replaces_a_file(&self) -> bool {
        matches!(self.target, Target::File(_))
    }

    /// Makes the commit remove these old files. A new file may take the name of one.
    pub fn remove(&self, obsolete: impl IntoIterator<Item = Path>) {
        self.obsolete.lock().extend(obsolete);
    }

    /// Makes the commit report this, once for all files.
    pub fn warn(&self, warning: &str) {
        let (mut all, warning) =
            (self.warnings.lock(), format!("In '/{}', {warning}.", self.target.path()));
        if !all.contains(&warning) {
            all.push(warning);
        }
    }

    /// Publishes all files, which must be finished, and removes the obsolete ones.
    pub async fn commit(&self) -> Result<()> {
        let obsolete = std::mem::take(&mut *self.obsolete.lock());
        let warnings = std::mem::take(&mut *self.warnings.lock());
        let mut slot = self.slot.clone().lock_owned().await;
        let staging = slot.take().ok_or_else(cancelled)?;
        let (writes, runtime) = (self.writes.clone(), self.runtime.clone());
        let target = self.target.clone();
        let commit = tokio::spawn(async move {
            let outcome = staging.clone().publish(obsolete).await;
            staging.discard().await;
            forget(&runtime, &target);
            if outcome.is_ok() {
                report(writes.as_deref(), warnings);
            }
            drop(slot);
            outcome
        });
        commit.await.map_err(|error| DataFusionError::ExecutionJoin(error.into()))?
    }

    /// Unlike dropping, it waits until all is gone.
    pub async fn roll_back(&self) {
        roll_back(&self.slot).await;
    }
}

impl Drop for Transaction {
    fn drop(&mut self) {
        // If it is locked, it is being ended.
        let Ok(mut slot) = self.slot.clone().try_lock_owned() else { return };
        if let Some(rest) = slot.take().map(|staging| staging.discard())
            && let Ok(runtime) = tokio::runtime::Handle::try_current()
        {
            runtime.spawn(async move {
                rest.await;
                drop(slot);
            });
        }
    }
}

/// Tells of a commit. A warning must reach somebody, even where nobody asks for it.
fn report(writes: Option<&Writes>, warnings: Vec<String>) {
    let Some(writes) = writes else {
        for warning in warnings {
            writeln!(std::io::stderr(), "Warning: {warning}").ok();
        }
        return;
    };
    writes.warnings.lock().extend(warnings);
    writes.commits.fetch_add(1, Ordering::SeqCst);
}

/// Makes the session forget what it knew of the target.
fn forget(runtime: &RuntimeEnv, target: &Target) {
    // A cached footer is trusted by size and time, and clocks can be coarse.
    runtime.cache_manager.get_file_metadata_cache().remove(target.path());
    if let Some(statistics) = runtime.cache_manager.get_file_statistic_cache() {
        statistics.clear();
    }
    if let Some(listings) = runtime.cache_manager.get_list_files_cache() {
        listings.clear();
    }
}
