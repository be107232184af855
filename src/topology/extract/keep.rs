//! Which cells of an arrangement go into which row of the result.
//!
//! This is all that tells a boolean operation, a dissolve and a layer overlay apart. A cell's
//! *label* is the owners that have it inside or on their border, sorted.

use crate::base::plane::Dimension;
use crate::base::support::NONE;

/// A row of the result: what two owners share, or what is left of one. The other is then `NONE`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Row {
    pub left: u32,
    pub right: u32,
}

impl Row {
    /// The only row of a result that is one geometry.
    pub const WHOLE: Self = Self { left: 0, right: 1 };
    /// These two are no rows: see [`Keep::only_row`].
    pub(super) const NONE: Self = Self { left: NONE, right: NONE };
    pub(super) const SEVERAL: Self = Self { left: 0, right: 0 };
}

/// The wanted regions of the Venn diagram of the two sides.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Regions {
    pub shared: bool,
    pub left_only: bool,
    pub right_only: bool,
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
    pub fn rows(&self, label: &[u32], mut report: impl FnMut(Row)) {
        if !self.wants(label) {
            return;
        }
        if self.is_whole {
            return report(Row::WHOLE);
        }
        let [left, right] = self.split(label);
        let or_none = |owners| if <[u32]>::is_empty(owners) { &[NONE][..] } else { owners };
        for &left in or_none(left) {
            or_none(right).iter().for_each(|&right| report(Row { left, right }));
        }
    }

    /// Reports the rows that a cell belongs to and the one `beyond` it does not. Its time follows
    /// their number, not that of all the cell's rows. `lost` is scratch space.
    #[inline]
    pub(super) fn rows_ending(
        &self,
        label: &[u32],
        beyond: &[u32],
        lost: &mut Vec<u32>,
        mut report: impl FnMut(Row),
    ) {
        if self.sides(label) != self.sides(beyond) {
            return self.rows(label, report);
        }
        lost.clear();
        let mut others = beyond.iter().peekable();
        lost.extend(label.iter().filter(|&owner| {
            while others.next_if(|&other| other < owner).is_some() {}
            others.peek() != Some(&owner)
        }));
        let ([left, right], [lost_left, lost_right]) = (self.split(label), self.split(lost));
        if left.is_empty() || right.is_empty() {
            return self.rows(lost, report);
        }
        let mut lost_left = lost_left.iter().peekable();
        for &left in left {
            let partners = if lost_left.next_if_eq(&&left).is_some() { right } else { lost_right };
            partners.iter().for_each(|&right| report(Row { left, right }));
        }
    }

    /// The row that a cell belongs to, or [`Row::NONE`], or [`Row::SEVERAL`].
    #[inline]
    pub(super) fn only_row(&self, label: &[u32]) -> Row {
        match *label {
            _ if !self.wants(label) => Row::NONE,
            _ if self.is_whole => Row::WHOLE,
            [left] if left < self.first_right => Row { left, right: NONE },
            [right] => Row { left: NONE, right },
            [left, right] if self.sides(label) == (true, true) => Row { left, right },
            _ => Row::SEVERAL,
        }
    }

    /// Whether a cell belongs to `row`.
    #[inline]
    pub fn holds(&self, row: Row, label: &[u32]) -> bool {
        if self.is_whole {
            return self.wants(label);
        }
        let has = |owner: u32| label.binary_search(&owner).is_ok();
        match row {
            Row { left, right: NONE } => !self.sides(label).1 && has(left),
            Row { left: NONE, right } => !self.sides(label).0 && has(right),
            Row { left, right } => has(left) && has(right),
        }
    }

    /// Whether `row` takes parts of this dimension.
    pub fn takes(&self, row: Row, dimension: Dimension) -> bool {
        let of = |owner: u32| self.dimensions?.get(owner as usize);
        of(row.left).zip(of(row.right)).is_none_or(|(a, b)| *a.min(b) == dimension)
    }

    #[inline]
    fn wants(&self, label: &[u32]) -> bool {
        match self.sides(label) {
            (true, true) => self.regions.shared,
            (true, false) => self.regions.left_only,
            (false, true) => self.regions.right_only,
            (false, false) => false,
        }
    }

    #[inline]
    fn split<'h>(&self, label: &'h [u32]) -> [&'h [u32]; 2] {
        label.split_at(label.partition_point(|&owner| owner < self.first_right)).into()
    }

    #[inline]
    fn sides(&self, label: &[u32]) -> (bool, bool) {
        let is_left = |owner: &u32| *owner < self.first_right;
        (label.first().is_some_and(is_left), label.last().is_some_and(|last| !is_left(last)))
    }
}
