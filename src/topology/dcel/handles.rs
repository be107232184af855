//! The names of a tile's vertices, half-edges and faces.

use crate::base::support::handle;

handle!(
    /// An end of edges, or an input point.
    #[derive(Default)]
    pub(crate) Vertex
);
handle!(
    /// An edge in one direction. Its face is on its left.
    #[derive(Default)]
    pub(crate) HalfEdge
);
handle!(
    /// A connected part of what the edges leave of the slab.
    #[derive(Default)]
    pub(crate) Face
);

impl Vertex {
    pub const WEST: Self = Self(0);
    pub const EAST: Self = Self(1);
    pub(super) const FIRST_FINITE: u32 = 2;

    #[inline]
    pub fn is_finite(self) -> bool {
        self.0 >= Self::FIRST_FINITE
    }
}

impl HalfEdge {
    #[inline]
    pub fn twin(self) -> Self {
        Self(self.0 ^ 1)
    }

    /// Whether it runs the way of its chain.
    #[inline]
    pub fn is_forward(self) -> bool {
        self.0 & 1 == 0
    }
}

impl Face {
    /// The face above and below all edges of a column, or that at the lower left corner of a band.
    pub const UNBOUNDED: Self = Self(0);
}
