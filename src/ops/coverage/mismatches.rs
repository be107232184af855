//! Finds where one feature has a vertex on the border of another that has none there.
//!
//! Noding cuts the second feature's segment at that vertex. So a feature has no such place if it has
//! as many segments in the arrangement as it had before, and only the others are searched.

use super::batches::collect_each;
use super::regions::{beyond, cover};
use crate::base::plane::{Point, PointExt};
use crate::base::support::Groups;
use crate::{Arrangement, Cell, Edge, Error, Feature, HalfEdge, Workers};

#[derive(Debug, Clone, Copy)]
pub(super) struct Mismatch {
    /// The lesser first.
    pub features: [u32; 2],
    pub point: Point,
    /// Whether a third feature passes the point.
    has_third: bool,
}

/// The edges along the rings of each feature.
pub(super) struct Rings<'a> {
    map: &'a Arrangement,
    features: &'a [Feature<'a>],
    edges: Groups<u32>,
}

impl<'a> Rings<'a> {
    pub fn new(map: &'a Arrangement, features: &'a [Feature<'a>]) -> Self {
        let along = |edge: Edge| {
            map.own(Cell::Edge(edge)).iter().map(move |&feature| (feature as usize, edge.0))
        };
        let mut edges = Groups::default();
        edges.fill(features.len(), map.edges().flat_map(along));
        Self { map, features, edges }
    }

    pub fn edges(&self, feature: usize) -> impl Iterator<Item = Edge> {
        self.edges.get(feature).iter().copied().map(Edge)
    }

    /// Whether a feature's segments are uncut, and each parts its inside from its outside.
    pub fn is_intact(&self, feature: usize) -> bool {
        let (map, given) = (self.map, self.features[feature]);
        let covers = |half| cover(map, map.face(half)).binary_search(&(feature as u32)).is_ok();
        let segments: usize = self.edges(feature).map(|edge| map.points(edge).len() - 1).sum();
        segments + given.path_count() == given.vertex_count()
            && given.paths().all(|(_, ring)| ring.len() > 3)
            && self.edges(feature).all(|edge| covers(edge.forward()) != covers(edge.backward()))
    }

    /// Those of the `suspects`, sorted by their features and then by their points. A place at which
    /// the two features also overlap is left out.
    pub fn mismatches(
        &self,
        suspects: &[usize],
        workers: &Workers,
    ) -> Result<Vec<Mismatch>, Error> {
        let mut found = collect_each(suspects.len(), workers, |at, vertices, out| {
            self.find_missing(suspects[at], vertices, out);
            Ok(())
        })?;
        found.sort_unstable_by(|a, b| a.features.cmp(&b.features).then(a.point.order(b.point)));
        // If neither of two features has the vertex, the fault lies with the third that cut both.
        let places = found.chunk_by(|a, b| (a.features, a.point) == (b.features, b.point));
        Ok(places.filter(|same| same.len() == 1 || !same[0].has_third).map(|it| it[0]).collect())
    }

    fn find_missing(&self, feature: usize, vertices: &mut Vec<Point>, out: &mut Vec<Mismatch>) {
        let map = self.map;
        vertices.clear();
        vertices.extend_from_slice(self.features[feature].vertices());
        vertices.sort_unstable_by(|a, b| a.order(*b));
        let lacks = |point: Point| vertices.binary_search_by(|own| own.order(point)).is_err();
        let mut nodes = Vec::new();
        for edge in self.edges(feature) {
            let (points, half) = (map.points(edge), edge.forward());
            nodes.extend([map.origin(half), map.target(half)]);
            if map.own(Cell::Edge(edge)).len() > 1 {
                for &point in points[1..points.len() - 1].iter().filter(|&&point| lacks(point)) {
                    self.report(feature as u32, point, [half].into_iter(), out);
                }
            }
        }
        nodes.sort_unstable();
        nodes.dedup();
        for node in nodes.into_iter().filter(|&node| lacks(map.point(node))) {
            self.report(feature as u32, map.point(node), map.leaving(node), out);
        }
    }

    /// Reports the other features along the half-edges that meet at `point`.
    fn report(
        &self,
        feature: u32,
        point: Point,
        halves: impl Iterator<Item = HalfEdge>,
        out: &mut Vec<Mismatch>,
    ) {
        let (map, mut others, mut overlapping) = (self.map, Vec::new(), Vec::new());
        for half in halves {
            others.extend(map.own(Cell::Edge(half.edge())).iter().filter(|&&it| it != feature));
            for covering in [map.face(half), beyond(map, half)].map(|face| cover(map, face)) {
                if covering.binary_search(&feature).is_ok() {
                    overlapping.extend_from_slice(covering);
                }
            }
        }
        others.sort_unstable();
        others.dedup();
        overlapping.sort_unstable();
        let has_third = others.len() > 1;
        others.retain(|other| overlapping.binary_search(other).is_err());
        out.extend(others.into_iter().map(|other: u32| Mismatch {
            features: [feature.min(other), feature.max(other)],
            point,
            has_third,
        }));
    }
}
