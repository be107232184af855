//! Writes GeoJSON, a feature to a line. Unless it is rounded, a coordinate reads back as the same
//! double.

use std::io::Write;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::Schema;
use serde_json::json;

use super::precision::Rounder;
use crate::format::{Destination, Layout, Output, Writer};
use crate::schema::value::Value;
use planesweep_columns::crs::{Crs, Statement};
use planesweep_columns::geojson::{Style, list};
use planesweep_columns::geometry::{Fault, Geometry};

/// What surrounds the rows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Wrapping {
    Collection,
    /// A feature a line.
    Features,
    /// Only the attributes of a row, a line each: plain JSON.
    Objects,
}

pub struct JsonWriter {
    layout: Layout,
    wrapping: Wrapping,
    /// What goes before the first row, until it has been written.
    head: Option<String>,
    rounder: Option<Rounder>,
    line: Vec<u8>,
}

impl JsonWriter {
    pub fn new(
        schema: &Schema,
        wrapping: Wrapping,
        rounder: Option<Rounder>,
    ) -> Result<Self, Fault> {
        let layout = Layout::new(schema)?;
        let crs = layout.crs();
        let is_default = crs.same_as(&Crs::crs84()) || layout.shapes.is_none();
        let head = match wrapping {
            Wrapping::Collection if is_default && !says_more(&crs) => {
                "{\"type\":\"FeatureCollection\",\"features\":[\n".into()
            }
            Wrapping::Collection => {
                format!(
                    "{{\"type\":\"FeatureCollection\",\"crs\":{},\"features\":[\n",
                    member(&crs)?
                )
            }
            _ if is_default || !crs.is_known() => String::new(),
            _ => {
                return Err(Fault::new(format_args!(
                    "the geometry is in {crs}, and one feature a line always means longitude and \
                     latitude. Write a .geojson file, which can name its CRS"
                )));
            }
        };
        Ok(Self { layout, wrapping, head: Some(head), rounder, line: Vec::new() })
    }
}

/// Whether a CRS on WGS 84 has heights or a datum shift, which only the `crs` member can keep.
fn says_more(crs: &Crs) -> bool {
    Statement::of(crs).is_some_and(|crs| crs.code.as_deref() != Some("EPSG:4326"))
}

/// The `crs` member from before RFC 7946, which GDAL reads and writes.
fn member(crs: &Crs) -> Result<serde_json::Value, Fault> {
    if !crs.is_known() {
        return Ok(serde_json::Value::Null);
    }
    let name = Statement::of(crs).and_then(|crs| {
        let urn = |code: &String| format!("urn:ogc:def:crs:{}", code.replacen(':', "::", 1));
        crs.code.as_ref().map(urn).or(crs.wkt().map(String::from))
    });
    let name = name.ok_or_else(|| Fault::new(format_args!("{crs} has no code and no WKT")))?;
    Ok(json!({ "type": "name", "properties": { "name": name } }))
}

impl Writer for JsonWriter {
    fn write(&mut self, batch: &RecordBatch, first_row: u64, out: Output) -> Result<(), Fault> {
        let features = self.layout.features(batch, first_row)?;
        let Self { layout, wrapping, head, rounder, line } = self;
        let mut rounded = Vec::new();
        features.for_each(|row, shape| {
            line.clear();
            let comma = if *wrapping == Wrapping::Collection { ",\n" } else { "" };
            line.extend(head.take().as_deref().unwrap_or(comma).as_bytes());
            if *wrapping != Wrapping::Objects {
                line.extend(br#"{"type":"Feature","properties":"#);
            }
            let members = layout.attributes.iter().zip(features.values(row));
            list(line, *b"{}", members, |line, (attribute, content)| {
                serde_json::to_writer(&mut *line, &attribute.name).map_err(Fault::new)?;
                line.push(b':');
                value(line, content, attribute.is_json).map_err(Fault::new)
            })?;
            if *wrapping != Wrapping::Objects {
                line.extend(br#","geometry":"#);
                match (shape, rounder.as_mut()) {
                    (Some(shape), Some(rounder)) if !shape.is_curved() => {
                        rounded.clear();
                        rounder.round(&mut rounded, shape)?;
                        // The shortest text of a whole number would still have a decimal.
                        let decimals = (rounder.decimals == 0).then_some(0);
                        let style = Style { decimals, ..Style::default() };
                        style.write(line, Geometry::read(&rounded)?)?;
                    }
                    (Some(shape), _) => Style::default().write(line, shape)?,
                    (None, _) => line.extend(b"null"),
                }
                line.push(b'}');
            }
            line.extend((*wrapping != Wrapping::Collection).then_some(b'\n'));
            Ok(out.write_all(line)?)
        })
    }

    fn deliver(self: Box<Self>, out: &mut Destination) -> Result<(), Fault> {
        self.rounder.as_ref().and_then(Rounder::warning).inspect(|warning| out.warn(warning));
        let tail = if self.wrapping == Wrapping::Collection { "\n]}\n" } else { "" };
        Ok(write!(out, "{}{tail}", self.head.unwrap_or_default())?)
    }
}

/// JSON has no NaN and no infinity, so they become null.
fn value(line: &mut Vec<u8>, value: Value<'_>, is_json: bool) -> serde_json::Result<()> {
    match value {
        Value::Null => serde_json::to_writer(line, &()),
        Value::Bool(value) => serde_json::to_writer(line, &value),
        Value::Int(value) => serde_json::to_writer(line, &value),
        Value::Unsigned(value) => serde_json::to_writer(line, &value),
        Value::Float(value) => serde_json::to_writer(line, &value),
        Value::Text(json) if is_json => {
            line.extend(json.as_bytes());
            Ok(())
        }
        Value::Text(text) => serde_json::to_writer(line, text),
        other => serde_json::to_writer(line, &format_args!("{other}")),
    }
}
