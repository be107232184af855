//! Geometry from and to text and bytes, and its SRID.

use super::arguments::{Arguments, Row};
use super::function::{Returns, Scalar, write};
use crate::definition::{Parameter, Type};
use datafusion::arrow::array::{Int32Builder, StringArray};
use datafusion::arrow::datatypes::DataType;
use datafusion::logical_expr::ScalarUDF;
use planesweep_columns::crs::Crs;
use planesweep_columns::geometry::{Ewkt, Fault, Wkt, wkb};
use std::io::Write;
use std::sync::Arc;

pub(super) fn functions() -> Vec<ScalarUDF> {
    let text = Parameter::new("text", Type::Geometry, "WKT, EWKT or hexadecimal WKB.");
    let bytes = Parameter::new("wkb", Type::Geometry, "WKB or EWKB.");
    let decimals =
        Parameter::new("maxdecimaldigits", Type::Integer, "Rounds to this many decimals.");
    let order = "'NDR' for little-endian, which is the default, or 'XDR' for big-endian.";
    let order = Parameter::new("byte_order", Type::Text, order);
    vec![
        Scalar::new(
            "ST_GeomFromText",
            &[text, Parameter::SRID.optional()],
            "The geometry that a text holds.",
        )
        .alias("ST_GeomFromEWKT")
        .alias("ST_GeometryFromText")
        .on_vertices()
        .geometry(copy),
        Scalar::new(
            "ST_GeomFromWKB",
            &[bytes, Parameter::SRID.optional()],
            "The geometry that bytes hold.",
        )
        .alias("ST_GeomFromEWKB")
        .on_vertices()
        .geometry(copy),
        Scalar::new(
            "ST_AsText",
            &[Parameter::GEOMETRY, decimals.optional()],
            "The WKT of a geometry, with the shortest numbers that read back to the same bits.",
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
        .geometry(copy),
        srid(),
    ]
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
    let about =
        "The SRID inside a value, or else the EPSG or Esri code of its column's CRS, or else 0.";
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
