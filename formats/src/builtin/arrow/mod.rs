//! Arrow IPC, as a file or a stream. Columns pass as they are, in any GeoArrow encoding.

mod messages;
mod write;

use std::sync::Arc;

use datafusion::arrow::datatypes::{Field, Schema};
use datafusion::arrow::ipc::CompressionType;
use datafusion::common::stats::Precision;

use self::messages::Messages;
use self::write::ArrowWriter;
use crate::format::{Format, FormatSpec, InputFile, Options, Scan, Writer, in_row};
use crate::schema::geo_metadata::{ColumnMetadata, GEO_KEY, GeoMetadata};
use crate::schema::{dictionary, orientation};
use planesweep_columns::geometry::{Fault, is_binary, is_geometry};

pub const ARROW_FILE: FormatSpec = FormatSpec {
    name: "Arrow",
    extensions: &["arrow", "feather", "ipc"],
    create: |options| Arrow::create(options, false),
};

pub const ARROW_STREAM: FormatSpec = FormatSpec {
    extensions: &["arrows"],
    create: |options| Arrow::create(options, true),
    ..ARROW_FILE
};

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
    let geo = schema.metadata().get(GEO_KEY).map(|text| GeoMetadata::parse(text).map_err(broken));
    let geo = geo.transpose()?.unwrap_or_default();
    let mark = |field: &Field| {
        let column = geo.column(field.name());
        let encoding = column.and_then(|column| column.encoding.as_deref());
        let is_wkb = encoding == Some("WKB") || field.extension_type_name() == Some("ogc.wkb");
        if is_geometry(field) || !is_wkb || !is_binary(field.data_type()) {
            return field.clone();
        }
        let crs = column.map(ColumnMetadata::crs).unwrap_or_default();
        let edges = column.and_then(ColumnMetadata::edges);
        field.clone().with_metadata(crs.field_metadata("geoarrow.wkb", edges))
    };
    let is_oriented = |field: &Field| geo.column(field.name()).is_some_and(|it| it.is_oriented());
    let fields = schema.fields().iter();
    Ok(fields
        .map(|it| orientation::marked(mark(&dictionary::widened(it)), is_oriented(it)))
        .collect())
}

impl Format for Arrow {
    fn fields(&self, file: &InputFile) -> Result<Vec<Field>, Fault> {
        marked(&Messages::open(file.open())?.schema)
    }

    fn read(&self, file: &InputFile, scan: &mut Scan) -> Result<(), Fault> {
        let mut messages = Messages::open(file.open())?;
        let (wanted, mut done) = (scan.project(&marked(&messages.schema)?)?, 0);
        while let Some(batch) = messages.batch(&wanted).map_err(in_row(done + 1))? {
            scan.send(&batch)?;
            done += batch.num_rows() as u64;
        }
        Ok(())
    }

    fn row_count(&self, file: &InputFile) -> Result<Precision<usize>, Fault> {
        Messages::open(file.open())?.row_count(file.size())
    }

    fn writer(&self, schema: &Schema, _: &str) -> Result<Box<dyn Writer>, Fault> {
        Ok(Box::new(ArrowWriter::new(schema, self.is_stream, self.codec)?))
    }
}
