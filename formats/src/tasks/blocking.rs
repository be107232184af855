//! Runs a reader or a writer on a thread where it may block.
//!
//! The thread is not one of the runtime's pool for blocking work. A reader or writer waits for its
//! store, and the local store needs a thread of that pool for each request. If they all were taken
//! by those who wait, no request would ever run.

use std::io;
use std::sync::{Arc, Weak};

use tokio::runtime::Handle;
use tokio::sync::oneshot;

use planesweep_columns::geometry::Fault;

/// Enough for the deepest nesting that a reader accepts.
const STACK_BYTES: usize = 8 << 20;

/// Tells blocking work whether anybody still waits for it.
#[derive(Debug, Clone, Default)]
pub struct Cancellation(Weak<()>);

impl Cancellation {
    pub fn check(&self) -> io::Result<()> {
        match self.0.strong_count() {
            0 => Err(io::Error::other("the query was cancelled")),
            _ => Ok(()),
        }
    }
}

/// The outcome of `work`. Dropping the future makes the work's [`Cancellation`] fail.
pub async fn run<T: Send + 'static>(
    work: impl FnOnce(Cancellation) -> Result<T, Fault> + Send + 'static,
) -> Result<T, Fault> {
    let waiting = Arc::new(());
    let cancellation = Cancellation(Arc::downgrade(&waiting));
    let (runtime, (sender, outcome)) = (Handle::try_current().ok(), oneshot::channel());
    std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
        let _entered = runtime.as_ref().map(Handle::enter);
        sender.send(work(cancellation)).ok();
    })?;
    outcome.await.map_err(|_| Fault::new("its thread panicked"))?
}
