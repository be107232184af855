//! Writes the attributes of a shapefile, as a table of dBASE III in UTF-8.
//!
//! A column is as wide as its widest value, so the cells wait in a temporary file, each as its
//! length in one byte and its text. A value that does not fit is an error, and one that a reader
//! will take for another gives a warning.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::io::Read;
use std::time::SystemTime;

use chrono::{DateTime, Datelike};
use datafusion::arrow::datatypes::{DataType, Schema};

use super::names;
use crate::builtin::scratch::Scratch;
use crate::format::{Attribute, Output, spooling};
use crate::schema::value::{Value, quoted};
use planesweep_columns::geometry::Fault;

const MOST_COLUMNS: usize = 255;
const TEXT_BYTES: usize = 254;

/// GDAL reads a column of whole numbers that is no wider as 32 bits, and as 64 bits.
const INT_WIDTH: usize = 9;
const LONG_WIDTH: usize = 18;

/// Room for the shortest text of any double, and the decimals that GDAL declares.
const DOUBLE: (usize, u8) = (24, 15);

/// Of the header, and of each column's description.
const BLOCK_BYTES: usize = 32;

/// How values differ when they are read again.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Change {
    Timestamp,
    Nested,
    Binary,
    EmptyText,
    Spaces,
    NotANumber,
    Digits,
}

impl Change {
    fn describe(self) -> &'static str {
        match self {
            Self::Timestamp => {
                "is written as ISO 8601 text, to the microsecond, since the format has no timestamps"
            }
            Self::Nested => "is written as JSON text, since the format has no lists or structs",
            Self::Binary => "is written as hexadecimal text, since the format has no binary type",
            Self::EmptyText => "has empty text, which is read back as NULL",
            Self::Spaces => "has text that starts or ends with a space, which readers take off",
            Self::NotANumber => "has NaN, which is written as NULL",
            Self::Digits => {
                "has numbers of so many digits that GDAL rounds them. Cast it to text to prevent that"
            }
        }
    }
}

struct Column {
    /// As in the query, and as in the file.
    name: String,
    fitted: String,
    kind: u8,
    width: usize,
    decimals: u8,
    changes: BTreeSet<Change>,
}

impl Column {
    /// Makes the attribute give a decimal as text, with all its digits.
    fn new(attribute: &mut Attribute, schema: &Schema, fitted: String) -> Self {
        let scale = match schema.field(attribute.column).data_type() {
            DataType::Decimal32(_, scale)
            | DataType::Decimal64(_, scale)
            | DataType::Decimal128(_, scale)
            | DataType::Decimal256(_, scale) => Some(scale.max(&0).cast_unsigned()),
            _ => None,
        };
        if scale.is_some() {
            attribute.data_type = DataType::Utf8;
        }
        let (kind, (width, decimals)) = match (scale, &attribute.data_type) {
            (Some(0), _) | (_, DataType::Int64 | DataType::UInt32 | DataType::UInt64) => {
                (b'N', (LONG_WIDTH, 0))
            }
            (Some(scale), _) => (b'N', (usize::from(scale) + 2, scale)),
            (_, whole) if whole.is_integer() => (b'N', (INT_WIDTH, 0)),
            (_, float) if float.is_floating() => (b'N', DOUBLE),
            (_, DataType::Boolean) => (b'L', (1, 0)),
            (_, DataType::Date32) => (b'D', (8, 0)),
            _ => (b'C', (1, 0)),
        };
        let change = match attribute.data_type {
            DataType::Timestamp(..) => Some(Change::Timestamp),
            DataType::Binary => Some(Change::Binary),
            _ => attribute.is_json.then_some(Change::Nested),
        };
        let (name, changes) = (attribute.name.clone(), change.into_iter().collect());
        Self { name, fitted, kind, width, decimals, changes }
    }

    /// Appends the text of a value, which is empty for NULL.
    fn spell(&mut self, value: Value<'_>, cell: &mut String) -> Result<(), Fault> {
        let mut change = None;
        match value {
            Value::Null => return Ok(()),
            Value::Bool(value) => cell.push(if value { 'T' } else { 'F' }),
            Value::Float(value) if value.is_nan() => change = Some(Change::NotANumber),
            Value::Float(value) if value.is_infinite() => {
                return Err(Fault::new("the format has no infinity. Make it NULL"));
            }
            Value::Date(_) => {
                let time = value.micros().and_then(DateTime::from_timestamp_micros);
                let date = time.filter(|it| (1..=9999).contains(&it.year())).ok_or_else(|| {
                    Fault::new(format_args!(
                        "{value} is not in the years 1 to 9999. Cast it to text"
                    ))
                })?;
                write!(cell, "{:04}{:02}{:02}", date.year(), date.month(), date.day()).ok();
            }
            Value::Text(text) if text.contains('\0') => {
                return Err(Fault::new("the text holds a NUL, at which readers would cut it"));
            }
            other => write!(cell, "{other}").map_err(Fault::new)?,
        }
        if cell.len() > TEXT_BYTES {
            return Err(Fault::new(format_args!(
                "{} has {} bytes, and the format allows {TEXT_BYTES}. Shorten it with left(), or \
                 write a GeoPackage",
                quoted(cell),
                cell.len()
            )));
        }
        self.width = self.width.max(cell.len());
        self.changes.extend(change.or(match (self.kind, value) {
            (b'C', _) if cell.is_empty() => Some(Change::EmptyText),
            (b'C', _) if cell.starts_with(' ') || cell.ends_with(' ') => Some(Change::Spaces),
            (b'N', _) if self.decimals == 0 => (cell.len() > LONG_WIDTH).then_some(Change::Digits),
            (b'N', Value::Text(text)) => (!is_double(text)).then_some(Change::Digits),
            _ => None,
        }));
        Ok(())
    }

    /// Appends a cell in the column's width.
    fn pad(&self, cell: &[u8], row: &mut Vec<u8>) {
        let cell: &[u8] = match (self.kind, cell) {
            (b'L', []) => b"?",
            (b'D', []) => b"00000000",
            _ => cell,
        };
        let end = row.len() + self.width;
        if self.kind == b'N' {
            row.resize(end - cell.len(), b' ');
        }
        row.extend(cell);
        row.resize(end, b' ');
    }
}

/// Whether the nearest double has all the digits of a number with a decimal point.
fn is_double(text: &str) -> bool {
    let digits = text.trim_end_matches('0').trim_end_matches('.');
    text.parse::<f64>().is_ok_and(|nearest| nearest.to_string() == digits)
}

pub struct TableWriter {
    columns: Vec<Column>,
    /// Many readers need a column, so a table that has none gets one that numbers its rows.
    is_numbered: bool,
    cells: Scratch,
    rows: u64,
    cell: String,
}

impl TableWriter {
    pub fn new(attributes: &mut [Attribute], schema: &Schema) -> Result<Self, Fault> {
        if attributes.len() > MOST_COLUMNS {
            return Err(Fault::new(format_args!(
                "there are {} attributes, and the format allows {MOST_COLUMNS}. Select fewer, or \
                 write a GeoPackage",
                attributes.len()
            )));
        }
        let fitted = names::fitted(&Vec::from_iter(attributes.iter().map(|it| it.name.as_str())));
        let columns = attributes.iter_mut().zip(fitted);
        let mut columns: Vec<_> = columns.map(|(it, name)| Column::new(it, schema, name)).collect();
        let is_numbered = columns.is_empty();
        if is_numbered {
            let (name, fitted, changes) = ("FID".into(), "FID".into(), BTreeSet::new());
            columns.push(Column {
                name,
                fitted,
                kind: b'N',
                width: INT_WIDTH,
                decimals: 0,
                changes,
            });
        }
        Ok(Self { columns, is_numbered, cells: Scratch::new()?, rows: 0, cell: String::new() })
    }

    pub fn push<'a>(&mut self, values: impl Iterator<Item = Value<'a>>) -> Result<(), Fault> {
        let number = self.is_numbered.then_some(Value::Unsigned(self.rows));
        for (column, value) in self.columns.iter_mut().zip(values.chain(number)) {
            self.cell.clear();
            let spelt = column.spell(value, &mut self.cell);
            spelt.map_err(|it| it.within(format_args!("column {}", quoted(&column.name))))?;
            self.cells.append(&[self.cell.len() as u8])?;
            self.cells.append(self.cell.as_bytes())?;
        }
        self.rows += 1;
        Ok(())
    }

    /// Of the file, if no more rows come.
    pub fn bytes(&self) -> u64 {
        self.header_bytes() as u64 + self.rows * self.row_bytes() as u64 + 1
    }

    fn header_bytes(&self) -> usize {
        BLOCK_BYTES * (1 + self.columns.len()) + 1
    }

    fn row_bytes(&self) -> usize {
        1 + self.columns.iter().map(|column| column.width).sum::<usize>()
    }

    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        for Column { name, fitted, changes, .. } in &self.columns {
            let column = format!("the column {}", quoted(name));
            if name != fitted {
                warnings.push(format!(
                    "{column} is named {}, since names have at most 10 bytes and must differ. \
                     Choose a name with AS",
                    quoted(fitted)
                ));
            }
            warnings.extend(changes.iter().map(|it| format!("{column} {}", it.describe())));
        }
        warnings
    }

    pub fn write(&mut self, out: Output) -> Result<(), Fault> {
        out.write_all(&self.header())?;
        let (mut cells, mut row) = (self.cells.reader()?, Vec::new());
        let (mut length, mut cell) = ([0], [0; TEXT_BYTES]);
        for _ in 0..self.rows {
            row.clear();
            // The row is not deleted.
            row.push(b' ');
            for column in &self.columns {
                cells.read_exact(&mut length).map_err(spooling)?;
                let cell = &mut cell[..length[0].into()];
                cells.read_exact(cell).map_err(spooling)?;
                column.pad(cell, &mut row);
            }
            out.write_all(&row)?;
        }
        Ok(out.write_all(b"\x1a")?)
    }

    fn header(&self) -> Vec<u8> {
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
        let today = DateTime::from_timestamp(now.cast_signed(), 0).unwrap_or_default();
        let mut header =
            vec![3, (today.year() - 1900) as u8, today.month() as u8, today.day() as u8];
        header.extend((self.rows as u32).to_le_bytes());
        header.extend((self.header_bytes() as u16).to_le_bytes());
        header.extend((self.row_bytes() as u16).to_le_bytes());
        header.resize(BLOCK_BYTES, 0);
        for column in &self.columns {
            let mut block = [0; BLOCK_BYTES];
            block[..column.fitted.len()].copy_from_slice(column.fitted.as_bytes());
            (block[11], block[16], block[17]) = (column.kind, column.width as u8, column.decimals);
            header.extend(block);
        }
        header.push(b'\r');
        header
    }
}
