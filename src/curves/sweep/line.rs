//! The status structure, addressed by what is in it.

use crate::sweep::{Slot, Status};
use std::cmp::Ordering;

/// Numbered items on the sweep line, from bottom to top.
pub(in crate::curves) struct SweepLine {
    status: Status,
    slots: Vec<Option<Slot>>,
}

impl SweepLine {
    /// An empty line, for items below `count`.
    pub fn new(count: usize) -> Self {
        Self { status: Status::default(), slots: vec![None; count] }
    }

    #[inline]
    pub(super) fn slot(&self, item: u32) -> Slot {
        self.slots[item as usize].expect("the item is on the line")
    }

    #[inline]
    pub(super) fn item(&self, slot: Slot) -> u32 {
        self.status.curve(slot)
    }

    #[inline]
    pub fn below(&self, item: u32) -> Option<u32> {
        self.status.below(self.slot(item)).map(|slot| self.item(slot))
    }

    /// The next item up; from none, the lowest.
    #[inline]
    pub fn above(&self, item: Option<u32>) -> Option<u32> {
        self.status.above(item.map(|item| self.slot(item))).map(|slot| self.item(slot))
    }

    pub fn order(&self, a: u32, b: u32) -> Ordering {
        self.status.order(self.slot(a), self.slot(b))
    }

    /// An item that holds a point, or else the one below it. `side` places the point.
    pub fn search(&self, side: impl Fn(u32) -> Ordering) -> Result<u32, Option<u32>> {
        match self.status.search(side) {
            Ok(slot) => Ok(self.item(slot)),
            Err(below) => Err(below.map(|slot| self.item(slot))),
        }
    }

    /// Puts `new` in the place of the `old` number of items that are next above `below`. The lowest
    /// slots stay, and `vacate` is told of those that go.
    #[inline]
    pub fn replace(
        &mut self,
        below: Option<u32>,
        old: usize,
        new: &[u32],
        mut vacate: impl FnMut(Slot),
    ) {
        let mut lower = below.map(|item| self.slot(item));
        for (rank, &item) in new.iter().enumerate() {
            let kept = self.status.above(lower).filter(|_| rank < old);
            let slot = kept.unwrap_or_else(|| self.status.insert_above(lower));
            self.status.assign(slot, item);
            (self.slots[item as usize], lower) = (Some(slot), Some(slot));
        }
        for _ in new.len()..old {
            let slot = self.status.above(lower).expect("the old items are on the line");
            vacate(slot);
            self.status.remove(slot);
        }
    }
}
