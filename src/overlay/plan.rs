//! Decides which features meet in which pass of a layer overlay.
//!
//! Nearly always there is one pass, with all features that can reach the result. A layer with
//! deep piles is dealt into shallow groups, and each group of one side meets each of the other.
//! What is left of a feature is then found in a pass of its own, against the other side flattened.

use super::piles::Loads;
use super::workspace::Kernel;
use crate::filter::Occupancy;
use crate::trace::Regions;
use crate::{Error, Feature, Grid, Layer, Workers};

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

/// The work of one pass.
#[derive(Debug, Clone)]
pub(super) struct Task {
    pub sides: [Vec<Member>; 2],
    pub regions: Regions,
}

impl Task {
    /// Whether all of a side is wanted, not only what meets the other.
    pub fn keeps_rest(&self, side: usize) -> bool {
        [self.regions.left_only, self.regions.right_only][side]
    }

    /// Drops the features that cannot reach the result, by their boxes.
    fn narrow(&mut self, store: &Store, grid: &Grid) {
        let bounds = |member: &Member| grid.snap_bounds(store.feature(*member).bounds());
        for side in [0, 1] {
            if !self.keeps_rest(side) {
                let other = Occupancy::new(self.sides[1 - side].iter().map(bounds));
                self.sides[side].retain(|member| other.may_meet(&bounds(member)));
            }
        }
    }
}

#[derive(Debug)]
pub(super) struct Plan {
    pub store: Store,
    regions: Regions,
    grid: Grid,
    /// The shallow groups of each side.
    groups: [Vec<Vec<Member>>; 2],
    /// A side as a whole but flattened, if it has several groups and the other's rest is wanted.
    flattened: [Option<Vec<Member>>; 2],
}

impl Plan {
    pub fn new(
        [left, right]: [Vec<Layer>; 2],
        regions: Regions,
        grid: Grid,
        workers: &Workers,
    ) -> Result<Self, Error> {
        let mut store = Store::default();
        let mut all = Task { sides: [store.add(left)?, store.add(right)?], regions };
        all.narrow(&store, &grid);
        let features = all.sides.iter().flat_map(|side| store.features(side));
        let vertices = features.map(|feature| feature.vertex_count()).sum();
        let groups = all.sides.each_ref().map(|side| deal(&store, side, vertices));

        let mut flattened = [None, None];
        for side in [0, 1] {
            if groups[side].len() > 1 && all.keeps_rest(1 - side) {
                let members = &all.sides[side];
                flattened[side] =
                    match Kernel::default().flatten(store.features(members), workers)? {
                        Some(layers) => Some(store.add(layers)?),
                        None => Some(members.clone()),
                    };
            }
        }
        Ok(Self { store, regions, grid, groups, flattened })
    }

    pub fn passes(&self) -> usize {
        self.pairings() + self.rests(0) + self.rests(1)
    }

    pub fn task(&self, pass: usize) -> Task {
        let mut task = match pass.checked_sub(self.pairings()) {
            None => self.pairing(pass),
            Some(rest) if rest < self.rests(0) => self.rest(0, rest),
            Some(rest) => self.rest(1, rest - self.rests(0)),
        };
        if self.passes() > 1 {
            task.narrow(&self.store, &self.grid);
        }
        task
    }

    /// The regions that come out when two groups meet.
    fn paired_regions(&self) -> Regions {
        Regions {
            left_only: self.regions.left_only && self.flattened[1].is_none(),
            right_only: self.regions.right_only && self.flattened[0].is_none(),
            ..self.regions
        }
    }

    fn pairings(&self) -> usize {
        let Regions { shared, left_only, right_only } = self.paired_regions();
        usize::from(shared || left_only || right_only) * self.groups[0].len() * self.groups[1].len()
    }

    fn pairing(&self, index: usize) -> Task {
        let [left, right] = &self.groups;
        let sides = [left[index / right.len()].clone(), right[index % right.len()].clone()];
        Task { sides, regions: self.paired_regions() }
    }

    /// The passes that find only what is left of a side.
    fn rests(&self, side: usize) -> usize {
        self.flattened[1 - side].as_ref().map_or(0, |_| self.groups[side].len())
    }

    fn rest(&self, side: usize, group: usize) -> Task {
        let other = self.flattened[1 - side].clone().unwrap_or_default();
        let mut sides = [self.groups[side][group].clone(), other];
        sides.rotate_left(side);
        Task {
            sides,
            regions: Regions { shared: false, left_only: side == 0, right_only: side == 1 },
        }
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
