//! Features whose edges are segments or circular arcs: their measures, and their drawing in chords.
//!
//! An arc is given by three points, as SQL/MM stores it. Whether they lie on a line, and which way
//! they turn, is decided exactly. Measures are in floating point, and never go through a circle's
//! centre: so their relative error stays a few last places for nearly flat arcs and far from the
//! origin. All take linear time.
//!
//! ```
//! use planesweep::arcs::{ArcLayer, Step, Tolerance};
//! use planesweep::{Error, Layer};
//!
//! let (east, west) = ((1.0, 0.0).into(), (-1.0, 0.0).into());
//! let mut discs = ArcLayer::new();
//! discs.push_with(|disc| disc.shell([Step::To(east), Step::Arc { middle: west, end: east }]))?;
//! assert_eq!(discs.feature(0).area(), std::f64::consts::PI);
//!
//! let mut polygons = Layer::new();
//! discs.feature(0).draw(Tolerance::distance(0.1)?, &mut polygons)?;
//! assert_eq!(polygons.vertex_count(), 9);
//! # Ok::<(), Error>(())
//! ```

mod arc;
mod bow;
mod feature;
mod layer;
#[cfg(test)]
mod tests;
mod tolerance;

pub use arc::{CircularArc, Edge};
pub(crate) use bow::{Bow, norm};
pub use feature::ArcFeature;
pub use layer::{ArcFeatureBuilder, ArcLayer, Step};
pub use tolerance::Tolerance;
