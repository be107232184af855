//! One computation for all partitions of a plan. It begins when the first of them is polled, and
//! stops when the last is dropped.

use datafusion::common::{DataFusionError, Result, internal_err};
use futures::future::{BoxFuture, Shared};
use futures::{FutureExt, TryFutureExt};
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

/// Whichever partition polls this drives it, so none waits for another to be started.
pub(crate) struct Pending<T>(Shared<BoxFuture<'static, Result<Arc<T>, Arc<DataFusionError>>>>);

impl<T> Pending<T> {
    pub async fn ready(self) -> Result<Arc<T>> {
        self.0.await.map_err(DataFusionError::Shared)
    }
}

/// For each partition that has not been executed yet, its share in the current computation. A plan
/// holds nothing else of one.
pub(crate) struct Shares<T>(Mutex<Vec<Option<Pending<T>>>>);

impl<T: Send + Sync + 'static> Shares<T> {
    pub fn new(partitions: usize) -> Self {
        Self(Mutex::new((0..partitions).map(|_| None).collect()))
    }

    /// A partition without a share is the first of the plan's first execution, or of its next, and
    /// makes `computation` the current one.
    pub fn take(
        &self,
        partition: usize,
        computation: impl Future<Output = Result<T>> + Send + 'static,
    ) -> Result<Pending<T>> {
        let mut shares = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if shares.get(partition).is_some_and(Option::is_none) {
            let shared = computation.map_ok(Arc::new).map_err(Arc::new).boxed().shared();
            shares.fill_with(|| Some(Pending(shared.clone())));
        }
        let share = shares.get_mut(partition).and_then(Option::take);
        share.map_or_else(|| internal_err!("the plan has no partition {partition}"), Ok)
    }
}

impl<T> fmt::Debug for Shares<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Shares")
    }
}
