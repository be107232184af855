//! What stands for a whole geometry: its centroid, a point in it, its convex hull.

use super::function::{Returns, Scalar, write};
use super::validity::draw_finely;
use datafusion::logical_expr::ScalarUDF;
use geo_types::Coord;
use planesweep::arcs::Tolerance;
use planesweep::{Feature, Layer, Part};
use planesweep_columns::geometry::{Axes, Fault, Geometry, Kind, wkb};
use std::iter::once;
use std::sync::Arc;

pub(super) fn functions() -> Vec<ScalarUDF> {
    vec![
        summary(
            "ST_Centroid",
            "The centre of mass of the polygons. Without area it is that of the rings and lines, and \
             without length the mean of the points. Arcs count as the chords of ST_CurveToLine.",
            |geometry, layer, out| {
                point(out, draw(geometry, layer)?.centroid());
                Ok(())
            },
        ),
        summary(
            "ST_PointOnSurface",
            "A point that lies in a part of the highest dimension: inside a polygon, or else a vertex.",
            |geometry, layer, out| {
                point(out, draw_finely(geometry, layer)?.interior_point());
                Ok(())
            },
        ),
        summary(
            "ST_ConvexHull",
            "The smallest convex polygon, line or point around a geometry. Exact. Arcs count as the \
             chords of ST_CurveToLine.",
            hull,
        ),
    ]
}

type Body = fn(Geometry<'_>, &mut Layer, &mut Vec<u8>) -> Result<(), Fault>;

/// The body gets an empty layer to load its geometry into.
fn summary(name: &'static str, about: &str, body: Body) -> ScalarUDF {
    Scalar::unary(name, about).loading().batch(Returns::Geometry, move |arguments| {
        let mut layer = Layer::new();
        let column = write(arguments, |row, out| {
            layer.clear();
            body(row.geometry(0), &mut layer, out)
        });
        Ok(Arc::new(column?.finish()))
    })
}

fn draw<'a>(geometry: Geometry<'_>, layer: &'a mut Layer) -> Result<Feature<'a>, Fault> {
    match geometry.is_curved() {
        true => geometry.with_arcs(|feature| feature.draw(Tolerance::default(), layer))??,
        false => geometry.push_to(layer)?,
    }
    Ok(layer.feature(0))
}

fn point(out: &mut Vec<u8>, place: Option<Coord>) {
    match place {
        Some(place) => wkb::feature_part(out, Part::Point(place)),
        None => wkb::empty(out, Kind::Point, Axes::XY),
    }
}

fn hull(geometry: Geometry<'_>, layer: &mut Layer, out: &mut Vec<u8>) -> Result<(), Fault> {
    match &draw(geometry, layer)?.convex_hull()[..] {
        [] => wkb::empty(out, geometry.kind, Axes::XY),
        &[only] => wkb::feature_part(out, Part::Point(only)),
        ends @ [_, _] => wkb::feature_part(out, Part::Line(ends)),
        ring => {
            wkb::header(out, Kind::Polygon, Axes::XY);
            wkb::counted(out, once(ring), wkb::vertices);
        }
    }
    Ok(())
}
