//! The functions that geodatafusion computes, in plain floating point.

use super::adapter;
use super::arguments::Row;
use super::function::{Returns, Scalar};
use crate::definition::{Parameter, Type};
use crate::geometry::{Axes, Geometry, Kind, wkb};
use datafusion::arrow::array::new_null_array;
use datafusion::arrow::datatypes::DataType;
use datafusion::common::exec_err;
use datafusion::logical_expr::{ColumnarValue, ScalarUDF};
use geo_types::Coord;
use geodatafusion::udf::geo::{measurement, processing};
use planesweep::Part;

pub(super) fn functions() -> Vec<ScalarUDF> {
    let distance = ScalarUDF::from(measurement::Distance);
    vec![
        Scalar::new(
            "ST_Distance",
            &Parameter::pair(Type::Geometry),
            "The least distance, or NULL if empty.",
        )
        .batch(Returns::Plain(DataType::Float64), move |arguments| {
            Ok(adapter::call(&distance, arguments, 2)?.array)
        }),
        shape(
            Scalar::unary("ST_Centroid", "The centre of mass of the parts of highest dimension."),
            processing::Centroid::default(),
            point,
        ),
        shape(
            Scalar::unary("ST_PointOnSurface", "A point that lies in a geometry."),
            processing::PointOnSurface::default(),
            point,
        ),
        shape(
            Scalar::unary("ST_ConvexHull", "The smallest convex polygon, line or point around it."),
            processing::ConvexHull::default(),
            hull,
        ),
        simplify(
            "ST_Simplify",
            "Drops vertices within the distance `tolerance`, by Douglas and Peucker's method.",
            processing::Simplify::default(),
        ),
        simplify(
            "ST_SimplifyVW",
            "Drops corners smaller than the area `tolerance`, by Visvalingam and Whyatt's method.",
            processing::SimplifyVW::default(),
        ),
    ]
}

type Finish = fn(&Row<'_>, Option<Geometry<'_>>, &mut Vec<u8>);

fn shape(function: Scalar, inner: impl Into<ScalarUDF>, finish: Finish) -> ScalarUDF {
    let inner = inner.into();
    function.batch(Returns::Geometry, move |arguments| {
        adapter::call(&inner, arguments, 1)?.into_geometry(arguments, finish)
    })
}

fn point(_: &Row<'_>, answer: Option<Geometry<'_>>, out: &mut Vec<u8>) {
    wkb::part(out, Kind::Point, Axes::XY, answer.into_iter().flat_map(Geometry::paths));
}

/// The answer, or the argument if that was empty.
fn answer_or_input(row: &Row<'_>, answer: Option<Geometry<'_>>, out: &mut Vec<u8>) {
    match answer {
        Some(answer) => wkb::geometry(out, answer, Axes::XY),
        None => wkb::geometry(out, row.geometry(0), Axes::XY),
    }
}

/// `geo` gives a polygon even if it has fewer than three corners.
fn hull(row: &Row<'_>, answer: Option<Geometry<'_>>, out: &mut Vec<u8>) {
    let ring = answer.and_then(|hull| hull.paths().next()).filter(|ring| ring.len() < 4);
    let mut corners = ring.into_iter().flat_map(|ring| ring.xy());
    let first: Option<Coord> = corners.next();
    match (first, corners.find(|&corner| Some(corner) != first)) {
        (Some(from), Some(to)) => wkb::feature_part(out, Part::Line(&[from, to])),
        (Some(only), None) => wkb::feature_part(out, Part::Point(only)),
        (None, _) => answer_or_input(row, answer, out),
    }
}

fn simplify(name: &'static str, about: &str, inner: impl Into<ScalarUDF>) -> ScalarUDF {
    let inner = inner.into();
    let tolerance = Parameter::new("tolerance", Type::Number, "A constant.");
    let function = Scalar::new(name, &[Parameter::GEOMETRY, tolerance], about);
    function.batch(Returns::Geometry, move |arguments| match &arguments.raw.args[1] {
        ColumnarValue::Array(_) => exec_err!("{name}: {} must be a constant", tolerance.label()),
        ColumnarValue::Scalar(tolerance) if tolerance.is_null() => {
            Ok(new_null_array(&DataType::Binary, arguments.len()))
        }
        _ => adapter::call(&inner, arguments, 1)?.into_geometry(arguments, answer_or_input),
    })
}
