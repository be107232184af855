//! The facets and vertices of a convex hull, read off the simplices of its border.
//!
//! Points that do not span their space get further points, the *apexes*, until they do. Their hull
//! is then a face of a pyramid, with all its vertices.

use super::hull::{Simplex, hull};
use super::points::{Points, Sites};
use super::restriction::Restriction;
use super::signs::signed_sum;
use crate::base::exact::{Dyadic, Estimated, LinearSpan, Vectors};
use crate::{Error, Workers};

/// From so many simplices on, a hull that is still growing is judged as if they were its facets.
/// Before, it is too early: the hull of some of a cube's corners has more facets than the cube.
const MANY_SIMPLICES: usize = 100_000;

/// The affine hull of points, from which their convex hull is made.
pub(super) struct Carrier {
    /// The distinct points, as vectors.
    pub sites: Vectors,
    /// Independent ones that span it.
    basis: Vec<u32>,
    /// The fewest axes with which it spans the space.
    pub missing_axes: Vec<usize>,
}

impl Carrier {
    pub fn of(points: &Points) -> Self {
        let (_, sites) = Sites::of(points);
        let (mut span, width) = (LinearSpan::new(sites.width()), sites.width());
        // The first and the last site are vertices, and so a good start.
        let order = [sites.len() - 1].into_iter().chain(0..sites.len());
        let basis = order.filter(|&site| span.insert(sites.row(site))).take(width);
        let basis = basis.map(|site| site as u32).collect();
        let missing_axes = (0..width - 1).filter(|axis| !span.has_pivot(axis + 1)).collect();
        Self { sites, basis, missing_axes }
    }

    /// `seconds` estimates what is to be done with a number of facets.
    pub fn hull(
        &self,
        workers: &Workers,
        seconds: impl Fn(usize) -> f64,
    ) -> Result<Polytope, Error> {
        let (mut sites, mut first) = (self.sites.clone(), self.basis.clone());
        let weight = sites.row(0)[0].clone();
        for axis in &self.missing_axes {
            let mut apex = sites.row(0).to_vec();
            apex[axis + 1] = apex[axis + 1].clone() + weight.clone();
            first.push(sites.len() as u32);
            sites.push(apex);
        }
        let admit = |count| {
            if count < MANY_SIMPLICES { Ok(()) } else { workers.admit_at_least(seconds(count)) }
        };
        let simplices = hull(&Estimated::new(sites), &first, workers, admit)?;
        let width = self.sites.width() - 1;
        let areas = simplices
            .iter()
            .map(|simplex| simplex.plane[1..].iter().map(|entry| entry.clone().divided(&weight)));
        Ok(Polytope {
            areas: Vectors::new(width, areas),
            simplices,
            sites: self.sites.len() as u32,
        })
    }
}

/// A polytope of the full dimension d.
pub(super) struct Polytope {
    simplices: Vec<Simplex>,
    /// For each simplex its outward normal, as long as (d - 1)! times its measure.
    pub areas: Vectors,
    /// The corners from here on are apexes.
    sites: u32,
}

/// The facets of a polytope, and the vertices on them.
pub(super) struct Incidences {
    /// The outward normal of each facet.
    pub normals: Vectors,
    /// Pairs of a vertex and a facet. Apexes are left out.
    pub pairs: Vec<[u32; 2]>,
    pub vertices: u32,
}

impl Polytope {
    /// For a pyramid with one apex, the sum of the areas in its base.
    pub fn base(&self) -> Vec<Dyadic> {
        let is_in_base = |it: &Simplex| it.corners.iter().all(|&corner| corner < self.sites);
        let areas = self.areas.rows().zip(&self.simplices).filter(|(_, it)| is_in_base(it));
        signed_sum(self.areas.width(), areas.map(|(area, _)| (area, 1)))
    }

    /// `directions` is the arrangement of the areas. The simplices of a facet have one direction and
    /// sense, and a corner is a vertex if the normals of its facets span the space.
    pub fn incidences(
        &self,
        directions: &Restriction,
        workers: &Workers,
    ) -> Result<Incidences, Error> {
        let (mut samples, mut corners) = (Vec::new(), Vec::new());
        for (trace, sense) in (0..directions.len() as u32).flat_map(|it| [(it, 1), (it, -1)]) {
            let members = directions.members(trace).iter().filter(|it| it.sign == sense);
            let (facet, simplices) = (samples.len() as u32, members.map(|it| it.element));
            samples.extend(simplices.clone().next());
            let own = simplices.flat_map(|simplex| &self.simplices[simplex as usize].corners);
            corners.extend(own.filter(|&&it| it < self.sites).map(|&corner| [corner, facet]));
        }
        corners.sort_unstable();
        corners.dedup();

        let (normals, mut pairs, mut vertices) = (self.areas.select(samples), Vec::new(), 0);
        for around in corners.chunk_by(|a, b| a[0] == b[0]) {
            workers.check()?;
            let rows = around.iter().map(|&[_, facet]| normals.row(facet as usize));
            if LinearSpan::of(normals.width(), rows).rank() == normals.width() {
                pairs.extend(around.iter().map(|&[_, facet]| [vertices, facet]));
                vertices += 1;
            }
        }
        Ok(Incidences { normals, pairs, vertices })
    }
}
