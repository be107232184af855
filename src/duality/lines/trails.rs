//! The longest path through an arrangement whose turns obey a rule (Edelsbrunner and Guibas, 5.1).
//!
//! Invariant: each edge of the cut has the length of the longest path that ends on it. That gives
//! the best length in one sweep, but pointers along all paths would take quadratic memory.
//!
//! So the sweep is cut into a few *legs*. A trial run notes, for each leg and each path, on which
//! line the path entered the leg. That tells where the best path is between legs, and each leg is
//! then solved in the same way, until it is short enough to note every turn. Legs are solved from
//! left to right, so the end of one is the start of the next, and no snapshot is kept, where the
//! paper keeps O(log n). It takes O(n² log n) time and O(n + k) memory for a path of length k.

use crate::sweep::topological::{Line, TopologicalSweep};
use crate::{Error, Workers};

/// With this many legs, up to 1,000 lines are swept twice, and up to 32,000 three times.
pub(super) const LEGS: usize = 32;

/// The longest path that ends on an edge.
#[derive(Debug, Clone, Copy)]
pub(super) struct Trail {
    /// The number of its turns, plus one.
    pub length: u32,
    /// What is remembered of its past.
    mark: u32,
}

/// The trails of all *slots*. The first slots are the lines; a rule may have more.
pub(super) struct Trails<'a, F> {
    trails: &'a mut [Trail],
    /// The mark of a path, from its mark before a turn and the slot that it turns into.
    remark: F,
}

impl<F: FnMut(u32, u32) -> u32> Trails<'_, F> {
    #[inline]
    pub fn get(&self, slot: u32) -> Trail {
        self.trails[slot as usize]
    }

    /// Lets a path turn into a slot, if it is then the longest there.
    #[inline]
    pub fn offer(&mut self, from: Trail, slot: u32) {
        let own = &mut self.trails[slot as usize];
        if from.length >= own.length {
            *own = Trail { length: from.length + 1, mark: (self.remark)(from.mark, slot) };
        }
    }
}

impl Trail {
    #[inline]
    pub fn longer(self, other: Self) -> Self {
        if other.length > self.length { other } else { self }
    }
}

/// Which turns a path may take.
pub(super) trait Rule: Clone {
    /// Offers the turns at a vertex, whose lines come by rising slope. A path turns only once
    /// there, so only trails that were read before any offer to their slot may be offered.
    fn pass(&mut self, lines: &[u32], trails: &mut Trails<'_, impl FnMut(u32, u32) -> u32>);
}

/// A sweep that carries trails.
#[derive(Clone)]
pub(super) struct Search<L, R> {
    sweep: TopologicalSweep<L>,
    rule: R,
    trails: Vec<Trail>,
    /// The edges that the cut has left behind. At the end it is past any bound.
    passed: u64,
}

/// How often [`Search::path`] sweeps these lines.
pub(super) fn sweeps<L: Line>(sweep: &TopologicalSweep<L>) -> f64 {
    (2.0 * sweep.pairs() / sweep.lines().len() as f64).log(LEGS as f64).ceil().max(1.0)
}

impl<L: Line + Clone, R: Rule> Search<L, R> {
    /// `sweep` must be at its start, and have a line.
    pub fn new(sweep: TopologicalSweep<L>, rule: R, slots: usize) -> Self {
        Self { sweep, rule, trails: vec![Trail { length: 1, mark: 0 }; slots], passed: 0 }
    }

    /// The length of the longest path, by one sweep.
    pub fn length(mut self, workers: &Workers) -> Result<u32, Error> {
        let mut trails = Trails { trails: &mut self.trails, remark: |_, _| 0 };
        self.sweep.run(workers, |step| self.rule.pass(step.lines(), &mut trails))?;
        Ok(self.trails[self.best() as usize].length)
    }

    /// The slots of a longest path, from left to right.
    pub fn path(mut self, legs: usize, workers: &Workers) -> Result<Vec<u32>, Error> {
        let (mut path, edges) = (vec![0], 2 * self.sweep.pairs() as u64);
        path[0] = self.follow(edges, None, legs, &mut path, workers)?;
        Ok(path)
    }

    /// Sweeps on `until` that many edges are passed. Appends the turns on the way of the path that
    /// is then in the slot `last`, or else is the longest. Gives the slot where it is now.
    fn follow(
        &mut self,
        until: u64,
        last: Option<u32>,
        legs: usize,
        path: &mut Vec<u32>,
        workers: &Workers,
    ) -> Result<u32, Error> {
        let (start, slots) = (self.passed, self.trails.len());
        let edges = until.saturating_sub(start);
        if edges <= (legs * slots) as u64 {
            return self.follow_turns(until, last, path, workers);
        }
        let end = |leg: usize| until - edges / legs as u64 * (legs - 1 - leg) as u64;
        let (mut trial, mut entries) = (self.clone(), Vec::with_capacity(legs * slots));
        for leg in 0..legs {
            trial.advance(end(leg), |mark, _| mark, workers)?;
            entries.extend(trial.trails.iter().map(|trail| trail.mark));
        }
        let mut between = vec![last.unwrap_or_else(|| trial.best()); legs + 1];
        for leg in (0..legs).rev() {
            between[leg] = entries[leg * slots + between[leg + 1] as usize];
        }
        drop((trial, entries));
        for leg in 0..legs {
            self.follow(end(leg), Some(between[leg + 1]), legs, path, workers)?;
        }
        Ok(between[0])
    }

    /// The same for a short leg. Marks beyond the slots point into a list of all its turns.
    fn follow_turns(
        &mut self,
        until: u64,
        last: Option<u32>,
        path: &mut Vec<u32>,
        workers: &Workers,
    ) -> Result<u32, Error> {
        let (slots, mut turns) = (self.trails.len(), Vec::new());
        let note = |before, slot| {
            turns.push((before, slot));
            (slots + turns.len() - 1) as u32
        };
        self.advance(until, note, workers)?;
        let mut mark = self.trails[last.unwrap_or_else(|| self.best()) as usize].mark;
        let start = path.len();
        while let Some(turn) = (mark as usize).checked_sub(slots) {
            path.push(turns[turn].1);
            mark = turns[turn].0;
        }
        path[start..].reverse();
        Ok(mark)
    }

    /// Marks each trail with its slot, and sweeps on.
    fn advance(
        &mut self,
        until: u64,
        remark: impl FnMut(u32, u32) -> u32,
        workers: &Workers,
    ) -> Result<(), Error> {
        (0..).zip(&mut self.trails).for_each(|(slot, trail)| trail.mark = slot);
        let mut trails = Trails { trails: &mut self.trails, remark };
        while self.passed < until {
            let Some(step) = self.sweep.step() else {
                self.passed = u64::MAX;
                break;
            };
            self.passed += step.range.len() as u64;
            self.rule.pass(step.lines(), &mut trails);
            self.sweep.report(workers)?;
        }
        Ok(())
    }

    /// The first slot with a longest trail.
    fn best(&self) -> u32 {
        let slots = (0..self.trails.len() as u32).rev();
        slots.max_by_key(|&slot| self.trails[slot as usize].length).unwrap_or(0)
    }
}
