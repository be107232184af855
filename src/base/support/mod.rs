//! Containers and threads. Nothing here knows of geometry.

mod budget;
mod groups;
mod interrupt;
mod progress;
mod sort;
mod table;
mod workers;

pub(crate) use budget::Reservation;
pub(crate) use groups::Groups;
pub(crate) use interrupt::checkpoint;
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

/// A key that sorts as the value does, and faster.
#[inline]
pub(crate) fn ordered_bits(value: f32) -> u32 {
    let bits = value.to_bits();
    if bits >> 31 == 0 { bits | 1 << 31 } else { !bits }
}

/// Reads scattered values in a tight loop, in which their cache misses overlap. Work with branches
/// between its reads would wait for each in turn.
#[inline]
pub(crate) fn prefetch(values: impl Iterator<Item = u64>) {
    std::hint::black_box(values.fold(0, |all, value| all ^ value));
}

/// Defines an index of 32 bits that cannot be mixed up with those of other kinds.
macro_rules! handle {
    ($(#[$attribute:meta])* $visibility:vis $name:ident) => {
        $(#[$attribute])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $visibility struct $name(pub(crate) u32);

        impl $name {
            /// Its place among the handles of its kind, which count from 0 without gaps.
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

pub(crate) use handle;
