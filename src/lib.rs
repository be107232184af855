//! Exact plane-sweep geometry.

mod error;
mod plane;

pub use error::Error;
pub use plane::{Dimension, Feature, FeatureBuilder, Layer, Part, Rings};
