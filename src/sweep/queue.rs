//! The crossings ahead: a binary heap with at most one entry for each slot of the status.

use super::Curve;
use super::status::Slot;
use crate::support::NONE;

pub(super) struct Queue<C: Curve> {
    heap: Vec<(C::Point, Slot)>,
    /// Where each slot's entry is in the heap.
    places: Vec<u32>,
}

impl<C: Curve> Queue<C> {
    pub fn new() -> Self {
        Self { heap: Vec::new(), places: Vec::new() }
    }

    /// The first crossing, if it comes before `limit`. It stays until its slot is set anew.
    pub fn first_before(&self, limit: &C::Point) -> Option<(C::Point, Slot)> {
        self.heap.first().filter(|(point, _)| C::order(point, limit).is_lt()).copied()
    }

    /// Replaces the crossing of `slot`.
    pub fn set(&mut self, slot: Slot, crossing: Option<C::Point>) {
        if self.places.len() <= slot.index() {
            self.places.resize(slot.index() + 1, NONE);
        }
        match (std::mem::replace(&mut self.places[slot.index()], NONE), crossing) {
            (NONE, None) => {}
            (NONE, Some(point)) => {
                self.heap.push((point, slot));
                self.settle(self.heap.len() - 1, (point, slot));
            }
            (place, Some(point)) => self.settle(place as usize, (point, slot)),
            (place, None) => {
                if let Some(last) = self.heap.pop().filter(|last| last.1 != slot) {
                    self.settle(place as usize, last);
                }
            }
        }
    }

    /// Fills the vacant `place` with `entry`, moving it up or down as far as it belongs.
    fn settle(&mut self, mut place: usize, entry: (C::Point, Slot)) {
        while place > 0 && C::order(&entry.0, &self.heap[(place - 1) / 2].0).is_lt() {
            self.put(place, self.heap[(place - 1) / 2]);
            place = (place - 1) / 2;
        }
        while let Some(child) = (2 * place + 1..self.heap.len().min(2 * place + 3))
            .min_by(|&a, &b| C::order(&self.heap[a].0, &self.heap[b].0))
            .filter(|&child| C::order(&self.heap[child].0, &entry.0).is_lt())
        {
            self.put(place, self.heap[child]);
            place = child;
        }
        self.put(place, entry);
    }

    fn put(&mut self, place: usize, entry: (C::Point, Slot)) {
        self.places[entry.1.index()] = place as u32;
        self.heap[place] = entry;
    }
}
