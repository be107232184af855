//! Writes CSV in UTF-8, with text as it is. Text that would read back as anything else is quoted.

use std::fmt::Write;

use datafusion::arrow::array::{Array, RecordBatch};
use datafusion::arrow::datatypes::{DataType, Schema};
use datafusion::arrow::util::display::{ArrayFormatter, FormatOptions};

use super::cells::{Mark, value};
use super::dialect::DELIMITERS;
use super::reader::Settings;
use super::records::Syntax;
use crate::format::{Options, Output, Shapes, Writer, in_row};
use crate::schema::value::{Class, Value, quoted};
use planesweep_columns::geometry::{Column, Fault, Wkt, is_geometry, wkb};

/// A spreadsheet runs a cell that starts with one of these.
const FORMULA_STARTS: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Spelling {
    Wkt,
    Ewkt,
    Wkb,
}

/// The options for writing.
#[derive(Clone)]
pub struct Style {
    syntax: Syntax,
    has_header: bool,
    mark: Mark,
    null: String,
    guards_formulas: bool,
    has_bom: bool,
    spelling: Spelling,
    /// Whether an encoding was named, which only reading can follow.
    has_encoding: bool,
}

impl Style {
    pub fn new(options: &mut Options, settings: &Settings, delimiter: u8) -> Result<Self, Fault> {
        let spellings = [("wkt", Spelling::Wkt), ("ewkt", Spelling::Ewkt), ("wkb", Spelling::Wkb)];
        Ok(Self {
            syntax: settings.hints.syntax(settings.hints.delimiter.unwrap_or(delimiter)),
            has_header: settings.hints.has_header.unwrap_or(true),
            mark: settings.decimal.unwrap_or(Mark::Point),
            null: settings.null_value.clone().unwrap_or_default(),
            guards_formulas: options.flag("guard_formulas")?.unwrap_or(false),
            has_bom: options.flag("bom")?.unwrap_or(false),
            spelling: options.choice("geometry_format", &spellings)?.unwrap_or(Spelling::Wkt),
            has_encoding: settings.encoding.is_some_and(|page| !page.is_utf8()),
        })
    }

    /// Appends a cell. `is_text` if it is the user's text, and not a number or a geometry.
    fn push(&self, line: &mut String, cell: &str, is_text: bool, scratch: &mut String) {
        let Syntax { delimiter, quote, escape, comment } = self.syntax;
        let is_guarded = is_text
            && self.guards_formulas
            && (cell.starts_with(FORMULA_STARTS) || cell.trim_start().starts_with(FORMULA_STARTS));
        let is_special = |byte: u8| {
            [delimiter, quote, b'\r', b'\n'].contains(&byte)
                || Some(byte) == comment
                || ((is_text || byte == b';') && DELIMITERS.contains(&byte))
        };
        let mut would_change = || {
            cell.trim().len() < cell.len()
                || cell.starts_with('\u{feff}')
                || cell == self.null
                || value(cell, self.mark, scratch).class() != Class::Text
        };
        let is_quoted = cell.bytes().any(is_special) || (is_text && would_change());
        let quote = char::from(quote);
        line.extend(is_quoted.then_some(quote));
        line.extend(is_guarded.then_some('\''));
        let escape = escape.filter(|_| is_quoted).map_or(quote, char::from);
        for piece in cell.split_inclusive([quote, escape]) {
            line.push_str(piece);
            line.extend(piece.chars().next_back().filter(|last| [quote, escape].contains(last)));
        }
        line.extend(is_quoted.then_some(quote));
    }
}

pub struct CsvWriter {
    style: Style,
    /// For each column, if it is geometry.
    shapes: Vec<Option<Shapes>>,
    /// What has yet to be written. At first it is the header.
    line: String,
}

enum Cells<'a> {
    Geometry(Column, Option<i32>),
    Values(ArrayFormatter<'a>, &'a DataType),
}

impl CsvWriter {
    pub fn new(schema: &Schema, style: Style) -> Result<Self, Fault> {
        if style.has_encoding {
            return Err(Fault::new("it is always written in UTF-8. For Excel, give bom 'true'"));
        }
        let mut line = String::from(if style.has_bom { "\u{feff}" } else { "" });
        let mut shapes = Vec::new();
        for (column, field) in schema.fields().iter().enumerate() {
            shapes.push(is_geometry(field).then(|| Shapes::new(schema, column)).transpose()?);
            if style.has_header {
                style.push(&mut line, field.name(), true, &mut String::new());
                let is_last = column + 1 == schema.fields().len();
                line.push(if is_last { '\n' } else { style.syntax.delimiter.into() });
            }
        }
        Ok(Self { style, shapes, line })
    }

    /// Appends a value that is not NULL. Returns whether it is the user's text.
    fn spell(&self, cells: &Cells, row: usize, cell: &mut String) -> Result<bool, Fault> {
        match cells {
            Cells::Values(formatter, data_type) => {
                formatter.value(row).write(cell)?;
                if self.style.mark == Mark::Comma
                    && data_type.is_numeric()
                    && let Some(at) = cell.find('.')
                {
                    cell.replace_range(at..=at, ",");
                }
                Ok(is_text(data_type))
            }
            Cells::Geometry(column, srid) => {
                let Some(geometry) = column.get(row)? else { return Ok(false) };
                let text = Wkt { geometry, decimals: None };
                let outcome = match (self.style.spelling, srid.or(geometry.srid)) {
                    (Spelling::Ewkt, Some(srid)) => write!(cell, "SRID={srid};{text}"),
                    (Spelling::Wkt | Spelling::Ewkt, _) => write!(cell, "{text}"),
                    (Spelling::Wkb, _) => {
                        let mut bytes = Vec::new();
                        wkb::geometry(&mut bytes, geometry, geometry.axes);
                        write!(cell, "{}", Value::Bytes(&bytes))
                    }
                };
                outcome.map(|()| false).map_err(Fault::new)
            }
        }
    }
}

fn is_text(data_type: &DataType) -> bool {
    match data_type {
        DataType::Dictionary(_, values) => is_text(values),
        DataType::Boolean => false,
        other => !other.is_numeric() && !other.is_temporal(),
    }
}

impl Writer for CsvWriter {
    fn write(&mut self, batch: &RecordBatch, first_row: u64, out: Output) -> Result<(), Fault> {
        let format = FormatOptions::new().with_null("NULL").with_display_error(false);
        let mut columns = Vec::new();
        for (array, shapes) in batch.columns().iter().zip(&self.shapes) {
            let cells = match shapes {
                Some(shapes) => Cells::Geometry(shapes.of(batch)?, shapes.crs.sql_srid()),
                None => Cells::Values(ArrayFormatter::try_new(array, &format)?, array.data_type()),
            };
            columns.push((cells, array.logical_nulls()));
        }
        let mut line = std::mem::take(&mut self.line);
        let (mut cell, mut scratch) = (String::new(), String::new());
        for (row, number) in (0..batch.num_rows()).zip(first_row..) {
            let start = line.len();
            for (index, (cells, nulls)) in columns.iter().enumerate() {
                line.extend((index > 0).then_some(char::from(self.style.syntax.delimiter)));
                if nulls.as_ref().is_some_and(|nulls| nulls.is_null(row)) {
                    line.push_str(&self.style.null);
                    continue;
                }
                cell.clear();
                let is_text = self.spell(cells, row, &mut cell).map_err(|fault| {
                    let name = quoted(batch.schema_ref().field(index).name());
                    in_row(number)(fault.within(format_args!("column {name}")))
                })?;
                self.style.push(&mut line, &cell, is_text, &mut scratch);
            }
            // A row of nothing but delimiters would be taken for no row.
            if line.len() - start < columns.len() {
                (0..2).for_each(|_| line.insert(start, self.style.syntax.quote.into()));
            }
            line.push('\n');
            out.write_all(line.as_bytes())?;
            line.clear();
        }
        self.line = line;
        Ok(())
    }

    fn finish(self: Box<Self>, out: Output) -> Result<(), Fault> {
        Ok(out.write_all(self.line.as_bytes())?)
    }
}
