//! Circles, and chords in place of arcs.

use super::arguments::Row;
use super::function::Scalar;
use crate::definition::{Parameter, Type};
use datafusion::logical_expr::ScalarUDF;
use geo_types::Coord;
use planesweep::arcs::Tolerance;
use planesweep_columns::geometry::{Axes, Fault, Kind, Number, Path, wkb};
use std::f64::consts::FRAC_PI_2;
use std::iter::once;

pub(super) fn functions() -> Vec<ScalarUDF> {
    let point = Parameter::new("point", Type::Geometry, "The centre.");
    let radius = Parameter::new("radius", Type::Number, "In the units of the CRS.");
    let tolerance = Parameter::new(
        "tolerance",
        Type::Number,
        "The greatest distance of a chord from its arc. By default a quarter circle gets 32 chords.",
    );
    let tolerance_type = Parameter::new(
        "tolerance_type",
        Type::Integer,
        "What the tolerance is: 0 the chords in a quarter circle, 1 a distance (the default), 2 the \
         greatest angle of a chord, in radians.",
    );
    let flags = Parameter::new("flags", Type::Integer, "0 or 1. Chords are always symmetric.");
    vec![
        Scalar::new(
            "ST_Circle",
            &[point, radius],
            "The disc around a point, as a CURVEPOLYGON. It is empty if the radius is 0.",
        )
        .geometry(circle),
        Scalar::new(
            "ST_CurveToLine",
            &[
                Parameter::GEOMETRY,
                tolerance.optional(),
                tolerance_type.optional(),
                flags.optional(),
            ],
            "Replaces the arcs of a geometry by straight segments (chords). An arc and its \
             reverse get the same points. It takes linear time, and adds at most 10 million \
             points to a geometry.",
        )
        .geometry(curve_to_line),
    ]
}

fn circle(row: &Row<'_>, out: &mut Vec<u8>) -> Result<(), Fault> {
    let (point, radius) = (row.geometry(0), row.number(1));
    if point.kind != Kind::Point {
        let kind = point.kind.keyword();
        let fault = format_args!("a {kind} is not a point. Take its ST_Centroid, or use ST_Buffer");
        return Err(Fault::new(fault).in_argument(0));
    }
    point.check_finite().map_err(|fault| fault.in_argument(0))?;
    let centre = point.paths().flat_map(Path::xy).next();
    let Coord { x, y } = centre.unwrap_or_default();
    let (west, east) = (x - radius, x + radius);
    if !(radius >= 0.0 && (x.abs().max(y.abs()) + radius).is_finite()) {
        let fault =
            format!("the radius is {}. Give 0 or more, for a finite circle", Number(radius));
        return Err(Fault::new(fault).in_argument(1));
    }
    wkb::header(out, Kind::CurvePolygon, Axes::XY);
    // The ends of a diameter give one circle. Two arcs would be rounded to two different ones.
    let ring = [east, west, east].map(|x| Coord { x, y });
    wkb::counted(out, once(ring).filter(|_| centre.is_some() && west < east), |out, ring| {
        wkb::header(out, Kind::CircularString, Axes::XY);
        wkb::counted(out, ring.into_iter(), |out, at| wkb::ordinates(out, [at.x, at.y]));
    });
    Ok(())
}

fn curve_to_line(row: &Row<'_>, out: &mut Vec<u8>) -> Result<(), Fault> {
    let tolerance = row.has(1).then(|| tolerance(row)).transpose()?;
    if row.has(3) && !matches!(row.integer(3), 0 | 1) {
        let fault = format!("{} is not supported. Give 0 or 1", row.integer(3));
        return Err(Fault::new(fault).in_argument(3));
    }
    let geometry = row.geometry(0);
    (geometry.check_finite().and_then(|()| geometry.draw(tolerance.unwrap_or_default(), out)))
        .map_err(|fault| fault.in_argument(0))
}

fn tolerance(row: &Row<'_>) -> Result<Tolerance, Fault> {
    let value = row.number(1);
    let angle = match if row.has(2) { row.integer(2) } else { 1 } {
        0 => Some(FRAC_PI_2 / value.floor()).filter(|_| value >= 1.0),
        1 => return Tolerance::distance(value).map_err(|error| Fault::from(error).in_argument(1)),
        2 => Some(value),
        code => return Err(Fault::new(format_args!("{code} is not 0, 1 or 2")).in_argument(2)),
    };
    angle.and_then(Tolerance::angle).ok_or_else(|| {
        let advice = "Give at least one chord, or a positive angle";
        Fault::new(format_args!("the tolerance is {}. {advice}", Number(value))).in_argument(1)
    })
}
