//! `ST_IsSimple`, `ST_IsValid` and `ST_IsValidReason`.
//!
//! A layer closes rings and flattens collections. So what it would hide is checked here, on the
//! value as it is written, and the members of a collection go to the algorithms one by one.

use super::arguments::Arguments;
use super::function::{Returns, Scalar, Value};
use crate::definition::{Parameter, Type};
use datafusion::arrow::array::{Array, ArrayRef, AsArray};
use datafusion::arrow::datatypes::{DataType, Int64Type};
use datafusion::common::{Result, exec_err};
use datafusion::logical_expr::ScalarUDF;
use geo_types::Coord;
use planesweep::arcs::Tolerance;
use planesweep::{Feature, FlawKind, Layer, Validator};
use planesweep_columns::geometry::{Fault, Geometry, Kind, Number, Path};
use std::borrow::Cow;
use std::fmt::Display;

const COST: &str = "Exact. It takes O(n log n) time for n vertices, and stops at the first fault.";

/// Arcs are judged by chords that lie within this share of the geometry's size.
const ARC_TOLERANCE: f64 = 1e-6;

pub(super) fn functions() -> Vec<ScalarUDF> {
    let is_simple = format!(
        "Whether a geometry is simple: no point is repeated, lines meet only at the ends of open \
         lines, and no ring meets itself. The members of a collection are tested one by one. \
         {COST}"
    );
    let is_valid = format!(
        "Whether a value is valid by the OGC's rules. It never fails on a value: one that cannot be \
         read is not valid. {COST} Arcs are judged by chords within a millionth of the value's size."
    );
    let reason = format!(
        "'Valid Geometry', or the cause and place of a fault, as in 'Self-intersection[1 1]'. It \
         never fails on a value. {COST}"
    );
    let flags = Parameter::new("flags", Type::Integer, "Only 0, which stands for the OGC's rules.");
    let parameters = [Parameter::GEOMETRY, flags.optional()];
    vec![
        Scalar::unary("ST_IsSimple", &is_simple).loading().batch(
            Returns::Plain(DataType::Boolean),
            |arguments| {
                let (mut checker, mut answers) = (Checker::default(), Vec::new());
                arguments.for_each_row(|row| {
                    answers.push(row.map(|row| checker.is_simple(row.geometry(0))).transpose()?);
                    Ok(())
                })?;
                Ok(bool::array(answers))
            },
        ),
        validity(Scalar::new("ST_IsValid", &parameters, &is_valid), |verdict| verdict.is_ok()),
        validity(Scalar::new("ST_IsValidReason", &parameters, &reason), |verdict| match verdict {
            Ok(()) => Cow::Borrowed("Valid Geometry"),
            Err(fault) => Cow::Owned(fault.to_string()),
        }),
    ]
}

/// A function of what is wrong with a value, even one that cannot be read.
fn validity<T: Value + 'static>(function: Scalar, answer: fn(Result<(), Fault>) -> T) -> ScalarUDF {
    function.batch(Returns::Plain(T::TYPE), move |arguments: &Arguments<'_>| {
        let (column, mut checker) = (arguments.column(0), Checker::default());
        let (mut reservation, mut answers) =
            (arguments.reservation(), Vec::with_capacity(arguments.len()));
        let flags = read_flags(arguments)?;
        for row in 0..arguments.len() {
            let value = column.get(if arguments.is_constant(0) { 0 } else { row }).transpose();
            let value = value.filter(|_| flags.as_ref().is_none_or(|flags| flags.is_valid(row)));
            if let Some(Ok(geometry)) = &value {
                arguments.reserve(&mut reservation, geometry.vertex_bound(), row)?;
            }
            answers.push(value.map(|value| answer(value.and_then(|it| checker.validate(it)))));
        }
        Ok(T::array(answers))
    })
}

/// The flags of all rows, if there are any. Rows cannot be visited as usual, which would fail on a
/// value that cannot be read.
fn read_flags(arguments: &Arguments<'_>) -> Result<Option<ArrayRef>> {
    let Some(flags) = arguments.raw.args.get(1) else { return Ok(None) };
    let flags = flags.cast_to(&DataType::Int64, None)?.into_array(arguments.len())?;
    match flags.as_primitive::<Int64Type>().iter().flatten().find(|&flags| flags != 0) {
        None => Ok(Some(flags)),
        Some(other) => exec_err!(
            "{}: argument 'flags' is {other}, but only the OGC's rules are supported. Give 0",
            arguments.function()
        ),
    }
}

#[derive(Default)]
pub(super) struct Checker {
    layer: Layer,
    validator: Validator,
}

impl Checker {
    fn is_simple(&mut self, geometry: Geometry<'_>) -> Result<bool, Fault> {
        if geometry.kind == Kind::GeometryCollection {
            return geometry.members().try_fold(true, |all, it| Ok(self.is_simple(it)? && all));
        }
        Ok(self.validator.is_simple(load(geometry, &mut self.layer)?))
    }

    pub fn validate(&mut self, geometry: Geometry<'_>) -> Result<(), Fault> {
        if geometry.kind == Kind::GeometryCollection {
            return geometry.members().try_for_each(|member| self.validate(member));
        }
        let feature = draw_finely(geometry, &mut self.layer).map_err(|fault| {
            geometry.first_non_finite().map_or(fault, |place| flaw("Invalid Coordinate", place))
        })?;
        geometry.parts().try_for_each(check_rings)?;
        self.validator.flaw(feature).map_or(Ok(()), |found| Err(flaw(found.kind, found.place)))
    }
}

/// Makes a geometry the only feature of `layer`.
pub(super) fn load<'a>(geometry: Geometry<'_>, layer: &'a mut Layer) -> Result<Feature<'a>, Fault> {
    layer.clear();
    geometry.push_to(layer)?;
    Ok(layer.feature(0))
}

/// As [`load`], with fine chords in place of arcs.
pub(super) fn draw_finely<'a>(
    geometry: Geometry<'_>,
    layer: &'a mut Layer,
) -> Result<Feature<'a>, Fault> {
    if !geometry.has_arcs() {
        return load(geometry, layer);
    }
    layer.clear();
    geometry.with_arcs(|feature| {
        let size = feature.bounding_rect().map_or(0.0, |it| it.width().max(it.height()));
        (Tolerance::default().within(size * ARC_TOLERANCE))
            .and_then(|fine| feature.draw(fine, layer))
            .or_else(|_| feature.draw(Tolerance::default(), layer))
    })??;
    Ok(layer.feature(0))
}

fn check_rings(polygon: Geometry<'_>) -> Result<(), Fault> {
    polygon.rings().try_for_each(|ring| match ring.all_paths().flat_map(Path::xy).next() {
        Some(first) if !ring.ends_at_start() => Err(flaw("Ring is not closed", first)),
        Some(first) if polygon.is_empty() => Err(flaw(FlawKind::HoleOutsideShell, first)),
        _ => Ok(()),
    })
}

/// A reason as PostGIS writes it.
fn flaw(cause: impl Display, Coord { x, y }: Coord) -> Fault {
    Fault::new(format_args!("{cause}[{} {}]", Number(x), Number(y)))
}
