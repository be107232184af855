//! Concave hulls, by the rules of JTS and GEOS: triangles are taken from a triangulation of the
//! convex hull, across its long edges.
//!
//! For vertices it is the Delaunay triangulation, and the longest edge on the border goes first, as
//! in the method of Duckham and others. A triangle goes only if its third vertex is not on the
//! border yet, so one valid polygon is left, and holds all vertices. For polygons the triangulation
//! has their shells among its edges, and only triangles between those go.

use super::delaunay::sites;
use super::repair::polygons;
use crate::arrangement::triangulation::{Half, Mesh};
use crate::base::arcs::norm;
use crate::base::exact::twice_area;
use crate::base::plane::{Dimension, PointExt, Role};
use crate::ops::overlay::OverlayScratch;
use crate::topology::extract::Row;
use crate::{Error, Feature, Grid, Layer, Workers, Workspace};
use std::collections::BinaryHeap;

impl Workspace {
    /// One polygon that holds all vertices of a feature, or their hull if they lie on a line.
    ///
    /// `ratio` says how long an edge may stay: 0 stands for the shortest of the Delaunay
    /// triangulation, and 1 for the longest, which gives the convex hull. It takes O(n log n) time
    /// on average.
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`] and [`Error::Cancelled`].
    pub fn concave_hull(
        &mut self,
        feature: Feature<'_>,
        ratio: f64,
        allow_holes: bool,
        workers: &Workers,
    ) -> Result<Feature<'_>, Error> {
        check_ratio(ratio)?;
        self.result.clear();
        let (points, _) = sites(feature.vertices(), 0.0, workers)?;
        let Some(mesh) = Mesh::delaunay(&points, workers)? else {
            self.result.push_with(|hull| match points[..] {
                [] => hull.shell([]),
                [only] => hull.point(only),
                [first, .., last] => hull.line([first, last]),
            })?;
            return Ok(self.result.feature(0));
        };
        let mut region = Region::new(&mesh);
        let limit = region.limit(ratio, |_| true);
        let mut is_on_border = vec![false; points.len()];
        let border: Vec<_> = region.border().collect();
        region.erode(border, limit, &mut is_on_border, workers)?;
        if allow_holes {
            let longest =
                |half| mesh.triangle(half).map(|side| size(&mesh, side)).into_iter().max();
            let mut seeds: Vec<_> = mesh.triangles().filter_map(longest).collect();
            seeds.retain(|seed| length(&mesh, seed.2) >= limit);
            seeds.sort_unstable();
            for sides in seeds.into_iter().rev().map(|seed| mesh.triangle(seed.2)) {
                if sides.iter().all(|&side| !is_on_border[mesh.origin(side) as usize]) {
                    region.remove(sides[0]);
                    region.erode(sides.map(Half::twin), limit, &mut is_on_border, workers)?;
                }
            }
        }
        region.assemble(&mut self.scratch, &mut self.result);
        Ok(self.result.feature(0))
    }

    /// The polygons of a feature, with the bays and gaps between their shells filled as far as
    /// `ratio` says: 0 fills none, and 1 the convex hull. Their holes stay. Polygons without any
    /// area give the [hull of their vertices](Self::concave_hull).
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`] and [`Error::Cancelled`].
    pub fn concave_hull_of_polygons(
        &mut self,
        feature: Feature<'_>,
        ratio: f64,
        allow_holes: bool,
        workers: &Workers,
    ) -> Result<Feature<'_>, Error> {
        check_ratio(ratio)?;
        let (mut parts, mut shells, grid) = (Layer::new(), Layer::new(), Grid::default());
        self.cropped.clear();
        self.cropped.push_paths(polygons(feature).flat_map(|polygon| polygon.paths()));
        self.scratch.unite(&self.cropped, grid, workers, &mut parts)?;
        self.cropped.clear();
        self.cropped.push_paths(parts.feature(0).paths().filter(|it| it.0 == Role::Shell));
        self.scratch.unite(&self.cropped, grid, workers, &mut shells)?;
        let (points, _) = sites(shells.feature(0).vertices(), 0.0, workers)?;
        let Some(mut mesh) = Mesh::delaunay(&points, workers)? else {
            return self.concave_hull(feature, ratio, allow_holes, workers);
        };
        let vertex = |at| points.partition_point(|point| point.precedes(at)) as u32;
        let mut walls = Vec::new();
        for ends in shells.feature(0).paths().flat_map(|(_, ring)| ring.windows(2)) {
            walls.push(mesh.add_wall(vertex(ends[0]), vertex(ends[1]), workers)?);
        }
        let mut is_shell = vec![false; mesh.len() / 2];
        walls.iter().for_each(|wall| is_shell[wall.index() / 2] = true);
        let is_open = |half: Half| !is_shell[half.index() / 2];

        let mut gaps = Region::new(&mesh);
        gaps.flood(walls, is_open);
        let limit = gaps.limit(ratio, is_open);
        let is_long = |half| is_open(half) && length(&mesh, half) > limit;
        let is_entry =
            |&half: &Half| ratio == 0.0 || (!mesh.is_finite(half.twin()) && is_long(half));
        gaps.flood(mesh.halves().filter(is_entry).collect(), is_long);
        for half in mesh.halves().filter(|&half| allow_holes && is_long(half)) {
            let has = |side: Half| gaps.has[side.index()];
            if has(half) && mesh.triangle(half).into_iter().all(|side| has(side.twin())) {
                gaps.flood(vec![half], is_long);
            }
        }
        gaps.assemble(&mut self.scratch, &mut parts);
        self.result.clear();
        self.scratch.unite(&parts, grid, workers, &mut self.result)?;
        Ok(self.result.feature(0))
    }
}

fn check_ratio(ratio: f64) -> Result<(), Error> {
    let refusal = || format!("the ratio is {ratio:?}. Give a number from 0 to 1");
    if (0.0..=1.0).contains(&ratio) { Ok(()) } else { Err(Error::OutOfRange(refusal())) }
}

fn length(mesh: &Mesh, half: Half) -> f64 {
    norm(mesh.end(half).point - mesh.start(half).point)
}

/// Orders the sides of triangles by their length, and then by the triangle's area.
fn size(mesh: &Mesh, half: Half) -> (u64, u64, Half) {
    let [a, b, c] = mesh.corners(half);
    (length(mesh, half).to_bits(), twice_area(a, b, c).to_bits(), half)
}

/// Some of the finite triangles. At first it has all.
struct Region<'a> {
    mesh: &'a Mesh,
    /// For each half-edge, whether the triangle on its left belongs.
    has: Vec<bool>,
}

impl<'a> Region<'a> {
    fn new(mesh: &'a Mesh) -> Self {
        Self { mesh, has: mesh.halves().map(|half| mesh.is_finite(half)).collect() }
    }

    fn border(&self) -> impl Iterator<Item = Half> {
        self.mesh.halves().filter(|half| self.has[half.index()] && !self.has[half.twin().index()])
    }

    fn remove(&mut self, half: Half) {
        self.mesh.triangle(half).into_iter().for_each(|side| self.has[side.index()] = false);
    }

    /// The length that `ratio` stands for, among the edges that `count`.
    fn limit(&self, ratio: f64, counts: impl Fn(Half) -> bool) -> f64 {
        let edges = self.mesh.halves().filter(|&half| self.has[half.index()] && counts(half));
        let (least, most) = (edges.map(|half| length(self.mesh, half)))
            .fold((f64::INFINITY, 0.0), |(least, most), it| (it.min(least), it.max(most)));
        match ratio {
            0.0 => 0.0,
            // No length reaches this, not even one that has overflowed.
            1.0 => f64::NAN,
            _ => least + ratio * (most - least),
        }
    }

    /// Removes the triangles in `front`, and all that are reached across sides that are open.
    fn flood(&mut self, mut front: Vec<Half>, is_open: impl Fn(Half) -> bool) {
        while let Some(half) = front.pop() {
            if self.has[half.index()] {
                self.remove(half);
                let sides = self.mesh.triangle(half).into_iter();
                front.extend(sides.filter(|&side| is_open(side)).map(Half::twin));
            }
        }
    }

    /// Removes triangles from a border inwards, as long as the region stays one that is not pinched.
    fn erode(
        &mut self,
        border: impl IntoIterator<Item = Half>,
        limit: f64,
        is_on_border: &mut [bool],
        workers: &Workers,
    ) -> Result<(), Error> {
        let mesh = self.mesh;
        let mut queue: BinaryHeap<_> = border.into_iter().map(|half| size(mesh, half)).collect();
        queue.iter().for_each(|entry| is_on_border[mesh.origin(entry.2) as usize] = true);
        while let Some((.., half)) = queue.pop().filter(|entry| length(mesh, entry.2) >= limit) {
            workers.check()?;
            let [_, to_apex, from_apex] = mesh.triangle(half);
            if !std::mem::replace(&mut is_on_border[mesh.origin(from_apex) as usize], true) {
                self.remove(half);
                queue.extend([to_apex, from_apex].map(|side| size(mesh, side.twin())));
            }
        }
        Ok(())
    }

    /// Appends it as a feature, unless it is empty.
    fn assemble(&self, scratch: &mut OverlayScratch, out: &mut Layer) {
        let OverlayScratch { fragments, assembler, tuning, .. } = scratch;
        fragments.clear();
        for half in self.border() {
            let ends = [self.mesh.start(half).point, self.mesh.end(half).point];
            fragments.push(Row::WHOLE, Dimension::Area, &ends, true);
        }
        assembler.assemble(fragments, tuning, out, |_| ());
    }
}
