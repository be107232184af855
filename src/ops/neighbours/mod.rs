//! The features of a layer that are nearest to another, and clusters of near features.
//!
//! [`PlaneIndex`] ranks features by their exact distances in the plane. It is a [`NeighbourIndex`]
//! with a [`Metric`], and those two serve for other surfaces as well. [`dbscan`] finds clusters.
//!
//! ```
//! use geo_types::point;
//! use planesweep::Layer;
//! use planesweep::neighbours::{PlaneIndex, Query, Scratch};
//!
//! let (mut wells, mut houses) = (Layer::new(), Layer::new());
//! for x in [9.0, -3.0, 1.0, 3.0] {
//!     wells.push(&point!(x: x, y: 0.0))?;
//! }
//! houses.push(&point!(x: 0.0, y: 4.0))?;
//!
//! let (by_number, mut scratch) = (|a: u32, b: u32| a.cmp(&b), Scratch::default());
//! let index = PlaneIndex::new(&wells, |_| Some(0), by_number);
//! let found = index.search(&wells, houses.feature(0), Query::new(2), by_number, &mut scratch);
//! assert_eq!((found[0].feature, found[1].feature, found[1].distance), (2, 1, 5.0));
//! # Ok::<(), planesweep::Error>(())
//! ```

// Each module uses only those before it.
mod tree;

mod search;

mod plane;

mod clusters;

#[cfg(test)]
mod tests;

pub use clusters::dbscan;
pub use plane::PlaneIndex;
pub use search::{Metric, Neighbour, NeighbourIndex, Query, Scratch, TieOrder};
pub use tree::Extent;
