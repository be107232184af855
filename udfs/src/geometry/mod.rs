//! Geometry values and columns.
//!
//! Every encoding passes through WKB: a [`Column`] presents any of them as WKB rows, a
//! [`Geometry`] reads one row in place and copies it into a `planesweep::Layer`, and [`wkb`] writes
//! results into a [`Builder`]. Binary input is never copied on the way, and no step allocates for a
//! row.

mod arcs;
mod builder;
mod column;
mod fault;
mod kind;
pub(crate) mod nested;
mod parse;
mod print;
mod reference;
mod view;
pub(crate) mod wkb;

pub(crate) use builder::Builder;
pub(crate) use column::{Column, Encoding, is_binary, is_geometry};
pub(crate) use fault::Fault;
#[cfg(any(feature = "flatgeobuf", feature = "geojson"))]
pub(crate) use kind::MAX_DEPTH;
pub(crate) use kind::{Axes, Kind};
#[cfg(feature = "csv")]
pub(crate) use parse::parse;
pub(crate) use print::{Number, Wkt};
pub(crate) use reference::{ORIENTATION, SharedCrs, SridCheck};
#[cfg(feature = "geojson")]
pub(crate) use view::too_deep;
pub(crate) use view::{Geometry, Path};
