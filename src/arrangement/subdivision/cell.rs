//! The handles by which an arrangement names its cells.

use crate::Dimension;
use crate::base::support::handle;

handle!(
    /// A point where edges end, or one that stands alone.
    pub Vertex
);
handle!(
    /// A polyline from a vertex to a vertex, without these two. Nothing else meets it.
    pub Edge
);
handle!(
    /// An edge in one direction. Its face is on its left.
    pub HalfEdge
);
handle!(
    /// A connected part of what vertices and edges leave of the plane.
    pub Face
);

impl Edge {
    /// The half-edge that runs the way of the edge's points.
    #[inline]
    pub fn forward(self) -> HalfEdge {
        HalfEdge(2 * self.0)
    }

    /// The half-edge that runs against the edge's points.
    #[inline]
    pub fn backward(self) -> HalfEdge {
        self.forward().twin()
    }
}

impl HalfEdge {
    /// The same edge in the other direction.
    #[inline]
    pub fn twin(self) -> Self {
        Self(self.0 ^ 1)
    }

    /// The edge that it runs along.
    #[inline]
    pub fn edge(self) -> Edge {
        Edge(self.0 / 2)
    }

    /// Whether it runs the way of the edge's points.
    #[inline]
    pub fn is_forward(self) -> bool {
        self.0 & 1 == 0
    }
}

impl Face {
    /// The face that surrounds everything.
    pub const UNBOUNDED: Self = Self(0);
}

/// A vertex, an edge or a face. Each point of the plane lies in exactly one cell.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Cell {
    /// A cell of dimension 0.
    Vertex(Vertex),
    /// A cell of dimension 1.
    Edge(Edge),
    /// A cell of dimension 2.
    Face(Face),
}

impl Cell {
    /// The dimension of its point set.
    pub fn dimension(self) -> Dimension {
        match self {
            Self::Vertex(_) => Dimension::Point,
            Self::Edge(_) => Dimension::Line,
            Self::Face(_) => Dimension::Area,
        }
    }
}
