//! The twins here only ask for geodesics between points, and try very many of those.

mod buffers;
mod distances;
mod measures;
mod neighbours;
mod windows;

use super::{Ellipsoid, Geography, Interior};
use crate::geometry::{Geometry, parse};
use fastrand::Rng;
use geo_types::Coord;
use planesweep::Layer;

fn layer(text: &str) -> Layer {
    let (mut bytes, mut layer) = (Vec::new(), Layer::new());
    parse(text, &mut bytes).unwrap();
    Geometry::read(&bytes).unwrap().push_to(&mut layer).unwrap();
    layer
}

fn indexed(layer: &Layer) -> Geography {
    Geography::new(&Ellipsoid::wgs84(), layer.feature(0), Interior::Smaller).unwrap()
}

fn line(vertices: impl IntoIterator<Item = Coord>) -> Layer {
    let mut layer = Layer::new();
    layer.push_with(|feature| feature.line(vertices)).unwrap();
    layer
}

fn polygon(vertices: impl IntoIterator<Item = Coord>) -> Layer {
    let mut layer = Layer::new();
    layer.push_with(|feature| feature.shell(vertices)).unwrap();
    layer
}

/// Any place, but most often one where longitudes misbehave.
fn any_place(random: &mut Rng) -> Coord {
    let (x, y) = (360.0 * random.f64() - 180.0, 180.0 * random.f64() - 90.0);
    let places = [(x, y), (x, y), (180.0, y), (x, 90.0), (x, -90.0), (x, 0.0), (x, 89.9)];
    random.choice(places).unwrap().into()
}

fn place_near(centre: Coord, reach: f64, random: &mut Rng) -> Coord {
    Ellipsoid::wgs84().travel(centre, 360.0 * random.f64(), reach * random.f64()).0
}

/// A simple ring around `centre`, whose vertices are between half the reach and all of it away.
fn star(centre: Coord, reach: f64, random: &mut Rng) -> Vec<Coord> {
    let (count, start) = (random.u32(6..12), 360.0 * random.f64());
    let vertex = |step| {
        let azimuth = start + 360.0 * f64::from(step) / f64::from(count);
        Ellipsoid::wgs84().travel(centre, azimuth, reach * (0.5 + random.f64() / 2.0)).0
    };
    (0..count).map(vertex).collect()
}
