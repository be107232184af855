//! The rows of a file's table, without what surrounds them.

use std::io::{BufRead, Chain, Cursor, Read};

use super::cells::Mark;
use super::dialect::{Dialect, Hints, holds_geometry};
use super::records::{Cell, Record, Records, in_line};
use crate::text::{CodePage, Utf8};
use planesweep_columns::geometry::Fault;

const SAMPLE_BYTES: u64 = 1 << 20;

/// How a row of totals starts, in lower case.
const TOTALS: [&str; 8] =
    ["total", "totals", "grand total", "subtotal", "sum", "summe", "gesamt", "totale"];

/// The options for reading.
#[derive(Clone, Default)]
pub struct Settings {
    pub hints: Hints,
    pub encoding: Option<CodePage>,
    pub decimal: Option<Mark>,
    pub null_value: Option<String>,
    pub trims: Option<bool>,
    pub allows_short_rows: bool,
    /// Whether rows of units and totals are data. If that is not said, they are an error.
    pub keeps_remarks: Option<bool>,
    /// The name of the geometry column, or `none`.
    pub geometry: Option<String>,
}

pub struct TableReader<'a, R> {
    pub dialect: Dialect,
    /// Empty for a column that has none.
    pub names: Vec<String>,
    settings: &'a Settings,
    records: Records<Chain<Cursor<Vec<u8>>, Utf8<R>>>,
    row: Record,
    /// Whether `row` was read as the header, but is data.
    is_pending: bool,
    header_is_bare: bool,
    row_is_bare: bool,
}

impl<'a, R: BufRead> TableReader<'a, R> {
    pub fn open(input: R, settings: &'a Settings) -> Result<Self, Fault> {
        let (mut text, mut sample) = (Utf8::new(input, settings.encoding)?, Vec::new());
        // If the text cannot be decoded, the records will meet that again, and know the line.
        let failure = text.by_ref().take(SAMPLE_BYTES).read_to_end(&mut sample).err();
        if let Some(error) = failure.filter(|it| it.kind() != std::io::ErrorKind::InvalidData) {
            return Err(error.into());
        }
        let dialect = Dialect::of(&String::from_utf8_lossy(&sample), &settings.hints);
        let text = Cursor::new(sample).chain(text);
        let mut records = Records::new(text, dialect.syntax, dialect.skip)?;
        let mut row = Record::default();
        if !records.read(&mut row)? {
            return Err(Fault::new("it has no header and no row"));
        }
        let name =
            |cell: Cell| if dialect.has_header { cell.text.trim().into() } else { "".into() };
        Ok(Self {
            dialect,
            names: row.cells().map(name).collect(),
            settings,
            records,
            is_pending: !dialect.has_header,
            header_is_bare: dialect.has_header && row.has_bare_value(),
            row_is_bare: false,
            row,
        })
    }

    /// Moves to the next row. `false` at the end.
    pub fn advance(&mut self) -> Result<bool, Fault> {
        while std::mem::take(&mut self.is_pending) || self.records.read(&mut self.row)? {
            if self.is_data().map_err(in_line(self.row.line))? {
                self.row_is_bare = self.header_is_bare || self.row.has_bare_value();
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub fn line(&self) -> u64 {
        self.row.line
    }

    /// The text of a cell, or `None` for NULL. It counts as quoted only if that marks it as text:
    /// if it needs no quotes, and others go without.
    pub fn cell(&self, column: usize) -> Option<Cell<'_>> {
        let Cell { mut text, is_quoted } = self.row.cell(column);
        if !is_quoted && self.settings.trims.unwrap_or(self.dialect.is_padded) {
            text = text.trim();
        }
        let is_quoted = is_quoted
            && self.row_is_bare
            && !text.contains(char::from(self.dialect.syntax.delimiter));
        let is_null = text.is_empty() || Some(text) == self.settings.null_value.as_deref();
        (is_quoted || !is_null).then_some(Cell { text, is_quoted })
    }

    fn is_data(&self) -> Result<bool, Fault> {
        let remark = match self.dialect.units_line {
            Some(line) if line == self.row.line => Some("units"),
            _ => self.is_total().then_some("totals"),
        };
        match (remark, self.settings.keeps_remarks) {
            (Some(what), None) => Err(Fault::new(format_args!(
                "this looks like a row of {what}. Add |remarks=skip to the path to leave such \
                 rows out, or |remarks=keep"
            ))),
            (Some(_), Some(false)) => Ok(false),
            _ => self.check_width().map(|()| true),
        }
    }

    fn is_total(&self) -> bool {
        let is_label = |cell: Cell| {
            let word = cell.text.trim().trim_end_matches(':');
            TOTALS.iter().any(|label| label.eq_ignore_ascii_case(word))
        };
        self.dialect.has_geometry
            && self.row.cells().find(|cell| !cell.is_blank()).is_some_and(is_label)
            && !holds_geometry(&self.row)
    }

    fn check_width(&self) -> Result<(), Fault> {
        let (found, expected) = (self.row.width(), self.names.len());
        let advice = if found < expected && !self.settings.allows_short_rows {
            "The file may be cut short. If the cells are just empty, add |truncated_rows=true to \
             the path"
        } else if (expected..found).any(|column| !self.row.cell(column).is_blank()) {
            "Put quotes around a cell that holds the delimiter, or give the option delimiter or \
             skip"
        } else {
            return Ok(());
        };
        let top = self.dialect.skip + 1;
        let cells = if found == 1 { "cell" } else { "cells" };
        Err(Fault::new(format_args!("{found} {cells}, where line {top} has {expected}. {advice}")))
    }
}
