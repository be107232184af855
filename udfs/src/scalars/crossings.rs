//! The number of pairs of segments that meet.

use super::function::Scalar;
use crate::definition::Parameter;
use datafusion::logical_expr::ScalarUDF;
use geo_types::{Coord, Line};
use planesweep::{Part, count_crossings};
use planesweep_columns::geometry::Fault;

pub(super) fn functions() -> Vec<ScalarUDF> {
    let about = "How many pairs of g's parts have a point in common. Each part must be one \
                 segment or a point. It takes O(n log n) time if all n are horizontal or \
                 vertical, and else O((n + k) log n) for k crossing points.";
    vec![Scalar::new("ST_CountCrossings", &[Parameter::FEATURE], about).long().value(|row| {
        let parts = row.feature(0).parts();
        parts.clone().try_for_each(|part| segment(part).map(drop))?;
        let count = count_crossings(parts.flat_map(segment), row.workers())?;
        // There are at most 2^30 segments, and so fewer than 2^59 pairs.
        Ok(Some(count as i64))
    })]
}

fn segment(part: Part<'_>) -> Result<Line, Fault> {
    let (what, path) = match part {
        Part::Point(point) | Part::Line(&[point]) => return Ok(Line::new(point, point)),
        Part::Line(&[start, end]) => return Ok(Line::new(start, end)),
        Part::Line(vertices) => ("line", vertices),
        Part::Polygon(mut rings) => ("polygon", rings.next().unwrap_or_default()),
    };
    let Coord { x, y } = path.first().copied().unwrap_or_default();
    Err(Fault::new(format_args!(
        "the {what} that starts at ({x} {y}) is not one segment. Cut it into lines of two points, \
         or count the rows of ST_Crossings"
    )))
}
