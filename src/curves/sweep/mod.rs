//! The inconsistency-sensitive sweep of Milenkovic and Sacks.
//!
//! It knows its pieces only by their [crossing lists](CrossingLists), which may contradict each
//! other. Invariant: neighbours on the sweep line are in the order that their own list gives. Two
//! that become neighbours in the other order are swapped at once: an *immediate swap*. Every change
//! replaces a run of neighbours, so the result is a planar arrangement whatever the lists say, and
//! it is theirs if they agree. Two pieces swap at most once between two entries of their list.
//!
//! A point that several pieces have on their lists is one event, [reordered](reorder) in linear
//! time. A piece that continues no other is not searched for: it branches off at the end of a
//! [ray](rays) that has come along from the left, which is what bounds the error.
//!
//! For n pieces, N crossings and k inconsistent triples there are V = O(n + N + min(kn, n²))
//! vertices. They take O(V log n + n log² n) time.

mod line;
mod lists;
mod rays;
mod reorder;
#[cfg(test)]
mod tests;
mod turned;

pub(super) use line::SweepLine;
pub(super) use lists::{CrossingLists, Ends, Meeting, RankedPoint};

use crate::sweep::{EventOrder, Queue};
use crate::{Error, Workers};
use lists::have_crossed;
use rays::Rays;
use reorder::MultiplicityTree;
use std::cmp::Ordering;
use std::iter::successors;

/// What the sweep of an arrangement has done.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SweepStatistics {
    /// The crossings of just two pieces.
    pub swaps: usize,
    /// The swaps that repaired an order on which crossing lists disagreed.
    pub immediate_swaps: usize,
    /// The points inside three pieces or more, each reordered by a multiplicity tree.
    pub common_points: usize,
    /// The rays that led to the left ends of pieces.
    pub rays: usize,
}

/// A vertex. Pieces are listed from bottom to top, and one that passes is on both sides.
pub(super) struct Event<'a> {
    pub spot: RankedPoint,
    /// The nearest piece that passes below.
    pub below: Option<u32>,
    pub left: &'a [u32],
    pub right: &'a [u32],
}

/// Sweeps in y to cast the rays, then in x, and reports each vertex.
pub(super) fn sweep(
    lists: &impl CrossingLists,
    workers: &Workers,
    mut visit: impl FnMut(&Event<'_>),
) -> Result<SweepStatistics, Error> {
    let stops = stops(lists);
    let sites = stops.chunk_by(|a, b| a.0.time() == b.0.time());
    let loose = sites.filter(|site| !matches!(site[0].1, Stop::Head(_))).map(|site| site[0].0);
    let rays = Rays::new(lists, turned::cast(lists, loose.collect(), workers)?);
    Sweep::new(lists, Some(rays)).run(&stops, workers, |event, _| visit(event))
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Stop {
    Head(u32),
    Tail(u32),
    Dot,
}

/// All ends and dots, in order.
fn stops(lists: &impl CrossingLists) -> Vec<(RankedPoint, Stop)> {
    let ends = (0..).zip(lists.ends());
    let ends = ends.flat_map(|(at, it)| [(it.head, Stop::Head(at)), (it.tail, Stop::Tail(at))]);
    let mut stops: Vec<_> = ends.chain(lists.dots().iter().map(|&dot| (dot, Stop::Dot))).collect();
    stops.sort_unstable_by_key(|&(spot, stop)| (spot.time(), stop));
    stops
}

/// What a piece does next with the one above it.
#[derive(Debug, Clone, Copy)]
struct Pending {
    spot: RankedPoint,
    multiplicity: u32,
    is_immediate: bool,
    /// Whether their list has nothing after it.
    is_last: bool,
}

impl Pending {
    fn at(spot: RankedPoint) -> Self {
        Self { spot, multiplicity: 1, is_immediate: true, is_last: false }
    }
}

impl EventOrder for Pending {
    type Crossing = Self;

    #[inline]
    fn compare(a: &Self, b: &Self) -> Ordering {
        a.spot.time().cmp(&b.spot.time())
    }

    #[inline]
    fn rough(pending: &Self) -> f64 {
        pending.spot.time() as f64
    }
}

struct Sweep<'a, L> {
    lists: &'a L,
    line: SweepLine,
    queue: Queue<Pending>,
    /// Without rays, new pieces are placed by a search.
    rays: Option<Rays<'a, L>>,
    statistics: SweepStatistics,
    tree: MultiplicityTree,
    /// The two sides of the event in hand.
    left: Vec<u32>,
    right: Vec<u32>,
    passing: Vec<u32>,
    multiplicities: Vec<u32>,
    meetings: Vec<Meeting>,
}

impl<'a, L: CrossingLists> Sweep<'a, L> {
    fn new(lists: &'a L, rays: Option<Rays<'a, L>>) -> Self {
        Self {
            lists,
            line: SweepLine::new(lists.ends().len()),
            queue: Queue::new(),
            statistics: SweepStatistics {
                rays: rays.as_ref().map_or(0, Rays::len),
                ..SweepStatistics::default()
            },
            rays,
            tree: MultiplicityTree::default(),
            left: Vec::new(),
            right: Vec::new(),
            passing: Vec::new(),
            multiplicities: Vec::new(),
            meetings: Vec::new(),
        }
    }

    /// `visit` sees each event with the line as it is just before.
    fn run(
        mut self,
        stops: &[(RankedPoint, Stop)],
        workers: &Workers,
        mut visit: impl FnMut(&Event<'_>, &SweepLine),
    ) -> Result<SweepStatistics, Error> {
        for site in stops.chunk_by(|a, b| a.0.time() == b.0.time()) {
            let spot = site[0].0;
            while let Some((pending, slot)) = self.queue.first_before(&Pending::at(spot)) {
                workers.check()?;
                self.rays.iter_mut().for_each(|rays| rays.advance(pending.spot));
                let below = self.cross(self.line.item(slot), pending);
                let is_settled = pending.is_last && self.left.len() == 2;
                self.pass(pending.spot, below, is_settled, &mut visit);
            }
            workers.check()?;
            self.rays.iter_mut().for_each(|rays| rays.advance(spot));
            let below = self.stop(site);
            self.pass(spot, below, false, &mut visit);
        }
        Ok(self.statistics)
    }

    /// Fills in the two sides of an event where pieces only pass, and gives the piece below.
    #[inline]
    fn cross(&mut self, lower: u32, pending: Pending) -> Option<u32> {
        let upper = self.line.above(Some(lower)).expect("a crossing is with the piece above");
        let mut run = [lower, upper];
        if !pending.is_immediate {
            run = self.widen(run, pending.spot);
        }
        self.right.clear();
        if run == [lower, upper] {
            self.left.clear();
            self.left.extend(run);
            let swaps = pending.multiplicity % 2 == 1;
            self.right.extend(if swaps { [upper, lower] } else { run });
            self.statistics.immediate_swaps += usize::from(pending.is_immediate);
            self.statistics.swaps += usize::from(swaps && !pending.is_immediate);
        } else {
            self.take(run);
            let pendings = self.left[..self.left.len() - 1].iter();
            let pendings = pendings.flat_map(|&piece| self.queue.get(self.line.slot(piece)));
            self.multiplicities.clear();
            self.multiplicities.extend(pendings.map(|pending| pending.multiplicity));
            self.tree.reorder(&self.left, &self.multiplicities, &mut self.right);
            self.statistics.common_points += 1;
        }
        self.line.below(run[0])
    }

    /// The same for an event where pieces end or begin.
    fn stop(&mut self, site: &[(RankedPoint, Stop)]) -> Option<u32> {
        let (spot, ends) = (site[0].0, self.lists.ends());
        let is_ending = |piece: u32| ends[piece as usize].head.time() == spot.time();
        let run = match site[0].1 {
            Stop::Head(first) => {
                let count = site.iter().filter(|stop| matches!(stop.1, Stop::Head(_))).count();
                Ok(self.span(first, count, is_ending))
            }
            _ => self.locate(spot).map(|piece| [piece; 2]),
        };
        self.left.clear();
        let below = run.map(|run| self.widen(run, spot)).map_or_else(
            |below| below,
            |run| {
                self.take(run);
                self.line.below(run[0])
            },
        );

        self.passing.clear();
        self.passing.extend(self.left.iter().filter(|&&piece| !is_ending(piece)));
        self.multiplicities.clear();
        for rank in 1..self.passing.len() {
            self.list(self.passing[rank - 1], self.passing[rank]);
            let here = self.meetings.iter().find(|it| it.spot.time() == spot.time());
            self.multiplicities.push(here.map_or(0, |meeting| meeting.multiplicity));
        }
        self.right.clear();
        self.tree.reorder(&self.passing, &self.multiplicities, &mut self.right);
        self.statistics.common_points += usize::from(self.passing.len() > 2);

        for &(_, stop) in site {
            let Stop::Tail(piece) = stop else { continue };
            // A plain bisection, which needs no total order.
            let (mut low, mut high) = (0, self.right.len());
            while low < high {
                let middle = low.midpoint(high);
                match self.is_below(piece, self.right[middle], spot) {
                    true => high = middle,
                    false => low = middle + 1,
                }
            }
            self.right.insert(low, piece);
        }
        below
    }

    /// The lowest and highest of the `count` pieces that end with `first`. Whatever lists that
    /// disagree have left between them is pinched, and passes through the point.
    fn span(&self, first: u32, count: usize, is_ending: impl Fn(u32) -> bool) -> [u32; 2] {
        let (mut run, mut reached, mut found) = ([first; 2], [Some(first); 2], 1);
        while found < count {
            reached[0] = reached[0].and_then(|piece| self.line.below(piece));
            reached[1] = reached[1].and_then(|piece| self.line.above(Some(piece)));
            for (end, piece) in run.iter_mut().zip(reached) {
                if let Some(piece) = piece.filter(|&piece| is_ending(piece)) {
                    (*end, found) = (piece, found + 1);
                }
            }
        }
        run
    }

    /// A piece that holds a spot where none ends, or else the piece below.
    fn locate(&mut self, spot: RankedPoint) -> Result<u32, Option<u32>> {
        let side = |piece: u32| self.lists.place(piece, spot);
        let Some(rays) = &self.rays else { return self.line.search(side) };
        // The ray's last crossings, if it has any, are decided by the spot itself.
        let mut below = rays.floor(&self.line);
        while let Some(piece) = below {
            match side(piece) {
                Ordering::Less => below = self.line.below(piece),
                Ordering::Equal => return Ok(piece),
                Ordering::Greater => break,
            }
        }
        while let Some(piece) = self.line.above(below) {
            match side(piece) {
                Ordering::Less => break,
                Ordering::Equal => return Ok(piece),
                Ordering::Greater => below = Some(piece),
            }
        }
        Err(below)
    }

    /// Extends a run over the neighbours that meet it at `spot`.
    #[inline]
    fn widen(&self, [mut lowest, mut highest]: [u32; 2], spot: RankedPoint) -> [u32; 2] {
        let meets_next = |piece: &u32| {
            let pending = self.queue.get(self.line.slot(*piece));
            pending.is_some_and(|it| it.spot.time() == spot.time() && !it.is_immediate)
        };
        while let Some(lower) = self.line.below(lowest).filter(meets_next) {
            lowest = lower;
        }
        while let Some(upper) = self.line.above(Some(highest)).filter(|_| meets_next(&highest)) {
            highest = upper;
        }
        [lowest, highest]
    }

    /// Makes a run the left side.
    fn take(&mut self, [lowest, highest]: [u32; 2]) {
        let up = |&piece: &u32| self.line.above(Some(piece)).filter(|_| piece != highest);
        self.left.clear();
        self.left.extend(successors(Some(lowest), up));
    }

    /// Replaces the left side by the right one. A pair that `is_settled` meets no more.
    #[inline]
    fn pass(
        &mut self,
        spot: RankedPoint,
        below: Option<u32>,
        is_settled: bool,
        visit: &mut impl FnMut(&Event<'_>, &SweepLine),
    ) {
        let event = Event { spot, below, left: &self.left, right: &self.right };
        visit(&event, &self.line);
        self.rays.iter_mut().for_each(|rays| rays.pass(&event, &self.line));
        self.line.replace(below, self.left.len(), &self.right, |slot| self.queue.set(slot, None));
        if is_settled {
            self.queue.set(self.line.slot(self.right[0]), None);
        }
        for rank in usize::from(is_settled)..self.right.len() {
            self.examine(self.right[rank], spot);
        }
        below.into_iter().for_each(|below| self.examine(below, spot));
    }

    /// Queues what a piece does next with its new neighbour above.
    #[inline]
    fn examine(&mut self, lower: u32, now: RankedPoint) {
        let pending = self.line.above(Some(lower)).and_then(|upper| {
            if !self.is_below(lower, upper, now) {
                return Some(Pending::at(now));
            }
            let ahead = self.meetings.iter().filter(|it| it.spot.time() > now.time());
            let is_last = ahead.clone().count() == 1;
            let &Meeting { spot, multiplicity } = ahead.min_by_key(|it| it.spot.time())?;
            Some(Pending { spot, multiplicity, is_immediate: false, is_last })
        });
        self.queue.set(self.line.slot(lower), pending);
    }

    /// Whether `f` is below `g` just after `now`, by their list, which is left in `meetings`.
    #[inline]
    fn is_below(&mut self, f: u32, g: u32, now: RankedPoint) -> bool {
        self.list(f, g) != have_crossed(&self.meetings, now.time())
    }

    #[inline]
    fn list(&mut self, f: u32, g: u32) -> bool {
        let [a, b] = [f, g].map(|piece| &self.lists.ends()[piece as usize]);
        self.meetings.clear();
        if a.top() < b.bottom() || b.top() < a.bottom() {
            return a.top() < b.bottom();
        }
        self.lists.list(f, g, &mut self.meetings)
    }
}
