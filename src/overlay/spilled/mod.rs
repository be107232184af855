//! The overlay of layers that are larger than memory.
//!
//! It makes every choice that shapes a result as the overlay in memory does: which features are
//! dropped or cropped, which meet in a pass, and the rounds of noding. Each of those is a function
//! of the set of features, which a few scans of a file can compute. So the rows are the same.

mod pass;
mod plan;

use super::schedule::Schedule;
use super::{OverlayOptions, Pieces, Statistics, Workspace};
use crate::Error;
use crate::noding::Tuning;
use crate::spill::{Room, Selection, SpilledLayers, Tags};
use crate::support::lock;
use pass::Pass;
use std::sync::{Arc, Mutex};

/// An [`Overlay`](crate::Overlay) that keeps its work in temporary files, and has the same rows to
/// the bit.
///
/// These must fit in memory: the largest feature, the largest row, and the edges through one
/// point. So must a layer with deep piles, if what is left of the other layer is wanted.
#[derive(Debug)]
pub struct SpilledOverlay {
    options: OverlayOptions,
    room: Room,
    /// The input, if it is needed for more passes than the first.
    schedule: Option<Schedule<Selection>>,
    state: Mutex<State>,
}

#[derive(Debug)]
struct State {
    under_way: Vec<Arc<Pass>>,
    begun: usize,
    statistics: Statistics,
}

impl SpilledOverlay {
    /// Nodes two layers.
    ///
    /// # Errors
    ///
    /// [`Error::Storage`] and [`Error::Cancelled`].
    pub fn new(layers: SpilledLayers, options: OverlayOptions) -> Result<Self, Error> {
        Self::tuned(layers, options, &Tuning::default())
    }

    pub(super) fn tuned(
        layers: SpilledLayers,
        options: OverlayOptions,
        tuning: &Tuning,
    ) -> Result<Self, Error> {
        let sides = [0, 1].map(|side| layers.groups(side)[0].clone());
        let room = sides[0].room().clone();
        let schedule = plan::schedule(sides, &options, tuning)?;
        let task = plan::task(&schedule, 0, &options.grid)?;
        // The first pass removes the input's file as soon as it can, if nothing else holds that.
        let schedule = Some(schedule).filter(|schedule| schedule.passes() > 1);
        drop(layers);
        let (first, statistics) = Pass::node(task, &options, &room, tuning)?;
        let state = Mutex::new(State { under_way: vec![Arc::new(first)], begun: 1, statistics });
        Ok(Self { options, room, schedule, state })
    }

    /// As [`Overlay::next`](crate::Overlay::next). The numbers in the pieces are places among the
    /// left and the right tags that come with them.
    ///
    /// # Errors
    ///
    /// [`Error::Storage`] and [`Error::Cancelled`]. Some rows are then lost.
    pub fn next(&self, workspace: &mut Workspace) -> Result<Option<(Pieces, [Tags; 2])>, Error> {
        let kernel = &mut workspace.kernel;
        let under_way = {
            let mut state = lock(&self.state);
            state.under_way.retain(|pass| !pass.is_done());
            state.under_way.clone()
        };
        for pass in under_way {
            if let Some((rows, nodes)) = pass.advance(kernel)? {
                lock(&self.state).statistics.nodes += nodes;
                return Ok(Some(rows));
            }
        }

        let Some(schedule) = &self.schedule else { return Ok(None) };
        let number = {
            let mut state = lock(&self.state);
            if state.begun == schedule.passes() {
                return Ok(None);
            }
            state.begun += 1;
            state.begun - 1
        };
        let task = plan::task(schedule, number, &self.options.grid)?;
        let (pass, statistics) =
            Pass::node(task, &self.options, &self.room.alone(), &kernel.tuning)?;
        let mut state = lock(&self.state);
        state.under_way.push(Arc::new(pass));
        state.statistics.add(statistics);
        Ok(Some(Default::default()))
    }

    /// The work done so far.
    pub fn statistics(&self) -> Statistics {
        lock(&self.state).statistics
    }

    /// The share of the work after [`new`](Self::new) that is done, from 0 to 1, roughly.
    pub fn progress(&self) -> f64 {
        let state = lock(&self.state);
        let left: f64 = state.under_way.iter().map(|pass| 1.0 - pass.share_done()).sum();
        let passes = self.schedule.as_ref().map_or(1, Schedule::passes);
        (state.statistics.passes as f64 - left) / passes as f64
    }
}
