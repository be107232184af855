//! The arrangement of the whole plane: a doubly connected edge list that users can walk.
//!
//! Noding, linking and winding work on tiles, on all threads. Each tile is then copied into a
//! [DCEL](tile_dcel), and these are [stitched](stitch) together in time linear in their size.
//!
//! Invariant: edges meet only at their ends, all their points are doubles, `next` turns as far
//! left as it can, and each face lists one half-edge of each of its boundary cycles.

mod build;
mod cell;
mod edit;
mod geometry;
mod holders;
mod insert;
#[cfg(test)]
mod invariants;
mod observer;
mod overlay;
mod skeleton;
mod stitch;
#[cfg(test)]
pub(crate) mod tests;
mod tile_dcel;
mod zone;

pub use cell::{Cell, Edge, Face, HalfEdge, Vertex};
pub use observer::{Locator, Observer, Split};
pub(crate) use skeleton::Skeleton;
pub use zone::Zone;
pub(crate) use zone::checked;

use crate::base::plane::Point;
use crate::base::support::NONE;
use geo_types::Coord;
use holders::{FeatureLists, List};

/// The vertices, edges and faces into which some features cut the plane.
///
/// Vertices are the ends of lines, the points, and the places where edges meet or where the
/// features along an edge change. A closed edge that has none gets one at its least point. A
/// crossing is rounded to the nearest double, as in all operations.
///
/// Handles and [numbers](Self::number) follow from the geometry alone. Vertices are sorted by x,
/// then y. Edges are sorted by their lesser vertex, from which they run, then counter-clockwise
/// from just after straight down. Methods panic on a handle of another arrangement that is out of
/// range in this one.
///
/// ```
/// use geo_types::{Rect, line_string};
/// use planesweep::{Arrangement, Cell, Layer, Workers};
///
/// let mut layer = Layer::new();
/// layer.push(&Rect::new((0.0, 0.0), (2.0, 2.0)))?;
/// layer.push(&line_string![(x: 1.0, y: -1.0), (x: 1.0, y: 3.0)])?;
/// let map = Arrangement::new(layer.features(), &Workers::default())?;
/// assert_eq!((map.vertices().len(), map.edges().len(), map.faces().len()), (4, 5, 3));
///
/// let inside = map.edges().find(|&edge| map.holders(Cell::Edge(edge)) == [0, 1]).unwrap();
/// assert_eq!(map.points(inside), [(1.0, 0.0).into(), (1.0, 2.0).into()]);
/// assert_eq!(map.cycle(inside.forward()).count(), 2);
/// # Ok::<(), planesweep::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Arrangement {
    vertices: Vec<VertexRecord>,
    edges: Vec<EdgeRecord>,
    halves: Vec<HalfRecord>,
    faces: Vec<FaceRecord>,
    /// What lies in the few faces that are not just one cycle.
    interiors: Vec<Interior>,
    points: Vec<Point>,
    lists: FeatureLists,
    feature_count: usize,
}

#[derive(Debug, Clone, Copy)]
struct VertexRecord {
    point: Point,
    anchor: Anchor,
    own: List,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Anchor {
    /// The first half-edge that leaves, clockwise from straight down.
    Leaving(HalfEdge),
    Isolated(Face),
}

#[derive(Debug, Clone, Copy)]
struct EdgeRecord {
    /// Its range of `points`, both vertices included.
    start: u32,
    end: u32,
    own: List,
}

#[derive(Debug, Clone, Copy)]
struct HalfRecord {
    origin: Vertex,
    next: HalfEdge,
    face: Face,
}

#[derive(Debug, Clone, Copy)]
struct FaceRecord {
    outer: Option<HalfEdge>,
    /// Its place in `interiors`, or `NONE`.
    interior: u32,
    own: List,
}

#[derive(Debug, Clone, Default)]
struct Interior {
    cycles: Vec<HalfEdge>,
    vertices: Vec<Vertex>,
}

/// The arrangement of nothing: the unbounded face.
impl Default for Arrangement {
    fn default() -> Self {
        Self {
            vertices: Vec::new(),
            edges: Vec::new(),
            halves: Vec::new(),
            faces: vec![FaceRecord { outer: None, interior: NONE, own: List::default() }],
            interiors: Vec::new(),
            points: Vec::new(),
            lists: FeatureLists::default(),
            feature_count: 0,
        }
    }
}

impl Arrangement {
    /// All vertices, in order.
    pub fn vertices(&self) -> impl ExactSizeIterator<Item = Vertex> + Clone + use<> {
        (0..self.vertices.len() as u32).map(Vertex)
    }

    /// All edges, in order.
    pub fn edges(&self) -> impl ExactSizeIterator<Item = Edge> + Clone + use<> {
        (0..self.edges.len() as u32).map(Edge)
    }

    /// All faces, in order: the unbounded one first.
    pub fn faces(&self) -> impl ExactSizeIterator<Item = Face> + Clone + use<> {
        (0..self.faces.len() as u32).map(Face)
    }

    /// All cells, by [`number`](Self::number).
    pub fn cells(&self) -> impl ExactSizeIterator<Item = Cell> + Clone {
        (0..self.vertices.len() + self.edges.len() + self.faces.len()).map(|at| self.cell(at))
    }

    /// A cell's place in the list of all vertices, then all edges, then all faces, from 0.
    #[inline]
    pub fn number(&self, cell: Cell) -> usize {
        match cell {
            Cell::Vertex(vertex) => vertex.index(),
            Cell::Edge(edge) => self.vertices.len() + edge.index(),
            Cell::Face(face) => self.vertices.len() + self.edges.len() + face.index(),
        }
    }

    /// The cell that has this [`number`](Self::number).
    ///
    /// # Panics
    ///
    /// If there is none.
    #[inline]
    pub fn cell(&self, number: usize) -> Cell {
        let Some(edge) = number.checked_sub(self.vertices.len()) else {
            return Cell::Vertex(Vertex(number as u32));
        };
        let Some(face) = edge.checked_sub(self.edges.len()) else {
            return Cell::Edge(Edge(edge as u32));
        };
        assert!(face < self.faces.len(), "no cell has the number {number}");
        Cell::Face(Face(face as u32))
    }

    /// The number of features, which count from 0 in the order in which they were given.
    pub fn feature_count(&self) -> usize {
        self.feature_count
    }

    /// Where a vertex lies.
    #[inline]
    pub fn point(&self, vertex: Vertex) -> Coord {
        self.vertices[vertex.index()].point
    }

    /// The two or more points of an edge, from vertex to vertex.
    #[inline]
    pub fn points(&self, edge: Edge) -> &[Coord] {
        let EdgeRecord { start, end, .. } = self.edges[edge.index()];
        &self.points[start as usize..end as usize]
    }

    /// The vertex that a half-edge leaves.
    #[inline]
    pub fn origin(&self, half: HalfEdge) -> Vertex {
        self.halves[half.index()].origin
    }

    /// The vertex that a half-edge reaches.
    #[inline]
    pub fn target(&self, half: HalfEdge) -> Vertex {
        self.origin(half.twin())
    }

    /// The half-edge that follows on the boundary of the same face.
    #[inline]
    pub fn next(&self, half: HalfEdge) -> HalfEdge {
        self.halves[half.index()].next
    }

    /// The face on the left of a half-edge.
    #[inline]
    pub fn face(&self, half: HalfEdge) -> Face {
        self.halves[half.index()].face
    }

    /// The half-edges that leave a vertex, clockwise from straight down.
    pub fn leaving(&self, vertex: Vertex) -> impl Iterator<Item = HalfEdge> + Clone {
        let first = match self.vertices[vertex.index()].anchor {
            Anchor::Leaving(half) => Some(half),
            Anchor::Isolated(_) => None,
        };
        let clockwise = move |half: &HalfEdge| Some(self.next(half.twin()));
        std::iter::successors(first, move |half| clockwise(half).filter(|&to| Some(to) != first))
    }

    /// The face in which a vertex stands alone; none if it has an edge.
    pub fn face_around(&self, vertex: Vertex) -> Option<Face> {
        match self.vertices[vertex.index()].anchor {
            Anchor::Leaving(_) => None,
            Anchor::Isolated(face) => Some(face),
        }
    }

    /// The half-edges of a boundary cycle, from `first` on.
    pub fn cycle(&self, first: HalfEdge) -> impl Iterator<Item = HalfEdge> + Clone {
        let onward = move |half: &HalfEdge| Some(self.next(*half)).filter(|&next| next != first);
        std::iter::successors(Some(first), onward)
    }

    /// A half-edge of the cycle that runs counter-clockwise around a face; none if it is unbounded.
    pub fn outer_cycle(&self, face: Face) -> Option<HalfEdge> {
        self.faces[face.index()].outer
    }

    /// A half-edge of the cycle around each connected set of edges that lies inside a face.
    pub fn inner_cycles(&self, face: Face) -> &[HalfEdge] {
        self.interior(face).map_or(&[], |interior| &interior.cycles)
    }

    /// The vertices that stand alone in a face.
    pub fn isolated_vertices(&self, face: Face) -> &[Vertex] {
        self.interior(face).map_or(&[], |interior| &interior.vertices)
    }

    /// All half-edges of a face, cycle after cycle, the outer one first.
    pub fn boundary(&self, face: Face) -> impl Iterator<Item = HalfEdge> + Clone {
        let inner = self.inner_cycles(face).iter().copied();
        self.outer_cycle(face).into_iter().chain(inner).flat_map(|first| self.cycle(first))
    }

    /// About the bytes that it holds.
    pub fn memory_size(&self) -> usize {
        let lists = |of: &Interior| size_of_val(&of.cycles[..]) + size_of_val(&of.vertices[..]);
        size_of_val(&self.vertices[..])
            + size_of_val(&self.edges[..])
            + size_of_val(&self.halves[..])
            + size_of_val(&self.faces[..])
            + size_of_val(&self.interiors[..])
            + self.interiors.iter().map(lists).sum::<usize>()
            + size_of_val(&self.points[..])
            + self.lists.len() * size_of::<u32>()
    }

    fn interior(&self, face: Face) -> Option<&Interior> {
        self.interiors.get(self.faces[face.index()].interior as usize)
    }

    fn interior_mut(&mut self, face: Face) -> &mut Interior {
        let place = &mut self.faces[face.index()].interior;
        if *place == NONE {
            *place = self.interiors.len() as u32;
            self.interiors.push(Interior::default());
        }
        &mut self.interiors[*place as usize]
    }
}
