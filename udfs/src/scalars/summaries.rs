//! What stands for a whole geometry: its centroid, a point in it, its convex hull, and the rectangle
//! and the circles that fit it.

use super::answers::Answers;
use super::arguments::Row;
use super::function::{Returns, Scalar, write};
use super::topology::{blame, in_first};
use super::validity::draw_finely;
use crate::definition::{Parameter, Type};
use datafusion::arrow::datatypes::{DataType, Field, Float64Type};
use datafusion::logical_expr::ScalarUDF;
use geo_types::Coord;
use planesweep::arcs::Tolerance;
use planesweep::{Circle, Feature, Layer, Part};
use planesweep_columns::crs::Crs;
use planesweep_columns::geometry::{Axes, Fault, Geometry, Kind, wkb};
use std::iter::once;
use std::sync::Arc;

const SEGMENTS_PER_QUARTER: i64 = 48;

pub(super) fn functions() -> Vec<ScalarUDF> {
    vec![
        summary(
            "ST_Centroid",
            "The centre of mass of the polygons. If there is no area, it is the centre of the \
             rings and lines. If there is no length either, it is the mean of the points. Arcs \
             count as the chords of ST_CurveToLine.",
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
            |geometry, layer, out| {
                outline(out, &draw(geometry, layer)?.convex_hull(), geometry.kind);
                Ok(())
            },
        ),
        summary(
            "ST_OrientedEnvelope",
            "The rectangle of least area around a geometry, in any direction, or the line or point \
             that it shrinks to. Arcs count as the chords of ST_CurveToLine.",
            |geometry, layer, out| {
                outline(out, &draw(geometry, layer)?.oriented_envelope()?, Kind::Polygon);
                Ok(())
            },
        ),
        bounding_circle(),
        inscribed_circle(),
    ]
}

fn bounding_circle() -> ScalarUDF {
    let segments = "The segments in a quarter circle, from 1 to 250,000. By default 48.";
    let parameters = [
        Parameter::GEOMETRY,
        Parameter::new("segs_per_quarter", Type::Integer, segments).optional(),
    ];
    let about = "A regular polygon around the smallest circle that holds a geometry, or a point. Arcs \
                 count as the chords of ST_CurveToLine.";
    Scalar::new("ST_MinimumBoundingCircle", &parameters, about).loading().geometry(|row, out| {
        let segments = if row.has(1) { row.integer(1) } else { SEGMENTS_PER_QUARTER };
        let mut layer = Layer::new();
        let circle = draw(row.geometry(0), &mut layer).map_err(in_first)?.bounding_circle();
        let ring = circle.and_then(|circle| circle.map(|it| it.outline(segments)).transpose());
        outline(out, &ring.map_err(blame(1))?.unwrap_or_default(), Kind::Point);
        Ok(())
    })
}

fn inscribed_circle() -> ScalarUDF {
    let about = "The largest circle in the polygons: a struct of its `center`, the `nearest` \
                 point of the border, and its `radius`. Without polygons it is the largest circle \
                 between the lines and points whose centre is in their hull. The radius may be \
                 too small by a thousandth of the geometry's size, but is usually much closer.";
    let returns = |crs: &Crs| {
        let radius = Field::new("radius", DataType::Float64, true);
        DataType::Struct(vec![crs.wkb_field("center"), crs.wkb_field("nearest"), radius].into())
    };
    let largest = |row: &Row<'_>| -> Result<Option<Option<Circle>>, Fault> {
        let mut layer = Layer::new();
        Ok(Some(draw_finely(row.geometry(0), &mut layer)?.inscribed_circle(row.workers())?))
    };
    let function = Scalar::unary("ST_MaximumInscribedCircle", about).loading().long();
    function.batch(Returns::Nested(returns), move |arguments| {
        let found = Answers::of(arguments, largest)?;
        found.finish(vec![
            found.geometries(|circle, out| point(out, circle.map(|it| it.centre)))?,
            found.geometries(|circle, out| point(out, circle.map(|it| it.contact)))?,
            found.numbers::<Float64Type>(|circle| circle.map_or(0.0, |it| it.radius)),
        ])
    })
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

/// Writes the corners of something convex.
fn outline(out: &mut Vec<u8>, corners: &[Coord], if_empty: Kind) {
    match corners {
        [] => wkb::empty(out, if_empty, Axes::XY),
        &[only] => wkb::feature_part(out, Part::Point(only)),
        ends @ [_, _] => wkb::feature_part(out, Part::Line(ends)),
        ring => {
            wkb::header(out, Kind::Polygon, Axes::XY);
            wkb::counted(out, once(ring), wkb::vertices);
        }
    }
}
