//! The features of a layer overlay in memory, and their groups for its [passes](super::schedule).

use super::heaps::flatten_layer;
use super::piles::Loads;
use super::schedule::{self, Schedule};
use crate::filter::{Occupancy, each_box};
use crate::noding::Tuning;
use crate::trace::Regions;
use crate::{Error, Feature, Grid, Layer, Workers};
use std::sync::Arc;

/// From this many on, a look at each is worth the start of a thread.
const MANY_FEATURES: usize = 1 << 13;

/// Where a feature is stored.
#[derive(Debug, Clone, Copy)]
pub(super) struct Member {
    pub chunk: u32,
    pub index: u32,
}

/// The features of both sides, left first, in the chunks in which they came.
#[derive(Debug, Default)]
pub(super) struct Store {
    chunks: Vec<Layer>,
    /// The number, within its side, of each chunk's first feature.
    first_ids: Vec<u32>,
}

impl Store {
    /// Adds one side, and lists its features that are not empty.
    pub fn add(&mut self, side: Vec<Layer>) -> Result<Vec<Member>, Error> {
        let size = |of: fn(&Layer) -> usize| side.iter().map(of).sum::<usize>();
        if size(Layer::len).max(size(Layer::vertex_count)) > Layer::LIMIT {
            return Err(Error::TooLarge);
        }
        let (mut members, mut first_id) = (Vec::with_capacity(size(Layer::len)), 0);
        for layer in side {
            let chunk = self.chunks.len() as u32;
            let filled = (0..).zip(layer.features()).filter(|(_, feature)| !feature.is_empty());
            members.extend(filled.map(|(index, _)| Member { chunk, index }));
            self.first_ids.push(first_id);
            first_id += layer.len() as u32;
            self.chunks.push(layer);
        }
        Ok(members)
    }

    #[inline]
    pub fn feature(&self, member: Member) -> Feature<'_> {
        self.chunks[member.chunk as usize].feature(member.index as usize)
    }

    pub fn id(&self, member: Member) -> u32 {
        self.first_ids[member.chunk as usize] + member.index
    }

    pub fn memory_size(&self) -> usize {
        self.chunks.iter().map(Layer::memory_size).sum()
    }

    pub fn features<'a>(
        &'a self,
        members: &'a [Member],
    ) -> impl Iterator<Item = Feature<'a>> + Clone {
        members.iter().map(|&member| self.feature(member))
    }
}

pub(super) type Task = schedule::Task<Vec<Member>>;

impl Task {
    /// Drops the features that cannot reach the result, by their boxes.
    fn narrow(&mut self, store: &Store, grid: &Grid) {
        let bounds = |member: &Member| grid.snap_bounds(store.feature(*member).bounds());
        for side in [0, 1] {
            if !self.keeps_rest(side) {
                let other = Occupancy::visiting(|visit| {
                    for feature in store.features(&self.sides[1 - side]) {
                        each_box(feature, |bounds| visit(grid.snap_bounds(bounds)));
                    }
                });
                self.sides[side].retain(|member| other.may_meet(&bounds(member)));
            }
        }
    }
}

#[derive(Debug)]
pub(super) struct Plan {
    pub store: Arc<Store>,
    grid: Grid,
    schedule: Schedule<Vec<Member>>,
}

impl Plan {
    pub fn new(
        [left, right]: [Vec<Layer>; 2],
        regions: Regions,
        grid: Grid,
        tuning: &Tuning,
        workers: &Workers,
    ) -> Result<Self, Error> {
        let mut store = Store::default();
        let mut all = Task { sides: [store.add(left)?, store.add(right)?], regions };
        all.narrow(&store, &grid);
        let features = all.sides.iter().flat_map(|side| store.features(side));
        let vertices = features.map(|feature| feature.vertex_count()).sum();
        let dealt = |side: usize| deal(&store, &all.sides[side], vertices);
        let is_large = all.sides.iter().all(|side| side.len() >= MANY_FEATURES);
        let helpers = if is_large { workers } else { &workers.alone() };
        let groups = helpers.both(|| dealt(0), || dealt(1))?.into();

        let schedule = Schedule::new(&all, groups, |members| {
            let mut side = Layer::new();
            store.features(members).try_for_each(|feature| side.push_feature(feature))?;
            store.add(vec![flatten_layer(side, tuning, workers)?])
        })?;
        Ok(Self { store: Arc::new(store), grid, schedule })
    }

    pub fn passes(&self) -> usize {
        self.schedule.passes()
    }

    pub fn task(&self, pass: usize) -> Task {
        let mut task = self.schedule.task(pass);
        if self.passes() > 1 {
            task.narrow(&self.store, &self.grid);
        }
        task
    }
}

/// Deals a side into one or more groups that have no deep pile.
fn deal(store: &Store, members: &[Member], vertices: usize) -> Vec<Vec<Member>> {
    let loads = Loads::of(store.features(members));
    let is_piled = loads.outweigh(store.features(members), vertices);
    let passes = is_piled.then(|| loads.passes(|index| store.feature(members[index])));
    let Some(passes) = passes.flatten() else {
        return vec![members.to_vec()];
    };
    let mut groups = vec![Vec::new(); passes.iter().max().map_or(1, |last| last + 1)];
    passes.iter().zip(members).for_each(|(&pass, &member)| groups[pass].push(member));
    groups
}
