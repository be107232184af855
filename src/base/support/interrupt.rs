//! Stops a computation that has no way to return an error.
//!
//! Predicates and boolean operations cannot fail, so they return no `Result`. To cancel one, a
//! [`checkpoint`] in its loops unwinds the stack up to [`interruptible`]. That is no panic: no hook
//! runs, and nothing is printed. A program that aborts on panics is never interrupted.

use crate::Error;
use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

pub(super) type Flag = Arc<AtomicBool>;

thread_local! {
    static CURRENT: RefCell<Option<Flag>> = const { RefCell::new(None) };
}

struct Interrupted(Error);

/// The flag that interrupts this thread, for the threads that it starts.
pub(super) fn current() -> Option<Flag> {
    CURRENT.try_with(|flag| flag.borrow().clone()).ok().flatten()
}

/// Runs `job` until it ends, or until its first checkpoint after `flag` is set.
pub(super) fn interruptible<T>(flag: Option<Flag>, job: impl FnOnce() -> T) -> Result<T, Error> {
    let outer = CURRENT.replace(flag);
    let outcome = catch_unwind(AssertUnwindSafe(job));
    CURRENT.set(outer);
    outcome.map_err(|cause| match cause.downcast::<Interrupted>() {
        Ok(interrupted) => interrupted.0,
        Err(cause) => resume_unwind(cause),
    })
}

/// Costs about a nanosecond. Every loop that can outlast a linear pass over its input has one.
#[inline]
pub(crate) fn checkpoint() {
    let is_set = |flag: &Flag| flag.load(Ordering::Relaxed);
    if CURRENT.try_with(|flag| flag.borrow().as_ref().is_some_and(is_set)) == Ok(true) {
        cancel();
    }
}

#[cold]
fn cancel() {
    interrupt(Error::Cancelled);
}

/// Makes the nearest [`interruptible`] give `error`.
#[cold]
pub(super) fn interrupt(error: Error) {
    if cfg!(panic = "unwind") && !std::thread::panicking() {
        resume_unwind(Box::new(Interrupted(error)));
    }
}

#[cfg(test)]
mod tests {
    use crate::{Error, Grid, Layer, Operation, Relator, Validator, Workers, Workspace};
    use geo_types::{LineString, Polygon};

    /// Two combs whose teeth all cross.
    fn combs() -> Layer {
        let teeth = (0..40).map(|at| (f64::from(at), f64::from(at % 2 * 40)));
        let ring: Vec<_> = teeth.chain([(39.0, -1.0), (0.0, -1.0)]).collect();
        let mut layer = Layer::new();
        for ring in [ring.clone(), ring.iter().map(|&(x, y)| (y, x + 0.5)).collect()] {
            layer.push(&Polygon::new(LineString::from(ring), Vec::new())).unwrap();
        }
        layer
    }

    #[test]
    fn operations_without_a_result_type_stop_once_their_workers_are_cancelled() {
        let layer = combs();
        let (a, b) = (layer.feature(0), layer.feature(1));
        let union = |it: &mut Workspace| {
            it.boolean(Operation::Union, a, b, Grid::default()).vertex_count() > 0
        };
        let jobs: [&dyn Fn() -> bool; 3] = [
            &|| Workspace::lend(100, union),
            &|| Relator::default().relate(a, b).to_string() == "212101212",
            &|| Validator::default().flaw(a).is_none(),
        ];
        for job in jobs {
            let workers = Workers::default();
            assert_eq!(workers.run(job), Ok(true));
            workers.cancel();
            assert_eq!(workers.run(job), Err(Error::Cancelled));
            assert!(job(), "the thread is as it was");
        }
    }

    #[test]
    fn a_panic_is_not_taken_for_a_cancellation() {
        let job = || Workers::default().run(|| std::panic::resume_unwind(Box::new(7)));
        let outcome: std::thread::Result<Result<(), _>> = std::panic::catch_unwind(job);
        assert_eq!(outcome.unwrap_err().downcast_ref(), Some(&7));
    }
}
