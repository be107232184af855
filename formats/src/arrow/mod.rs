//! Arrow IPC, as a file or a stream. Columns pass as they are, in any GeoArrow encoding.

mod messages;
mod write;

use std::sync::Arc;

use datafusion::arrow::datatypes::{Field, Schema};
use datafusion::arrow::ipc::CompressionType;

use self::messages::Messages;
use self::write::ArrowWriter;
use super::frame::{FileKind, Format, Options, Scan, Source, Writer, in_row};
use super::non_finite::parse_json;
use super::{dictionary, orientation};
use planesweep_columns::crs::Crs;
use planesweep_columns::geometry::{Fault, is_binary, is_geometry};

pub const ARROW_FILE: FileKind = FileKind {
    name: "Arrow",
    endings: &["arrow", "feather", "ipc"],
    create: |options| Arrow::create(options, false),
};

pub const ARROW_STREAM: FileKind =
    FileKind { endings: &["arrows"], create: |options| Arrow::create(options, true), ..ARROW_FILE };

struct Arrow {
    /// What is written. Reading goes by the file's first bytes.
    is_stream: bool,
    codec: Option<CompressionType>,
}

impl Arrow {
    fn create(options: &mut Options, is_stream: bool) -> Result<Arc<dyn Format>, Fault> {
        let codecs = [
            ("uncompressed", None),
            ("lz4", Some(CompressionType::LZ4_FRAME)),
            ("zstd", Some(CompressionType::ZSTD)),
        ];
        Ok(Arc::new(Self { is_stream, codec: options.choice("compression", &codecs)?.flatten() }))
    }
}

/// A file's fields. Older writers mark WKB only in the schema's `geo` entry, or as `ogc.wkb`.
fn marked(schema: &Schema) -> Result<Vec<Field>, Fault> {
    let broken = |error| Fault::new(format_args!("its metadata 'geo' is broken: {error}"));
    let geo = schema.metadata().get("geo").map(|text| parse_json(text).map_err(broken));
    let geo = geo.transpose()?.unwrap_or_default();
    let mark = |field: &Field| {
        let column = &geo["columns"][field.name()];
        let is_wkb = column["encoding"] == "WKB" || field.extension_type_name() == Some("ogc.wkb");
        if is_geometry(field) || !is_wkb || !is_binary(field.data_type()) {
            return field.clone();
        }
        let crs = match column.get("crs") {
            None if column.is_object() => Crs::crs84(),
            crs => crs.map(Crs::from_json).unwrap_or_default(),
        };
        let edges = column["edges"].as_str().filter(|&edges| edges != "planar");
        field.clone().with_metadata(crs.field_metadata("geoarrow.wkb", edges))
    };
    let is_oriented = |field: &Field| orientation::is_stated(&geo["columns"][field.name()]);
    let fields = schema.fields().iter();
    Ok(fields
        .map(|it| orientation::marked(mark(&dictionary::widened(it)), is_oriented(it)))
        .collect())
}

impl Format for Arrow {
    fn fields(&self, file: &Source) -> Result<Vec<Field>, Fault> {
        marked(&Messages::open(file.open())?.schema)
    }

    fn read(&self, file: &Source, scan: &mut Scan) -> Result<(), Fault> {
        let mut messages = Messages::open(file.open())?;
        let targets = scan.bind(&marked(&messages.schema)?)?;
        let wanted: Vec<_> = (0..targets.len()).filter(|&it| targets[it].is_some()).collect();
        let (mut done, mut columns) = (0, vec![None; targets.len()]);
        while let Some(batch) = messages.batch(&wanted).map_err(in_row(done + 1))? {
            // A column of type `Null` has any number of rows in no bytes, until it is cast.
            for start in (0..batch.num_rows()).step_by(scan.batch_size()) {
                let rows = scan.batch_size().min(batch.num_rows() - start);
                for (&column, array) in wanted.iter().zip(batch.columns()) {
                    columns[column] = Some(array.slice(start, rows));
                }
                scan.emit(&columns, rows)?;
            }
            done += batch.num_rows() as u64;
        }
        Ok(())
    }

    fn writer(&self, schema: &Schema, _: &str) -> Result<Box<dyn Writer>, Fault> {
        Ok(Box::new(ArrowWriter::new(schema, self.is_stream, self.codec)?))
    }
}
