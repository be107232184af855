//! The crossings ahead: a binary heap with at most one entry for each slot of the status.
//!
//! A crossing is large, and stays with its slot. The heap holds only its progress, which settles
//! nearly all comparisons.

use super::Curve;
use super::status::Slot;
use crate::support::NONE;

type Entry = (f64, Slot);

pub(super) struct Queue<C: Curve> {
    heap: Vec<Entry>,
    /// For each slot, where its entry is in the heap, and if it has one, its crossing.
    places: Vec<u32>,
    crossings: Vec<C::Point>,
}

impl<C: Curve> Queue<C> {
    pub fn new() -> Self {
        Self { heap: Vec::new(), places: Vec::new(), crossings: Vec::new() }
    }

    /// The first crossing, if it comes before `limit`. It stays until its slot is set anew.
    pub fn first_before(&self, limit: &C::Point) -> Option<(C::Point, Slot)> {
        let (_, slot) = *self.heap.first()?;
        let crossing = &self.crossings[slot.index()];
        C::order(crossing, limit).is_lt().then_some((*crossing, slot))
    }

    /// Replaces the crossing of `slot`.
    pub fn set(&mut self, slot: Slot, crossing: Option<C::Point>) {
        let place = self.places.get(slot.index()).filter(|&&place| place != NONE).copied();
        match (place, crossing) {
            (None, None) => {}
            (Some(place), None) => {
                self.places[slot.index()] = NONE;
                if let Some(last) = self.heap.pop().filter(|last| last.1 != slot) {
                    self.settle(place as usize, last);
                }
            }
            (_, Some(point)) => {
                if self.places.len() <= slot.index() {
                    self.places.resize(slot.index() + 1, NONE);
                    self.crossings.resize(slot.index() + 1, point);
                }
                self.crossings[slot.index()] = point;
                let entry = (C::progress(&point), slot);
                self.heap.extend(place.is_none().then_some(entry));
                self.settle(place.map_or(self.heap.len() - 1, |place| place as usize), entry);
            }
        }
    }

    /// Fills the vacant `place` with `entry`, moving it up or down as far as it belongs.
    fn settle(&mut self, mut place: usize, entry: Entry) {
        while place > 0 && self.precedes(entry, self.heap[(place - 1) / 2]) {
            self.put(place, self.heap[(place - 1) / 2]);
            place = (place - 1) / 2;
        }
        while let Some(&left) = self.heap.get(2 * place + 1) {
            let right = self.heap.get(2 * place + 2);
            let child =
                2 * place + 1 + usize::from(right.is_some_and(|&it| self.precedes(it, left)));
            if !self.precedes(self.heap[child], entry) {
                break;
            }
            self.put(place, self.heap[child]);
            place = child;
        }
        self.put(place, entry);
    }

    #[inline]
    fn precedes(&self, a: Entry, b: Entry) -> bool {
        if a.0 == b.0 {
            return C::order(&self.crossings[a.1.index()], &self.crossings[b.1.index()]).is_lt();
        }
        a.0 < b.0
    }

    #[inline]
    fn put(&mut self, place: usize, entry: Entry) {
        self.places[entry.1.index()] = place as u32;
        self.heap[place] = entry;
    }
}
