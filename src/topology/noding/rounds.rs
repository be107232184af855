//! The noding loop: which steps it takes, wherever its tiles are kept.
//!
//! A step works on each tile alone. Between two steps an executor hands the cuts in shared segments
//! to the tiles that have those, and joins the [`Status`] of all tiles.

use crate::Grid;

/// The rounds that just round their crossings.
pub(crate) const FREE_ROUNDS: usize = 2;

/// What defines the result of noding, besides its input.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Rounding {
    pub grid: Grid,
    pub free_rounds: usize,
}

impl Rounding {
    pub fn to(grid: Grid) -> Self {
        Self { grid, free_rounds: FREE_ROUNDS }
    }

    /// The steps after loading in which nearly all input is noded.
    pub fn usual_steps(&self) -> usize {
        self.free_rounds + 3 + 3 * usize::from(self.grid.is_coarse())
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Step {
    /// Merges equal edges, and finds the first cuts.
    Load,
    /// A free round: each cut becomes a corner.
    Cut,
    /// The two steps of a round in which edges are pulled taut through their crossings.
    FindObstacles,
    Pull,
    /// The two steps of the round in which all vertices move to the grid.
    FindHotCells,
    Snap,
}

impl Step {
    /// Whether it changes even a tile that has no cuts and gets none.
    pub fn visits_all(self) -> bool {
        matches!(self, Self::Load | Self::FindHotCells | Self::Snap)
    }

    /// Whether the cuts that it is handed must be handed to the next step too.
    pub fn keeps_cuts(self) -> bool {
        self == Self::FindObstacles
    }
}

/// What some tiles have found in a step.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Status {
    pub has_cuts: bool,
    /// Whether some of those are crossings that no free round will make.
    pub needs_taut_round: bool,
}

impl std::ops::BitOrAssign for Status {
    fn bitor_assign(&mut self, other: Self) {
        self.has_cuts |= other.has_cuts;
        self.needs_taut_round |= other.needs_taut_round;
    }
}

/// How far noding has come. It is the same for all tiles.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Round {
    pub rounding: Rounding,
    pub step: Step,
    /// The rounds up to this one.
    pub number: usize,
    /// The number of the round that snapped, or 0.
    pub snapped_in: usize,
}

impl Round {
    pub fn first(rounding: Rounding) -> Self {
        Self { rounding, step: Step::Load, number: 0, snapped_in: 0 }
    }

    /// Whether the round after this one is free, whatever it finds.
    pub fn next_is_free(&self) -> bool {
        self.number - self.snapped_in < self.rounding.free_rounds
    }

    /// The step after this one, given the status of all tiles together. None once all is noded.
    pub fn next(self, status: Status) -> Option<Self> {
        let number = self.number + 1;
        Some(match self.step {
            Step::FindObstacles => Self { step: Step::Pull, ..self },
            Step::FindHotCells => Self { step: Step::Snap, ..self },
            _ if status.needs_taut_round => {
                let since_snapping = self.number - self.snapped_in;
                debug_assert_eq!(since_snapping, self.rounding.free_rounds, "taut edges cross");
                Self { step: Step::FindObstacles, number, ..self }
            }
            _ if status.has_cuts => Self { step: Step::Cut, number, ..self },
            _ if self.rounding.grid.is_coarse() && self.snapped_in == 0 => {
                Self { step: Step::FindHotCells, number, snapped_in: number, ..self }
            }
            _ => return None,
        })
    }

    /// Has `run` do the steps after this one, which gave `status`. Gives the number of rounds.
    pub fn settle<E>(
        mut self,
        mut status: Status,
        mut run: impl FnMut(&Self) -> Result<Status, E>,
    ) -> Result<usize, E> {
        while let Some(next) = self.next(status) {
            (self, status) = (next, run(&next)?);
        }
        Ok(self.number)
    }
}
