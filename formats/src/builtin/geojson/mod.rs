//! GeoJSON, whole or one feature a line, and the plain JSON that shares its extensions.
//!
//! A file is streamed twice: once for the types of its properties, and once for its rows.

mod plain;
mod precision;
mod property;
mod read;
mod walk;
mod write;

use std::sync::Arc;

use datafusion::arrow::datatypes::{Field, Schema};
use datafusion::common::stats::Precision;

use self::plain::Members;
use self::precision::{MOST_DECIMALS, Rounder};
use self::read::InferredSchema;
use self::write::{JsonWriter, Wrapping};
use crate::format::{
    FileCache, Format, FormatSpec, InputFile, InputStream, Options, Scan, Writer, estimate,
};
use crate::text::{CodePage, Utf8};
use planesweep_columns::geometry::{Fault, is_geometry};

pub const GEOJSON: FormatSpec = FormatSpec {
    name: "GeoJSON",
    extensions: &["geojson"],
    create: |options| Json::create(options, Wrapping::Collection, false),
};

pub const GEOJSON_LINES: FormatSpec = FormatSpec {
    name: "GeoJSONSeq",
    extensions: &["geojsonl", "geojsons", "ndgeojson"],
    create: |options| Json::create(options, Wrapping::Features, false),
};

pub const JSON: FormatSpec = FormatSpec {
    name: "JSON",
    extensions: &["json"],
    create: |options| Json::create(options, Wrapping::Collection, true),
};

pub const JSON_LINES: FormatSpec = FormatSpec {
    name: "NDJSON",
    extensions: &["jsonl", "ndjson"],
    create: |options| Json::create(options, Wrapping::Features, true),
};

struct Json {
    /// How geometry is written. Reading accepts any wrapping.
    wrapping: Wrapping,
    may_be_plain: bool,
    encoding: Option<CodePage>,
    /// The decimals of a coordinate that is written.
    precision: Option<u8>,
    schemas: FileCache<Content>,
}

enum Content {
    Features(InferredSchema),
    Plain(Members),
}

impl Json {
    fn create(
        options: &mut Options,
        wrapping: Wrapping,
        may_be_plain: bool,
    ) -> Result<Arc<dyn Format>, Fault> {
        let encoding = options.encoding()?;
        let expected = format!("a number of decimals from 0 to {MOST_DECIMALS}");
        let decimals = |text: &str| text.parse().ok().filter(|&it: &u8| it <= MOST_DECIMALS);
        let precision = options.parsed("precision", &expected, decimals)?;
        Ok(Arc::new(Self {
            wrapping,
            may_be_plain,
            encoding,
            precision,
            schemas: FileCache::default(),
        }))
    }

    fn text(&self, file: &InputFile) -> Result<Utf8<InputStream>, Fault> {
        Utf8::new(file.open(), self.encoding)
    }

    fn infer_schema(&self, file: &InputFile) -> Result<Arc<Content>, Fault> {
        self.schemas.get_or_read(file, || {
            // Bad JSON is met again by the reader, which says where.
            match self.may_be_plain && walk::is_geojson(self.text(file)?) != Ok(true) {
                true => Members::of(self.text(file)?).map(Content::Plain),
                false => InferredSchema::of(self.text(file)?).map(Content::Features),
            }
        })
    }
}

impl Format for Json {
    fn fields(&self, file: &InputFile) -> Result<Vec<Field>, Fault> {
        match &*self.infer_schema(file)? {
            Content::Features(schema) => Ok(schema.fields()),
            Content::Plain(columns) => Ok(columns.fields()),
        }
    }

    fn read(&self, file: &InputFile, scan: &mut Scan) -> Result<(), Fault> {
        match &*self.infer_schema(file)? {
            Content::Features(schema) => schema.read(self.text(file)?, scan),
            Content::Plain(columns) => columns.read(self.text(file)?, scan),
        }
    }

    fn row_count(&self, file: &InputFile) -> Result<Precision<usize>, Fault> {
        let objects = |text: &[u8]| match memchr::memmem::find_iter(text, b"\"Feature\"").count() {
            0 => memchr::memchr_iter(b'{', text).count(),
            features => features,
        };
        match self.schemas.get(file).as_deref() {
            Some(Content::Features(schema)) => Ok(Precision::Exact(schema.rows)),
            Some(Content::Plain(columns)) => Ok(Precision::Exact(columns.rows())),
            None => estimate::from_text(file, self.encoding, objects),
        }
    }

    fn writer(&self, schema: &Schema, _: &str) -> Result<Box<dyn Writer>, Fault> {
        if self.encoding.is_some_and(|page| !page.is_utf8()) {
            return Err(Fault::new("it is always written in UTF-8"));
        }
        let is_plain = self.may_be_plain && !schema.fields().iter().any(|it| is_geometry(it));
        let wrapping = if is_plain { Wrapping::Objects } else { self.wrapping };
        let rounder = self.precision.map(Rounder::new).transpose()?;
        Ok(Box::new(JsonWriter::new(schema, wrapping, rounder)?))
    }
}
