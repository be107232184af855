//! Which groups of features meet in which pass of a layer overlay.
//!
//! Nearly always there is one pass, with all features that can reach the result. A layer with
//! deep piles is dealt into shallow groups, and each group of one side meets each of the other.
//! What is left of a feature is then found in a pass of its own, against the other side flattened.

use crate::trace::Regions;

/// The work of one pass.
#[derive(Debug, Clone)]
pub(super) struct Task<Group> {
    pub sides: [Group; 2],
    pub regions: Regions,
}

impl<Group> Task<Group> {
    /// Whether all of a side is wanted, not only what meets the other.
    pub fn keeps_rest(&self, side: usize) -> bool {
        self.regions.keeps_rest(side)
    }
}

#[derive(Debug)]
pub(super) struct Schedule<Group> {
    regions: Regions,
    /// The shallow groups of each side.
    groups: [Vec<Group>; 2],
    /// A side as a whole but flattened, if it has several groups and the other's rest is wanted.
    flattened: [Option<Group>; 2],
}

impl<Group: Clone> Schedule<Group> {
    /// `flatten` gives a group with the same union as a side of `all`, and no deep pile.
    pub fn new<E>(
        all: &Task<Group>,
        groups: [Vec<Group>; 2],
        mut flatten: impl FnMut(&Group) -> Result<Group, E>,
    ) -> Result<Self, E> {
        let mut flattened = [None, None];
        for side in [0, 1] {
            if groups[side].len() > 1 && all.keeps_rest(1 - side) {
                flattened[side] = Some(flatten(&all.sides[side])?);
            }
        }
        Ok(Self { regions: all.regions, groups, flattened })
    }

    pub fn passes(&self) -> usize {
        self.pairings() + self.rests(0) + self.rests(1)
    }

    pub fn task(&self, pass: usize) -> Task<Group> {
        match pass.checked_sub(self.pairings()) {
            None => self.pairing(pass),
            Some(rest) if rest < self.rests(0) => self.rest(0, rest),
            Some(rest) => self.rest(1, rest - self.rests(0)),
        }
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

    fn pairing(&self, index: usize) -> Task<Group> {
        let [left, right] = &self.groups;
        let sides = [left[index / right.len()].clone(), right[index % right.len()].clone()];
        Task { sides, regions: self.paired_regions() }
    }

    /// The passes that find only what is left of a side.
    fn rests(&self, side: usize) -> usize {
        self.flattened[1 - side].as_ref().map_or(0, |_| self.groups[side].len())
    }

    fn rest(&self, side: usize, group: usize) -> Task<Group> {
        let other = self.flattened[1 - side].clone().expect("only then are there such passes");
        let mut sides = [self.groups[side][group].clone(), other];
        sides.rotate_left(side);
        Task {
            sides,
            regions: Regions { shared: false, left_only: side == 0, right_only: side == 1 },
        }
    }
}
