//! Runs the passes of a plan for any number of threads, each of which draws work as it is free.

use super::options::Statistics;
use super::pass::{Advance, Pass};
use super::plan::{PassInput, Plan};
use super::workspace::OverlayScratch;
use crate::base::support::lock;
use crate::exec::executor::{Executor, Gathered};
use crate::{Error, Workers};
use std::ops::Range;
use std::sync::{Arc, Mutex};

#[derive(Debug)]
pub(super) struct Scheduler<E: Executor> {
    pub layers: usize,
    /// The input, if it is needed for more passes than the first.
    pub plan: Option<Plan<E::Features>>,
    passes: usize,
    state: Mutex<SchedulerState<E>>,
}

#[derive(Debug)]
struct SchedulerState<E: Executor> {
    under_way: Vec<Arc<Pass<E>>>,
    not_begun: Range<usize>,
    statistics: Statistics,
}

impl<E: Executor> Scheduler<E> {
    /// Nodes the first of some `passes` on all `workers`.
    pub fn new(
        plan: Plan<E::Features>,
        passes: Range<usize>,
        workers: &Workers,
        scratch: &mut OverlayScratch,
    ) -> Result<Self, Error> {
        Self::starting_with(plan.pass(passes.start)?, plan, passes, workers, scratch)
    }

    /// The same, given the input of that first pass.
    pub fn starting_with(
        input: PassInput<E::Features>,
        plan: Plan<E::Features>,
        passes: Range<usize>,
        workers: &Workers,
        scratch: &mut OverlayScratch,
    ) -> Result<Self, Error> {
        let layers = plan.sets.len();
        // If nothing else holds the features, they go as soon as the tiles have their edges.
        let plan = Some(plan).filter(|_| passes.len() > 1);
        let (first, statistics) = Pass::new(input, workers, scratch)?;
        let (under_way, not_begun) = (vec![Arc::new(first)], passes.start + 1..passes.end);
        let state = Mutex::new(SchedulerState { under_way, not_begun, statistics });
        Ok(Self { layers, plan, passes: passes.len(), state })
    }

    /// The same for all passes.
    pub fn of_all(
        plan: Plan<E::Features>,
        workers: &Workers,
        scratch: &mut OverlayScratch,
    ) -> Result<Self, Error> {
        let passes = 0..plan.schedule.passes();
        Self::new(plan, passes, workers, scratch)
    }

    /// Does a tile's worth of work, or nodes the next pass on `workers`. Leaves the rows that this
    /// has completed in `scratch` for a sink, and they may be none.
    ///
    /// It never waits for another thread. `None` says that nothing is left for this caller.
    pub fn next(
        &self,
        workers: &Workers,
        scratch: &mut OverlayScratch,
    ) -> Result<Option<Gathered>, Error> {
        workers.check()?;
        scratch.rows.clear();
        for pass in self.under_way() {
            match pass.advance(scratch)? {
                Some(Advance::Rows(gathered)) => return Ok(Some(gathered)),
                Some(Advance::Tile(nodes)) => lock(&self.state).statistics.nodes += nodes,
                None => continue,
            }
            return Ok(Some(Gathered::default()));
        }
        let number = lock(&self.state).not_begun.next();
        let Some((plan, number)) = self.plan.as_ref().zip(number) else { return Ok(None) };
        let (pass, statistics) = Pass::new(plan.pass(number)?, workers, scratch)?;
        let mut state = lock(&self.state);
        state.under_way.push(Arc::new(pass));
        state.statistics.add(statistics);
        Ok(Some(Gathered::default()))
    }

    pub fn under_way(&self) -> Vec<Arc<Pass<E>>> {
        let mut state = lock(&self.state);
        state.under_way.retain(|pass| !pass.is_done());
        state.under_way.clone()
    }

    pub fn statistics(&self) -> Statistics {
        lock(&self.state).statistics
    }

    /// The share of the work after [`new`](Self::new) that is done, from 0 to 1, roughly.
    pub fn progress(&self) -> f64 {
        let state = lock(&self.state);
        let left: f64 = state.under_way.iter().map(|pass| 1.0 - pass.share_done()).sum();
        (state.statistics.passes as f64 - left) / self.passes as f64
    }
}
