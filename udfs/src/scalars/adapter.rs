//! Makes a function of geodatafusion obey the rules of all others.
//!
//! It is handed 2D WKB with finite coordinates, lines of two vertices or more, closed rings and no
//! empty member, since the `geo` crate fails or panics on anything else. Rows with an empty
//! geometry are answered here, and geometry comes back as WKB.

use super::arguments::{Arguments, Row};
use crate::crs::Crs;
use crate::geometry::{Axes, Builder, Column, Encoding, Fault, Geometry, Kind, wkb};
use datafusion::arrow::array::ArrayRef;
use datafusion::arrow::datatypes::FieldRef;
use datafusion::common::Result;
use datafusion::logical_expr::{ColumnarValue, ReturnFieldArgs, ScalarFunctionArgs, ScalarUDF};
use planesweep::arcs::Tolerance;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

/// The answers of a borrowed function. They are NULL where a geometry is NULL or empty.
pub(super) struct Answers {
    pub array: ArrayRef,
    field: FieldRef,
}

/// Calls `function` on the first `geometries` arguments, made fit, and on the others as they are.
pub(super) fn call(
    function: &ScalarUDF,
    arguments: &Arguments<'_>,
    geometries: usize,
) -> Result<Answers> {
    let mut columns: Vec<Builder> = (0..geometries).map(|_| Builder::new(0)).collect();
    arguments.for_each_row(|row| {
        let row = row.filter(|row| (0..geometries).all(|index| !row.geometry(index).is_empty()));
        columns.iter_mut().enumerate().try_for_each(|(index, column)| {
            column
                .try_push(|out| row.map_or(Ok(()), |row| fit(row.geometry(index), out)))
                .map_err(|fault| fault.in_argument(index))
        })
    })?;
    let values = columns.into_iter().map(|column| ColumnarValue::Array(Arc::new(column.finish())));
    invoke(function, arguments, values.collect()).map_err(|fault| fault.of(arguments.function()))
}

/// Calls `function` on geometries that are fit, followed by the remaining `arguments`.
fn invoke(
    function: &ScalarUDF,
    arguments: &Arguments<'_>,
    mut args: Vec<ColumnarValue>,
) -> Result<Answers, Fault> {
    let (raw, number_rows) = (arguments.raw, arguments.len());
    let geometry = Arc::new(Crs::default().wkb_field(""));
    let mut arg_fields = vec![geometry; args.len()];
    arg_fields.extend_from_slice(&raw.arg_fields[args.len()..]);
    args.extend_from_slice(&raw.args[args.len()..]);
    let run = AssertUnwindSafe(|| -> Result<Answers> {
        let scalar_arguments = &vec![None; args.len()];
        let field = function.return_field_from_args(ReturnFieldArgs {
            arg_fields: &arg_fields,
            scalar_arguments,
        })?;
        let (return_field, config_options) = (field.clone(), raw.config_options.clone());
        let call =
            ScalarFunctionArgs { args, arg_fields, number_rows, return_field, config_options };
        Ok(Answers { array: function.invoke_with_args(call)?.into_array(number_rows)?, field })
    });
    // `geo` asserts that its input is valid.
    match catch_unwind(run) {
        Ok(answers) => answers.map_err(|error| Fault::new(error.strip_backtrace())),
        Err(_) => Err(Fault::new("failed on an invalid geometry. ST_UnaryUnion makes one valid")),
    }
}

impl Answers {
    /// Writes each row's result from its arguments and the geometry that came back, if one did.
    pub fn into_geometry(
        self,
        arguments: &Arguments<'_>,
        write: impl Fn(&Row<'_>, Option<Geometry<'_>>, &mut Vec<u8>),
    ) -> Result<ArrayRef> {
        let answers = Encoding::of(&self.field)
            .and_then(|encoding| Column::new(&self.array, &encoding))
            .map_err(|fault| fault.of(arguments.function()))?;
        let mut results: Builder = Builder::new(arguments.len());
        arguments.for_each_row(|row| {
            let answer = answers.get(results.len())?;
            results.push(|out| row.into_iter().for_each(|row| write(row, answer, out)))
        })?;
        Ok(Arc::new(results.finish()))
    }
}

/// Appends a geometry that is not empty, in the form that `geo` can take.
fn fit(geometry: Geometry<'_>, out: &mut Vec<u8>) -> Result<(), Fault> {
    geometry.check_finite()?;
    if geometry.is_curved() {
        geometry.check_straight()?;
        let mut straight = Vec::new();
        geometry.draw(Tolerance::default(), &mut straight)?;
        return fit(Geometry::read(&straight)?, out);
    }
    geometry.parts().filter(|part| !part.is_empty()).try_for_each(check_paths)?;
    without_empty_members(geometry, out);
    Ok(())
}

fn check_paths(part: Geometry<'_>) -> Result<(), Fault> {
    part.paths().try_for_each(|path| match part.kind {
        Kind::LineString if path.len() < 2 => Err(Fault::new("a line has only one vertex")),
        Kind::Polygon if !path.is_closed() => Err(Fault::new("a ring is not closed")),
        Kind::Polygon if path.len() < 4 => Err(Fault::new("a ring has fewer than four vertices")),
        _ => Ok(()),
    })
}

fn without_empty_members(geometry: Geometry<'_>, out: &mut Vec<u8>) {
    if !geometry.kind.has_members() {
        return wkb::geometry(out, geometry, Axes::XY);
    }
    // Parts stand in for members, since geoarrow cannot hold a collection inside another.
    wkb::collection(out, geometry.kind, Axes::XY, geometry.parts().filter(|it| !it.is_empty()));
}
