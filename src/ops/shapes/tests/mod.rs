mod buffer;
mod division;
mod fitting;
mod offset;
mod pieces;
mod repair;
mod triangles;

use crate::base::plane::Point;
use crate::testing::rational::Spot;
use crate::testing::text;
use crate::{Feature, Layer, Workers, Workspace};
use fastrand::Rng;

fn copy(feature: Feature<'_>) -> Layer {
    let mut layer = Layer::new();
    layer.push_feature(feature).unwrap();
    layer
}

fn texts(layer: &Layer) -> Vec<String> {
    layer.features().map(text).collect()
}

/// Spots in a square from 0 to `size` that no short line between whole points comes near.
fn spots(random: &mut Rng, size: u8) -> Vec<Spot> {
    let mut value = || random.f64() * f64::from(size);
    (0..16).map(|_| Point { x: value(), y: value() }.into()).collect()
}
