//! Geometry from and to text and bytes, and its SRID.

use super::arguments::{Arguments, Row};
use super::function::{Returns, Scalar, write};
use crate::definition::{Parameter, Type};
use datafusion::arrow::array::{ArrayRef, BinaryBuilder, Int32Builder, StringArray};
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::DataType;
use datafusion::logical_expr::{ColumnarValue, ScalarUDF};
use planesweep_columns::crs::Crs;
use planesweep_columns::geometry::{Ewkt, Fault, Wkt, is_binary, wkb};
use std::io::Write;
use std::sync::Arc;

pub(super) fn functions() -> Vec<ScalarUDF> {
    let text = Parameter::new("text", Type::Geometry, "WKT, EWKT or hexadecimal WKB.");
    let decimals =
        Parameter::new("maxdecimaldigits", Type::Integer, "Rounds to this many decimals.");
    let order = "'NDR' for little-endian, which is the default, or 'XDR' for big-endian.";
    let order = Parameter::new("byte_order", Type::Text, order);
    vec![
        Scalar::new(
            "ST_GeomFromText",
            &[text, Parameter::SRID.optional()],
            "Reads a geometry from text.",
        )
        .alias("ST_GeomFromEWKT")
        .alias("ST_GeometryFromText")
        .on_vertices()
        .geometry(copy),
        from_wkb().alias("ST_GeomFromEWKB").columnar(unchanged).geometry(copy),
        Scalar::new(
            "ST_AsText",
            &[Parameter::GEOMETRY, decimals.optional()],
            "The WKT of a geometry, with as few digits as are needed to read the same numbers \
             back.",
        )
        .alias("ST_AsWKT")
        .on_vertices()
        .text(as_text),
        Scalar::new(
            "ST_AsEWKT",
            &[Parameter::GEOMETRY, decimals.optional()],
            "PostGIS's extended WKT of a geometry, which starts with its SRID if it has one.",
        )
        .on_vertices()
        .batch(Returns::Plain(DataType::Utf8), |arguments| {
            let srid = srid_of(arguments);
            let texts = write(arguments, |row, out| {
                Ok(write!(out, "{}", Ewkt { wkt: wkt(row), srid: srid(row) })?)
            });
            Ok(Arc::new(StringArray::try_from_binary(texts?.finish())?))
        }),
        Scalar::new(
            "ST_AsBinary",
            &[Parameter::GEOMETRY, order.optional()],
            "The ISO WKB of a geometry, as plain bytes.",
        )
        .alias("ST_AsWKB")
        .on_vertices()
        .columnar(|arguments| (arguments.raw.args.len() == 1).then(|| unchanged(arguments))?)
        .bytes(Returns::Plain(DataType::Binary), as_binary),
        Scalar::new(
            "ST_AsEWKB",
            &[Parameter::GEOMETRY, order.optional()],
            "PostGIS's extended WKB of a geometry, which holds its SRID if it has one.",
        )
        .on_vertices()
        .batch(Returns::Plain(DataType::Binary), |arguments| {
            let srid = srid_of(arguments);
            let values = write(arguments, |row, out| {
                wkb::extended(out, row.geometry(0), srid(row), is_big_endian(row)?);
                Ok(())
            });
            Ok(Arc::new(values?.finish()))
        }),
        Scalar::new(
            "ST_SetSRID",
            &[Parameter::GEOMETRY, Parameter::SRID],
            "Declares the CRS of a geometry, in place of any other. No coordinate changes.",
        )
        .in_any_crs()
        .on_vertices()
        .columnar(unchanged)
        .geometry(copy),
        srid(),
    ]
}

fn from_wkb() -> Scalar {
    let bytes = Parameter::new("wkb", Type::Geometry, "WKB or EWKB.");
    let parameters = [bytes, Parameter::SRID.optional()];
    Scalar::new("ST_GeomFromWKB", &parameters, "Reads a geometry from bytes.").on_vertices()
}

/// The name of [`from_wkb_in_place`] in a plan.
pub(crate) const IN_PLACE: &str = "st_geomfromwkb_in_place";

/// The twin of `ST_GeomFromWKB` that [returns views](super::in_place).
pub(crate) fn from_wkb_in_place() -> ScalarUDF {
    from_wkb().with_key(IN_PLACE).columnar(unchanged).batch(Returns::GeometryViews, |arguments| {
        Ok(cast(&write(arguments, copy)?.finish(), &DataType::BinaryView)?)
    })
}

/// The first argument, if [`copy`] would change none of its rows. It is shared, or else only packed.
fn unchanged(arguments: &Arguments<'_>) -> Option<ArrayRef> {
    let ColumnarValue::Array(array) = &arguments.raw.args[0] else { return None };
    let (column, wanted) = (arguments.column(0), arguments.raw.return_type());
    let has_constants_only = (1..arguments.raw.args.len()).all(|it| arguments.is_constant(it));
    if !(is_binary(array.data_type()) && has_constants_only && column.is_canonical()) {
        return None;
    }
    arguments.constants()?;
    if array.data_type() == wanted {
        return Some(array.clone());
    }
    let size = (0..column.len()).filter_map(|row| column.bytes(row)).map(<[u8]>::len).sum();
    i32::try_from(size).ok().filter(|_| *wanted == DataType::Binary)?;
    arguments.reservation().cover(size).ok()?;
    let mut packed = BinaryBuilder::with_capacity(column.len(), size);
    (0..column.len()).for_each(|row| packed.append_option(column.bytes(row)));
    Some(Arc::new(packed.finish()))
}

fn copy(row: &Row<'_>, out: &mut Vec<u8>) -> Result<(), Fault> {
    let geometry = row.geometry(0);
    wkb::geometry(out, geometry, geometry.axes);
    Ok(())
}

fn as_binary(row: &Row<'_>, out: &mut Vec<u8>) -> Result<(), Fault> {
    let write = if is_big_endian(row)? { wkb::big_endian } else { wkb::geometry };
    write(out, row.geometry(0), row.geometry(0).axes);
    Ok(())
}

fn is_big_endian(row: &Row<'_>) -> Result<bool, Fault> {
    Ok(row.choice(1, &[("NDR", false), ("XDR", true)])? == Some(true))
}

fn as_text(row: &Row<'_>, out: &mut Vec<u8>) -> Result<(), Fault> {
    Ok(write!(out, "{}", wkt(row))?)
}

fn wkt<'a>(row: &Row<'a>) -> Wkt<'a> {
    let decimals = row.has(1).then(|| usize::try_from(row.integer(1)).unwrap_or(0));
    Wkt { geometry: row.geometry(0), decimals }
}

/// Finds the SRID of the first argument: that inside its value, or else that of its column.
fn srid_of(arguments: &Arguments<'_>) -> impl Fn(&Row<'_>) -> Option<i32> + use<> {
    let of_column = Crs::of_field(&arguments.raw.arg_fields[0]).sql_srid();
    move |row| row.geometry(0).srid.or(of_column)
}

fn srid() -> ScalarUDF {
    let about = "The SRID that is stored in a value. Without one it is the EPSG or Esri code of \
                 the column's CRS, or 0 if there is none.";
    let function = Scalar::unary("ST_SRID", about).in_any_crs();
    function.on_vertices().batch(Returns::Plain(DataType::Int32), |arguments| {
        let srid = srid_of(arguments);
        let mut srids = Int32Builder::with_capacity(arguments.len());
        arguments.for_each_row(|row| {
            srids.append_option(row.map(|row| srid(row).unwrap_or(0)));
            Ok(())
        })?;
        Ok(Arc::new(srids.finish()))
    })
}
