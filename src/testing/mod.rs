//! Slow and obvious twins, and seeded input, for the tests of all modules.

mod imports;
mod random;
pub(crate) mod rational;
pub(crate) mod storage;
mod validity;

pub(crate) use random::{Lattice, each_seed, wild_double};
pub(crate) use validity::{assert_no_crossing, assert_noded, assert_valid};

use crate::{Feature, Layer};
use wkt::{ToWkt, TryFromWkt};

pub(crate) fn layer(texts: &[&str]) -> Layer {
    let mut layer = Layer::new();
    for text in texts {
        layer.push(&geo_types::Geometry::try_from_wkt_str(text).unwrap()).unwrap();
    }
    layer
}

pub(crate) fn text(feature: Feature<'_>) -> String {
    feature.to_geometry().wkt_string()
}
