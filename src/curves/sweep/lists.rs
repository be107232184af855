//! All that the sweep knows of its pieces: the crossing module of Milenkovic and Sacks.

use std::cmp::Ordering;

/// A point, by the ranks of its coordinates. Minus and plus infinity have ranks like any other
/// value, so a piece that is unbounded needs no care.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(in crate::curves) struct RankedPoint {
    pub column: u32,
    pub row: u32,
    /// What the crossing module calls it.
    pub site: u32,
}

/// When the sweep comes to a point: by column, then by row.
pub(super) type Time = u64;

impl RankedPoint {
    #[inline]
    pub(super) fn time(self) -> Time {
        Time::from(self.column) << 32 | Time::from(self.row)
    }
}

/// Where a piece begins and ends.
#[derive(Debug, Clone, Copy)]
pub(in crate::curves) struct Ends {
    pub tail: RankedPoint,
    pub head: RankedPoint,
}

impl Ends {
    #[inline]
    pub fn is_vertical(&self) -> bool {
        self.tail.column == self.head.column
    }

    #[inline]
    pub fn falls(&self) -> bool {
        self.head.row < self.tail.row
    }

    #[inline]
    pub fn bottom(&self) -> u32 {
        self.tail.row.min(self.head.row)
    }

    #[inline]
    pub fn top(&self) -> u32 {
        self.tail.row.max(self.head.row)
    }
}

/// A point that two pieces have in common.
#[derive(Debug, Clone, Copy)]
pub(in crate::curves) struct Meeting {
    pub spot: RankedPoint,
    /// They change places if it is odd. It is 0 where one of them ends.
    pub multiplicity: u32,
}

/// Pieces that are monotone in x and in y. A vertical one is swept upwards, as the steepest.
///
/// Answers may contradict each other. But each question has one answer, and the list of `f` and `g`
/// is that of `g` and `f`.
pub(in crate::curves) trait CrossingLists {
    /// The ends of all pieces. A tail comes before its head.
    fn ends(&self) -> &[Ends];

    /// Points that must be vertices, and that may be on no list.
    fn dots(&self) -> &[RankedPoint];

    /// Adds the meetings of two pieces that share a column, in any order. Says whether `f` is the
    /// lower one before they first cross.
    fn list(&self, f: u32, g: u32, meetings: &mut Vec<Meeting>) -> bool;

    /// `Greater` if `spot` is above a piece that is not vertical and has its column.
    fn side(&self, piece: u32, spot: RankedPoint) -> Ordering;

    /// About the last column before a piece gets to the height of `spot`.
    fn column_at(&self, piece: u32, spot: RankedPoint) -> u32;

    /// The [`side`](Self::side) of any piece that has the spot's column.
    #[inline]
    fn place(&self, piece: u32, spot: RankedPoint) -> Ordering {
        match self.ends()[piece as usize] {
            ends if spot.row > ends.top() => Ordering::Greater,
            ends if spot.row < ends.bottom() => Ordering::Less,
            ends if ends.is_vertical() || ends.tail.row == ends.head.row => Ordering::Equal,
            ends if spot.column == ends.tail.column => spot.row.cmp(&ends.tail.row),
            ends if spot.column == ends.head.column => spot.row.cmp(&ends.head.row),
            _ => self.side(piece, spot),
        }
    }
}

/// Whether two pieces have changed places an odd number of times by `now`.
#[inline]
pub(super) fn have_crossed(meetings: &[Meeting], now: Time) -> bool {
    let past = meetings.iter().filter(|meeting| meeting.spot.time() <= now);
    past.fold(0, |parity, meeting| parity ^ meeting.multiplicity) & 1 == 1
}
