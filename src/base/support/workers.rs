//! The threads, the time and the memory that a computation may use, and the way to stop it.

use super::budget::Budget;
use super::interrupt::{self, checkpoint, interrupt, interruptible};
use super::progress::Progress;
use crate::Error;
use std::fmt;
use std::panic::resume_unwind;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Locks a mutex. A panic that poisoned it is already on its way to the caller.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// How many threads a computation may use, and for how long. The default is the calling thread
/// alone, with no limit.
///
/// Results never depend on the number of threads.
#[derive(Debug, Clone, Default)]
pub struct Workers {
    extra_threads: usize,
    /// How many computations divide the threads among them at present.
    sharers: Option<Arc<AtomicUsize>>,
    max_seconds: Option<f64>,
    reserver: Option<Reserver>,
    budget: Option<Budget>,
    cancelled: Arc<AtomicBool>,
    progress: Option<Arc<Progress>>,
}

#[derive(Clone)]
struct Reserver(Arc<dyn Fn(usize) -> Result<(), Error> + Send + Sync>);

impl fmt::Debug for Reserver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Reserver")
    }
}

impl Workers {
    /// Up to `threads` threads, the calling one included.
    pub fn new(threads: usize) -> Self {
        Self::default().with_threads(threads)
    }

    /// The same with another number of threads. Cancelling one cancels both.
    #[must_use]
    pub fn with_threads(&self, threads: usize) -> Self {
        Self { extra_threads: threads.saturating_sub(1), ..self.clone() }
    }

    /// The same, with only its part of the threads while `sharers` computations divide them. The
    /// number may fall at any time, and the free threads then join the work in hand.
    #[must_use]
    pub fn shared_among(&self, sharers: Arc<AtomicUsize>) -> Self {
        Self { sharers: Some(sharers), ..self.clone() }
    }

    fn free_threads(&self) -> usize {
        self.threads() / self.sharers.as_ref().map_or(1, |it| it.load(Ordering::Relaxed).max(1))
    }

    /// The same with a limit for the algorithms that take quadratic time or more. They estimate
    /// their time from the size of their input, and give [`Error::TooLong`] instead of starting.
    /// Those that learn the size of their work on the way give [`Error::PastLimit`]. No clock is
    /// read, so the same input is refused on every machine.
    #[must_use]
    pub fn with_max_seconds(&self, seconds: f64) -> Self {
        Self { max_seconds: Some(seconds), ..self.clone() }
    }

    /// Refuses work that is estimated to take longer than the limit.
    pub fn admit(&self, seconds: f64) -> Result<(), Error> {
        match self.max_seconds {
            Some(limit) if seconds > limit => Err(Error::TooLong { seconds, limit }),
            _ => Ok(()),
        }
    }

    /// Refuses work that takes at least `seconds`, and may take any time more.
    pub(crate) fn admit_at_least(&self, seconds: f64) -> Result<(), Error> {
        match self.max_seconds {
            Some(limit) if seconds > limit => Err(Error::PastLimit { limit }),
            _ => Ok(()),
        }
    }

    /// The same, asking `reserve` for memory before a structure is built that can be far larger than
    /// its input: an arrangement, of segments or of curves, or a trapezoidal map. Each call is for
    /// an estimate of so many more bytes, and an error from it ends the computation.
    #[must_use]
    pub fn with_memory(
        &self,
        reserve: impl Fn(usize) -> Result<(), Error> + Send + Sync + 'static,
    ) -> Self {
        Self { reserver: Some(Reserver(Arc::new(reserve))), ..self.clone() }
    }

    /// The same, with a limit on the crossings that overlays, dissolves and boolean operations
    /// store within [`run`](Self::run). A few long lines can have millions.
    ///
    /// Before more are stored, `cover` gets the bytes that all of them will then take, and an error
    /// from it ends the job. About one crossing for each vertex is not counted.
    #[must_use]
    pub fn with_crossing_memory(
        &self,
        cover: impl Fn(usize) -> Result<(), Error> + Send + Sync + 'static,
    ) -> Self {
        Self { budget: Some(Budget::new(cover)), ..self.clone() }
    }

    /// Asks for memory. The estimate is made only if there is someone to ask.
    pub(crate) fn reserve(&self, bytes: impl FnOnce() -> usize) -> Result<(), Error> {
        self.reserver.as_ref().map_or(Ok(()), |reserver| reserver.0(bytes()))
    }

    /// Makes every computation on these workers, or a clone of them, end with
    /// [`Error::Cancelled`] after the tile in hand.
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// Runs `job` so that [`cancel`](Self::cancel) also stops the operations in it that take no
    /// workers, such as predicates and booleans. A [`Workspace`](crate::Workspace) or
    /// [`Relator`](crate::Relator) that was stopped is half used, and must be dropped.
    pub fn run<T>(&self, job: impl FnOnce() -> T) -> Result<T, Error> {
        Budget::scope(self.budget.as_ref(), || interruptible(Some(self.cancelled.clone()), job))
    }

    /// The same, with a count of the work that is done: see [`progress`](Self::progress).
    #[must_use]
    pub fn watched(&self) -> Self {
        Self { progress: Some(Arc::default()), ..self.clone() }
    }

    /// The share of its present step that a computation on [`watched`](Self::watched) workers has
    /// done, from 0 to 1, if it knows. A computation may have several steps.
    pub fn progress(&self) -> Option<f64> {
        self.progress.as_ref()?.share()
    }

    /// Tells a watcher that `done` of `total` pieces of work are done.
    pub fn report(&self, done: usize, total: usize) {
        self.progress.as_ref().inspect(|progress| progress.report(done, total));
    }

    /// The calling thread alone, cancelled with these.
    pub(crate) fn alone(&self) -> Self {
        self.with_threads(1)
    }

    pub(crate) fn threads(&self) -> usize {
        self.extra_threads + 1
    }

    /// Gives [`Error::Cancelled`] once these are cancelled.
    #[inline]
    pub fn check(&self) -> Result<(), Error> {
        checkpoint();
        if self.cancelled.load(Ordering::Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// Does two jobs, at the same time if there is a second thread.
    pub(crate) fn both<A: Send, B: Send>(
        &self,
        first: impl FnOnce() -> A + Send,
        second: impl FnOnce() -> B + Send,
    ) -> Result<(A, B), Error> {
        let (mut a, mut b) = (None, None);
        let jobs: [Box<dyn FnOnce() + Send>; 2] =
            [Box::new(|| a = Some(first())), Box::new(|| b = Some(second()))];
        self.each(jobs.into_iter(), &mut (), |job, ()| job())?;
        a.zip(b).ok_or(Error::Cancelled)
    }

    /// Does `work` on every job. The calling thread uses `scratch`, the others make their own.
    pub(crate) fn each<J: Send, S: Default>(
        &self,
        jobs: impl ExactSizeIterator<Item = J> + Send,
        scratch: &mut S,
        work: impl Fn(J, &mut S) + Sync,
    ) -> Result<(), Error> {
        let extra_threads = self.extra_threads.min(jobs.len().saturating_sub(1));
        let step = self.progress.as_ref().and_then(|progress| progress.step(jobs.len()));
        let jobs = Mutex::new(jobs);
        let claim = || lock(&jobs).next();
        let drain = |scratch: &mut S, before_job: &mut dyn FnMut()| {
            while let Some(job) = claim().filter(|_| self.check().is_ok()) {
                before_job();
                work(job, scratch);
                step.as_ref().inspect(|step| step.advance());
            }
        };
        if extra_threads == 0 {
            drain(scratch, &mut || ());
        } else {
            std::thread::scope(|scope| {
                let (mut started, mut helpers) = (0, Vec::new());
                drain(scratch, &mut || {
                    while started < extra_threads && started + 1 < self.free_threads() {
                        started += 1;
                        let (flag, budget) = (interrupt::current(), Budget::current());
                        let help = || drain(&mut S::default(), &mut || ());
                        let share =
                            move || Budget::scope(budget.as_ref(), || interruptible(flag, help));
                        // If the system refuses a thread, the others do its share.
                        helpers.extend(std::thread::Builder::new().spawn_scoped(scope, share));
                    }
                });
                for helper in helpers {
                    let outcome = helper.join().unwrap_or_else(|cause| resume_unwind(cause));
                    outcome.unwrap_or_else(interrupt);
                }
            });
        }
        self.check()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shared_threads_start_only_once_the_others_leave_them_free() {
        let sharers = Arc::new(AtomicUsize::new(2));
        let workers = Workers::new(2).shared_among(sharers.clone());
        let (caller, meeting) = (std::thread::current().id(), std::sync::Barrier::new(2));
        let work = |job, (): &mut ()| match job {
            0..50 => assert_eq!(std::thread::current().id(), caller),
            50 => sharers.store(1, Ordering::Relaxed),
            // These two end only if two threads do them.
            _ => drop(meeting.wait()),
        };
        workers.each(0..53, &mut (), work).unwrap();
    }
}
