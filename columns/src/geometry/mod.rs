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
pub mod nested;
mod parse;
mod print;
mod reading;
mod view;
pub mod wkb;

pub use builder::Builder;
pub use column::{Column, Encoding, ORIENTATION, curved_edges, is_binary, is_geometry};
pub use fault::{Fault, MAX_SECONDS};
pub use kind::MAX_DEPTH;
pub use kind::{Axes, Kind};
pub use parse::parse;
pub(crate) use print::round;
pub use print::{Ewkt, Number, Wkt};
pub use reading::{MAX_ROW_BYTES, check_row_bytes, quoted};
pub use view::too_deep;
pub use view::{Geometry, Path};
