//! What a session's table functions are doing, for a progress bar.

use datafusion::execution::TaskContext;
use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

/// Watches the table functions of a session.
///
/// ```
/// use datafusion::prelude::{SessionConfig, SessionContext};
/// use datafusion_planesweep::Progress;
/// use std::sync::Arc;
///
/// let progress = Arc::new(Progress::default());
/// let ctx = SessionContext::new_with_config(SessionConfig::new().with_extension(progress.clone()));
/// datafusion_planesweep::register(&ctx)?;
/// // From any thread, while a query runs:
/// if let Some(activity) = progress.current() {
///     eprintln!("{}: {}", activity.function, activity.stage);
/// }
/// # Ok::<(), datafusion::error::DataFusionError>(())
/// ```
#[derive(Default)]
pub struct Progress(Mutex<Vec<Weak<Probe>>>);

/// What one function is doing.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Activity {
    /// Its name in SQL.
    pub function: &'static str,
    /// A few words, such as "computing".
    pub stage: &'static str,
    /// How much of the step at hand is done, from 0 to 1, if that is known.
    pub share: Option<f64>,
}

type Probe = dyn Fn() -> Activity + Send + Sync;

/// Shows an activity for as long as it lives.
pub(crate) struct Watch {
    _probe: Arc<Probe>,
}

impl Progress {
    /// The activity that began last, among those that are not done.
    pub fn current(&self) -> Option<Activity> {
        let probes: Vec<_> = self.probes().iter().rev().filter_map(Weak::upgrade).collect();
        probes.iter().map(|probe| probe()).find(|it| it.share.is_none_or(|share| share < 1.0))
    }

    /// Nothing, if nobody watches the session.
    pub(crate) fn watch(
        context: &TaskContext,
        function: &'static str,
        stage: &'static str,
        share: impl Fn() -> Option<f64> + Send + Sync + 'static,
    ) -> Option<Watch> {
        let progress = context.session_config().get_extension::<Self>()?;
        let probe: Arc<Probe> = Arc::new(move || Activity { function, stage, share: share() });
        let mut probes = progress.probes();
        probes.retain(|old| old.strong_count() > 0);
        probes.push(Arc::downgrade(&probe));
        Some(Watch { _probe: probe })
    }

    fn probes(&self) -> MutexGuard<'_, Vec<Weak<Probe>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Debug for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Progress").field(&self.current()).finish()
    }
}
