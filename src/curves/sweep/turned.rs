//! The sweep in y, which finds what a ray to the left of each loose end hits first.
//!
//! It is the same sweep on the same lists, with x and y exchanged, and with no rays of its own. If
//! it errs, a ray has more pieces to cross, and the arrangement is no worse.
//!
//! A ray runs just above the row of its end. So it passes through no vertex, and along no
//! horizontal piece: these are left out.

use super::lists::{CrossingLists, Ends, Meeting, RankedPoint, Time, have_crossed};
use super::{Sweep, stops};
use crate::{Error, Workers};
use std::cmp::Ordering;

/// Each of `ends`, with the nearest piece on its left.
pub(super) fn cast(
    lists: &impl CrossingLists,
    mut ends: Vec<RankedPoint>,
    workers: &Workers,
) -> Result<Vec<(RankedPoint, Option<u32>)>, Error> {
    ends.sort_unstable_by_key(|&end| turn(end).time());
    let turned = Turned::new(lists);
    let mut hits = Vec::with_capacity(ends.len());
    Sweep::new(&turned, None).run(&stops(&turned), workers, |event, line| {
        while let Some(&end) = ends.get(hits.len()).filter(|end| end.row < event.spot.column) {
            let hit = line.search(|piece| turned.side(piece, turn(end)).then(Ordering::Less));
            hits.push((end, hit.err().flatten().map(|piece| turned.pieces[piece as usize])));
        }
    })?;
    hits.extend(ends[hits.len()..].iter().map(|&end| (end, None)));
    Ok(hits)
}

fn turn(spot: RankedPoint) -> RankedPoint {
    RankedPoint { column: spot.row, row: spot.column, ..spot }
}

/// The lists in y. *Below* is left here.
pub(super) struct Turned<'a, L> {
    lists: &'a L,
    /// The number that each piece has there.
    pieces: Vec<u32>,
    ends: Vec<Ends>,
}

impl<'a, L: CrossingLists> Turned<'a, L> {
    pub fn new(lists: &'a L) -> Self {
        let sloping = (0..).zip(lists.ends()).filter(|(_, ends)| ends.tail.row != ends.head.row);
        let turned = sloping.map(|(piece, ends)| match ends.falls() {
            true => (piece, Ends { tail: turn(ends.head), head: turn(ends.tail) }),
            false => (piece, Ends { tail: turn(ends.tail), head: turn(ends.head) }),
        });
        let (pieces, ends) = turned.unzip();
        Self { lists, pieces, ends }
    }
}

impl<L: CrossingLists> CrossingLists for Turned<'_, L> {
    fn ends(&self) -> &[Ends] {
        &self.ends
    }

    fn dots(&self) -> &[RankedPoint] {
        &[]
    }

    /// The order follows from where the later piece begins: beside the other's box, or inside it,
    /// and then above or below by the list in x.
    #[inline]
    fn list(&self, f: u32, g: u32, meetings: &mut Vec<Meeting>) -> bool {
        let key = |piece: u32| (self.ends[piece as usize].tail.time(), piece);
        let [late, early] = if key(f) > key(g) { [f, g] } else { [g, f] };
        let [new, old] = [late, early].map(|piece| &self.ends[piece as usize]);
        let [late_piece, early_piece] = [late, early].map(|piece| self.pieces[piece as usize]);
        let starts_below = self.lists.list(late_piece, early_piece, meetings);
        let is_left = if new.top() <= old.bottom() || new.tail.row < old.bottom() {
            true
        } else if old.top() <= new.bottom() || new.tail.row > old.top() {
            false
        } else {
            // A falling piece begins in y where it ends in x.
            let is_below = starts_below != (new.falls() && have_crossed(meetings, Time::MAX));
            is_below == old.falls()
        };
        meetings.iter_mut().for_each(|meeting| meeting.spot = turn(meeting.spot));
        is_left == (late == f)
    }

    fn side(&self, piece: u32, spot: RankedPoint) -> Ordering {
        match self.ends[piece as usize] {
            ends if spot.row > ends.top() => Ordering::Greater,
            ends if spot.row < ends.bottom() => Ordering::Less,
            ends if ends.falls() => self.lists.place(self.pieces[piece as usize], turn(spot)),
            _ => self.lists.place(self.pieces[piece as usize], turn(spot)).reverse(),
        }
    }

    /// No ray crosses these pieces, so any column will do.
    fn column_at(&self, piece: u32, _: RankedPoint) -> u32 {
        self.ends[piece as usize].tail.column
    }
}
