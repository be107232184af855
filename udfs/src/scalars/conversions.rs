//! Geometry from and to text and bytes, and its SRID.

use super::arguments::Row;
use super::function::{Returns, Scalar};
use crate::definition::{Parameter, Type};
use datafusion::arrow::array::Int32Builder;
use datafusion::arrow::datatypes::DataType;
use datafusion::logical_expr::ScalarUDF;
use planesweep_columns::crs::Crs;
use planesweep_columns::geometry::{Fault, Wkt, wkb};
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
        .on_vertices()
        .text(as_text),
        Scalar::new(
            "ST_AsBinary",
            &[Parameter::GEOMETRY, order.optional()],
            "The ISO WKB of a geometry, as plain bytes.",
        )
        .on_vertices()
        .bytes(Returns::Plain(DataType::Binary), as_binary),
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
    let is_big_endian = row.choice(1, &[("NDR", false), ("XDR", true)])? == Some(true);
    let write = if is_big_endian { wkb::big_endian } else { wkb::geometry };
    write(out, row.geometry(0), row.geometry(0).axes);
    Ok(())
}

fn as_text(row: &Row<'_>, out: &mut Vec<u8>) -> Result<(), Fault> {
    let decimals = row.has(1).then(|| usize::try_from(row.integer(1)).unwrap_or(0));
    write!(out, "{}", Wkt { geometry: row.geometry(0), decimals }).map_err(Fault::new)
}

fn srid() -> ScalarUDF {
    let about =
        "The SRID inside a value, or else the EPSG or Esri code of its column's CRS, or else 0.";
    let function = Scalar::unary("ST_SRID", about).in_any_crs();
    function.on_vertices().batch(Returns::Plain(DataType::Int32), |arguments| {
        let of_column = Crs::of_field(&arguments.raw.arg_fields[0]).sql_srid().unwrap_or(0);
        let mut srids = Int32Builder::with_capacity(arguments.len());
        arguments.for_each_row(|row| {
            srids.append_option(row.map(|row| row.geometry(0).srid.unwrap_or(of_column)));
            Ok(())
        })?;
        Ok(Arc::new(srids.finish()))
    })
}
