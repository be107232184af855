//! The links of an arrangement whose edges are not polylines, from the order around its vertices.
//!
//! Its edges hold just their two ends, and its cells no features. So it can be walked, but must not
//! be drawn, searched or changed.

use super::holders::List;
use super::{
    Anchor, Arrangement, Edge, EdgeRecord, Face, FaceRecord, HalfEdge, HalfRecord, Vertex,
    VertexRecord,
};
use crate::base::plane::Point;
use crate::base::support::NONE;

/// Takes the vertices in order, each after the edges that run from it. The caller names faces by
/// *regions* of its own, of which 0 is the unbounded one.
pub(crate) struct Skeleton {
    map: Arrangement,
    /// The face of each region, or `NONE` until it is made.
    faces: Vec<u32>,
}

impl Skeleton {
    pub fn new(regions: usize) -> Self {
        let mut faces = vec![NONE; regions];
        faces[0] = Face::UNBOUNDED.0;
        Self { map: Arrangement::default(), faces }
    }

    /// Adds an edge between the regions on its left and its right.
    #[inline]
    pub fn add_edge(&mut self, regions: [u32; 2]) -> Edge {
        let edge = Edge(self.map.halves.len() as u32 / 2);
        for (next, region) in [edge.forward(), edge.backward()].into_iter().zip(regions) {
            let face = self.face(region);
            self.map.halves.push(HalfRecord { origin: Vertex(NONE), next, face });
        }
        edge
    }

    /// Adds a vertex with the half-edges that leave it counter-clockwise, or alone in a region.
    #[inline]
    pub fn add_vertex(&mut self, point: Point, around: &[HalfEdge], region: u32) {
        let vertex = Vertex(self.map.vertices.len() as u32);
        let anchor = match around.last() {
            Some(&last) => {
                self.map.fan_out(vertex, around.iter().copied(), last);
                Anchor::Leaving(last)
            }
            None => {
                let face = self.face(region);
                self.map.interior_mut(face).vertices.push(vertex);
                Anchor::Isolated(face)
            }
        };
        self.map.vertices.push(VertexRecord { point, anchor, own: List::default() });
    }

    /// A region's face. It is made when it is first asked for.
    #[inline]
    pub fn face(&mut self, region: u32) -> Face {
        if self.faces[region as usize] == NONE {
            self.faces[region as usize] = self.map.faces.len() as u32;
            self.map.faces.push(FaceRecord { outer: None, interior: NONE, own: List::default() });
        }
        Face(self.faces[region as usize])
    }

    pub fn finish(self) -> Arrangement {
        let mut map = self.map;
        map.points = map.halves.iter().map(|half| map.point(half.origin)).collect();
        let starts = (0..map.points.len() as u32).step_by(2);
        let chord = |start| EdgeRecord { start, end: start + 2, own: List::default() };
        map.edges = starts.map(chord).collect();
        // A face's first half-edge leaves its least vertex. That of a hole can come before all of
        // the outer cycle, so cycles are told apart by the way in from the unbounded face.
        map.list_cycles();
        if map.faces().skip(1).any(|face| !map.inner_cycles(face).is_empty()) {
            map.enter_faces();
        }
        map
    }
}

impl Arrangement {
    /// Of a bounded face's cycles, the outer one is that by which it is first entered.
    fn enter_faces(&mut self) {
        let mut entries = vec![None; self.faces.len()];
        let mut reached = vec![Face::UNBOUNDED];
        while let Some(face) = reached.pop() {
            for half in self.boundary(face).map(HalfEdge::twin) {
                let beyond = self.face(half);
                if beyond != Face::UNBOUNDED && entries[beyond.index()].is_none() {
                    entries[beyond.index()] = Some(half);
                    reached.push(beyond);
                }
            }
        }
        for (face, entry) in self.faces().zip(entries) {
            let has_entry = |&first: &HalfEdge| self.cycle(first).any(|half| Some(half) == entry);
            if let Some(rank) = self.inner_cycles(face).iter().position(has_entry) {
                self.make_outer(face, rank);
            }
        }
    }
}
