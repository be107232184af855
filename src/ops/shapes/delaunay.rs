//! The Delaunay triangles and the Voronoi cells of a feature's vertices.
//!
//! The corners of the cells are rounded, which can twist a cell where four sites nearly lie on a
//! circle. So the cells are noded with their frame, and each face goes to one cell that winds
//! around it. Their rings add up to one ring around the frame, so no face is left over.

use crate::arrangement::triangulation::Mesh;
use crate::base::arcs::norm;
use crate::base::error::check_distance;
use crate::base::exact::circumcentre;
use crate::base::plane::{Bounds, Point, PointExt, Role};
use crate::topology::extract::Row;
use crate::{Error, Feature, Layer, Workers, Workspace};
use geo_types::Rect;
use std::collections::BTreeSet;

/// Four more sites close all cells. They lie so many times the frame's size from its centre, in x
/// and in y, which keeps their own cells out of it.
const REMOTE: f64 = 4.0;

/// No corner of a cell is so many times the frame's size away.
const FARTHEST_CORNER: f64 = 64.0;

const FRAME: u32 = 0;

impl Workspace {
    /// The Delaunay triangles of the vertices, from left to right. There are none if those lie on
    /// a line. It is exact, and takes O(n log n) time on average.
    ///
    /// From left to right, a vertex is left out if it is nearer than `tolerance` to one that stays.
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`] and [`Error::Cancelled`].
    pub fn delaunay_triangles(
        &mut self,
        feature: Feature<'_>,
        tolerance: f64,
        workers: &Workers,
    ) -> Result<&Layer, Error> {
        self.result.clear();
        let (points, _) = sites(feature.vertices(), tolerance, workers)?;
        if let Some(mesh) = Mesh::delaunay(&points, workers)? {
            let mut triangles: Vec<_> = mesh.triangles().collect();
            triangles.sort_by_cached_key(|&half| (mesh.origin(half), mesh.origin(half.twin())));
            for [a, b, c] in triangles.into_iter().map(|half| mesh.corners(half)) {
                self.result.push_paths([(Role::Shell, &[a, b, c, a][..])]);
            }
        }
        Ok(&self.result)
    }

    /// The edges of the [Delaunay triangles](Self::delaunay_triangles), each once. Vertices on one
    /// line are joined along it.
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`] and [`Error::Cancelled`].
    pub fn delaunay_edges(
        &mut self,
        feature: Feature<'_>,
        tolerance: f64,
        workers: &Workers,
    ) -> Result<&Layer, Error> {
        let (points, _) = sites(feature.vertices(), tolerance, workers)?;
        let mut edges: Vec<_> = match Mesh::delaunay(&points, workers)? {
            Some(mesh) => (mesh.halves())
                .map(|half| [half, half.twin()].map(|half| mesh.origin(half) as usize))
                .filter(|&[from, to]| from < to && to < points.len())
                .collect(),
            None => (1..points.len()).map(|to| [to - 1, to]).collect(),
        };
        edges.sort_unstable();
        self.result.clear();
        for ends in edges {
            self.result.push_paths([(Role::Line, &ends.map(|end| points[end])[..])]);
        }
        Ok(&self.result)
    }

    /// The Voronoi cell of each vertex, in the order of the vertices. There are none for fewer
    /// than two. A vertex that comes again has no second cell, and `tolerance` leaves vertices out
    /// as for the [Delaunay triangles](Self::delaunay_triangles).
    ///
    /// The cells are valid, and fill a frame without gap or overlap. That is the box of the
    /// vertices, grown on all sides by its longer side, and then to hold `extend_to`.
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`], [`Error::Overflow`] and [`Error::Cancelled`].
    pub fn voronoi_cells(
        &mut self,
        feature: Feature<'_>,
        tolerance: f64,
        extend_to: Option<Rect>,
        workers: &Workers,
    ) -> Result<&Layer, Error> {
        let Self { scratch, cropped: cells, spare, result, .. } = self;
        result.clear();
        let (points, places) = sites(feature.vertices(), tolerance, workers)?;
        if points.len() < 2 {
            return Ok(result);
        }
        let longer = |bounds: Bounds| {
            let size = bounds.max - bounds.min;
            // Far from the origin, a shorter step might not change a coordinate.
            let least = 4.0 * f64::EPSILON * norm(bounds.centre());
            Point::from([size.x.max(size.y).max(least); 2])
        };
        let own = feature.bounds();
        let grown = Bounds { min: own.min - longer(own), max: own.max + longer(own) };
        let frame = extend_to.iter().fold(grown, |all, it| all.with(it.min()).with(it.max()));
        let (centre, size) = (frame.centre(), longer(frame));
        if !(norm(centre) + FARTHEST_CORNER * size.x).is_finite() {
            return Err(Error::Overflow);
        }
        let [a, b, c, d] = corners(centre - size * REMOTE, centre + size * REMOTE);
        let all = [&[a, d], &points[..], &[b, c]].concat();
        let mesh = Mesh::delaunay(&all, workers)?.expect("a square has an area");

        let mut centres = vec![Point::zero(); mesh.len()];
        for half in mesh.triangles() {
            workers.check()?;
            let centre = circumcentre(mesh.corners(half));
            mesh.triangle(half).into_iter().for_each(|side| centres[side.index()] = centre);
        }
        cells.clear();
        cells.push_with(|it| it.shell(corners(frame.min, frame.max)))?;
        for site in 2..points.len() as u32 + 2 {
            let ring = mesh.around(mesh.leaving(site)).map(|half| centres[half.index()]);
            cells.push_with(|cell| cell.shell(ring))?;
        }
        drop((mesh, centres));

        let inputs: Vec<_> = (FRAME..).zip(cells.features()).collect();
        let (map, mut regions) = scratch.map(&inputs[..], workers)?;
        let owner = |face| match map.cover.of(face) {
            &[FRAME, cell, ..] => Some(cell),
            _ => None,
        };
        for (face, cell) in map.arrangement.faces().filter_map(|face| Some((face, owner(face)?))) {
            let row = Row { left: places[cell as usize - 1], right: 0 };
            regions.add(&map, face, row, |other| owner(other) == Some(cell));
        }
        regions.finish(spare, result);
        Ok(result)
    }
}

/// Those of a box, counter-clockwise from the least.
pub(super) fn corners(min: Point, max: Point) -> [Point; 4] {
    [min, Point { y: min.y, ..max }, max, Point { x: min.x, ..max }]
}

/// The distinct vertices that `tolerance` leaves, in the sweep's order, and where each comes first.
pub(super) fn sites(
    vertices: &[Point],
    tolerance: f64,
    workers: &Workers,
) -> Result<(Vec<Point>, Vec<u32>), Error> {
    check_distance("tolerance", tolerance)?;
    let mut all: Vec<(Point, u32)> = vertices.iter().copied().zip(0..).collect();
    all.sort_unstable_by(|a, b| a.0.order(b.0).then(a.1.cmp(&b.1)));
    all.dedup_by_key(|site| site.0);
    if tolerance == 0.0 {
        return Ok(all.into_iter().unzip());
    }
    // Those that stay are apart, so only a few of the recent ones are at about the same height.
    let height = |y: f64| y.abs().to_bits().cast_signed() * y.signum() as i64;
    let (mut points, mut places) = (Vec::<Point>::new(), Vec::new());
    let (mut recent, mut oldest) = (BTreeSet::new(), 0);
    for (point, place) in all {
        workers.check()?;
        while let Some(old) = points.get(oldest).filter(|old| point.x - old.x >= tolerance) {
            recent.remove(&(height(old.y), oldest));
            oldest += 1;
        }
        let level = (height(point.y - tolerance), 0)..=(height(point.y + tolerance), usize::MAX);
        if recent.range(level).all(|&(_, other)| norm(points[other] - point) >= tolerance) {
            recent.insert((height(point.y), points.len()));
            points.push(point);
            places.push(place);
        }
    }
    Ok((points, places))
}
