//! The formats that come with the crate. All but GeoParquet use the traits of
//! [`format`](crate::format), as an embedder's do.

// Each module uses only those in the groups before it.
pub mod geoparquet;
mod scratch;
mod zip;

mod boxes;
mod place;

#[cfg(feature = "arrow")]
pub mod arrow;
#[cfg(feature = "csv")]
pub mod csv;
#[cfg(feature = "flatgeobuf")]
pub mod flatgeobuf;
#[cfg(feature = "geojson")]
pub mod geojson;
#[cfg(feature = "geopackage")]
pub mod geopackage;
#[cfg(feature = "shapefile")]
pub mod shapefile;
#[cfg(feature = "svg")]
pub mod svg;

pub mod archive;
