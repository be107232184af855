//! Conditions on the matrix: patterns, and the named predicates as such.

use super::matrix::Location::{Boundary, Exterior, Interior};
use super::matrix::{Facts, Location, Matrix, entries, fact};
use crate::Error;
use crate::base::plane::Dimension::{self, Area, Line, Point};
use std::str::FromStr;

const fn meet(a: Location, b: Location) -> Facts {
    fact(a, b, Point)
}

const INTERIORS_MEET: Facts = meet(Interior, Interior);
const BORDERS_MEET: Facts =
    meet(Interior, Boundary) | meet(Boundary, Interior) | meet(Boundary, Boundary);
const ANY_MEET: Facts = INTERIORS_MEET | BORDERS_MEET;
/// For each operand, the facts that some of it lies outside the other.
pub(super) const STICKS_OUT: [Facts; 2] = [
    meet(Interior, Exterior) | meet(Boundary, Exterior),
    meet(Exterior, Interior) | meet(Exterior, Boundary),
];

/// A condition on a [`Matrix`], parsed from nine characters such as `T*F**F***`.
///
/// `T` asks for any dimension, `0`, `1` and `2` for that one, `F` for none, and `*` for nothing.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Pattern {
    pub(super) all_of: Facts,
    /// Unless empty, one of these must hold. Only the named predicates have them.
    pub(super) any_of: Facts,
    pub(super) none_of: Facts,
}

impl Pattern {
    const ALWAYS: Self = Self { all_of: 0, any_of: 0, none_of: 0 };
    /// Exteriors always meet.
    const NEVER: Self = Self { none_of: meet(Exterior, Exterior), ..Self::ALWAYS };

    /// Whether a matrix meets the condition.
    pub(super) fn accepts(self, Matrix(facts): Matrix) -> bool {
        self.can_hold(facts, facts)
    }

    /// Whether it accepts some matrix that has the facts `found`, and none but the `possible` ones.
    pub(super) fn can_hold(self, found: Facts, possible: Facts) -> bool {
        (self.all_of & !possible == 0)
            & ((self.any_of == 0) | (self.any_of & possible != 0))
            & (self.none_of & found == 0)
    }
}

impl FromStr for Pattern {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let mut pattern = Self::ALWAYS;
        if text.len() != entries().count() {
            return Err(Error::Pattern);
        }
        for ((a, b), symbol) in entries().zip(text.bytes()) {
            let (at_least, below) = match symbol.to_ascii_uppercase() {
                b'*' => (None, None),
                b'T' => (Some(Point), None),
                b'F' => (None, Some(Point)),
                b'0' => (Some(Point), Some(Line)),
                b'1' => (Some(Line), Some(Area)),
                b'2' => (Some(Area), None),
                _ => return Err(Error::Pattern),
            };
            pattern.all_of |= at_least.map_or(0, |dimension| fact(a, b, dimension));
            pattern.none_of |= below.map_or(0, |dimension| fact(a, b, dimension));
        }
        Ok(pattern)
    }
}

/// The named relations between two geometries, a and b: the OGC's, and proper containment.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Predicate {
    /// They share a point.
    Intersects,
    /// They share no point.
    Disjoint,
    /// No point of b is outside a, and their interiors meet.
    Contains,
    /// No point of a is outside b, and their interiors meet.
    Within,
    /// They meet, and no point of b is outside a.
    Covers,
    /// They meet, and no point of a is outside b.
    CoveredBy,
    /// They meet, but their interiors do not.
    Touches,
    /// The interior of the one of lower dimension is partly in the other's interior and partly
    /// outside; or both are lines, whose interiors meet only in points.
    Crosses,
    /// They and what their interiors share have one dimension, and neither covers the other.
    Overlaps,
    /// They are the same set of points.
    Equals,
    /// b is not empty, and all its points are in the interior of a.
    ContainsProperly,
    /// a is not empty, and all its points are in the interior of b.
    WithinProperly,
}

impl Predicate {
    /// The predicate that holds of b and a whenever this one holds of a and b.
    #[must_use]
    pub fn converse(self) -> Self {
        match self {
            Self::Contains => Self::Within,
            Self::Within => Self::Contains,
            Self::Covers => Self::CoveredBy,
            Self::CoveredBy => Self::Covers,
            Self::ContainsProperly => Self::WithinProperly,
            Self::WithinProperly => Self::ContainsProperly,
            symmetric => symmetric,
        }
    }

    /// Its pattern for operands of these dimensions.
    pub(super) fn pattern(self, [a, b]: [Option<Dimension>; 2]) -> Pattern {
        let [a_out, b_out] = STICKS_OUT;
        let [a_interior_out, b_interior_out] = [meet(Interior, Exterior), meet(Exterior, Interior)];
        let share_a_line = fact(Interior, Interior, Line);
        let (all_of, any_of, none_of) = match self {
            Self::Intersects => (0, ANY_MEET, 0),
            Self::Disjoint => (0, 0, ANY_MEET),
            Self::Contains => (INTERIORS_MEET, 0, b_out),
            Self::Within => (INTERIORS_MEET, 0, a_out),
            Self::ContainsProperly => {
                (INTERIORS_MEET, 0, b_out | meet(Boundary, Interior) | meet(Boundary, Boundary))
            }
            Self::WithinProperly => {
                (INTERIORS_MEET, 0, a_out | meet(Interior, Boundary) | meet(Boundary, Boundary))
            }
            Self::Covers => (0, ANY_MEET, b_out),
            Self::CoveredBy => (0, ANY_MEET, a_out),
            Self::Touches => (0, BORDERS_MEET, INTERIORS_MEET),
            Self::Equals => (0, 0, a_out | b_out),
            Self::Crosses if a < b => (INTERIORS_MEET | a_interior_out, 0, 0),
            Self::Crosses if a > b => (INTERIORS_MEET | b_interior_out, 0, 0),
            Self::Crosses if a == Some(Line) => (INTERIORS_MEET, 0, share_a_line),
            Self::Overlaps if a == b => {
                let shared = if a == Some(Line) { share_a_line } else { INTERIORS_MEET };
                (shared | a_interior_out | b_interior_out, 0, 0)
            }
            Self::Crosses | Self::Overlaps => return Pattern::NEVER,
        };
        Pattern { all_of, any_of, none_of }
    }

    /// Its answer for a geometry and a point that is on none of its paths.
    pub(crate) fn holds_with_point(self, is_inside: bool) -> bool {
        match self {
            Self::Intersects | Self::Contains | Self::ContainsProperly | Self::Covers => is_inside,
            Self::Disjoint => !is_inside,
            _ => false,
        }
    }
}
