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
//! [`intersection`], [`union`], [`difference`], [`sym_difference`], [`unary_union`], [`buffer`],
//! [`make_valid`] and [`relate`] take any geo-traits geometry. [`PolygonOps`] and [`LineOps`] are
//! methods with typed results. For many calls, collect the geometries into a [`Layer`] and reuse a
//! [`Workspace`].
//! [`Overlay`] cuts whole layers into each other.
//!
//! [`Relator`] and [`Validator`] decide predicates and validity, and [`IndexedLayer`] joins by them.
//! [`Crossings`] finds where lines meet, [`Arrangement`] holds the cells into which they cut the
//! plane, and [`Level`] follows their envelope.
//!
//! [`neighbours`] finds the nearest features of a layer, and its clusters.
//!
//! [`paths`] merges, simplifies and snaps lines and rings, and tells where each vertex came from.
//! [`coverage`] cleans, simplifies and checks layers of polygons that should fit together.
//!
//! [`lines`], [`visibility`] and [`space`] answer questions by the topological sweep. [`arcs`] and
//! [`curves`] are for geometry that is not straight, and [`engine`] for layers larger than memory.

// Each module uses only those before it.
mod base;

mod index;

mod sweep;

mod topology;

mod exec;

mod arrangement;

mod ops;

mod georust;

pub mod curves;

mod duality;

pub mod engine;

#[cfg(test)]
mod testing;

pub use arrangement::locate::{
    Landmarks, NaiveLocator, Strategy, Trapezoid, Trapezoids, WalkLocator,
};
pub use arrangement::subdivision::{
    Arrangement, Cell, Edge, Face, HalfEdge, Locator, Observer, Split, Vertex, Zone,
};
pub use base::arcs;
pub use base::error::Error;
pub use base::exact::Grid;
pub use base::plane::{Dimension, Feature, FeatureBuilder, Layer, Part, Rings};
pub use base::support::Workers;
pub use duality::{lines, space, visibility};
pub use georust::{LineOps, Piece, PolygonOps, buffer, make_valid, relate};
pub use ops::apportion::{ApportionOptions, Apportionment};
pub use ops::coverage;
pub use ops::crossings::{
    CrossingKind, CrossingMethod, CrossingRows, Crossings, IntervalOverlaps, count_crossings,
};
pub use ops::hull::Circle;
pub use ops::join::IndexedLayer;
pub use ops::levels::{Level, LevelSide, Stretch};
pub use ops::neighbours;
pub use ops::overlay::{
    How, Operation, Overlay, OverlayOptions, Pieces, Statistics, Workspace, difference,
    intersection, sym_difference, unary_union, union,
};
pub use ops::paths;
pub use ops::relate::{Location, Matrix, Operand, Pattern, Predicate, Prepared, Relator};
pub use ops::shapes::{BufferSide, BufferStyle, Cap, Collapsed, Join};
pub use ops::simplify::Simplification;
pub use ops::validity::{Flaw, FlawKind, Validator};
