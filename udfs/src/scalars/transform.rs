//! Reprojection, and the CRS as text.

use super::arguments::{Arguments, Row};
use super::function::{Returns, Scalar, write};
use crate::definition::{Parameter, Type};
use crate::settings::Settings;
use datafusion::arrow::array::StringArray;
use datafusion::arrow::datatypes::{DataType, Field};
use datafusion::common::{Result, ScalarValue, plan_datafusion_err, plan_err};
use datafusion::logical_expr::{ReturnFieldArgs, ScalarUDF};
use planesweep_columns::crs::Crs;
use planesweep_columns::geometry::{Builder, Fault, ORIENTATION, Path, curved_edges, wkb};
use planesweep_columns::transform::Transform;
use std::sync::Arc;

pub(super) fn functions() -> Vec<ScalarUDF> {
    let crs = |name, about| Parameter::new(name, Type::TextOrInteger, about);
    let label = crs("crs", "A code, as a number or as text, or WKT, PROJJSON or a PROJ string.");
    let ends = [
        Parameter::GEOMETRY,
        crs(
            "crs",
            "The CRS of the result: a code, as a number or as text, or WKT, PROJJSON or a PROJ \
             string. If a third argument follows, this is the CRS that g is in.",
        ),
        crs("to", "The CRS of the result.").optional(),
    ];
    let scalar = |name, parameters: &[Parameter], about| {
        Scalar::new(name, parameters, about).in_any_crs().on_vertices()
    };
    let text = |column: Builder| Ok(Arc::new(StringArray::try_from_binary(column.finish())?) as _);
    vec![
        scalar(
            "ST_Transform",
            &ends,
            "Reprojects a geometry to another CRS. Z and M are not changed.",
        )
        .long()
        .batch(Returns::Field(transformed), |arguments| {
            let column = write_with_transform(arguments, |transform, row, out| {
                transform.geometry(row.geometry(0), row.workers(), out)
            })?;
            Ok(Arc::new(column.finish()))
        }),
        scalar(
            "ST_DatumShift",
            &ends,
            "The datum shift that ST_Transform applies to the first vertex, with its accuracy, and \
             the grid that would be more accurate.",
        )
        .batch(Returns::Plain(DataType::Utf8), move |arguments| {
            text(write_with_transform(arguments, |transform, row, out| {
                if let Some(first) = row.geometry(0).all_paths().flat_map(Path::xy).next() {
                    out.extend(transform.shift_at(first.into())?.bytes());
                }
                Ok(())
            })?)
        }),
        scalar(
            "ST_CRS",
            &[Parameter::GEOMETRY],
            "The CRS of a geometry: its code, if the code describes it fully, and otherwise its \
             definition. NULL if it is unknown.",
        )
        .batch(Returns::Plain(DataType::Utf8), move |arguments| {
            let of_column = Crs::of_field(&arguments.raw.arg_fields[0]).text();
            text(write(arguments, |row, out| {
                let of_value = row.geometry(0).srid.and_then(|srid| Crs::from_srid(srid).text());
                out.extend(
                    of_value.as_ref().or(of_column.as_ref()).map_or(&[][..], String::as_bytes),
                );
                Ok(())
            })?)
        }),
        scalar(
            "ST_SetCRS",
            &[Parameter::GEOMETRY, label],
            "Declares the CRS of a geometry, in place of any other. No coordinate changes.",
        )
        .bytes(Returns::Field(labelled), |row, out| {
            wkb::geometry(out, row.geometry(0), row.geometry(0).axes);
            Ok(())
        }),
    ]
}

/// The CRS that the last argument names. `None` if that is NULL.
fn last_crs(function: &str, args: &ReturnFieldArgs<'_>) -> Result<Option<Crs>> {
    // `SHOW FUNCTIONS` asks with made-up fields and no values.
    if args.arg_fields[0].name() == "arg_0" && args.arg_fields[1].name() == "arg_1" {
        return Ok(None);
    }
    match args.scalar_arguments.last().copied().flatten().map(|it| it.cast_to(&DataType::Utf8)) {
        Some(Ok(ScalarValue::Utf8(text))) => Ok(text.as_deref().map(Crs::parse)),
        _ => plan_err!(
            "{function}: the CRS of the result must be written as a number or as a text in quotes, \
             since a CRS belongs to a whole column. ST_CRS shows that of another column."
        ),
    }
}

/// A field of WKB in this CRS, with the edges of `like`.
fn with_edges_of(like: &Field, crs: &Crs) -> Field {
    let Some(edges) = curved_edges(like) else { return crs.wkb_field("") };
    let mut metadata = crs.field_metadata("geoarrow.wkb", Some(&edges));
    let orientation = like.metadata().get_key_value(ORIENTATION);
    metadata.extend(orientation.map(|(key, side)| (key.clone(), side.clone())));
    crs.wkb_field("").with_metadata(metadata)
}

fn labelled(function: &str, args: &ReturnFieldArgs<'_>) -> Result<Field> {
    Ok(with_edges_of(&args.arg_fields[0], &last_crs(function, args)?.unwrap_or_default()))
}

/// Geodesics stay geodesics in longitude and latitude. On a map, edges are straight.
fn transformed(function: &str, args: &ReturnFieldArgs<'_>) -> Result<Field> {
    let Some(to) = last_crs(function, args)? else { return Ok(Crs::default().wkb_field("")) };
    if !to.is_known() {
        return plan_err!(
            "{function}: 0 and an empty text name no CRS. Give the CRS of the result."
        );
    } else if !Crs::of_field(&args.arg_fields[0]).same_as(&to) {
        Transform::check(&to).map_err(|fault| plan_datafusion_err!("{function}: {fault}."))?;
    }
    Ok(if to.is_geographic() { with_edges_of(&args.arg_fields[0], &to) } else { to.wkb_field("") })
}

/// The column that `body` writes, with the transform of each row. The CRS that a row is in may be
/// an argument, the SRID of its value, or the CRS of its column.
fn write_with_transform(
    arguments: &Arguments<'_>,
    body: impl Fn(&Transform, &Row<'_>, &mut Vec<u8>) -> Result<(), Fault>,
) -> Result<Builder> {
    let options = Settings::of(&arguments.raw.config_options).transform;
    let of_column = Crs::of_field(&arguments.raw.arg_fields[0]);
    let source = |row: &Row<'_>| match row.geometry(0).srid.map(Crs::from_srid) {
        _ if row.has(2) => Ok(Crs::parse(row.text(1))),
        Some(crs) if !of_column.is_known() => Ok(crs),
        Some(crs) if !crs.same_as(&of_column) => Err(Fault::new(format_args!(
            "the value is in {crs} and its column in {of_column}. Say which is right with ST_SetCRS"
        ))),
        _ if of_column.is_known() => Ok(of_column.clone()),
        _ => Err(Fault::new(format_args!(
            "its CRS is unknown. Declare it with ST_SetCRS, or write {}(g, from, to)",
            arguments.function()
        ))),
    };
    let count = arguments.raw.args.len();
    let varying: Vec<_> = (1..count).filter(|&index| !arguments.is_constant(index)).collect();
    let mut last: Option<(Option<i32>, Vec<String>, Arc<Transform>)> = None;
    write(arguments, |row, out| {
        let (srid, texts) = (row.geometry(0).srid, varying.iter().map(|&index| row.text(index)));
        let blame = |fault: Fault| fault.in_argument(0);
        let transform = match &last {
            Some((its_srid, its_texts, it)) if *its_srid == srid && texts.clone().eq(its_texts) => {
                it
            }
            _ => {
                let (from, to) = (source(row).map_err(blame)?, Crs::parse(row.text(count - 1)));
                let transform = Transform::shared(&from, &to, &options).map_err(blame)?;
                &last.insert((srid, texts.map(String::from).collect(), transform)).2
            }
        };
        body(transform, row, out).map_err(blame)
    })
}
