//! Circles, and chords in place of arcs.

use super::arguments::Row;
use super::function::Scalar;
use crate::definition::{Parameter, Type};
use crate::geometry::{Axes, Fault, Kind, Number, Path, wkb};
use datafusion::logical_expr::ScalarUDF;
use geo_types::Coord;
use planesweep::arcs::Tolerance;
use std::iter::once;

pub(super) fn functions() -> Vec<ScalarUDF> {
    let point = Parameter::new("point", Type::Geometry, "The centre.");
    let radius = Parameter::new("radius", Type::Number, "In the units of the CRS.");
    let tolerance = Parameter::new(
        "tolerance",
        Type::Number,
        "The greatest distance of a chord from its arc. By default a quarter circle gets 32 chords.",
    );
    vec![
        Scalar::new(
            "ST_Circle",
            &[point, radius],
            "The disc around a point, as a CURVEPOLYGON. It is empty if the radius is 0.",
        )
        .geometry(circle),
        Scalar::new(
            "ST_CurveToLine",
            &[Parameter::GEOMETRY, tolerance.optional()],
            "A geometry with chords in place of its arcs. An arc and its reverse get the same \
             points. It takes linear time, and adds at most 10 million points to a geometry.",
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
    let tolerance = row.has(1).then(|| Tolerance::distance(row.number(1))).transpose();
    let tolerance = tolerance.map_err(|error| Fault::from(error).in_argument(1))?;
    let geometry = row.geometry(0);
    (geometry.check_finite().and_then(|()| geometry.draw(tolerance.unwrap_or_default(), out)))
        .map_err(|fault| fault.in_argument(0))
}
