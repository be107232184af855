//! Triangulations of points, with exact predicates for all finite doubles.

mod delaunay;
mod mesh;
mod place;

pub(crate) use mesh::{Half, Mesh};
pub(crate) use place::{Place, side};
