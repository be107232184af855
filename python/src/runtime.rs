//! Runs work on a session's threads, while the calling thread waits without the GIL.

use std::panic::AssertUnwindSafe;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use datafusion::common::runtime::SpawnedTask;
use datafusion::error::Result;
use datafusion::prelude::SessionContext;
use datafusion_planesweep::{Progress, sql};
use futures::FutureExt;
use planesweep_cli::shared;
use pyo3::prelude::*;
use tokio::runtime::{Handle, Runtime};

use crate::errors::{self, Error};

/// How often a waiting thread looks for Ctrl-C, and reports the progress.
const TICK: Duration = Duration::from_millis(50);

/// What all queries of a session share.
pub struct Session {
    pub ctx: SessionContext,
    pub progress: Arc<Progress>,
    threads: usize,
    /// The process that made the session.
    owner: u32,
    workers: Mutex<Workers>,
}

enum Workers {
    /// With the process in which the threads were started.
    Running(u32, Runtime),
    Idle,
    Closed,
}

impl Session {
    pub fn new(ctx: SessionContext, progress: Arc<Progress>, threads: usize) -> Self {
        Self { ctx, progress, threads, owner: std::process::id(), workers: Workers::Idle.into() }
    }

    /// Runs `work`, and calls `tick` meanwhile. An exception of that, or of a signal's handler,
    /// cancels the work. A panic becomes an exception.
    pub fn wait<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl Future<Output = Result<T>> + Send + 'static,
        mut tick: impl FnMut() -> PyResult<()>,
    ) -> PyResult<T> {
        let (sender, mut receiver) = mpsc::channel();
        let ctx = self.ctx.clone();
        let _cancelled_when_dropped = {
            let handle = self.handle()?;
            let _entered = handle.enter();
            SpawnedTask::spawn(async move {
                let outcome = match AssertUnwindSafe(work).catch_unwind().await {
                    Ok(outcome) => outcome.map_err(|it| errors::exception(&sql::explain(&ctx, it))),
                    Err(panic) => Err(errors::of_panic(&*panic)),
                };
                sender.send(outcome).ok();
            })
        };
        loop {
            let receiver = &mut receiver;
            let received = py.detach(move || receiver.recv_timeout(TICK));
            py.check_signals()?;
            tick()?;
            match received {
                Ok(outcome) => return outcome,
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Err(closed()),
            }
        }
    }

    /// Threads are started when they are first needed in a process, since a fork copies none.
    pub fn handle(&self) -> PyResult<Handle> {
        let (mut workers, process) = (self.workers(), std::process::id());
        match &*workers {
            Workers::Closed => Err(closed()),
            Workers::Running(started_in, runtime) if *started_in == process => {
                Ok(runtime.handle().clone())
            }
            _ => {
                let runtime = shared::workers(self.threads)?;
                let handle = runtime.handle().clone();
                std::mem::replace(&mut *workers, Workers::Running(process, runtime)).stop();
                Ok(handle)
            }
        }
    }

    /// Ends the threads if they have no work, so that a fork copies no lock that one of them holds.
    pub fn rest(&self, py: Python<'_>) {
        let start = Instant::now();
        // The task of a query that has just ended may not be gone yet.
        while start.elapsed() < 4 * TICK {
            let mut workers = self.workers();
            match std::mem::replace(&mut *workers, Workers::Idle) {
                Workers::Running(process, runtime) if process == std::process::id() => {
                    if runtime.metrics().num_alive_tasks() == 0 {
                        drop(workers);
                        return py.detach(|| runtime.shutdown_timeout(Duration::from_secs(1)));
                    }
                    *workers = Workers::Running(process, runtime);
                }
                other => return *workers = other,
            }
            drop(workers);
            py.detach(|| std::thread::sleep(Duration::from_millis(1)));
        }
    }

    /// Cancels all work, and removes the temporary files.
    pub fn close(&self) {
        let workers = std::mem::replace(&mut *self.workers(), Workers::Closed);
        workers.stop();
        if self.owner == std::process::id() {
            shared::remove_spill_folders(&self.ctx);
        }
    }

    fn workers(&self) -> MutexGuard<'_, Workers> {
        self.workers.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Workers {
    fn stop(self) {
        match self {
            Self::Running(process, runtime) if process == std::process::id() => {
                runtime.shutdown_background();
            }
            // It would wait for threads that only the parent has.
            inherited => std::mem::forget(inherited),
        }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        // Other sessions may still read this one's views, but they spill into their own folders.
        self.close();
        if self.owner != std::process::id() {
            // Dropping it would remove the parent's temporary files.
            std::mem::forget(self.ctx.runtime_env());
        }
    }
}

fn closed() -> PyErr {
    Error::new_err("The session is closed. Open another with planesweep.connect().")
}
