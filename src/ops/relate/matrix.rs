//! The dimensionally extended nine-intersection matrix of Egenhofer and Clementini.

use crate::base::plane::Dimension;
use std::fmt::{self, Write};

/// Where a point lies with respect to a geometry.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Location {
    /// In the geometry, and not on its boundary.
    Interior,
    /// On the border of its area, or else where an odd number of its lines' ends are.
    Boundary,
    /// Not in the geometry.
    Exterior,
}

impl Location {
    pub(super) const ALL: [Self; 3] = [Self::Interior, Self::Boundary, Self::Exterior];
}

/// A set of facts of the form "these two locations share something of at least this dimension".
/// Each entry of the matrix has three bits, one for each dimension.
pub(super) type Facts = u32;

pub(super) const ALL_FACTS: Facts = (1 << 27) - 1;

/// The one fact that `a` and `b` share at least this dimension.
pub(super) const fn fact(a: Location, b: Location, dimension: Dimension) -> Facts {
    1 << (9 * a as u32 + 3 * b as u32 + dimension as u32)
}

/// That fact, and those that follow from it.
pub(super) const fn up_to(a: Location, b: Location, dimension: Dimension) -> Facts {
    2 * fact(a, b, dimension) - fact(a, b, Dimension::Point)
}

/// The nine entries, row by row.
pub(super) fn entries() -> impl Iterator<Item = (Location, Location)> {
    Location::ALL.into_iter().flat_map(|a| Location::ALL.map(|b| (a, b)))
}

/// The DE-9IM matrix of two geometries. It prints row by row, as in `212101212`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Matrix(pub(super) Facts);

impl Matrix {
    /// The dimension of the points that lie at `a` in the first geometry and at `b` in the second,
    /// if there are any.
    pub fn get(self, a: Location, b: Location) -> Option<Dimension> {
        let from_the_top = [Dimension::Area, Dimension::Line, Dimension::Point];
        from_the_top.into_iter().find(|&dimension| self.0 & fact(a, b, dimension) != 0)
    }
}

impl fmt::Display for Matrix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let symbol = |dimension: Dimension| char::from(b'0' + dimension as u8);
        entries().try_for_each(|(a, b)| f.write_char(self.get(a, b).map_or('F', symbol)))
    }
}

impl fmt::Debug for Matrix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Matrix({self})")
    }
}
