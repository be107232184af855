//! The exact convex hull in any dimension, by the Quickhull of Barber, Dobkin and Huhdanpaa.
//!
//! Invariant: the border of the hull so far is a complex of simplices, and every point that is
//! outside it waits at one simplex that it is strictly beyond. A point on a simplex's hyperplane is
//! not beyond it. So several simplices may lie in one facet, and a corner of theirs need not be a
//! vertex of the polytope; but no simplex is flat, and no case is special.

use super::points::Points;
use crate::base::exact::{Dyadic, Estimated, LinearSpan, dot, dot_sign, estimate_dot, estimates};
use crate::base::support::NONE;
use crate::{Error, Workers};
use std::collections::HashMap;

/// A piece of the hull's border.
#[derive(Default)]
pub(super) struct Simplex {
    pub corners: Vec<u32>,
    /// The cofactors of its corners, with the sign that is positive beyond it.
    pub plane: Vec<Dyadic>,
    estimate: Vec<f64>,
    /// For each corner, the simplex across the ridge opposite.
    neighbours: Vec<u32>,
    waiting: Vec<u32>,
    /// Whether the point that is being added is beyond it, so that it is about to go.
    is_seen: bool,
}

impl Simplex {
    fn new(corners: Vec<u32>, plane: Vec<Dyadic>, neighbours: Vec<u32>) -> Self {
        Self {
            corners,
            estimate: estimates(&plane).collect(),
            plane,
            neighbours,
            ..Self::default()
        }
    }

    fn faces(&self, points: &Estimated, point: u32) -> bool {
        dot_sign((&self.plane, &self.estimate), points.row(point)).is_gt()
    }
}

/// The border of the hull of points, which are vectors whose first entry is positive. `first` are as
/// many independent ones as these have entries. `admit` hears how many simplices it has grown to.
pub(super) fn hull(
    points: &Estimated,
    first: &[u32],
    workers: &Workers,
    admit: impl Fn(usize) -> Result<(), Error>,
) -> Result<Vec<Simplex>, Error> {
    let mut hull = Hull { points, simplices: Vec::new(), free: Vec::new(), workers };
    let mut pending = hull.start(first);
    hull.deal(0..points.exact.len() as u32, &pending)?;
    while let Some(index) = pending.pop() {
        let Some(apex) = hull.farthest(index) else { continue };
        let seen = hull.seen_from(apex, index);
        let cone = hull.cone(apex, &seen)?;
        for &index in &seen {
            let old = std::mem::take(&mut hull.simplices[index as usize]);
            hull.deal(old.waiting.into_iter().filter(|&point| point != apex), &cone)?;
        }
        hull.free.extend(seen);
        pending.extend(cone.iter().filter(|&&it| !hull.simplices[it as usize].waiting.is_empty()));
        admit(hull.simplices.len() - hull.free.len())?;
    }
    hull.simplices.retain(|simplex| !simplex.corners.is_empty());
    Ok(hull.simplices)
}

struct Hull<'a> {
    points: &'a Estimated,
    simplices: Vec<Simplex>,
    /// The places of those that were removed.
    free: Vec<u32>,
    workers: &'a Workers,
}

impl Hull<'_> {
    fn start(&mut self, first: &[u32]) -> Vec<u32> {
        let all = 0..first.len() as u32;
        for opposite in all.clone() {
            let neighbours: Vec<u32> = all.clone().filter(|&it| it != opposite).collect();
            let corners: Vec<u32> = neighbours.iter().map(|&it| first[it as usize]).collect();
            let rows = corners.iter().map(|&corner| self.points.row(corner).0);
            let mut plane = LinearSpan::of(first.len(), rows).normal();
            if dot(&plane, self.points.row(first[opposite as usize]).0).sign().is_gt() {
                plane = plane.into_iter().map(|entry| -entry).collect();
            }
            self.simplices.push(Simplex::new(corners, plane, neighbours));
        }
        all.collect()
    }

    /// Lets each point wait at one of these simplices, or drops it. If a point was beyond a simplex
    /// that has gone and is still outside, it is beyond one of those that have replaced it.
    fn deal(&mut self, points: impl Iterator<Item = u32>, among: &[u32]) -> Result<(), Error> {
        for point in points {
            self.workers.check()?;
            let faces = |&&index: &&u32| self.simplices[index as usize].faces(self.points, point);
            if let Some(&index) = among.iter().find(faces) {
                self.simplices[index as usize].waiting.push(point);
            }
        }
        Ok(())
    }

    /// Any waiting point would do, so estimates are enough.
    fn farthest(&self, index: u32) -> Option<u32> {
        let simplex = &self.simplices[index as usize];
        let height = |point: u32| estimate_dot(&simplex.estimate, self.points.row(point).1).0;
        simplex.waiting.iter().copied().max_by(|&a, &b| height(a).total_cmp(&height(b)))
    }

    /// The simplices that the apex is beyond. They are connected, and `first` is one.
    fn seen_from(&mut self, apex: u32, first: u32) -> Vec<u32> {
        self.simplices[first as usize].is_seen = true;
        let (mut seen, mut done) = (vec![first], 0);
        while let Some(&index) = seen.get(done) {
            for slot in 0..self.simplices[index as usize].neighbours.len() {
                let next = self.simplices[index as usize].neighbours[slot];
                let neighbour = &mut self.simplices[next as usize];
                if !neighbour.is_seen && neighbour.faces(self.points, apex) {
                    neighbour.is_seen = true;
                    seen.push(next);
                }
            }
            done += 1;
        }
        seen
    }

    /// Joins the apex to each ridge on the horizon.
    fn cone(&mut self, apex: u32, seen: &[u32]) -> Result<Vec<u32>, Error> {
        let (mut cone, mut open_ridges) = (Vec::new(), HashMap::new());
        let size = self.points.exact.width() - 1;
        for (old, slot) in seen.iter().flat_map(|&old| (0..size).map(move |slot| (old, slot))) {
            self.workers.check()?;
            let kept = self.simplices[old as usize].neighbours[slot];
            if self.simplices[kept as usize].is_seen {
                continue;
            }
            let mut simplex = self.tilted(old, slot, apex);
            let index = self.free.pop().unwrap_or_else(|| {
                self.simplices.push(Simplex::default());
                self.simplices.len() as u32 - 1
            });
            let across = self.simplices[kept as usize].neighbours.iter_mut();
            across.filter(|it| **it == old).for_each(|it| *it = index);
            for side in (0..size).filter(|&side| side != slot) {
                let mut ridge = [NONE; Points::MAX_DIMENSION];
                ridge[..size].copy_from_slice(&simplex.corners);
                ridge[side] = NONE;
                ridge[..size].sort_unstable();
                if let Some((other, its_side)) = open_ridges.insert(ridge, (index, side)) {
                    simplex.neighbours[side] = other;
                    self.simplices[other as usize].neighbours[its_side] = index;
                }
            }
            self.simplices[index as usize] = simplex;
            cone.push(index);
        }
        Ok(cone)
    }

    /// A simplex with the apex in place of one corner. Its cofactors follow from those of the two
    /// simplices at the ridge opposite, by the relation of Grassmann and Plücker.
    fn tilted(&self, old: u32, slot: usize, apex: u32) -> Simplex {
        let old = &self.simplices[old as usize];
        let kept = &self.simplices[old.neighbours[slot] as usize];
        let height = |simplex: &Simplex, point: u32| dot(&simplex.plane, self.points.row(point).0);
        let (over_old, over_kept) = (height(old, apex), height(kept, apex));
        let depth = -height(kept, old.corners[slot]);
        let plane = (kept.plane.iter().zip(&old.plane))
            .map(|(kept, old)| (&over_old * kept - &over_kept * old).divided(&depth));
        let mut corners = old.corners.clone();
        corners[slot] = apex;
        Simplex::new(corners, plane.collect(), old.neighbours.clone())
    }
}
