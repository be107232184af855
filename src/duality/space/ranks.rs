//! The rank of every point, in O(nᵈ) time and O(n) memory (Edelsbrunner and Guibas, section 5.7).
//!
//! The best halfspace for a point can be turned about it, until its border is spanned by points. It
//! then holds those on one side, and of those on the border as many as the point's rank among them:
//! the same question in one dimension less. Such borders are the vertices of the dual arrangement.

use super::points::{Points, Sites};
use super::restriction::{PLANE, Restriction, sweep_seconds};
use super::slice::Slice;
use super::tally::each_vertex;
use crate::base::exact::Vectors;
use crate::{Error, Workers};

const SECONDS_PER_VERTEX: f64 = 4e-8;

/// For each point, the fewest other points in a closed halfspace that holds it: its Tukey depth,
/// less one. A corner of the convex hull has rank 0, unless it is repeated.
///
/// It takes O(nᵈ + n log n) time for n distinct points that span d dimensions.
pub fn halfspace_ranks(points: &Points, workers: &Workers) -> Result<Vec<u32>, Error> {
    if points.is_empty() {
        return Ok(Vec::new());
    }
    let (sites, vectors) = Sites::of(points);
    let vectors = vectors.spanning();
    workers.admit(sweep_seconds(vectors.len(), vectors.width(), SECONDS_PER_VERTEX))?;

    let all: Vec<u32> = (0..sites.len() as u32).collect();
    let fewest = all.iter().map(|&site| points.len() as u32 - sites.weight(site)).collect();
    let mut search = Search { sites: &sites, fewest, workers };
    search.within(vectors, &all, 0)?;

    let mut ranks = vec![0; points.len()];
    for (site, fewest) in (0..).zip(search.fewest) {
        let rank = fewest + sites.weight(site) - 1;
        sites.rows(site).iter().for_each(|&row| ranks[row as usize] = rank);
    }
    Ok(ranks)
}

struct Search<'a> {
    sites: &'a Sites,
    /// For each site, the fewest points of other sites in a halfspace so far.
    fewest: Vec<u32>,
    workers: &'a Workers,
}

impl Search<'_> {
    /// Tries the halfspaces of the flat that some sites span, with `beyond` points added to each.
    fn within(&mut self, vectors: Vectors, sites: &[u32], beyond: u32) -> Result<(), Error> {
        if vectors.width() <= PLANE {
            return self.within_plane(vectors, sites, beyond);
        }
        let weights: Vec<i64> = sites.iter().map(|&site| self.sites.weight(site).into()).collect();
        let total: i64 = weights.iter().sum();
        each_vertex(
            Restriction::whole(vectors.clone()),
            (&weights, 1),
            self.workers,
            |slice, tally| {
                let on_border: i64 =
                    slice.elements().map(|element| weights[element as usize]).sum();
                let excess = tally.sum(slice.range.clone()).sum::<i64>().abs();
                let beyond = beyond + ((total - on_border - excess) / 2) as u32;
                let border = slice.elements().map(|element| sites[element as usize]);
                if border.clone().all(|site| self.fewest[site as usize] <= beyond) {
                    Ok(())
                } else if border.clone().count() < vectors.width() {
                    border.for_each(|site| self.lower(site, beyond));
                    Ok(())
                } else {
                    self.within(
                        vectors.select(slice.elements()).spanning(),
                        &Vec::from_iter(border),
                        beyond,
                    )
                }
            },
        )
    }

    /// Here a trace is one site, and a step lists the sites of a line in their order along it.
    fn within_plane(&mut self, vectors: Vectors, sites: &[u32], beyond: u32) -> Result<(), Error> {
        let plane = Restriction::whole(vectors);
        let site = |trace: usize| sites[plane.members(trace as u32)[0].element as usize];
        let weights: Vec<u32> = (0..plane.len()).map(|it| self.sites.weight(site(it))).collect();
        let mut before = vec![0];
        weights.iter().for_each(|weight| before.push(before[before.len() - 1] + weight));
        let total = before[plane.len()];

        let (mut slice, mut fewest) = (Slice::new(&plane), vec![total; plane.len()]);
        while slice.step() {
            self.workers.check()?;
            let (start, end) = (before[slice.range.start], before[slice.range.end]);
            let (beside, mut passed) = (start.min(total - end), start);
            for (&trace, after) in slice.traces().iter().zip(&mut before[slice.range.start + 1..]) {
                *after = passed + weights[trace as usize];
                let along = (passed - start).min(end - *after);
                fewest[trace as usize] = fewest[trace as usize].min(beside + along);
                passed = *after;
            }
        }
        fewest.iter().enumerate().for_each(|(trace, it)| self.lower(site(trace), beyond + it));
        Ok(())
    }

    fn lower(&mut self, site: u32, count: u32) {
        self.fewest[site as usize] = self.fewest[site as usize].min(count);
    }
}
