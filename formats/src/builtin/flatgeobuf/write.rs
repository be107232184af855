//! Writes FlatGeobuf.
//!
//! The index is right for any order of the rows, but spares little unless neighbours are near. So
//! they are sorted along the Hilbert curve.

use std::io::{self, Write};

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::Schema;
use flatbuffers::FlatBufferBuilder;
use flatgeobuf::{self as fgb, ColumnType, GeometryType};
use geo_types::Rect;

use super::TYPES;
use super::decode::MAGIC;
use super::index::{self, NODE_SIZE};
use super::spool::Spool;
use crate::format::{Attribute, Destination, Layout, Output, Writer};
use crate::schema::value::{Value, check_columns, check_row_bytes};
use planesweep_columns::crs::Statement;
use planesweep_columns::geometry::{Axes, Fault, Geometry};

pub struct FlatGeobufWriter {
    layout: Layout,
    name: String,
    types: Vec<ColumnType>,
    has_index: bool,
    is_sorted: bool,
    crs: Option<Statement>,
    features: Spool,
    /// The type of all geometries so far.
    kind: Option<GeometryType>,
    /// Whether those so far that are not empty have a Z.
    has_z: Option<bool>,
}

impl FlatGeobufWriter {
    pub fn new(
        schema: &Schema,
        name: &str,
        has_index: bool,
        is_sorted: bool,
    ) -> Result<Self, Fault> {
        let layout = Layout::new(schema)?;
        let crs = layout.crs_statement()?;
        check_columns(layout.attributes.len())?;
        let column_type = |attribute: &Attribute| match attribute.is_json {
            true => ColumnType::Json,
            false => (TYPES.iter().find(|(_, known)| *known == attribute.data_type))
                .map_or(ColumnType::DateTime, |found| found.0),
        };
        Ok(Self {
            types: layout.attributes.iter().map(column_type).collect(),
            layout,
            name: name.into(),
            has_index,
            is_sorted,
            crs,
            features: Spool::new(Axes::XY)?,
            kind: None,
            has_z: None,
        })
    }

    /// Takes note of a geometry's type. NaN stands for a missing measure, but for no missing height.
    fn admit(&mut self, geometry: Geometry<'_>) -> Result<(), Fault> {
        let own = GeometryType(geometry.kind as u8);
        if *self.kind.get_or_insert(own) != own {
            self.kind = Some(GeometryType::Unknown);
        }
        let has_z = geometry.axes.z;
        if geometry.is_empty() || *self.has_z.get_or_insert(has_z) == has_z {
            return Ok(());
        }
        Err(Fault::new(
            "its Z or M differ from those of earlier rows, and in this format either all rows have \
             a Z or none. Write a GeoPackage",
        ))
    }

    fn header(&self, extent: Option<Rect>) -> Vec<u8> {
        let mut builder = FlatBufferBuilder::new();
        let mut columns = Vec::new();
        for (attribute, &type_) in self.layout.attributes.iter().zip(&self.types) {
            let name = Some(builder.create_string(&attribute.name));
            let column = fgb::ColumnArgs { name, type_, ..Default::default() };
            columns.push(fgb::Column::create(&mut builder, &column));
        }
        let crs = self.crs.as_ref().map(|crs| {
            let crs = fgb::CrsArgs {
                org: crs.number().map(|(authority, _)| builder.create_string(authority)),
                code: crs.number().map_or(0, |(_, number)| number),
                wkt: crs.wkt().map(|wkt| builder.create_string(wkt)),
                ..Default::default()
            };
            fgb::Crs::create(&mut builder, &crs)
        });
        let (geometry_type, axes) =
            (self.kind.unwrap_or(GeometryType::Unknown), self.features.axes);
        let is_indexed = self.has_index && extent.is_some();
        let header = fgb::HeaderArgs {
            name: Some(builder.create_string(&self.name)),
            envelope: extent
                .map(|it| builder.create_vector(&[it.min().x, it.min().y, it.max().x, it.max().y])),
            geometry_type,
            has_z: axes.z,
            has_m: axes.m,
            columns: Some(builder.create_vector(&columns)),
            features_count: self.features.leaves.count(),
            index_node_size: if is_indexed { NODE_SIZE } else { 0 },
            crs,
            ..Default::default()
        };
        let header = fgb::Header::create(&mut builder, &header);
        builder.finish_size_prefixed(header, None);
        [&MAGIC, builder.finished_data()].concat()
    }
}

impl Writer for FlatGeobufWriter {
    fn write(&mut self, batch: &RecordBatch, first_row: u64, _: Output) -> Result<(), Fault> {
        let features = self.layout.features(batch, first_row)?;
        let mut properties = Vec::new();
        features.for_each(|row, geometry| {
            properties.clear();
            for (column, value) in (0..).zip(features.values(row)) {
                property(&mut properties, column, self.types[usize::from(column)], value)?;
            }
            check_row_bytes(properties.len())?;
            geometry.map_or(Ok(()), |it| self.admit(it))?;
            self.features.push(geometry, &properties)
        })
    }

    fn deliver(mut self: Box<Self>, out: &mut Destination) -> Result<(), Fault> {
        let extent = self.features.leaves.extent;
        out.write_all(&self.header(extent))?;
        if self.is_sorted {
            self.features.leaves = self.features.leaves.sorted(out.cancellation())?;
        }
        if self.has_index && extent.is_some() {
            index::write(&mut self.features.leaves, out)?;
        }
        self.features.copy_to(out)
    }
}

fn property(out: &mut Vec<u8>, column: u16, kind: ColumnType, value: Value<'_>) -> io::Result<()> {
    if value == Value::Null {
        return Ok(());
    }
    out.extend(column.to_le_bytes());
    let width = match kind {
        ColumnType::Byte | ColumnType::UByte => 1,
        ColumnType::Short | ColumnType::UShort => 2,
        ColumnType::Int | ColumnType::UInt => 4,
        _ => 8,
    };
    match value {
        Value::Bool(value) => out.push(value.into()),
        Value::Int(value) => out.extend(&value.to_le_bytes()[..width]),
        Value::Unsigned(value) => out.extend(value.to_le_bytes()),
        Value::Float(value) if kind == ColumnType::Float => {
            out.extend((value as f32).to_le_bytes())
        }
        Value::Float(value) => out.extend(value.to_le_bytes()),
        _ => {
            out.extend([0; 4]);
            let start = out.len();
            match value {
                Value::Bytes(bytes) => out.extend(bytes),
                text => write!(out, "{text}")?,
            }
            let length = (out.len() - start) as u32;
            out[start - 4..start].copy_from_slice(&length.to_le_bytes());
        }
    }
    Ok(())
}
