//! How features meet at one point, from the rays on which they leave it.
//!
//! Two features with a ray in common overlap there. Else they cross if each has rays on both
//! sides of the other's, and touch if not. Only the point sets matter: not where a line is cut
//! into parts, which way it runs, or how often.
//!
//! Opening takes O(m log m) time for m segments, and a pair O(log m) for each ray of the feature
//! that has fewer.

use super::rows::{CrossingKind, CrossingRows, Pair};
use super::stretches::SharedSegment;
use crate::base::exact::slope_order;
use crate::base::plane::{Point, PointExt, Segment};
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
pub(super) struct Incidence {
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
    incidences: Vec<Incidence>,
}

impl Junction {
    /// Takes the segments that hold a point, with their owners. They may repeat. If one has an end
    /// there, the site must be that vertex.
    pub fn open(&mut self, site: &Site, segments: impl Iterator<Item = (u32, Segment)>) {
        let Self { point, members, rays, incidences } = self;
        *point = site.rounded();
        let is_here = |end: Point| matches!(site, Site::Vertex(vertex) if *vertex == end);
        members.clear();
        incidences.clear();
        for (owner, segment) in segments {
            let has_vertex = is_here(segment.start) || is_here(segment.end);
            incidences.push(Incidence { owner, rays: 0..0, has_vertex });
            members.extend((segment.start != segment.end).then_some((owner, segment)));
        }
        incidences.sort_unstable_by_key(|incidence| (incidence.owner, !incidence.has_vertex));
        incidences.dedup_by_key(|incidence| incidence.owner);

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
        for incidence in incidences {
            let count = rays[start..].iter().take_while(|ray| ray.owner == incidence.owner).count();
            incidence.rays = start..start + count;
            start += count;
        }
    }

    /// In the order of their owners.
    pub fn incidences(&self) -> &[Incidence] {
        &self.incidences
    }

    /// Adds the row of two incidences. If they overlap and one has a vertex here, it adds instead a
    /// piece for each common ray that leads ahead.
    pub fn report(
        &self,
        [a, b]: [&Incidence; 2],
        pair: Pair,
        rows: &mut CrossingRows,
        pieces: &mut Vec<SharedSegment>,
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
                        pieces.push(SharedSegment {
                            pair,
                            segment: Segment { start: self.point, end },
                        });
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
