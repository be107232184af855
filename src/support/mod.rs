//! Containers and threads. Nothing here knows of geometry.

mod groups;
mod table;
mod workers;

pub(crate) use groups::Groups;
pub(crate) use table::Table;
pub use workers::Workers;
pub(crate) use workers::lock;

/// The index that stands for none, where an `Option` would double an array.
pub(crate) const NONE: u32 = u32::MAX;

/// Makes `vector` hold `len` copies of `value`, in the memory that it has.
pub(crate) fn refill<T: Clone>(vector: &mut Vec<T>, len: usize, value: T) {
    vector.clear();
    vector.resize(len, value);
}
