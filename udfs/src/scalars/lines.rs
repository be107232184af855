//! What the topological sweep tells of a collection: lines that meet or split its parts, subsets
//! of its points, and paths along its lines.

use super::arguments::{Arguments, Row};
use super::function::{Returns, Scalar, Value};
use crate::crs::Crs;
use crate::definition::{Parameter, Type};
use crate::geometry::{Axes, Builder, Fault, Geometry, Kind, wkb};
use datafusion::arrow::array::{ArrayRef, ListArray, StructArray};
use datafusion::arrow::datatypes::{DataType, Field, Int64Type};
use datafusion::common::{Result, internal_err};
use datafusion::logical_expr::ScalarUDF;
use geo_types::{Coord, Line};
use planesweep::lines::{self, Turns};
use planesweep::{Error, Feature, Part, Workers};
use std::sync::Arc;

const LIMIT: &str = "planesweep.max_seconds limits it.";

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
        let parts = Field::new("parts", DataType::new_list(DataType::Int64, true), true);
        DataType::Struct(vec![integer("count"), parts, crs.wkb_field("line")].into())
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
        let parts = found.each(|(parts, _)| parts.iter().copied().map(Some));
        found.finish(vec![
            found.counts(|(parts, _)| parts.len()),
            Arc::new(ListArray::from_iter_primitive::<Int64Type, _, _>(parts)),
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
        DataType::Struct(vec![integer("above"), integer("below"), crs.wkb_field("line")].into())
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
        |crs: &Crs| DataType::Struct(vec![integer("length"), crs.wkb_field("path")].into());
    let function = Scalar::new("ST_LongestMonotonePath", &parameters, &about).long();
    function.batch(Returns::Nested(returns), |arguments| {
        let found = Answers::of(arguments, |row| {
            let path =
                lines::longest_monotone_path(row.feature(0), allowed_turns(row)?, row.workers());
            path.map_err(|error| Fault::from(error).in_argument(0))
        })?;
        found.finish(vec![
            found.counts(|path| path.lines.len()),
            found.geometries(|path, out| wkb::feature_part(out, Part::Line(&path.points)))?,
        ])
    })
}

fn allowed_turns(row: &Row<'_>) -> Result<Turns, Fault> {
    match row.has(1).then(|| row.text(1)) {
        None => Ok(Turns::Any),
        Some(word) if word.eq_ignore_ascii_case("convex") => Ok(Turns::Convex),
        Some(word) if word.eq_ignore_ascii_case("concave") => Ok(Turns::Concave),
        Some(word) => {
            Err(Fault::new(format_args!("'{word}' is not 'convex' or 'concave'")).in_argument(1))
        }
    }
}

/// For each part of a value's feature, its position from 1 among the parts as they are written.
/// Only there do empty ones count.
fn positions(geometry: Geometry<'_>) -> Vec<i64> {
    let parts = geometry.parts().zip(1..);
    parts.filter(|(part, _)| !part.is_empty()).map(|(_, position)| position).collect()
}

fn integer(name: &str) -> Field {
    Field::new(name, DataType::Int64, true)
}

fn write_line(out: &mut Vec<u8>, line: Line) {
    wkb::feature_part(out, Part::Line(&[line.start, line.end]));
}

/// The answers for a batch, on their way to a column of structs. A NULL has NULL fields.
struct Answers<'a, T> {
    arguments: &'a Arguments<'a>,
    rows: Vec<Option<T>>,
}

impl<'a, T> Answers<'a, T> {
    fn of(
        arguments: &'a Arguments<'a>,
        answer: impl Fn(&Row<'_>) -> Result<Option<T>, Fault>,
    ) -> Result<Self> {
        let mut rows = Vec::with_capacity(arguments.len());
        arguments.for_each_row(|row| {
            rows.push(row.map_or(Ok(None), &answer)?);
            Ok(())
        })?;
        Ok(Self { arguments, rows })
    }

    fn each<'s, U>(&'s self, field: impl Fn(&'s T) -> U) -> impl Iterator<Item = Option<U>> {
        self.rows.iter().map(move |row| row.as_ref().map(&field))
    }

    fn counts(&self, count: impl Fn(&T) -> usize) -> ArrayRef {
        i64::array(self.each(|answer| count(answer) as i64).collect())
    }

    /// `write` appends WKB, or nothing for NULL.
    fn geometries(&self, write: impl Fn(&T, &mut Vec<u8>)) -> Result<ArrayRef> {
        let mut column = Builder::<i32>::new(self.rows.len());
        for row in &self.rows {
            let pushed = column.push(|out| row.iter().for_each(|answer| write(answer, out)));
            pushed.map_err(|fault| fault.of(self.arguments.function()))?;
        }
        Ok(Arc::new(column.finish()))
    }

    fn finish(&self, columns: Vec<ArrayRef>) -> Result<ArrayRef> {
        let DataType::Struct(fields) = self.arguments.raw.return_type() else {
            return internal_err!("{} returns a struct", self.arguments.function());
        };
        let nulls = self.rows.iter().map(Option::is_some).collect();
        Ok(Arc::new(StructArray::try_new(fields.clone(), columns, Some(nulls))?))
    }
}
