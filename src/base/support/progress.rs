//! How far a computation has got, for whoever watches it from another thread.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

/// The counts of the step at hand. A watcher may see those of two steps mixed, for a moment.
#[derive(Debug, Default)]
pub(super) struct Progress {
    done: AtomicUsize,
    total: AtomicUsize,
    /// Whether a [`Step`] is counting. Steps inside it then stay silent.
    is_taken: AtomicBool,
}

impl Progress {
    pub fn report(&self, done: usize, total: usize) {
        if !self.is_taken.load(Relaxed) {
            self.set(done, total);
        }
    }

    pub fn share(&self) -> Option<f64> {
        let (done, total) = (self.done.load(Relaxed), self.total.load(Relaxed));
        (total > 0).then(|| done.min(total) as f64 / total as f64)
    }

    /// Starts to count `total` jobs, unless they are too few to tell anything, or part of a step.
    pub fn step(&self, total: usize) -> Option<Step<'_>> {
        (total > 2 && !self.is_taken.swap(true, Relaxed)).then(|| {
            self.set(0, total);
            Step(self)
        })
    }

    fn set(&self, done: usize, total: usize) {
        self.done.store(done, Relaxed);
        self.total.store(total, Relaxed);
    }
}

pub(super) struct Step<'a>(&'a Progress);

impl Step<'_> {
    pub fn advance(&self) {
        self.0.done.fetch_add(1, Relaxed);
    }
}

impl Drop for Step<'_> {
    fn drop(&mut self) {
        self.0.set(0, 0);
        self.0.is_taken.store(false, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use crate::Workers;

    #[test]
    fn only_the_outermost_jobs_count() {
        let workers = Workers::default().watched();
        let outer = |job: u32, (): &mut ()| {
            workers.report(9, 10);
            let inner = |_, (): &mut ()| assert_eq!(workers.progress(), Some(f64::from(job) / 4.0));
            workers.each(0..3, &mut (), inner).unwrap();
        };
        workers.each(0..4, &mut (), outer).unwrap();
        assert_eq!(workers.progress(), None);
        workers.report(1, 2);
        assert_eq!(workers.progress(), Some(0.5));
    }
}
