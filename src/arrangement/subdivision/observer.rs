//! What insertion asks of a search structure, and what it tells it.

use super::{Arrangement, Cell, Edge, Face, Vertex};
use geo_types::Coord;

/// A way to find the cell that holds a point.
pub trait Locator {
    /// The cell of `map` in which `point` lies. The point is finite, and has no -0.
    fn locate(&self, map: &Arrangement, point: Coord) -> Cell;
}

/// Is told of each change to an arrangement, right after it. The arrangement is valid by then.
///
/// Handles keep their meaning through all changes but [`rebuilt`](Self::rebuilt), and a new cell
/// gets the next free one. Every method does nothing by default, and so does the observer `()`.
pub trait Observer {
    /// A new vertex stands alone in a face.
    fn vertex_made(&mut self, _map: &Arrangement, _vertex: Vertex) {}

    /// A new vertex cuts an edge in two.
    fn edge_split(&mut self, _map: &Arrangement, _split: Split) {}

    /// A new edge of one segment joins two vertices.
    fn edge_added(&mut self, _map: &Arrangement, _edge: Edge) {}

    /// The edge just added has cut the face `added` off the face `kept`.
    fn face_split(&mut self, _map: &Arrangement, _kept: Face, _added: Face) {}

    /// The arrangement was made anew, and all earlier handles are void.
    fn rebuilt(&mut self, _map: &Arrangement) {}
}

/// How an edge was cut in two. Both parts run the way that it ran.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Split {
    /// The edge, which now ends at the vertex.
    pub kept: Edge,
    /// The new vertex.
    pub vertex: Vertex,
    /// The rest of the edge, from the vertex on.
    pub added: Edge,
    /// Whether the vertex is a rounded crossing that lies off the old edge. The last segment of
    /// `kept` and the first of `added` then replace one, and nothing lies in the triangle between.
    pub is_bent: bool,
}

impl Observer for () {}

/// The first of the pair locates.
impl<A: Locator, B> Locator for (A, B) {
    fn locate(&self, map: &Arrangement, point: Coord) -> Cell {
        self.0.locate(map, point)
    }
}

/// Both of the pair are told.
impl<A: Observer, B: Observer> Observer for (A, B) {
    fn vertex_made(&mut self, map: &Arrangement, vertex: Vertex) {
        self.0.vertex_made(map, vertex);
        self.1.vertex_made(map, vertex);
    }

    fn edge_split(&mut self, map: &Arrangement, split: Split) {
        self.0.edge_split(map, split);
        self.1.edge_split(map, split);
    }

    fn edge_added(&mut self, map: &Arrangement, edge: Edge) {
        self.0.edge_added(map, edge);
        self.1.edge_added(map, edge);
    }

    fn face_split(&mut self, map: &Arrangement, kept: Face, added: Face) {
        self.0.face_split(map, kept, added);
        self.1.face_split(map, kept, added);
    }

    fn rebuilt(&mut self, map: &Arrangement) {
        self.0.rebuilt(map);
        self.1.rebuilt(map);
    }
}
