//! What the topological sweep tells of a collection: lines that meet or split its parts, subsets
//! of its points, and paths along its lines.

use super::answers::{Answers, count_field, list_field};
use super::function::{Returns, Scalar};
use crate::definition::{Parameter, Type};
use datafusion::arrow::datatypes::{DataType, Int64Type};
use datafusion::logical_expr::ScalarUDF;
use geo_types::{Coord, Line};
use planesweep::lines::{self, Turns};
use planesweep::{Error, Feature, Layer, Part, Workers};
use planesweep_columns::crs::Crs;
use planesweep_columns::geometry::{Axes, Fault, Geometry, Kind, wkb};

const LIMIT: &str = "The setting planesweep.max_seconds limits the time.";

const TURNS: [(&str, Turns); 2] = [("convex", Turns::Convex), ("concave", Turns::Concave)];

/// What `ST_StabbingLine` counts.
#[derive(Debug, Clone, Copy)]
enum Counting {
    Parts,
    Features,
}

const COUNTINGS: [(&str, Counting); 2] =
    [("parts", Counting::Parts), ("features", Counting::Features)];

pub(super) fn functions() -> Vec<ScalarUDF> {
    let chain = |sense: &str| {
        format!(
            "The largest set of points that can be joined from left to right by strictly {sense} \
             slopes, in that order. It takes O(n² log n) time"
        )
    };
    vec![
        stabbing_line(),
        separating_line(),
        line_across(),
        longest_monotone_path(),
        subset(
            "ST_MinAreaTriangle",
            "The three points that make the smallest triangle, counter-clockwise from the \
             leftmost. Its area may be zero. The result is NULL if there are fewer than three. It \
             takes O(n²) time",
            |points, workers| {
                Ok(lines::min_area_triangle(points, workers)?.map_or(vec![], Vec::from))
            },
        ),
        subset(
            "ST_LargestConvexSubset",
            "The largest set of points that are the strict corners of a convex polygon, \
             counter-clockwise from the leftmost. It takes O(n³) time",
            lines::largest_convex_subset,
        ),
        subset(
            "ST_LargestEmptyConvexSubset",
            "The largest set of points that are the strict corners of a convex polygon with no \
             point in its interior, counter-clockwise from the leftmost. It takes O(n³) time",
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
    let points = "A geometry whose vertices are the points. A repeated point counts once. If it \
                  is empty, the result is NULL.";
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

/// A function of the parts of a collection, and of more arguments.
fn of_parts(name: &'static str, more: &[Parameter], about: &str) -> Scalar {
    let parts = "A collection of points, lines and polygons. If it is empty, the result is NULL.";
    let about = format!(
        "{about} It takes O(n²) time and O(n) memory, for n corners of the parts' convex hulls. \
         {LIMIT}"
    );
    let parameters = [&[Parameter::new("g", Type::Feature, parts)][..], more].concat();
    Scalar::new(name, &parameters, &about).long()
}

fn stabbing_line() -> ScalarUDF {
    let about = "An infinite line that meets as many parts or features as possible. The result is \
                 a struct of their `count`, their positions `parts`, from 1, and the `line`, which \
                 two vertices of g give exactly.";
    let counting = "'parts' (the default) counts each point, line and polygon. 'features' counts \
                    each member of the collection once, however many islands it has.";
    let counting = Parameter::new("counting", Type::Text, counting).optional();
    let returns = |crs: &Crs| {
        let parts = list_field("parts", DataType::Int64);
        DataType::Struct(vec![count_field("count"), parts, crs.wkb_field("line")].into())
    };
    of_parts("ST_StabbingLine", &[counting], about).batch(Returns::Nested(returns), |arguments| {
        let found = Answers::of(arguments, |row| {
            let (best, positions) = match row.choice(1, &COUNTINGS)?.unwrap_or(Counting::Parts) {
                Counting::Parts => {
                    let best = lines::stabbing_line(row.feature(0), row.workers());
                    (best, positions(row.geometry(0)))
                }
                Counting::Features => {
                    let members = members(row.geometry(0))?;
                    let best = lines::stabbing_line_of_features(&members, row.workers());
                    (best, (1..=members.len() as i64).collect())
                }
            };
            Ok(best.map_err(|error| Fault::from(error).in_argument(0))?.map(|best| {
                (best.parts.iter().map(|&part| positions[part]).collect::<Vec<_>>(), best.line)
            }))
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
                 numbers of parts `above` it (or left of it, if it is vertical) and `below` it, \
                 and two points of the `line`. In rare cases the gap between the parts is too \
                 narrow for floating-point coordinates, and `line` is NULL.";
    let returns = |crs: &Crs| {
        DataType::Struct(
            vec![count_field("above"), count_field("below"), crs.wkb_field("line")].into(),
        )
    };
    of_parts("ST_SeparatingLine", &[], about).batch(Returns::Nested(returns), |arguments| {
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

fn line_across() -> ScalarUDF {
    let line = "An infinite line, as a LINESTRING of two points, or several of them.";
    let bounds = "A geometry. The line is drawn across its bounding box.";
    let parameters = [
        Parameter::new("line", Type::Feature, line),
        Parameter::new("bounds", Type::Feature, bounds),
    ];
    let about = "The stretch of an infinite line that lies in a box. It draws the line that \
                 ST_StabbingLine or ST_SeparatingLine found. The line's own two points stay as \
                 vertices if they are in the box. The result is empty if the line misses the box, \
                 and a point if it only touches a corner.";
    Scalar::new("ST_LineAcross", &parameters, about).geometry(|row, out| {
        let drawn = lines::across(row.feature(0), row.feature(1));
        wkb::feature(out, drawn.map_err(|error| Fault::from(error).in_argument(0))?.feature(0));
        Ok(())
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
         turns. Vertical lines are not used. If all lines are vertical, the result is NULL. It \
         takes O(n² log n) time for n lines, and O(n) memory beside the path. {LIMIT}"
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

/// A feature for each member of a collection. Any other geometry is its own only member.
fn members(geometry: Geometry<'_>) -> Result<Layer, Fault> {
    let mut layer = Layer::new();
    let itself = (!geometry.kind.has_members()).then_some(geometry);
    geometry.members().chain(itself).try_for_each(|member| member.push_to(&mut layer))?;
    Ok(layer)
}

fn write_line(out: &mut Vec<u8>, line: Line) {
    wkb::feature_part(out, Part::Line(&[line.start, line.end]));
}
