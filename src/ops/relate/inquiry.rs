//! What is known of a matrix so far, and what can still change the answer.
//!
//! Entries only grow as cells are seen, and none outgrows the dimensions of its two locations.

use super::matrix::Location::{Boundary, Exterior, Interior};
use super::matrix::{ALL_FACTS, Facts, Location, Matrix, entries, up_to};
use super::pattern::{Pattern, STICKS_OUT};
use crate::base::plane::{Dimension, Feature};

/// The dimension of a feature's points: a line of no length is a point, and what is empty has none.
pub(super) fn true_dimension(feature: Feature<'_>) -> Option<Dimension> {
    match feature.dimension().filter(|_| !feature.is_empty()) {
        Some(Dimension::Line) if feature.vertex_count() == feature.path_count() => {
            Some(Dimension::Point)
        }
        dimension => dimension,
    }
}

/// The facts about the cells that lie at `location` in the operand `side`.
pub(super) const fn facts_at(side: usize, location: Location) -> Facts {
    let (row, column) = (0o777, 0o007_007_007);
    if side == 0 { row << (9 * location as u32) } else { column << (3 * location as u32) }
}

#[derive(Debug)]
pub(super) struct Inquiry {
    /// With none, the whole matrix is wanted.
    pattern: Option<Pattern>,
    possible: Facts,
    found: Facts,
    /// The facts about those open regions of one operand that a ring of the other has entered.
    entered: Facts,
}

impl Inquiry {
    pub fn new(pattern: Option<Pattern>, [a, b]: [Feature<'_>; 2]) -> Self {
        let dimensions = [a, b].map(true_dimension);
        let most = |side: usize, location| match (location, dimensions[side]) {
            (Exterior, _) => Some(Dimension::Area),
            (Interior, dimension) => dimension,
            (Boundary, Some(Dimension::Area)) => Some(Dimension::Line),
            (Boundary, Some(Dimension::Line)) => Some(Dimension::Point),
            (Boundary, _) => None,
        };
        let facts = |(a, b)| most(0, a).min(most(1, b)).map_or(0, |most| up_to(a, b, most));
        let mut possible = entries().map(facts).fold(0, |all, facts| all | facts);
        let (a, b) = (a.bounds(), b.bounds());
        if !a.meets(&b) {
            possible &= facts_at(0, Exterior) | facts_at(1, Exterior);
        }
        // Boxes show that an operand sticks out, though not whether its interior or its boundary does.
        let refutes = |side: usize, other| {
            let forbidden = pattern.map_or(0, |pattern| pattern.none_of);
            forbidden & STICKS_OUT[side] == STICKS_OUT[side] && a.union(b) != other
        };
        let refuted = if refutes(0, b) || refutes(1, a) { ALL_FACTS } else { 0 };
        let found = up_to(Exterior, Exterior, Dimension::Area) | refuted;
        Self { pattern, possible, found, entered: 0 }
    }

    /// Notes a cell of the arrangement, with its location in each operand.
    #[inline]
    pub fn see(&mut self, [a, b]: [Location; 2], dimension: Dimension) {
        self.found |= up_to(a, b, dimension);
    }

    /// Notes that a ring of the other operand runs at `location` in `side`, off its paths.
    pub fn enter(&mut self, side: usize, location: Location) {
        self.entered |= facts_at(side, location);
    }

    /// The facts that may yet be found, and would matter.
    pub fn open(&self) -> Facts {
        let watched = match self.pattern {
            None => ALL_FACTS,
            Some(pattern) if !pattern.can_hold(self.found, self.possible) => 0,
            Some(Pattern { all_of, any_of, none_of }) => {
                all_of | none_of | if any_of & self.found == 0 { any_of } else { 0 }
            }
        };
        watched & self.possible & !self.found
    }

    /// Whether the places where an operand meets itself can matter.
    ///
    /// An edge of a valid polygon has the interior on one side and the exterior on the other, so
    /// it settles all facts about the region that it runs in. If some are open after all, rings
    /// overlap or cancel, and may do otherwise farther on.
    pub fn has_doubts(&self) -> bool {
        self.open() & self.entered != 0
    }

    /// The matrix, if all of it was wanted; else one on which the pattern gives the same answer.
    pub fn matrix(&self) -> Matrix {
        Matrix(self.found)
    }
}
