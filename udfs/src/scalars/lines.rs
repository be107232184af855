//! What the topological sweep tells of a collection: lines that meet or split its parts, subsets
//! of its points, and paths along its lines.

use super::answers::{Answers, count_field, list_field};
use super::function::{Returns, Scalar};
use crate::definition::{Parameter, Type};
use datafusion::arrow::datatypes::{DataType, Int64Type};
use datafusion::logical_expr::ScalarUDF;
use geo_types::{Coord, Line};
use planesweep::lines::{self, Turns};
use planesweep::{Error, Feature, Part, Workers};
use planesweep_columns::crs::Crs;
use planesweep_columns::geometry::{Axes, Fault, Geometry, Kind, wkb};

const LIMIT: &str = "planesweep.max_seconds limits it.";

const TURNS: [(&str, Turns); 2] = [("convex", Turns::Convex), ("concave", Turns::Concave)];

pub(super) fn functions() -> Vec<ScalarUDF> {
    let chain = |sense: &str| {
        format!(
            "The most points that can be joined from left to right by strictly {sense} slopes, in \
             that order. It takes O(n² log n) time"
        )
    };
    vec![
        stabbing_line(),
        separating_line(),
        longest_monotone_path(),
        subset(
            "ST_MinAreaTriangle",
            "The three points that span the least area, which may be none, counter-clockwise from \
             the leftmost. NULL if there are fewer than three. It takes O(n²) time",
            |points, workers| {
                Ok(lines::min_area_triangle(points, workers)?.map_or(vec![], Vec::from))
            },
        ),
        subset(
            "ST_LargestConvexSubset",
            "The most points that are the strict corners of a convex polygon, counter-clockwise \
             from the leftmost. It takes O(n³) time",
            lines::largest_convex_subset,
        ),
        subset(
            "ST_LargestEmptyConvexSubset",
            "The most points that are the strict corners of a convex polygon with no point in its \
             interior, counter-clockwise from the leftmost. It takes O(n³) time",
            lines::largest_empty_convex_subset,
        ),
        subset("ST_LongestConvexChain", &chain("rising"), lines::longest_convex_chain),
        subset("ST_LongestConcaveChain", &chain("falling"), lines::longest_concave_chain),
    ]
}

fn subset(
    name: &'static str,
    about: &str,
    choose: fn(Feature<'_>, &Workers) -> Result<Vec<Coord>, Error>,
) -> ScalarUDF {
    let points =
        "The points: all its vertices, a repeated one once. With none, the result is NULL.";
    let about = format!("{about} and O(n) memory for n points, and gives a MULTIPOINT. {LIMIT}");
    let function = Scalar::new(name, &[Parameter::new("g", Type::Feature, points)], &about);
    function.long().geometry(move |row, out| {
        let chosen = choose(row.feature(0), row.workers())?;
        if !chosen.is_empty() {
            wkb::header(out, Kind::MultiPoint, Axes::XY);
            wkb::counted(out, chosen.into_iter().map(Part::Point), wkb::feature_part);
        }
        Ok(())
    })
}

/// A function of the parts of a collection.
fn of_parts(name: &'static str, about: &str) -> Scalar {
    let parts = "A collection of points, lines and polygons. With none, the result is NULL.";
    let about = format!(
        "{about} It takes O(n²) time and O(n) memory, for n different corners of the parts' convex \
         hulls. {LIMIT}"
    );
    Scalar::new(name, &[Parameter::new("g", Type::Feature, parts)], &about).long()
}

fn stabbing_line() -> ScalarUDF {
    let about = "An infinite line that meets the most parts. A struct of their `count`, their \
                 positions `parts`, from 1, and the `line`, given exactly by two vertices of g.";
    let returns = |crs: &Crs| {
        let parts = list_field("parts", DataType::Int64);
        DataType::Struct(vec![count_field("count"), parts, crs.wkb_field("line")].into())
    };
    of_parts("ST_StabbingLine", about).batch(Returns::Nested(returns), |arguments| {
        let found = Answers::of(arguments, |row| {
            let Some(best) = lines::stabbing_line(row.feature(0), row.workers())? else {
                return Ok(None);
            };
            let positions = positions(row.geometry(0));
            Ok(Some((
                best.parts.iter().map(|&part| positions[part]).collect::<Vec<_>>(),
                best.line,
            )))
        })?;
        found.finish(vec![
            found.counts(|(parts, _)| parts.len()),
            found.lists::<Int64Type, _>(|(parts, _)| parts.iter().copied().map(Some)),
            found.geometries(|&(_, line), out| write_line(out, line))?,
        ])
    })
}

fn separating_line() -> ScalarUDF {
    let about = "An infinite line that meets no part and splits them most evenly. A struct of the \
                 numbers of parts `above` it (or left of it, if it is vertical) and `below` it, and \
                 two points of the `line`. That is NULL in the rare case that the line has less \
                 room than the doubles have between them, and none that fits is found.";
    let returns = |crs: &Crs| {
        DataType::Struct(
            vec![count_field("above"), count_field("below"), crs.wkb_field("line")].into(),
        )
    };
    of_parts("ST_SeparatingLine", about).batch(Returns::Nested(returns), |arguments| {
        let found = Answers::of(arguments, |row| {
            Ok(lines::separating_line(row.feature(0), row.workers())?)
        })?;
        found.finish(vec![
            found.counts(|best| best.above),
            found.counts(|best| best.below),
            found.geometries(|best, out| best.line.map_or((), |line| write_line(out, line)))?,
        ])
    })
}

fn longest_monotone_path() -> ScalarUDF {
    let turns = "'convex' allows only turns to a greater slope, and 'concave' only to a smaller.";
    let parameters = [
        Parameter::new("lines", Type::Feature, "Infinite lines, each a LINESTRING of two points."),
        Parameter::new("turns", Type::Text, turns).optional(),
    ];
    let about = format!(
        "The path from left to right along the lines that turns most often. A struct of its \
         `length`, which is its turns plus one, and the `path`, cut off a little beyond its outer \
         turns. Vertical lines are not used, and with no other the result is NULL. It takes \
         O(n² log n) time for n lines, and O(n) memory beside the path. {LIMIT}"
    );
    let returns =
        |crs: &Crs| DataType::Struct(vec![count_field("length"), crs.wkb_field("path")].into());
    let function = Scalar::new("ST_LongestMonotonePath", &parameters, &about).long();
    function.batch(Returns::Nested(returns), |arguments| {
        let found = Answers::of(arguments, |row| {
            let turns = row.choice(1, &TURNS)?.unwrap_or_default();
            let path = lines::longest_monotone_path(row.feature(0), turns, row.workers());
            path.map_err(|error| Fault::from(error).in_argument(0))
        })?;
        found.finish(vec![
            found.counts(|path| path.lines.len()),
            found.geometries(|path, out| wkb::feature_part(out, Part::Line(&path.points)))?,
        ])
    })
}

/// For each part of a value's feature, its position from 1 among the parts as they are written.
/// Only there do empty ones count.
fn positions(geometry: Geometry<'_>) -> Vec<i64> {
    let parts = geometry.parts().zip(1..);
    parts.filter(|(part, _)| !part.is_empty()).map(|(_, position)| position).collect()
}

fn write_line(out: &mut Vec<u8>, line: Line) {
    wkb::feature_part(out, Part::Line(&[line.start, line.end]));
}
