//! Calls that take and give the types of geo-types, for callers who keep no [`Layer`].
//!
//! Each copies its arguments into a layer and its result out of one, and computes nothing itself.

mod functions;
mod rows;
mod traits;

pub use functions::{buffer, make_valid, relate};
pub use rows::Piece;
pub use traits::{LineOps, PolygonOps};

use crate::{Error, Feature, Layer, Part};
use geo_traits::GeometryTrait;
use geo_types::{LineString, MultiLineString, MultiPolygon, Polygon};

fn pair(a: &impl GeometryTrait<T = f64>, b: &impl GeometryTrait<T = f64>) -> Result<Layer, Error> {
    let mut layer = Layer::new();
    layer.push(a)?;
    layer.push(b)?;
    Ok(layer)
}

fn polygons(feature: Feature<'_>) -> MultiPolygon {
    let polygon = |part| {
        let Part::Polygon(rings) = part else { return None };
        let mut rings = rings.map(|ring| LineString(ring.to_vec()));
        Some(Polygon::new(rings.next()?, rings.collect()))
    };
    feature.parts().filter_map(polygon).collect()
}

fn lines(feature: Feature<'_>) -> MultiLineString {
    let line = |part: Part<'_>| match part {
        Part::Line(vertices) => Some(LineString(vertices.to_vec())),
        _ => None,
    };
    feature.parts().filter_map(line).collect()
}
