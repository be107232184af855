//! Scratch memory for the algorithms, kept from row to row and from group to group.

use planesweep::Workspace;
use std::cell::RefCell;

/// Larger jobs get memory of their own: allocating is then a small part of the work, and a thread
/// must not hold on to what one huge geometry needed.
const KEPT_UP_TO_VERTICES: usize = 1 << 18;

thread_local! {
    static KEPT: RefCell<Workspace> = RefCell::default();
}

/// Lends a workspace to a job on this many vertices.
pub(crate) fn with_workspace<T>(vertices: usize, job: impl FnOnce(&mut Workspace) -> T) -> T {
    if vertices <= KEPT_UP_TO_VERTICES {
        KEPT.with_borrow_mut(job)
    } else {
        job(&mut Workspace::default())
    }
}
