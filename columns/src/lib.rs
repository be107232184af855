//! Geometry in Arrow columns, and their coordinate reference systems. It needs no DataFusion.
//!
//! The hidden modules serve the other crates of planesweep, and may change in any release.

// Each module uses only those before it.
#[doc(hidden)]
pub mod spelling;

#[doc(hidden)]
pub mod crs;

#[doc(hidden)]
pub mod geometry;

#[doc(hidden)]
pub mod edit;

#[doc(hidden)]
pub mod geojson;

#[doc(hidden)]
pub mod geodesy;

#[doc(hidden)]
pub mod transform;

pub use crs::Crs;
pub use geometry::Fault;
