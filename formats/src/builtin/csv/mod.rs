//! CSV, as programs and spreadsheets save it.
//!
//! A file is read twice: once for the types of its columns, and once for its rows. What is
//! ambiguous is an error that names the option which settles it.

mod cells;
mod dialect;
mod infer;
mod reader;
mod records;
mod write;

use std::sync::Arc;

use datafusion::arrow::datatypes::{Field, Schema};
use datafusion::common::stats::Precision;

use self::cells::{Mark, value};
use self::dialect::Hints;
use self::infer::{Column, Content, InferredSchema, infer_schema};
use self::reader::{Settings, TableReader};
use self::records::in_line;
use self::write::{CsvWriter, Style};
use crate::format::{
    FileCache, Format, FormatSpec, InputFile, Options, Rows, Scan, Writer, estimate, field,
};
use crate::schema::value::{Class, Value, quoted};
use planesweep_columns::crs::Crs;
use planesweep_columns::geometry::{Fault, Geometry, parse, wkb};

pub const CSV: FormatSpec =
    FormatSpec { name: "CSV", extensions: &["csv"], create: |options| Csv::create(options, b',') };

pub const TSV: FormatSpec =
    FormatSpec { name: "TSV", extensions: &["tsv"], create: |options| Csv::create(options, b'\t') };

/// Excel's "Unicode Text". It is apart from [`TSV`] so that a folder's notes are not read.
pub const TXT: FormatSpec = FormatSpec { extensions: &["txt"], ..TSV };

struct Csv {
    settings: Settings,
    style: Style,
    schemas: FileCache<InferredSchema>,
}

impl Csv {
    fn create(options: &mut Options, usual_delimiter: u8) -> Result<Arc<dyn Format>, Fault> {
        let mut sign = |name| {
            options.parsed(name, "one ASCII sign", |text| match text.as_bytes() {
                b"tab" | b"\\t" => Some(b'\t'),
                &[sign] if !sign.is_ascii_alphanumeric() && !b"\r\n".contains(&sign) => Some(sign),
                _ => None,
            })
        };
        let hints = Hints {
            delimiter: sign("delimiter")?,
            quote: sign("quote")?,
            escape: sign("escape")?,
            comment: sign("comment")?,
            skip: options.parsed("skip", "a number of lines", |text| text.parse().ok())?,
            has_header: options.flag("has_header")?.or(options.flag("header")?),
        };
        let marks = [("point", Mark::Point), ("comma", Mark::Comma)];
        // DataFusion's reader must be told, and this one always allows them.
        options.flag("newlines_in_values")?;
        let settings = Settings {
            hints,
            encoding: options.encoding()?,
            decimal: options.choice("decimal", &marks)?,
            null_value: options.text("null_value"),
            trims: options.flag("trim")?,
            allows_short_rows: options.flag("truncated_rows")?.unwrap_or(false),
            keeps_remarks: options.choice("remarks", &[("skip", false), ("keep", true)])?,
            geometry: options.text("geometry"),
        };
        let style = Style::new(options, &settings, usual_delimiter)?;
        Ok(Arc::new(Self { settings, style, schemas: FileCache::default() }))
    }

    fn schema(&self, file: &InputFile) -> Result<Arc<InferredSchema>, Fault> {
        self.schemas.get_or_read(file, || infer_schema(file.open(), &self.settings))
    }
}

impl Format for Csv {
    fn fields(&self, file: &InputFile) -> Result<Vec<Field>, Fault> {
        let field = |column: &Column| match column.content {
            Content::Values(class, _) => field(&column.name, class),
            Content::Geometry(srid) => Crs::from_srid(srid.unwrap_or(0)).wkb_field(&column.name),
        };
        Ok(self.schema(file)?.columns.iter().map(field).collect())
    }

    fn read(&self, file: &InputFile, scan: &mut Scan) -> Result<(), Fault> {
        let (schema, mut fields) = (self.schema(file)?, self.fields(file)?);
        let mut wanted = Vec::new();
        for (index, target) in scan.bind(&fields)?.into_iter().enumerate() {
            let (Some(target), column) = (target, &schema.columns[index]) else { continue };
            let mut content = column.content;
            // Where the table has text, 1.50 must not pass through a number.
            if target.data_type().is_string() {
                fields[index] = field(&column.name, Class::Text);
                content = Content::Values(Class::Text, Mark::Point);
            }
            wanted.push((index, column, content));
        }
        let mut rows = Rows::verbatim(scan, fields)?;
        let mut reader = TableReader::open(file.open(), &self.settings)?;
        let (mut digits, mut parsed) = (String::new(), Vec::new());
        while reader.advance()? {
            for &(index, column, content) in &wanted {
                let Some(cell) = reader.cell(column.position) else { continue };
                let outcome = match content {
                    Content::Values(Class::Text, _) => rows.set(index, Value::Text(cell.text)),
                    Content::Values(_, mark) => match value(cell.text.trim(), mark, &mut digits) {
                        // A decimal may have more digits than a double.
                        Value::Float(number) if rows.is_text(index) && number.is_finite() => {
                            rows.set(index, Value::Text(&digits))
                        }
                        value => rows.set(index, value),
                    },
                    Content::Geometry(srid) => rows
                        .geometry(index, |out| geometry(cell.text.trim(), srid, &mut parsed, out))
                        .map_err(|fault| broken_geometry(&column.name, &fault)),
                };
                outcome.map_err(in_line(reader.line()))?;
            }
            rows.end_row()?;
        }
        rows.finish()
    }

    fn row_count(&self, file: &InputFile) -> Result<Precision<usize>, Fault> {
        let lines = |text: &[u8]| {
            let count = |end| memchr::memchr_iter(end, text).count();
            count(b'\n').max(count(b'\r'))
        };
        match self.schemas.get(file) {
            Some(schema) => Ok(Precision::Exact(schema.rows)),
            None => estimate::from_text(file, self.settings.encoding, lines),
        }
    }

    fn writer(&self, schema: &Schema, _: &str) -> Result<Box<dyn Writer>, Fault> {
        Ok(Box::new(CsvWriter::new(schema, self.style.clone())?))
    }
}

/// Appends the WKB of a cell, without its SRID, which is the column's.
fn geometry(
    text: &str,
    srid: Option<i32>,
    parsed: &mut Vec<u8>,
    out: &mut Vec<u8>,
) -> Result<(), Fault> {
    /// The most characters in a cell of Excel, which cuts longer text off.
    const SPREADSHEET_CELL: usize = 32_767;
    if text.len() <= "#N/A".len() && value(text, Mark::Point, &mut String::new()) == Value::Null {
        return Ok(());
    }
    parsed.clear();
    let read = parse(text, parsed).and_then(|()| Geometry::read(parsed));
    let geometry = read.map_err(|fault| match text.len() {
        SPREADSHEET_CELL => Fault::new("a spreadsheet has cut the cell off at 32,767 characters"),
        _ => fault,
    })?;
    match (geometry.srid, srid) {
        (Some(own), Some(first)) if own != first => {
            Err(Fault::new(format_args!("the SRID is {own}, and that of earlier rows {first}")))
        }
        _ => {
            wkb::geometry(out, geometry, geometry.axes);
            Ok(())
        }
    }
}

fn broken_geometry(column: &str, fault: &Fault) -> Fault {
    let column = quoted(column);
    Fault::new(format_args!(
        "column {column}: {fault}. To read the column as text, add |geometry=none to the path"
    ))
}
