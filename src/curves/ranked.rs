//! The crossing lists of algebraic pieces, in the ranks of their sites.

use super::sweep::{CrossingLists, Ends, Meeting, RankedPoint};
use crate::base::plane::Point;
use crate::curves::algebra::MonotonePieces;
use std::cmp::Ordering;

pub(super) struct Ranked<'a> {
    pieces: &'a MonotonePieces,
    ends: Vec<Ends>,
    dots: Vec<RankedPoint>,
}

impl<'a> Ranked<'a> {
    pub fn new(pieces: &'a MonotonePieces) -> Self {
        let mut ranked = Self { pieces, ends: Vec::new(), dots: Vec::new() };
        let ends = pieces.pieces().iter().map(|piece| [piece.tail, piece.head]);
        let ends = ends.map(|sites| sites.map(|site| ranked.spot(site)));
        ranked.ends = ends.map(|[tail, head]| Ends { tail, head }).collect();
        // A lone point on one piece is on no pair's list.
        let on_one = (0..pieces.sites().len() as u32).filter(|&it| pieces.passing(it).len() == 1);
        let dots = pieces.isolated().iter().copied().chain(on_one);
        ranked.dots = dots.map(|site| ranked.spot(site)).collect();
        ranked
    }

    #[inline]
    fn spot(&self, site: u32) -> RankedPoint {
        let record = &self.pieces.sites()[site as usize];
        RankedPoint { column: record.column, row: record.row, site }
    }
}

impl CrossingLists for Ranked<'_> {
    #[inline]
    fn ends(&self) -> &[Ends] {
        &self.ends
    }

    fn dots(&self) -> &[RankedPoint] {
        &self.dots
    }

    #[inline]
    fn list(&self, f: u32, g: u32, meetings: &mut Vec<Meeting>) -> bool {
        // Pieces are sorted by their tails.
        let (early, late) = (f.min(g), f.max(g));
        let (old, new) = (self.ends[early as usize], self.ends[late as usize]);
        let (first, last) = (new.tail.site, old.head.site.min(new.head.site));
        let mut touches = false;
        for site in self.pieces.meetings(early, late) {
            let is_end = site == first || site == last;
            let multiplicity = if is_end { 0 } else { self.pieces.multiplicity(early, late, site) };
            meetings.push(Meeting { spot: self.spot(site), multiplicity });
            touches |= site == first;
        }
        let is_late_below = if !touches {
            self.place(early, new.tail).is_lt()
        } else if old.is_vertical() || new.is_vertical() || old.head.site == first {
            old.is_vertical()
        } else {
            self.pieces.order(late, early, new.tail.column).is_lt()
        };
        is_late_below == (late == f)
    }

    #[inline]
    fn side(&self, piece: u32, spot: RankedPoint) -> Ordering {
        self.pieces.side(piece, spot.site)
    }

    fn column_at(&self, piece: u32, spot: RankedPoint) -> u32 {
        let (sites, Ends { tail, head }) = (self.pieces.sites(), self.ends[piece as usize]);
        let x = self.pieces.x_near(piece, Point::zero(), sites[spot.site as usize].at.y);
        let along = &sites[tail.site as usize..=head.site as usize];
        along[along.partition_point(|site| site.at.x <= x).saturating_sub(1)].column
    }
}
