//! A hash set of indexes, whose keys stay in the caller's arrays.
//!
//! It never grows, and a slot has four bytes, so a tile's table stays in the cache.

use super::{NONE, refill};

#[derive(Debug, Default)]
pub(crate) struct Table {
    slots: Vec<u32>,
    shift: u32,
}

impl Table {
    /// Empties the table, and sizes it for at most `capacity` entries.
    pub fn reset(&mut self, capacity: usize) {
        let size = (2 * capacity + 2).next_power_of_two();
        self.shift = 64 - size.trailing_zeros();
        refill(&mut self.slots, size, NONE);
    }

    /// The entry that `matches`; if there is none, `index` is entered.
    #[inline]
    pub fn find_or_insert(
        &mut self,
        hash: u64,
        index: usize,
        matches: impl Fn(usize) -> bool,
    ) -> Option<usize> {
        let mut slot = (hash >> self.shift) as usize;
        loop {
            match self.slots[slot] {
                NONE => {
                    self.slots[slot] = index as u32;
                    return None;
                }
                entry if matches(entry as usize) => return Some(entry as usize),
                _ => slot = (slot + 1) & (self.slots.len() - 1),
            }
        }
    }
}
