//! Points, boxes and layers of features: the flat storage that everything else reads and writes.

mod bounds;
mod convert;
mod feature;
mod layer;
mod point;

pub(crate) use bounds::Bounds;
pub(crate) use feature::Role;
pub use feature::{Dimension, Feature, Part, Rings};
pub use layer::{FeatureBuilder, Layer};
pub(crate) use point::{Point, PointExt, Segment};
