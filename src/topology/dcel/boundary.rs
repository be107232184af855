//! The order in which edges come in over the borders of a slab.

use super::{Dcel, HalfEdge, Vertex};
use crate::base::exact::{order_before, orientation};
use crate::base::plane::{Point, Segment};
use crate::topology::noding::{Chain, Side, Tile};

/// The first segment of a half-edge.
fn first_step(tile: &Tile, chains: &[Chain], edge: HalfEdge) -> (Point, Point) {
    let points = tile.points(&chains[edge.index() / 2]);
    let last = points.len() - 1;
    if edge.is_forward() { (points[0], points[1]) } else { (points[last], points[last - 1]) }
}

impl Dcel {
    /// Sorts the half-edges that leave the vertices at infinity, clockwise around the slab.
    pub(super) fn sort_boundary(&mut self, tile: &Tile) {
        let (slab, step) = (&tile.slab, |edge: &HalfEdge| first_step(tile, &self.edges, *edge));
        let mut sort = |border: Side, edges: &mut [HalfEdge]| {
            let mirrored = |Point { x, y }| Point { x: y, y: x };
            let across = |edge: &HalfEdge| match (border, step(edge)) {
                (Side::Left | Side::Right, ends) => ends,
                (_, (from, to)) => (mirrored(from), mirrored(to)),
            };
            let x = [slab.left, slab.top, slab.right, slab.bottom][border as usize];
            // Estimated heights put nearly all in their place, so the exact sort only checks that.
            self.entering.clear();
            self.entering.extend(edges.iter().map(|edge| {
                let (from, to) = across(edge);
                (from.y + (to.y - from.y) * ((x - from.x) / (to.x - from.x)), *edge)
            }));
            self.entering.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            edges.iter_mut().zip(&self.entering).for_each(|(edge, sorted)| *edge = sorted.1);
            edges.sort_by(|a, b| {
                let [a, b] = [a, b].map(across).map(|(from, to)| Segment::between(from, to));
                order_before(&a, &b, x)
            });
            if border >= Side::Right {
                edges.reverse();
            }
        };
        sort(Side::Right, self.leaving.get_mut(Vertex::EAST.index()));
        let rest = self.leaving.get_mut(Vertex::WEST.index());
        if !slab.is_band() {
            return sort(Side::Left, rest);
        }
        let entrance = |edge: &HalfEdge| slab.entrance(step(edge).0, step(edge).1);
        rest.sort_by_cached_key(entrance);
        for edges in rest.chunk_by_mut(|a, b| entrance(a) == entrance(b)) {
            sort(entrance(&edges[0]), edges);
        }
    }

    /// A half-edge of the face that lies above the bottom of a band, just right of `x`. None if the
    /// band has no edge that leaves it, or if `below` crosses that vertical within the band.
    pub(super) fn on_floor(
        &self,
        tile: &Tile,
        x: f64,
        below: Option<&Segment>,
    ) -> Option<HalfEdge> {
        let foot = Point { x, y: tile.slab.bottom };
        let is_beneath_foot = |&Segment { start, end }: &Segment| {
            orientation(start, end, foot).then(start.y.total_cmp(&end.y)).is_gt()
        };
        if foot.y.is_infinite() || !below.is_none_or(is_beneath_foot) {
            return None;
        }
        let comes_earlier = |edge: &HalfEdge| {
            let (from, to) = first_step(tile, &self.edges, *edge);
            tile.slab.entrance(from, to) != Side::Bottom || orientation(from, to, foot).is_gt()
        };
        let boundary = self.leaving(Vertex::WEST);
        boundary[..boundary.partition_point(comes_earlier)].last().or(boundary.last()).copied()
    }
}
