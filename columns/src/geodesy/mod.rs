//! Measures, distances and buffers on an ellipsoid, in metres.
//!
//! x is the longitude and y the latitude, in degrees, and an edge is the shortest geodesic between
//! its ends. Geodesics come from Karney's series in `geographiclib-rs`, which are good to some
//! nanometres on the earth. Nothing here is exact, unlike the decisions of the kernel.

// Each module uses only those before it.
mod vector;

mod ellipsoid;

mod measures;

mod window;

mod edge;

mod index;

mod distance;

mod neighbours;

mod buffer;

#[cfg(test)]
mod tests;

pub use edge::Nearest;
pub use ellipsoid::Ellipsoid;
pub use index::Geography;
pub use measures::Interior;
pub use neighbours::GlobeIndex;
