//! New geometry from one geometry: its noded lines, its faces, its pieces, its repair, its buffer,
//! its triangles.
//!
//! All run on the overlay's noding, arrangement, winding and tracing. They differ in what they
//! put in, and in which faces they keep together.

mod area;
mod buffer;
mod concave;
mod delaunay;
mod linework;
mod map;
mod offset;
mod repair;
mod split;
mod subdivide;
#[cfg(test)]
mod tests;
mod undershoots;

pub use buffer::{BufferSide, BufferStyle, Cap, Join};
pub use repair::Collapsed;
