//! Memory that is reserved on the way, deep in a computation that cannot return an error.
//!
//! [`Workers::run`](super::Workers::run) gives its thread a budget. A refusal ends the computation
//! as a cancel does.

use super::interrupt::interrupt;
use crate::Error;
use std::cell::RefCell;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

thread_local! {
    static CURRENT: RefCell<Option<Budget>> = const { RefCell::new(None) };
}

#[derive(Clone)]
pub(super) struct Budget {
    /// Is asked whether so many bytes may be in use.
    cover: Arc<dyn Fn(usize) -> Result<(), Error> + Send + Sync>,
    used: Arc<AtomicUsize>,
}

impl fmt::Debug for Budget {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Budget").field(&self.used).finish()
    }
}

impl Budget {
    pub fn new(cover: impl Fn(usize) -> Result<(), Error> + Send + Sync + 'static) -> Self {
        Self { cover: Arc::new(cover), used: Arc::default() }
    }

    pub fn current() -> Option<Self> {
        CURRENT.try_with(|budget| budget.borrow().clone()).ok().flatten()
    }

    /// Runs `job` on this budget, or else on the one that the thread has.
    pub fn scope<T>(budget: Option<&Self>, job: impl FnOnce() -> T) -> T {
        struct Restore(Option<Budget>);
        impl Drop for Restore {
            fn drop(&mut self) {
                CURRENT.set(self.0.take());
            }
        }
        let _outer = budget.map(|budget| Restore(CURRENT.replace(Some(budget.clone()))));
        job()
    }
}

/// A part of the thread's budget, if it has one. It is given back when it is dropped.
#[derive(Debug, Default)]
pub(crate) struct Reservation {
    /// Only the count: a workspace may keep this long after the budget's owner has gone.
    used: Option<Arc<AtomicUsize>>,
    bytes: usize,
}

impl Reservation {
    /// Reserves more, or ends the computation.
    pub fn grow(&mut self, bytes: usize) {
        let Some(budget) = Budget::current() else { return };
        let used = self.used.get_or_insert(budget.used);
        self.bytes += bytes;
        if let Err(error) = (budget.cover)(used.fetch_add(bytes, Ordering::Relaxed) + bytes) {
            interrupt(error);
        }
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        if let Some(used) = &self.used {
            used.fetch_sub(self.bytes, Ordering::Relaxed);
        }
    }
}
