//! The sweep of Bentley and Ottmann, for any curves that are monotone from left to right.
//!
//! It stops at each end and each crossing, in the order of x and then y, and tells a visitor
//! which curves meet there. That order tilts the sweep line a little, so a vertical segment is
//! just the steepest one. A point of many curves is one event, and so is a curve of no length.
//!
//! Invariant: the status holds the curves on the sweep line from bottom to top, and the queue
//! holds the next crossing of each pair of neighbours, and no others (Brown). So n curves with k
//! crossing points take O((n + k) log n) time and O(n) memory; curves that overlap count once for
//! each event on them.

mod bundles;
mod queue;
mod segment;
mod status;
mod stops;
#[cfg(test)]
mod tests;
pub(crate) mod topological;

use crate::base::support::checkpoint;
pub(crate) use bundles::BundleSweep;
pub(crate) use queue::{EventOrder, Queue};
pub(crate) use segment::Site;
pub(crate) use status::{Slot, Status};
use std::cmp::Ordering;
use std::ops::{ControlFlow, Deref};
use stops::{Stop, Stops};

/// All that the sweep knows of a curve.
pub(crate) trait Curve {
    /// An end of a curve.
    type End: Copy;
    /// An end or a crossing.
    type Point: Copy + From<Self::End>;

    /// The first and the last point in the sweep's order. They may be the same.
    fn ends(&self) -> (Self::End, Self::End);

    /// The sweep's order.
    fn order(a: &Self::Point, b: &Self::Point) -> Ordering;

    /// A number that never decreases in that order, such as the rounded x.
    fn progress(point: &Self::Point) -> f64;

    /// The sweep's order, where it is cheaper.
    fn order_ends(a: Self::End, b: Self::End) -> Ordering;

    /// `Greater` if `point`, which is on the sweep line, is above the curve.
    fn side(&self, point: &Self::Point) -> Ordering;

    /// The vertical order of two curves just after a common point. `Equal` if they overlap.
    fn order_after(&self, other: &Self, point: &Self::Point) -> Ordering;

    /// The next point where this curve meets the one `above` it, unless one of them ends there.
    fn next_crossing(&self, above: &Self, after: Option<&Self::Point>) -> Option<Self::Point>;
}

/// A stop of the sweep. Curves are given by their indexes.
#[derive(Debug)]
pub(crate) struct Event<'a, P> {
    pub point: P,
    /// The curves that have an end here, those of no length included.
    pub ends: &'a [u32],
    /// The curves that pass through, from bottom to top before the point.
    pub passing: &'a [u32],
    /// The nearest curve that passes below.
    pub below: Option<u32>,
}

/// What the sweep reports to. A break ends the sweep.
pub(crate) trait Visitor<P> {
    fn visit(&mut self, event: Event<'_, P>) -> ControlFlow<()>;
}

impl<P, F: FnMut(Event<'_, P>) -> ControlFlow<()>> Visitor<P> for F {
    fn visit(&mut self, event: Event<'_, P>) -> ControlFlow<()> {
        self(event)
    }
}

/// Sweeps over `curves`.
///
/// To start in the middle of the plane, give the curves that are `under_way` there, from bottom
/// to top; all others must start later.
pub(crate) fn sweep<C: Curve>(curves: &[C], under_way: &[u32], visitor: impl Visitor<C::Point>) {
    let _ = Sweep::new(curves, under_way).run(visitor);
}

/// A sweep that can be interrupted. It may own or borrow its list of curves.
pub(crate) struct Sweep<C: Curve, L> {
    curves: L,
    stops: Stops<C>,
    status: Status,
    queue: Queue<C>,
    /// Where each curve is in the status, until it ends.
    slots: Vec<Option<Slot>>,
    ends: Vec<u32>,
    starting: Vec<u32>,
    /// The curves that go on from the current point.
    leaving: Vec<u32>,
    /// The slots of the curves that reach the current point, from bottom to top.
    bundle: Vec<Slot>,
}

impl<C: Curve, L: Deref<Target = [C]>> Sweep<C, L> {
    pub fn new(curves: L, under_way: &[u32]) -> Self {
        let mut sweep = Self {
            slots: vec![None; curves.len()],
            curves,
            stops: Stops::new(&[], |_| false),
            status: Status::default(),
            queue: Queue::new(),
            ends: Vec::new(),
            starting: Vec::new(),
            leaving: under_way.to_vec(),
            bundle: Vec::new(),
        };
        sweep.replace_bundle(None, None);
        sweep.stops = Stops::new(&sweep.curves, |curve| sweep.slots[curve].is_some());
        sweep
    }

    /// Goes on to the end, or until the visitor breaks. The next call starts with the next event.
    pub fn run(&mut self, mut visitor: impl Visitor<C::Point>) -> ControlFlow<()> {
        self.run_while(|_| true, &mut visitor)
    }

    /// Goes on over all ends up to `end`, which must not lie behind the sweep line. Gives a curve
    /// that then holds it, or else the nearest one below.
    pub fn probe(
        &mut self,
        end: C::End,
        mut visitor: impl Visitor<C::Point>,
    ) -> ControlFlow<(), Result<u32, Option<u32>>> {
        self.run_while(|next| C::order_ends(next, end).is_le(), &mut visitor)?;
        let point = C::Point::from(end);
        self.pass_crossings_before(&point, &mut visitor)?;
        let found = self.status.search(|curve| self.curves[curve as usize].side(&point));
        let curve = |slot: Slot| self.status.curve(slot);
        ControlFlow::Continue(found.map(curve).map_err(|below| below.map(curve)))
    }

    fn run_while(
        &mut self,
        is_due: impl Fn(C::End) -> bool,
        visitor: &mut impl Visitor<C::Point>,
    ) -> ControlFlow<()> {
        while let Some(end) = self.stops.peek().filter(|&end| is_due(end)) {
            let point = C::Point::from(end);
            self.pass_crossings_before(&point, visitor)?;
            let mut known = None;
            for &(_, curve, stop) in self.stops.take() {
                self.ends.push(curve);
                match stop {
                    Stop::Start => self.starting.push(curve),
                    Stop::End => known = self.slots[curve as usize].take(),
                    Stop::Alone => {}
                }
            }
            self.pass(point, known, visitor)?;
        }
        ControlFlow::Continue(())
    }

    #[inline]
    fn pass_crossings_before(
        &mut self,
        limit: &C::Point,
        visitor: &mut impl Visitor<C::Point>,
    ) -> ControlFlow<()> {
        while let Some((crossing, slot)) = self.queue.first_before(limit) {
            self.pass(crossing, Some(slot), visitor)?;
        }
        ControlFlow::Continue(())
    }

    /// Moves the sweep line over `point`, which lies on the curve in the slot `known`, if given.
    fn pass(
        &mut self,
        point: C::Point,
        known: Option<Slot>,
        visitor: &mut impl Visitor<C::Point>,
    ) -> ControlFlow<()> {
        checkpoint();
        let side = |curve: u32| self.curves[curve as usize].side(&point);
        let below = self.status.gather(known, side, &mut self.bundle);
        let reaching = self.bundle.iter().map(|&slot| self.status.curve(slot));
        self.leaving.clear();
        self.leaving.extend(reaching.filter(|&curve| self.slots[curve as usize].is_some()));
        let flow = visitor.visit(Event {
            point,
            ends: &self.ends,
            passing: &self.leaving,
            below: below.map(|slot| self.status.curve(slot)),
        });
        self.ends.clear();

        // Curves that cross come out reversed, which the sort then confirms in linear time.
        self.leaving.reverse();
        self.leaving.append(&mut self.starting);
        let curve = |index: &u32| &self.curves[*index as usize];
        self.leaving.sort_by(|a, b| curve(a).order_after(curve(b), &point));
        self.replace_bundle(below, Some(&point));
        flow
    }

    /// Puts the leaving curves in the bundle's place, and tests all new neighbours.
    fn replace_bundle(&mut self, below: Option<Slot>, point: Option<&C::Point>) {
        for &slot in self.bundle.iter().skip(self.leaving.len()) {
            self.queue.set(slot, None);
            self.status.remove(slot);
        }
        let mut lower = below;
        for rank in 0..self.leaving.len() {
            let curve = self.leaving[rank];
            let reused = self.bundle.get(rank).copied();
            let slot = reused.unwrap_or_else(|| self.status.insert_above(lower));
            self.status.assign(slot, curve);
            self.slots[curve as usize] = Some(slot);
            self.schedule(lower, point);
            lower = Some(slot);
        }
        self.schedule(lower, point);
    }

    /// Queues the next crossing of a slot's curve with the one above it.
    fn schedule(&mut self, slot: Option<Slot>, after: Option<&C::Point>) {
        let Some(slot) = slot else { return };
        let curve = |slot: Slot| &self.curves[self.status.curve(slot) as usize];
        let above = self.status.above(Some(slot));
        self.queue
            .set(slot, above.and_then(|above| curve(slot).next_crossing(curve(above), after)));
    }
}
