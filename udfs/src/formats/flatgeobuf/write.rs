//! Writes FlatGeobuf. The header and the index come first in the file and are known last, so the
//! features wait in a temporary file.
//!
//! Rows keep their order. The index is right for any order, and best if neighbours are near.

use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::Schema;
use flatbuffers::{FlatBufferBuilder, WIPOffset};
use flatgeobuf::packed_r_tree::{NodeItem, PackedRTree, calc_extent};
use flatgeobuf::{self as fgb, ColumnType, GeometryType};

use super::TYPES;
use super::decode::MAGIC;
use crate::formats::frame::{Attribute, Layout, Output, Writer, spooling};
use crate::formats::value::{Value, check_columns, check_row_bytes};
use crate::geometry::{Axes, Fault, Geometry, Kind};

pub struct FlatGeobufWriter {
    layout: Layout,
    name: String,
    types: Vec<ColumnType>,
    has_index: bool,
    features: BufWriter<File>,
    /// The bytes in `features`.
    length: u64,
    /// Each feature's box and offset.
    leaves: Vec<NodeItem>,
    /// The type of all geometries so far, and their axes.
    common: Option<(GeometryType, Axes)>,
}

impl FlatGeobufWriter {
    pub fn new(schema: &Schema, name: &str, has_index: bool) -> Result<Self, Fault> {
        let layout = Layout::new(schema)?;
        layout.crs_definition()?;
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
            features: BufWriter::new(tempfile::tempfile().map_err(spooling)?),
            length: 0,
            leaves: Vec::new(),
            common: None,
        })
    }

    /// Takes note of a geometry's type, and returns its box.
    fn admit(&mut self, geometry: Geometry<'_>) -> Result<NodeItem, Fault> {
        let own = GeometryType(geometry.kind as u8);
        let (kind, axes) = self.common.get_or_insert((own, geometry.axes));
        if *axes != geometry.axes {
            return Err(Fault::new(
                "its Z or M differ from those of earlier rows, and the format has one choice for \
                 all. Write a GeoPackage",
            ));
        }
        if *kind != own {
            *kind = GeometryType::Unknown;
        }
        Ok(geometry.bounds()?.map_or(NodeItem::create(0), |it| {
            NodeItem::bounds(it.min().x, it.min().y, it.max().x, it.max().y)
        }))
    }

    fn header(&self, extent: Option<&NodeItem>) -> Result<Vec<u8>, Fault> {
        let mut builder = FlatBufferBuilder::new();
        let mut columns = Vec::new();
        for (attribute, &type_) in self.layout.attributes.iter().zip(&self.types) {
            let name = Some(builder.create_string(&attribute.name));
            let column = fgb::ColumnArgs { name, type_, ..Default::default() };
            columns.push(fgb::Column::create(&mut builder, &column));
        }
        let crs = self.layout.crs_definition()?.map(|crs| {
            let crs = fgb::CrsArgs {
                org: crs.code.as_ref().map(|(authority, _)| builder.create_string(authority)),
                code: crs.code.map_or(0, |(_, number)| number),
                wkt: crs.wkt.map(|wkt| builder.create_string(&wkt)),
                ..Default::default()
            };
            fgb::Crs::create(&mut builder, &crs)
        });
        let (geometry_type, axes) = self.common.unwrap_or((GeometryType::Unknown, Axes::XY));
        let is_indexed = self.has_index && extent.is_some();
        let header = fgb::HeaderArgs {
            name: Some(builder.create_string(&self.name)),
            envelope: extent
                .map(|it| builder.create_vector(&[it.min_x, it.min_y, it.max_x, it.max_y])),
            geometry_type,
            has_z: axes.z,
            has_m: axes.m,
            columns: Some(builder.create_vector(&columns)),
            features_count: self.leaves.len() as u64,
            index_node_size: if is_indexed { PackedRTree::DEFAULT_NODE_SIZE } else { 0 },
            crs,
            ..Default::default()
        };
        let header = fgb::Header::create(&mut builder, &header);
        builder.finish_size_prefixed(header, None);
        Ok([&MAGIC, builder.finished_data()].concat())
    }
}

impl Writer for FlatGeobufWriter {
    fn write(&mut self, batch: &RecordBatch, first_row: u64, _: Output) -> Result<(), Fault> {
        let features = self.layout.features(batch, first_row)?;
        let (mut builder, mut properties) = (FlatBufferBuilder::new(), Vec::new());
        let mut lists = Lists::default();
        features.for_each(|row, geometry| {
            properties.clear();
            for (column, value) in (0..).zip(features.values(row)) {
                property(&mut properties, column, self.types[usize::from(column)], value)?;
            }
            check_row_bytes(properties.len())?;
            let bounds = geometry.map_or(Ok(NodeItem::create(0)), |it| self.admit(it))?;
            self.leaves.push(NodeItem { offset: self.length, ..bounds });

            builder.reset();
            let feature = fgb::FeatureArgs {
                geometry: geometry.map(|it| lists.geometry(&mut builder, it, it.axes)),
                properties: (!properties.is_empty()).then(|| builder.create_vector(&properties)),
                columns: None,
            };
            let feature = fgb::Feature::create(&mut builder, &feature);
            builder.finish_size_prefixed(feature, None);
            self.length += builder.finished_data().len() as u64;
            self.features.write_all(builder.finished_data()).map_err(spooling)
        })
    }

    fn finish(mut self: Box<Self>, out: Output) -> Result<(), Fault> {
        let extent = Some(calc_extent(&self.leaves)).filter(|it| it.min_x <= it.max_x);
        out.write_all(&self.header(extent.as_ref())?)?;
        if let Some(extent) = extent.filter(|_| self.has_index) {
            let index = PackedRTree::build(&self.leaves, &extent, PackedRTree::DEFAULT_NODE_SIZE);
            index.map_err(Fault::new)?.stream_write(&mut &mut *out)?;
        }
        self.features.rewind().map_err(spooling)?;
        io::copy(self.features.get_mut(), out)?;
        Ok(())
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

/// Scratch space for one geometry's x and y, z, m, and the ends of its paths.
#[derive(Default)]
struct Lists {
    xy: Vec<f64>,
    z: Vec<f64>,
    m: Vec<f64>,
    ends: Vec<u32>,
}

impl Lists {
    fn geometry<'a>(
        &mut self,
        builder: &mut FlatBufferBuilder<'a>,
        geometry: Geometry<'_>,
        axes: Axes,
    ) -> WIPOffset<fgb::Geometry<'a>> {
        let type_ = GeometryType(geometry.kind as u8);
        let mut table = fgb::GeometryArgs { type_, ..Default::default() };
        let is_flat = matches!(geometry.kind, Kind::MultiPoint | Kind::MultiLineString);
        if geometry.kind.has_components() && !is_flat {
            let parts = geometry.components().map(|part| self.geometry(builder, part, axes));
            let parts: Vec<_> = parts.collect();
            table.parts = Some(builder.create_vector(&parts));
        } else {
            self.gather(geometry, axes);
            let has_ends = self.ends.len() > 1 && geometry.kind != Kind::MultiPoint;
            table.ends = has_ends.then(|| builder.create_vector(&self.ends));
            table.xy = Some(builder.create_vector(&self.xy));
            table.z = axes.z.then(|| builder.create_vector(&self.z));
            table.m = axes.m.then(|| builder.create_vector(&self.m));
        }
        fgb::Geometry::create(builder, &table)
    }

    fn gather(&mut self, geometry: Geometry<'_>, axes: Axes) {
        let Self { xy, z, m, ends } = self;
        [&mut *xy, z, m].into_iter().for_each(Vec::clear);
        ends.clear();
        for path in geometry.all_paths().filter(|path| !path.is_empty()) {
            for mut vertex in path.ordinates(axes) {
                xy.extend(vertex.by_ref().take(2));
                z.extend(vertex.by_ref().take(axes.z.into()));
                m.extend(vertex);
            }
            ends.push((xy.len() / 2) as u32);
        }
        // GDAL stops at a point without ordinates. As in WKB, it takes one of NaN for empty.
        if geometry.kind == Kind::Point && xy.is_empty() {
            xy.extend([f64::NAN; 2]);
            z.push(f64::NAN);
            m.push(f64::NAN);
        }
    }
}
