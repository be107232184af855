//! Which cells of an arrangement go into which row of the result.
//!
//! This is all that tells a boolean operation, a dissolve and a layer overlay apart. A cell's
//! *holders* are the owners that have it inside or on their border, sorted.

use crate::plane::Dimension;
use crate::support::NONE;

/// A row of the result: what two owners share, or what is left of one. The other is then `NONE`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Row {
    pub left: u32,
    pub right: u32,
}

impl Row {
    /// The only row of a result that is one geometry.
    pub const WHOLE: Self = Self { left: 0, right: 1 };
}

/// The wanted regions of the Venn diagram of the two sides.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Regions {
    pub shared: bool,
    pub left_only: bool,
    pub right_only: bool,
}

impl Regions {
    /// Whether what the other side leaves of side 0 or 1 is kept.
    pub fn keeps_rest(self, side: usize) -> bool {
        [self.left_only, self.right_only][side]
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Keep<'a> {
    pub regions: Regions,
    /// Owners from this one on are the right side.
    pub first_right: u32,
    /// Whether all that is kept makes one row.
    pub is_whole: bool,
    /// Whether to keep lines and points where polygons only touch, or were rounded flat.
    pub touches: bool,
    /// If given, the dimension of each owner: a pair then keeps only that of the lower one.
    pub dimensions: Option<&'a [Dimension]>,
}

impl<'a> Keep<'a> {
    /// The rows of a layer overlay, whose owners have these dimensions.
    pub fn pieces(
        regions: Regions,
        first_right: u32,
        keep_geom_type: bool,
        dimensions: &'a [Dimension],
    ) -> Self {
        let dimensions = keep_geom_type.then_some(dimensions);
        Self { regions, first_right, is_whole: false, touches: !keep_geom_type, dimensions }
    }

    /// Reports the rows that a cell belongs to.
    #[inline]
    pub fn rows(&self, holders: &[u32], mut report: impl FnMut(Row)) {
        if !self.wants(holders) {
            return;
        }
        if self.is_whole {
            return report(Row::WHOLE);
        }
        let (left, right) = holders.split_at(holders.partition_point(|&at| at < self.first_right));
        let or_none = |owners| if <[u32]>::is_empty(owners) { &[NONE][..] } else { owners };
        for &left in or_none(left) {
            or_none(right).iter().for_each(|&right| report(Row { left, right }));
        }
    }

    /// Whether a cell belongs to `row`.
    #[inline]
    pub fn holds(&self, row: Row, holders: &[u32]) -> bool {
        if self.is_whole {
            return self.wants(holders);
        }
        let (has_left, has_right) = self.sides(holders);
        let agrees = |owner: u32, has_side: bool| match owner {
            NONE => !has_side,
            _ => holders.binary_search(&owner).is_ok(),
        };
        agrees(row.left, has_left) && agrees(row.right, has_right)
    }

    /// Whether `row` takes parts of this dimension.
    pub fn takes(&self, row: Row, dimension: Dimension) -> bool {
        let of = |owner: u32| self.dimensions?.get(owner as usize);
        of(row.left).zip(of(row.right)).is_none_or(|(a, b)| *a.min(b) == dimension)
    }

    #[inline]
    fn wants(&self, holders: &[u32]) -> bool {
        match self.sides(holders) {
            (true, true) => self.regions.shared,
            (true, false) => self.regions.left_only,
            (false, true) => self.regions.right_only,
            (false, false) => false,
        }
    }

    #[inline]
    fn sides(&self, holders: &[u32]) -> (bool, bool) {
        let is_left = |owner: &u32| *owner < self.first_right;
        (holders.first().is_some_and(is_left), holders.last().is_some_and(|last| !is_left(last)))
    }
}
