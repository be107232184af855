//! Linear referencing: places on a line, as fractions of its length.

use super::editing::{blame_first, edited, number};
use super::function::Scalar;
use crate::definition::{Parameter, Type};
use datafusion::logical_expr::ScalarUDF;
use planesweep_columns::edit;

pub(super) fn functions() -> Vec<ScalarUDF> {
    let line = Parameter::new("line", Type::Geometry, "A LINESTRING.");
    let lines = Parameter::new("line", Type::Geometry, "A LINESTRING or a MULTILINESTRING.");
    let point = Parameter::new("point", Type::Geometry, "A POINT.");
    let [fraction, start, end] = ["fraction", "startfraction", "endfraction"]
        .map(|name| number(name, "A share of the line's length, from 0 to 1."));
    let repeat = "With false there is only the first point. The default is true.";
    let repeat = Parameter::new("repeat", Type::Boolean, repeat).optional();
    vec![
        Scalar::new(
            "ST_LineInterpolatePoint",
            &[line, fraction],
            "The point at a fraction of a line's length. Z and M are interpolated.",
        )
        .geometry(edited(|out, g, row| edit::interpolate_points(out, g, row.number(1), false))),
        Scalar::new(
            "ST_LineInterpolatePoints",
            &[line, fraction, repeat],
            "The points at all multiples of a fraction of a line's length.",
        )
        .geometry(edited(|out, g, row| {
            edit::interpolate_points(out, g, row.number(1), !row.has(2) || row.flag(2))
        })),
        Scalar::new(
            "ST_LineLocatePoint",
            &[line, point],
            "The fraction of a line's length at which it first comes nearest to a point.",
        )
        .value(|row| edit::locate_point(row.geometry(0), row.geometry(1)).map_err(blame_first)),
        Scalar::new(
            "ST_LineSubstring",
            &[lines, start, end],
            "The stretch of a line between two fractions of its length, or a point if they are equal.",
        )
        .geometry(edited(|out, g, row| edit::substring(out, g, row.number(1), row.number(2)))),
    ]
}
