//! The direction from one point to another, and the point in a direction.

use super::arguments::{Arguments, Row};
use super::function::{Returns, Scalar, values, write};
use super::geography::Globe;
use super::overloads::overloads;
use crate::definition::{Parameter, Type};
use datafusion::arrow::array::ArrayRef;
use datafusion::arrow::datatypes::DataType;
use datafusion::common::Result;
use datafusion::logical_expr::ScalarUDF;
use geo_types::Coord;
use planesweep_columns::geometry::{Axes, Fault, Geometry, Kind, Path, wkb};
use std::f64::consts::TAU;
use std::sync::Arc;

pub(super) fn functions() -> Vec<ScalarUDF> {
    let point = |name| Parameter::new(name, Type::Geometry, "A point.");
    let distance =
        "In the units of the CRS, or for geography in metres. A negative one leads back.";
    let distance = Parameter::new("distance", Type::Number, distance);
    let direction = Parameter::new("azimuth", Type::Number, "In radians, clockwise from north.");
    let about = "The point at a distance and an azimuth from a point, with the same Z and M. \
                 ST_Project(a, b, distance) goes on beyond the point b, in the direction from a.";
    let project = |parameters: [Parameter; 3], body: fn(&Arguments<'_>) -> Result<ArrayRef>| {
        Scalar::new("ST_Project", &parameters, about).or_geography().batch(Returns::Geometry, body)
    };
    vec![
        Scalar::new(
            "ST_Azimuth",
            &[point("a"), point("b")],
            "The direction from a to b in radians, clockwise from north and below 2π. It is NULL if \
             they are the same point, or one is empty.",
        )
        .or_geography()
        .batch(Returns::Plain(DataType::Float64), azimuth),
        overloads([
            project([point("g"), distance, direction], by_azimuth),
            project([point("a"), point("b"), distance], by_points),
        ]),
    ]
}

fn point(row: &Row<'_>, index: usize) -> Result<Option<Coord>, Fault> {
    let geometry = row.geometry(index);
    let checked = match geometry.kind {
        Kind::Point => geometry.check_finite(),
        other => Err(Fault::new(format_args!(
            "a {} is no point. Pick one with ST_StartPoint or ST_Centroid",
            other.keyword()
        ))),
    };
    checked.map_err(|fault| fault.in_argument(index))?;
    Ok(geometry.paths().flat_map(Path::xy).next())
}

fn finite(row: &Row<'_>, index: usize) -> Result<f64, Fault> {
    match row.number(index) {
        number if number.is_finite() => Ok(number),
        other => Err(Fault::new(format_args!("{other} is not finite")).in_argument(index)),
    }
}

/// The way from one point to another, or half of it if the whole overflows.
fn direction(from: Coord, to: Coord) -> Coord {
    let whole = to - from;
    if whole.x.is_finite() && whole.y.is_finite() { whole } else { to / 2.0 - from / 2.0 }
}

fn azimuth(arguments: &Arguments<'_>) -> Result<ArrayRef> {
    let globe = Globe::of(arguments, None)?;
    values(arguments, |row| {
        let Some((from, to)) = point(row, 0)?.zip(point(row, 1)?) else { return Ok(None) };
        if let Some(globe) = &globe {
            return globe.surface(row, 2)?.azimuth(from, to);
        }
        let Coord { x, y } = direction(from, to);
        Ok((from != to).then(|| x.atan2(y).rem_euclid(TAU).abs() % TAU))
    })
}

fn by_azimuth(arguments: &Arguments<'_>) -> Result<ArrayRef> {
    let globe = Globe::of(arguments, None)?;
    let column = write(arguments, |row, out| {
        let (distance, azimuth) = (finite(row, 1)?, finite(row, 2)?);
        let Some(from) = point(row, 0)? else { return Ok(()) };
        let to = match &globe {
            Some(globe) => globe.surface(row, 1)?.project(from, distance, azimuth)?,
            None => from + Coord::from(azimuth.sin_cos()) * distance,
        };
        let origin = row.geometry(0);
        write_point(out, to, origin.axes, heights(origin, origin.axes))
    });
    Ok(Arc::new(column?.finish()))
}

/// As in PostGIS, Z and M go on changing in the plane, and stay those of b on the ellipsoid.
fn by_points(arguments: &Arguments<'_>) -> Result<ArrayRef> {
    let globe = Globe::of(arguments, None)?;
    let column = write(arguments, |row, out| {
        let distance = finite(row, 2)?;
        let Some((from, through)) = point(row, 0)?.zip(point(row, 1)?) else { return Ok(()) };
        let (first, second) = (row.geometry(0), row.geometry(1));
        let to = match &globe {
            Some(globe) => globe.surface(row, 2)?.extend(from, through, distance)?,
            None if from == through => None,
            None => {
                let (along, axes) = (through - from, first.axes.common(second.axes));
                let share = distance / along.x.hypot(along.y);
                let pairs = heights(first, axes).zip(heights(second, axes));
                let beyond = pairs.map(|(start, end)| end + (end - start) * share);
                return write_point(out, through + along * share, axes, beyond);
            }
        };
        write_point(out, to.unwrap_or(through), second.axes, heights(second, second.axes))
    });
    Ok(Arc::new(column?.finish()))
}

/// The Z and M of a point.
fn heights(point: Geometry<'_>, axes: Axes) -> impl Iterator<Item = f64> {
    point.paths().flat_map(move |path| path.ordinates(axes)).flatten().skip(2)
}

fn write_point(
    out: &mut Vec<u8>,
    at: Coord,
    axes: Axes,
    heights: impl Iterator<Item = f64>,
) -> Result<(), Fault> {
    if !(at.x.is_finite() && at.y.is_finite()) {
        return Err(Fault::new("the point overflows. Scale the input down"));
    }
    wkb::header(out, Kind::Point, axes);
    wkb::ordinates(out, [at.x, at.y].into_iter().chain(heights));
    Ok(())
}
