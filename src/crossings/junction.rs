//! How features meet at one point, from the rays on which they leave it.
//!
//! Two features with a ray in common overlap there. Else they cross if each has rays on both
//! sides of the other's, and touch if not. Only the point sets matter: not where a line is cut
//! into parts, which way it runs, or how often.
//!
//! Opening takes O(m log m) time for m segments, and a pair O(log m) for each ray of the feature
//! that has fewer.

use super::rows::{CrossingKind, CrossingRows, Pair};
use super::stretches::Piece;
use crate::exact::slope_order;
use crate::plane::{Point, PointExt, Segment};
use crate::sweep::Site;
use std::ops::Range;

#[derive(Debug, Clone, Copy)]
struct Ray {
    owner: u32,
    /// Its rank counter-clockwise, with the rays that lead ahead of the sweep first.
    angle: u32,
    /// The far end of a segment along it.
    tip: Point,
}

/// A feature at the junction.
#[derive(Debug, Clone)]
pub(super) struct Party {
    pub owner: u32,
    rays: Range<usize>,
    has_vertex: bool,
}

#[derive(Debug, Default)]
pub(super) struct Junction {
    point: Point,
    members: Vec<(u32, Segment)>,
    /// By owner, then by angle.
    rays: Vec<Ray>,
    parties: Vec<Party>,
}

impl Junction {
    /// Takes the segments that hold a point, with their owners. They may repeat. If one has an end
    /// there, the site must be that vertex.
    pub fn open(&mut self, site: &Site, segments: impl Iterator<Item = (u32, Segment)>) {
        let Self { point, members, rays, parties } = self;
        *point = site.rounded();
        let is_here = |end: Point| matches!(site, Site::Vertex(vertex) if *vertex == end);
        members.clear();
        parties.clear();
        for (owner, segment) in segments {
            let has_vertex = is_here(segment.start) || is_here(segment.end);
            parties.push(Party { owner, rays: 0..0, has_vertex });
            members.extend((segment.start != segment.end).then_some((owner, segment)));
        }
        parties.sort_unstable_by_key(|party| (party.owner, !party.has_vertex));
        parties.dedup_by_key(|party| party.owner);

        members.sort_unstable_by(|a, b| slope_order(&a.1, &b.1));
        rays.clear();
        for (slope, line) in (0..).zip(members.chunk_by(|a, b| slope_order(&a.1, &b.1).is_eq())) {
            for &(owner, Segment { start, end }) in line {
                let both = [(slope, end), (slope + members.len() as u32, start)];
                let leaving = both.into_iter().filter(|(_, tip)| !is_here(*tip));
                rays.extend(leaving.map(|(angle, tip)| Ray { owner, angle, tip }));
            }
        }
        rays.sort_unstable_by_key(|ray| (ray.owner, ray.angle));
        rays.dedup_by_key(|ray| (ray.owner, ray.angle));
        let mut start = 0;
        for party in parties {
            let count = rays[start..].iter().take_while(|ray| ray.owner == party.owner).count();
            party.rays = start..start + count;
            start += count;
        }
    }

    /// In the order of their owners.
    pub fn parties(&self) -> &[Party] {
        &self.parties
    }

    /// Adds the row of two parties. If they overlap and one has a vertex here, it adds instead a
    /// piece for each common ray that leads ahead.
    pub fn report(
        &self,
        [a, b]: [&Party; 2],
        pair: Pair,
        rows: &mut CrossingRows,
        pieces: &mut Vec<Piece>,
    ) {
        let (few, many) = if a.rays.len() < b.rays.len() { (a, b) } else { (b, a) };
        let others = &self.rays[many.rays.clone()];
        let (mut overlap, mut cross, mut first_sector) = (false, false, None);
        for ray in &self.rays[few.rays.clone()] {
            match others.binary_search_by_key(&ray.angle, |other| other.angle) {
                Ok(common) => {
                    overlap = true;
                    if (a.has_vertex || b.has_vertex) && self.point.precedes(ray.tip) {
                        let end = std::cmp::min_by(ray.tip, others[common].tip, |a, b| a.order(*b));
                        pieces.push(Piece { pair, segment: Segment { start: self.point, end } });
                    }
                }
                Err(next) => {
                    let sector = next % others.len();
                    cross |= *first_sector.get_or_insert(sector) != sector;
                }
            }
        }
        if !overlap {
            let kind = if cross { CrossingKind::Cross } else { CrossingKind::Touch };
            rows.push_point(pair, kind, self.point);
        }
    }
}
