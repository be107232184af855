//! Exact plane-sweep geometry: boolean operations, dissolve, and the overlay of whole layers.
//!
//! Every decision is exact for all finite doubles, input vertices never move, a crossing becomes
//! the nearest double, and results are valid whether or not the input was.
//!
//! ```
//! use geo_types::{Geometry, Rect, line_string};
//!
//! let field = Rect::new((0.0, 0.0), (3.0, 3.0));
//! let road = line_string![(x: -1.0, y: 0.0), (x: 2.0, y: 1.0)];
//! let within = line_string![(x: 0.0, y: 1.0 / 3.0), (x: 2.0, y: 1.0)];
//! assert_eq!(planesweep::intersection(&field, &road)?, Geometry::from(within));
//! # Ok::<(), planesweep::Error>(())
//! ```
//!
//! [`intersection`], [`union`], [`difference`], [`sym_difference`] and [`unary_union`] take any
//! geo-traits geometry. For many calls, put the geometries in a [`Layer`] and reuse a
//! [`Workspace`]. [`Overlay`] cuts two layers into each other.
//!
//! [`Relator`] and [`Validator`] decide predicates and validity, and [`IndexedLayer`] joins by them.
//! [`Crossings`] finds where lines meet, [`Arrangement`] holds the cells into which they cut the
//! plane, and [`Level`] follows their envelope.
//!
//! [`paths`] merges, simplifies and snaps lines and rings, and tells where each vertex came from.
//!
//! [`lines`], [`visibility`] and [`space`] answer questions by the topological sweep. [`arcs`] and
//! [`curves`] are for geometry that is not straight, and [`engine`] for layers larger than memory.

// Each module uses only those before it.
mod limits;

mod error;

mod support;

mod plane;

mod exact;

pub mod arcs;

mod hull;

mod simplify;

mod filter;

mod triangulation;

mod spill;

mod post;

mod sweep;

mod topological;

pub mod space;

mod levels;

mod crossings;

mod noding;

mod arrangement;

mod trace;

mod overlay;

mod relate;

mod centres;

mod subdivision;

mod validity;

mod locate;

mod shapes;

pub mod paths;

mod join;

mod algebraic;

pub mod curves;

pub mod lines;

pub mod visibility;

pub mod engine;

#[cfg(test)]
mod testing;

pub use crossings::{
    CrossingKind, CrossingMethod, CrossingRows, Crossings, IntervalOverlaps, count_crossings,
};
pub use error::Error;
pub use exact::Grid;
pub use hull::Circle;
pub use join::IndexedLayer;
pub use levels::{Level, LevelSide, Stretch};
pub use locate::{Landmarks, NaiveLocator, Strategy, Trapezoid, Trapezoids, WalkLocator};
pub use overlay::{
    How, Operation, Overlay, OverlayOptions, Pieces, Statistics, Workspace, difference,
    intersection, sym_difference, unary_union, union,
};
pub use plane::{Dimension, Feature, FeatureBuilder, Layer, Part, Rings};
pub use relate::{Location, Matrix, Operand, Pattern, Predicate, Prepared, Relator};
pub use shapes::{BufferSide, BufferStyle, Cap, Collapsed, Join};
pub use simplify::Simplification;
pub use subdivision::{
    Arrangement, Cell, Edge, Face, HalfEdge, Locator, Observer, Split, Vertex, Zone,
};
pub use support::Workers;
pub use validity::{Flaw, FlawKind, Validator};
