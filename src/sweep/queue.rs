//! The crossings ahead: a binary heap with at most one entry for each slot of the status.
//!
//! A crossing is large, and stays with its slot. The heap holds only its progress, which settles
//! nearly all comparisons.

use super::Curve;
use super::status::Slot;
use crate::base::support::NONE;
use std::cmp::Ordering;

type Entry = (f64, Slot);

/// What a sweep queues, and in which order.
pub(crate) trait EventOrder {
    type Crossing: Copy;

    fn compare(a: &Self::Crossing, b: &Self::Crossing) -> Ordering;

    /// A number that never decreases in that order.
    fn rough(crossing: &Self::Crossing) -> f64;
}

impl<C: Curve> EventOrder for C {
    type Crossing = C::Point;

    #[inline]
    fn compare(a: &C::Point, b: &C::Point) -> Ordering {
        C::order(a, b)
    }

    #[inline]
    fn rough(crossing: &C::Point) -> f64 {
        C::progress(crossing)
    }
}

pub(crate) struct Queue<A: EventOrder> {
    heap: Vec<Entry>,
    /// For each slot, where its entry is in the heap, and if it has one, its crossing.
    places: Vec<u32>,
    crossings: Vec<A::Crossing>,
}

impl<A: EventOrder> Queue<A> {
    pub fn new() -> Self {
        Self { heap: Vec::new(), places: Vec::new(), crossings: Vec::new() }
    }

    /// The first crossing, if it comes before `limit`. It stays until its slot is set anew.
    pub fn first_before(&self, limit: &A::Crossing) -> Option<(A::Crossing, Slot)> {
        let (_, slot) = *self.heap.first()?;
        let crossing = &self.crossings[slot.index()];
        A::compare(crossing, limit).is_lt().then_some((*crossing, slot))
    }

    /// The crossing of `slot`.
    pub fn get(&self, slot: Slot) -> Option<&A::Crossing> {
        self.crossings.get(slot.index()).filter(|_| self.places[slot.index()] != NONE)
    }

    /// Replaces the crossing of `slot`.
    pub fn set(&mut self, slot: Slot, crossing: Option<A::Crossing>) {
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
                let entry = (A::rough(&point), slot);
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
            return A::compare(&self.crossings[a.1.index()], &self.crossings[b.1.index()]).is_lt();
        }
        a.0 < b.0
    }

    #[inline]
    fn put(&mut self, place: usize, entry: Entry) {
        self.places[entry.1.index()] = place as u32;
        self.heap[place] = entry;
    }
}
