//! The functions that geodatafusion computes, in plain floating point.

use super::adapter::{self, fit};
use super::arguments::{Arguments, Row};
use super::function::{Returns, Scalar, Value};
use crate::definition::{Parameter, Type};
use crate::geometry::{Axes, Builder, Fault, Geometry, Kind, wkb};
use datafusion::arrow::array::{ArrayRef, AsArray, BooleanBuilder, new_null_array};
use datafusion::arrow::datatypes::DataType;
use datafusion::common::{Result, exec_err};
use datafusion::logical_expr::{ColumnarValue, ScalarUDF};
use geo_types::Coord;
use geodatafusion::udf::geo::{measurement, processing, relationships as relate, validation};
use planesweep::Part;
use std::sync::Arc;

pub(super) fn functions() -> Vec<ScalarUDF> {
    let never = |_, _| false;
    let distance = ScalarUDF::from(measurement::Distance);
    vec![
        predicate("ST_Intersects", "they share a point", relate::Intersects::new(), never),
        predicate("ST_Disjoint", "they share no point", relate::Disjoint::new(), |_, _| true),
        predicate("ST_Equals", "they are the same point set", relate::Equals::new(), |a, b| a && b),
        predicate("ST_Covers", "no point of b is outside a", relate::Covers::new(), never),
        predicate("ST_CoveredBy", "no point of a is outside b", relate::CoveredBy::new(), never),
        predicate(
            "ST_Contains",
            "a covers b and their insides meet",
            relate::Contains::new(),
            never,
        ),
        predicate("ST_Within", "b covers a and their insides meet", relate::Within::new(), never),
        predicate(
            "ST_Touches",
            "they meet, but their insides do not",
            relate::Touches::new(),
            never,
        ),
        predicate("ST_Crosses", "one passes through the other", relate::Crosses::new(), never),
        predicate(
            "ST_Overlaps",
            "they share a piece of their own dimension, and neither covers the other",
            relate::Overlaps::new(),
            never,
        ),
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
        validity("ST_IsValid", "Whether a value is valid by the OGC's rules.", |flaw| {
            flaw.is_none()
        }),
        validity("ST_IsValidReason", "'Valid Geometry', or why a value is not.", |flaw| {
            flaw.map_or_else(|| VALID.to_owned(), |flaw| flaw.to_string())
        }),
    ]
}

/// `if_empty` is told which of the two are empty, if any is.
fn predicate(
    name: &'static str,
    holds_if: &str,
    inner: impl Into<ScalarUDF>,
    if_empty: fn(bool, bool) -> bool,
) -> ScalarUDF {
    let inner = inner.into();
    let function =
        Scalar::new(name, &Parameter::pair(Type::Geometry), &format!("Whether {holds_if}."));
    function.batch(Returns::Plain(DataType::Boolean), move |arguments| {
        let answers = adapter::call(&inner, arguments, 2)?.array;
        let mut answers = answers.as_boolean().iter();
        let mut results = BooleanBuilder::with_capacity(arguments.len());
        arguments.for_each_row(|row| {
            let empty =
                |row: &Row<'_>| if_empty(row.geometry(0).is_empty(), row.geometry(1).is_empty());
            results.append_option(answers.next().flatten().or_else(|| row.map(empty)));
            Ok(())
        })?;
        Ok(Arc::new(results.finish()))
    })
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

const VALID: &str = "Valid Geometry";

/// A function of a value's flaw, if it has one. It never fails on a value.
fn validity<T: Value + 'static>(
    name: &'static str,
    about: &str,
    verdict: fn(Option<Fault>) -> T,
) -> ScalarUDF {
    let reason = ScalarUDF::from(validation::IsValidReason);
    let body = move |arguments: &Arguments<'_>| -> Result<ArrayRef> {
        let column = arguments.column(0);
        let verdicts = (0..column.len()).map(|row| {
            let value = column.get(row).transpose()?;
            Some(verdict(value.and_then(|value| check(&reason, arguments, value)).err()))
        });
        Ok(T::array(verdicts.collect()))
    };
    Scalar::unary(name, about).batch(Returns::Plain(T::TYPE), body)
}

/// Values go to geodatafusion one by one, so that a failure is known to be this value's.
fn check(reason: &ScalarUDF, arguments: &Arguments<'_>, value: Geometry<'_>) -> Result<(), Fault> {
    if value.is_empty() {
        return Ok(());
    }
    let mut column: Builder = Builder::new(1);
    column.try_push(|out| fit(value, out))?;
    let values = vec![ColumnarValue::Array(Arc::new(column.finish()))];
    match adapter::invoke(reason, arguments, values)?.array.as_string_view().value(0) {
        VALID => Ok(()),
        flaw => Err(Fault::new(flaw)),
    }
}
