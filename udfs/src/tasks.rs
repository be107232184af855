//! Work that runs beside the task that wants its result.

use planesweep::Workers;

pub(crate) use planesweep_formats::tasks::join;

/// A blocking task cannot be aborted, so it is asked to stop.
pub(crate) struct CancelOnDrop(pub Workers);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}
