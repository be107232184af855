//! The attributes of a shapefile, in dBASE's table format.
//!
//! The `dbase` crate is not used because it reads all numbers as floats, some of only 32 bits, and
//! makes a map of strings for each row.

use std::io::Read;

use chrono::NaiveDate;

use crate::schema::value::{Class, Value, cut_short, quoted};
use crate::text::{CodePage, is_utf8_field};
use planesweep_columns::geometry::Fault;

const HEADER_BYTES: usize = 32;
pub const NAME_BYTES: usize = 10;
const DELETED: u8 = b'*';

/// dBASE's language drivers, with the code pages that they stand for.
const DRIVERS: [(u16, &[u8]); 24] = [
    (437, &[0x01, 0x09, 0x0b, 0x0d, 0x0f, 0x11, 0x15, 0x18, 0x19, 0x1b]),
    (737, &[0x6a, 0x86]),
    (850, &[0x02, 0x0a, 0x0e, 0x10, 0x12, 0x14, 0x16, 0x1a, 0x1d, 0x25, 0x37]),
    (852, &[0x1f, 0x22, 0x23, 0x40, 0x64, 0x87]),
    (857, &[0x6b, 0x88]),
    (860, &[0x24]),
    (861, &[0x67]),
    (863, &[0x1c, 0x6c]),
    (865, &[0x08, 0x17, 0x66]),
    (866, &[0x26, 0x65]),
    (874, &[0x50, 0x7c]),
    (932, &[0x13, 0x7b]),
    (936, &[0x4d, 0x7a]),
    (949, &[0x4e, 0x79]),
    (950, &[0x4f, 0x78]),
    (1250, &[0xc8]),
    (1251, &[0xc9]),
    (1253, &[0xcb]),
    (1254, &[0xca]),
    (1255, &[0x7d]),
    (1256, &[0x7e]),
    (1257, &[0xcc]),
    (10000, &[0x04]),
    (10007, &[0x96]),
];

struct Field {
    name: Vec<u8>,
    kind: u8,
    start: usize,
    width: usize,
    decimals: u8,
}

pub struct Table<R> {
    input: R,
    fields: Vec<Field>,
    driver: u8,
    /// The number of rows, with the deleted ones.
    pub count: u32,
    row: Vec<u8>,
}

/// What the header leaves open, and only the rows can tell.
pub struct InferredSchema {
    pub columns: Vec<(String, Class)>,
    pub page: CodePage,
}

impl<R: Read> Table<R> {
    pub fn open(mut input: R, size: u64) -> Result<Self, Fault> {
        let mut header = [0; HEADER_BYTES];
        input.read_exact(&mut header)?;
        let count = u32::from_le_bytes([header[4], header[5], header[6], header[7]]);
        let [start, width] = [8, 10].map(|at| u16::from_le_bytes([header[at], header[at + 1]]));
        // Without columns, some writers leave the mark of deletion out of the width.
        let width = width.max(u16::from(u64::from(start) + u64::from(count) <= size));
        let needed = u64::from(start) + u64::from(count) * u64::from(width);
        if needed > size {
            return Err(cut_short(needed, size));
        }
        let mut descriptors = vec![0; usize::from(start).saturating_sub(HEADER_BYTES)];
        input.read_exact(&mut descriptors)?;
        let descriptors = descriptors.as_chunks::<32>().0.iter().take_while(|it| it[0] != b'\r');
        // Clipper and FoxPro make long text with the byte for the decimals.
        let long = |it: &[u8; 32]| {
            usize::from(it[16]) + usize::from(it[11] == b'C') * 256 * usize::from(it[17])
        };
        let has_long_text = 1 + descriptors.clone().map(long).sum::<usize>() == usize::from(width);
        let (mut fields, mut used) = (Vec::new(), 1);
        for field in descriptors {
            let name = field[..11].split(|&byte| byte == 0).next().unwrap_or_default();
            let width = if has_long_text { long(field) } else { field[16].into() };
            let name = name.trim_ascii().to_vec();
            fields.push(Field { name, kind: field[11], start: used, width, decimals: field[17] });
            used += width;
        }
        if used > usize::from(width) || usize::from(start) < HEADER_BYTES {
            return Err(Fault::new("its columns do not fit its rows"));
        }
        Ok(Self { input, fields, driver: header[29], count, row: vec![0; width.into()] })
    }

    /// Reads the next row. `false` if it is deleted.
    pub fn advance(&mut self) -> Result<bool, Fault> {
        self.input.read_exact(&mut self.row)?;
        Ok(self.row[0] != DELETED)
    }

    pub fn into_inner(self) -> R {
        self.input
    }

    /// Without a `declared` code page, text is UTF-8 if all of it can be, else in the code page
    /// that the header names, else Western.
    pub fn infer_schema(mut self, declared: Option<CodePage>) -> Result<InferredSchema, Fault> {
        let mut classes: Vec<_> = self.fields.iter().map(Field::class).collect();
        let mut is_utf8 = self.fields.iter().all(|field| is_utf8_field(&field.name, NAME_BYTES));
        for _ in 0..self.count {
            if !self.advance()? {
                continue;
            }
            for (field, class) in self.fields.iter().zip(&mut classes) {
                let bytes = field.bytes(&self.row);
                is_utf8 = is_utf8 && (field.is_binary() || is_utf8_field(bytes, field.width));
                if *class != Class::Text {
                    *class = field.value(bytes).map_or(Class::Text, |value| class.with(value));
                }
            }
        }
        let named = DRIVERS.iter().find(|(_, drivers)| drivers.contains(&self.driver));
        let named = named.and_then(|(number, _)| CodePage::numbered(*number));
        let page = declared.unwrap_or(CodePage::of_legacy(is_utf8, named));
        let mut columns = Vec::new();
        for (field, class) in self.fields.iter().zip(classes) {
            let mut name = String::new();
            page.decode_field(&field.name, field.name.len() >= NAME_BYTES, &mut name)?;
            columns.push((name, class));
        }
        Ok(InferredSchema { columns, page })
    }

    /// A value of the current row. If it `is_text`, a number stays as it is written. `text` is
    /// scratch space.
    pub fn value<'a>(
        &'a self,
        schema: &InferredSchema,
        column: usize,
        is_text: bool,
        text: &'a mut String,
    ) -> Result<Value<'a>, Fault> {
        let (field, (name, class)) = (&self.fields[column], &schema.columns[column]);
        let bytes = field.bytes(&self.row);
        let is_written = is_text && (*class == Class::Text || matches!(field.kind, b'N' | b'F'));
        match field.value(bytes) {
            Some(value) if !is_written || value == Value::Null => Ok(value),
            _ => {
                text.clear();
                // One stray byte after plain letters is rather a letter of another code page.
                let may_be_cut = bytes.len() == field.width
                    || bytes.split_last().is_some_and(|(_, before)| !before.is_ascii());
                let decoded = schema.page.decode_field(bytes, may_be_cut, text);
                decoded.map_err(|it| it.within(format_args!("column {}", quoted(name))))?;
                Ok(Value::Text(text))
            }
        }
    }
}

impl Field {
    /// The integers and doubles of FoxPro, and its and dBASE 7's types that are left as bytes.
    fn is_binary(&self) -> bool {
        matches!((self.kind, self.width), (b'I' | b'+', 4) | (b'B' | b'O' | b'T' | b'Y' | b'@', 8))
    }

    fn class(&self) -> Class {
        match (self.kind, self.decimals, self.is_binary()) {
            (b'N' | b'F', 0, _) | (b'I', _, true) => Class::Int,
            (b'N' | b'F', ..) | (b'B', _, true) => Class::Float,
            (.., true) => Class::Bytes,
            (b'L', ..) => Class::Bool,
            (b'D', ..) => Class::Date,
            _ => Class::Text,
        }
    }

    /// The field in a row, without its padding.
    fn bytes<'a>(&self, row: &'a [u8]) -> &'a [u8] {
        let bytes = &row[self.start..][..self.width];
        if self.is_binary() {
            return bytes;
        }
        let bytes = &bytes[..memchr::memchr(0, bytes).unwrap_or(bytes.len())];
        let bytes = &bytes[..bytes.iter().rposition(|&byte| byte != b' ').map_or(0, |at| at + 1)];
        if self.kind == b'C' { bytes } else { bytes.trim_ascii_start() }
    }

    /// `None` for text, and for a value that is not of its field's type.
    fn value<'a>(&self, bytes: &'a [u8]) -> Option<Value<'a>> {
        let is_all = |byte| bytes.iter().all(|&found| found == byte);
        match (self.class(), bytes) {
            (_, []) => Some(Value::Null),
            (Class::Bytes, _) => Some(Value::Bytes(bytes)),
            (Class::Int, _) if self.is_binary() => {
                Some(Value::Int(i32::from_le_bytes(bytes.try_into().ok()?).into()))
            }
            (_, _) if self.is_binary() => {
                Some(Value::Float(f64::from_le_bytes(bytes.try_into().ok()?)))
            }
            (Class::Int | Class::Float, _) if is_all(b'*') => Some(Value::Null),
            (Class::Int | Class::Float, _) => self.number(str::from_utf8(bytes).ok()?),
            (Class::Bool, [b'T' | b't' | b'Y' | b'y' | b'1']) => Some(Value::Bool(true)),
            (Class::Bool, [b'F' | b'f' | b'N' | b'n' | b'0']) => Some(Value::Bool(false)),
            (Class::Bool, [b'?']) => Some(Value::Null),
            (Class::Date, _) if is_all(b'0') => Some(Value::Null),
            (Class::Date, _) if bytes.len() == 8 && bytes.iter().all(u8::is_ascii_digit) => {
                NaiveDate::parse_from_str(str::from_utf8(bytes).ok()?, "%Y%m%d")
                    .ok()
                    .map(Value::date)
            }
            _ => None,
        }
    }

    /// Some writers put the decimal comma of their locale, or the words of Microsoft's C library.
    fn number(&self, text: &str) -> Option<Value<'static>> {
        match text.split_once("1.#") {
            Some(("", word)) if word.starts_with("INF") => Some(Value::Float(f64::INFINITY)),
            Some(("-", word)) if word.starts_with("INF") => Some(Value::Float(f64::NEG_INFINITY)),
            Some(("" | "-", word)) if word.starts_with("IND") || word.contains("NAN") => {
                Some(Value::Float(f64::NAN))
            }
            _ if self.decimals > 0 && text.contains(',') => Value::number(&text.replace(',', ".")),
            _ => Value::number(text),
        }
    }
}
