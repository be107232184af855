//! Geometry from and to the text of a GeoJSON geometry object.

use super::arguments::Arguments;
use super::editing::{G, blame_first};
use super::function::{Returns, Scalar, write};
use super::overloads::overloads;
use crate::definition::{Parameter, Type};
use datafusion::arrow::array::{ArrayRef, StringArray};
use datafusion::arrow::datatypes::DataType;
use datafusion::common::Result;
use datafusion::logical_expr::ScalarUDF;
use planesweep_columns::crs::{Crs, Statement};
use planesweep_columns::geojson::{self, Style};
use planesweep_columns::geometry::Fault;
use std::sync::Arc;

const WGS_84: i32 = 4326;
const DEFAULT_DECIMALS: i64 = 9;

// The options of `ST_AsGeoJSON`.
const BOX: i64 = 1;
const SHORT_CRS: i64 = 2;
const LONG_CRS: i64 = 4;
const SHORT_CRS_UNLESS_WGS_84: i64 = 8;

pub(super) fn functions() -> Vec<ScalarUDF> {
    let decimals = "Rounds to this many decimals, by default 9.";
    let decimals = Parameter::new("maxdecimaldigits", Type::Integer, decimals).optional();
    let options = "The sum of 1 for a `bbox`, 2 for a `crs`, 4 for a `crs` as a URN, and 8 for a \
                   `crs` unless it is WGS 84. The default is 8.";
    let options = Parameter::new("options", Type::Integer, options).optional();
    let text = Parameter::new("text", Type::Text, "A GeoJSON geometry object.");
    let about = "Reads a geometry from GeoJSON. It is in WGS 84, unless `srid` gives another CRS. \
                 A `crs` member must agree with that.";
    let form = |all: &[Parameter]| Scalar::new("ST_GeomFromGeoJSON", all, about);
    vec![
        Scalar::new(
            "ST_AsGeoJSON",
            &[G, decimals, options],
            "The GeoJSON object of a geometry. It has no M, and nothing is reprojected.",
        )
        .on_vertices()
        .batch(Returns::Plain(DataType::Utf8), as_geojson),
        overloads([
            form(&[text, Parameter::SRID]).batch(Returns::Geometry, from_geojson),
            form(&[text]).batch(Returns::GeometryIn(Crs::from_srid(WGS_84)), from_geojson),
        ]),
    ]
}

/// The code of a CRS, and whether it is WGS 84.
fn code_of(crs: &Crs) -> (Option<String>, bool) {
    match crs.srid() {
        Some(srid) => (Some(format!("EPSG:{srid}")), srid == WGS_84),
        None => (Statement::of(crs).and_then(|it| it.code), false),
    }
}

fn as_geojson(arguments: &Arguments<'_>) -> Result<ArrayRef> {
    let of_column = code_of(&Crs::of_field(&arguments.raw.arg_fields[0]));
    let texts = write(arguments, |row, out| {
        let or = |index, default| if row.has(index) { row.integer(index) } else { default };
        let (decimals, options) = (or(1, DEFAULT_DECIMALS), or(2, SHORT_CRS_UNLESS_WGS_84));
        let of_value = row.geometry(0).srid.map(|srid| code_of(&Crs::from_srid(srid)));
        let (code, is_wgs_84) = of_value.as_ref().unwrap_or(&of_column);
        let is_short =
            options & SHORT_CRS != 0 || options & SHORT_CRS_UNLESS_WGS_84 != 0 && !is_wgs_84;
        let urn = code.as_ref().filter(|_| options & LONG_CRS != 0);
        let urn = urn.map(|code| format!("urn:ogc:def:crs:{}", code.replacen(':', "::", 1)));
        let style = Style {
            decimals: Some(usize::try_from(decimals).unwrap_or(0)),
            crs: urn.as_deref().or(code.as_deref().filter(|_| is_short)),
            has_box: options & BOX != 0,
        };
        style.write(out, row.geometry(0)).map_err(blame_first)
    });
    Ok(Arc::new(StringArray::try_from_binary(texts?.finish())?))
}

fn from_geojson(arguments: &Arguments<'_>) -> Result<ArrayRef> {
    let of_column = Crs::of_field(&arguments.raw.return_field);
    let geometries = write(arguments, |row, out| {
        let named = geojson::parse(row.text(0), out).map_err(blame_first)?;
        if !named.is_known() || !of_column.is_known() || named.same_as(&of_column) {
            return Ok(());
        }
        Err(blame_first(Fault::new(format_args!(
            "the value is in {named} and the result in {of_column}, since a CRS belongs to a whole \
             column. Write ST_GeomFromGeoJSON(text, {})",
            named.sql_srid().unwrap_or(0)
        ))))
    });
    Ok(Arc::new(geometries?.finish()))
}
