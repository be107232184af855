//! GeoJSON, whole or one feature a line, and the plain JSON that shares its endings.
//!
//! A file is streamed twice: once for the types of its properties, and once for its rows.

mod crs;
mod plain;
mod property;
mod read;
mod shape;
mod tokens;
mod walk;
mod write;

use std::sync::Arc;

use datafusion::arrow::datatypes::{Field, Schema};

use self::plain::Members;
use self::read::Survey;
use self::write::{JsonWriter, Wrapping};
use super::frame::{FileKind, Format, Input, Options, Scan, Source, Surveys, Writer};
use super::text::{CodePage, Utf8};
use planesweep_columns::geometry::{Fault, is_geometry};

pub const GEOJSON: FileKind = FileKind {
    name: "GeoJSON",
    endings: &["geojson"],
    create: |options| Json::create(options, Wrapping::Collection, false),
};

pub const GEOJSON_LINES: FileKind = FileKind {
    name: "GeoJSONSeq",
    endings: &["geojsonl", "geojsons", "ndgeojson"],
    create: |options| Json::create(options, Wrapping::Features, false),
};

pub const JSON: FileKind = FileKind {
    name: "JSON",
    endings: &["json"],
    create: |options| Json::create(options, Wrapping::Collection, true),
};

pub const JSON_LINES: FileKind = FileKind {
    name: "NDJSON",
    endings: &["jsonl", "ndjson"],
    create: |options| Json::create(options, Wrapping::Features, true),
};

struct Json {
    /// How geometry is written. Reading accepts any wrapping.
    wrapping: Wrapping,
    may_be_plain: bool,
    encoding: Option<CodePage>,
    surveys: Surveys<Content>,
}

enum Content {
    Features(Survey),
    Plain(Members),
}

impl Json {
    fn create(
        options: &mut Options,
        wrapping: Wrapping,
        may_be_plain: bool,
    ) -> Result<Arc<dyn Format>, Fault> {
        let encoding = options.encoding()?;
        Ok(Arc::new(Self { wrapping, may_be_plain, encoding, surveys: Surveys::default() }))
    }

    fn text(&self, file: &Source) -> Result<Utf8<Input>, Fault> {
        Utf8::new(file.open(), self.encoding)
    }

    fn survey(&self, file: &Source) -> Result<Arc<Content>, Fault> {
        self.surveys.of(file, || {
            // Bad JSON is met again by the reader, which says where.
            match self.may_be_plain && walk::is_geojson(self.text(file)?) != Ok(true) {
                true => Members::of(self.text(file)?).map(Content::Plain),
                false => Survey::of(self.text(file)?).map(Content::Features),
            }
        })
    }
}

impl Format for Json {
    fn fields(&self, file: &Source) -> Result<Vec<Field>, Fault> {
        match &*self.survey(file)? {
            Content::Features(survey) => Ok(survey.fields()),
            Content::Plain(columns) => Ok(columns.fields()),
        }
    }

    fn read(&self, file: &Source, scan: &mut Scan) -> Result<(), Fault> {
        match &*self.survey(file)? {
            Content::Features(survey) => survey.read(self.text(file)?, scan),
            Content::Plain(columns) => columns.read(self.text(file)?, scan),
        }
    }

    fn writer(&self, schema: &Schema, _: &str) -> Result<Box<dyn Writer>, Fault> {
        if self.encoding.is_some_and(|page| !page.is_utf8()) {
            return Err(Fault::new("it is always written in UTF-8"));
        }
        let is_plain = self.may_be_plain && !schema.fields().iter().any(|it| is_geometry(it));
        let wrapping = if is_plain { Wrapping::Objects } else { self.wrapping };
        Ok(Box::new(JsonWriter::new(schema, wrapping)?))
    }
}
