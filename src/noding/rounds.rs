//! Which rounds noding runs, wherever its tiles are kept.

use super::Tuning;
use crate::Grid;
use crate::spill::{Cursor, Put};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Round {
    /// Each cut becomes a corner.
    Free,
    /// Edges are pulled taut through their crossings.
    Taut,
    /// All vertices move to the grid.
    Snap,
}

#[derive(Debug)]
pub(super) struct Rounds {
    free_rounds: usize,
    pub must_snap: bool,
    /// Those since the start, or since snapping.
    done: usize,
}

impl Rounds {
    pub fn new(grid: &Grid, tuning: &Tuning) -> Self {
        Self { free_rounds: tuning.free_rounds, must_snap: grid.is_coarse(), done: 0 }
    }

    /// Whether any crossing now calls for a taut round.
    pub fn are_free_ones_over(&self) -> bool {
        self.done >= self.free_rounds
    }

    pub fn write(&self, out: &mut Vec<u8>) {
        out.push(self.must_snap.into());
        out.put_len(self.done);
    }

    /// Goes on from where the rounds were written.
    pub fn read(&mut self, record: &mut Cursor<'_>) {
        (self.must_snap, self.done) = (record.u8() != 0, record.len());
    }

    /// The next round, given the state of all tiles together.
    pub fn next(
        &mut self,
        is_settled: bool,
        has_crossings: impl FnOnce() -> bool,
    ) -> Option<Round> {
        if is_settled {
            self.done = 0;
            return std::mem::take(&mut self.must_snap).then_some(Round::Snap);
        }
        self.done += 1;
        if self.done <= self.free_rounds || !has_crossings() {
            return Some(Round::Free);
        }
        debug_assert_eq!(self.done, self.free_rounds + 1, "taut edges do not cross");
        Some(Round::Taut)
    }
}
