//! The rays that turn bounded pieces into branching ones.
//!
//! A ray is a horizontal piece. It branches off the piece that the [sweep in y](super::turned) has
//! found, or comes from infinity, and at its end branches into the pieces that begin there. On its
//! way it swaps with its neighbours like any piece, so it is never out of order with them.
//!
//! Rays are no part of the result, and must not part two pieces that meet. So they have a line of
//! their own, which holds them among the pieces, and follows the sweep's line.

use super::Event;
use super::line::SweepLine;
use super::lists::{CrossingLists, RankedPoint, Time};
use crate::sweep::{EventOrder, Queue};
use std::cmp::{Ordering, Reverse};
use std::iter::successors;

/// The time of a swap.
struct Swap;

impl EventOrder for Swap {
    type Crossing = Time;

    fn compare(a: &Time, b: &Time) -> Ordering {
        a.cmp(b)
    }

    fn rough(time: &Time) -> f64 {
        *time as f64
    }
}

struct RayStart {
    time: Time,
    ray: u32,
    piece: u32,
}

pub(super) struct Rays<'a, L> {
    lists: &'a L,
    /// Rays are numbered on from the pieces, from bottom to top: this is the lowest.
    first: u32,
    ends: Vec<RankedPoint>,
    /// The rays that have not begun, and those that have not ended, each with the next one last.
    launches: Vec<RayStart>,
    arrivals: Vec<u32>,
    line: SweepLine,
    queue: Queue<Swap>,
    run: Vec<u32>,
}

impl<'a, L: CrossingLists> Rays<'a, L> {
    /// `hits` has the end of each ray and the piece where it begins, by row and then column.
    pub fn new(lists: &'a L, hits: Vec<(RankedPoint, Option<u32>)>) -> Self {
        let first = lists.ends().len() as u32;
        let mut rays = Self {
            lists,
            first,
            ends: hits.iter().map(|hit| hit.0).collect(),
            launches: Vec::new(),
            arrivals: (first..first + hits.len() as u32).collect(),
            line: SweepLine::new(first as usize + hits.len()),
            queue: Queue::new(),
            run: Vec::new(),
        };
        for (ray, &(end, hit)) in (first..).zip(&hits) {
            let launch = hit.map(|piece| RayStart { time: rays.crossing(piece, end), ray, piece });
            match launch.filter(|launch| launch.time < end.time()) {
                Some(launch) => rays.launches.push(launch),
                None => rays.run.push(ray),
            }
        }
        rays.line.replace(None, 0, &rays.run, |_| ());
        // Rays that leave one piece at one time leave in the order in which it passes them.
        rays.launches.sort_unstable_by_key(|&RayStart { time, ray, piece }| {
            Reverse((time, if lists.ends()[piece as usize].falls() { !ray } else { ray }, piece))
        });
        rays.arrivals.sort_unstable_by_key(|ray| Reverse(hits[(ray - first) as usize].0.time()));
        rays
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Launches and swaps rays up to just before `spot`.
    #[inline]
    pub fn advance(&mut self, spot: RankedPoint) {
        loop {
            let launch = self.launches.last().map_or(Time::MAX, |launch| launch.time);
            if let Some((now, slot)) = self.queue.first_before(&launch.min(spot.time())) {
                let lower = self.line.item(slot);
                let upper = self.line.above(Some(lower)).expect("a swap is with the one above");
                self.replace(self.line.below(lower), 2, &[upper, lower], now);
            } else if let Some(launch) = self.launches.pop_if(|it| it.time < spot.time()) {
                let falls = self.lists.ends()[launch.piece as usize].falls();
                let below = if falls { Some(launch.piece) } else { self.line.below(launch.piece) };
                self.replace(below, 0, &[launch.ray], launch.time);
            } else {
                return;
            }
        }
    }

    /// The nearest piece below the ray that ends next. `pieces` is the sweep's line.
    pub fn floor(&self, pieces: &SweepLine) -> Option<u32> {
        let ray = *self.arrivals.last()?;
        match self.line.below(ray) {
            Some(other) if other >= self.first => {
                pieces.search(|piece| self.line.order(ray, piece)).err().flatten()
            }
            piece => piece,
        }
    }

    /// Follows an event, before the sweep's line `pieces` does.
    #[inline]
    pub fn pass(&mut self, event: &Event<'_>, pieces: &SweepLine) {
        let now = event.spot.time();
        if let Some(&ray) = self.arrivals.last().filter(|&&ray| self.end(ray).time() == now) {
            let branches = event.left.is_empty() && self.floor(pieces) == event.below;
            self.arrivals.pop();
            self.replace(self.line.below(ray), 1, if branches { event.right } else { &[] }, now);
            if branches {
                return;
            }
        }
        let (Some(&lowest), Some(&highest)) = (event.left.first(), event.left.last()) else {
            return self.replace(event.below, 0, event.right, now);
        };
        // Rays that are caught between the pieces get out on top, and swap their way down again.
        let mut run = std::mem::take(&mut self.run);
        let up = |&item: &u32| self.line.above(Some(item)).filter(|_| item != highest);
        run.clear();
        run.extend(event.right);
        run.extend(successors(Some(lowest), up).filter(|&item| item >= self.first));
        let old = event.left.len() + run.len() - event.right.len();
        self.replace(self.line.below(lowest), old, &run, now);
        self.run = run;
    }

    #[inline]
    fn replace(&mut self, below: Option<u32>, old: usize, new: &[u32], now: Time) {
        self.line.replace(below, old, new, |slot| self.queue.set(slot, None));
        for &lower in below.iter().chain(new) {
            let swap = self.line.above(Some(lower)).and_then(|upper| self.swap(lower, upper, now));
            self.queue.set(self.line.slot(lower), swap);
        }
    }

    /// When two neighbours swap next, if one is a ray.
    #[inline]
    fn swap(&self, lower: u32, upper: u32, now: Time) -> Option<Time> {
        let (ray, piece) = (lower.max(upper), lower.min(upper));
        if ray < self.first {
            return None;
        } else if piece >= self.first {
            return (lower > upper).then_some(now);
        }
        let (ends, end) = (self.lists.ends()[piece as usize], self.end(ray));
        let (is_below, crossing) = if ends.top() <= end.row || ends.bottom() > end.row {
            (ends.top() <= end.row, None)
        } else {
            let time = self.crossing(piece, end);
            (ends.falls() == (time <= now), (time > now).then_some(time))
        };
        if is_below == (piece == lower) { crossing } else { Some(now) }
    }

    /// When a piece crosses the line of the ray to `end`: after its tail and before its head.
    fn crossing(&self, piece: u32, end: RankedPoint) -> Time {
        let ends = self.lists.ends()[piece as usize];
        if ends.is_vertical() {
            let row = end.row.clamp(ends.tail.row, ends.head.row - 1);
            return RankedPoint { row, ..ends.tail }.time();
        }
        let column = self.lists.column_at(piece, end).clamp(ends.tail.column, ends.head.column - 1);
        RankedPoint { column, row: u32::MAX, ..end }.time()
    }

    #[inline]
    fn end(&self, ray: u32) -> RankedPoint {
        self.ends[(ray - self.first) as usize]
    }
}
