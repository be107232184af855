//! Runs a reader or a writer on a thread where it may block.

use std::io;
use std::sync::{Arc, Weak};

use datafusion::common::runtime::SpawnedTask;

use crate::geometry::Fault;

/// Tells blocking work whether anybody still waits for it.
#[derive(Debug, Clone, Default)]
pub struct Waiter(Weak<()>);

impl Waiter {
    pub fn check(&self) -> io::Result<()> {
        match self.0.strong_count() {
            0 => Err(io::Error::other("the query was cancelled")),
            _ => Ok(()),
        }
    }
}

/// The outcome of `work`. Dropping the future makes the work's [`Waiter`] fail.
pub async fn run<T: Send + 'static>(
    work: impl FnOnce(Waiter) -> Result<T, Fault> + Send + 'static,
) -> Result<T, Fault> {
    let waiting = Arc::new(());
    let waiter = Waiter(Arc::downgrade(&waiting));
    SpawnedTask::spawn_blocking(move || work(waiter)).await.map_err(Fault::new)?
}
