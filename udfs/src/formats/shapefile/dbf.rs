//! The attributes of a shapefile, in dBASE's table format.
//!
//! The `dbase` crate is not used because it reads all numbers as floats, some of only 32 bits, and
//! makes a map of strings for each row.

use std::io::Read;

use chrono::NaiveDate;

use crate::formats::text::CodePage;
use crate::formats::value::{Class, Value, cut_short, quoted};
use crate::geometry::Fault;

const HEADER_BYTES: usize = 32;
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
pub struct Survey {
    pub columns: Vec<(String, Class)>,
    page: CodePage,
}

impl<R: Read> Table<R> {
    pub fn open(mut input: R, size: u64) -> Result<Self, Fault> {
        let mut header = [0; HEADER_BYTES];
        input.read_exact(&mut header)?;
        let count = u32::from_le_bytes([header[4], header[5], header[6], header[7]]);
        let [start, width] = [8, 10].map(|at| u16::from_le_bytes([header[at], header[at + 1]]));
        let needed = u64::from(start) + u64::from(count) * u64::from(width);
        if needed > size {
            return Err(cut_short(needed, size));
        }
        let mut descriptors = vec![0; usize::from(start).saturating_sub(HEADER_BYTES)];
        input.read_exact(&mut descriptors)?;
        let (mut fields, mut used) = (Vec::new(), 1);
        for field in descriptors.as_chunks::<32>().0.iter().take_while(|field| field[0] != b'\r') {
            let name = field[..11].split(|&byte| byte == 0).next().unwrap_or_default();
            let (name, width) = (name.trim_ascii().to_vec(), usize::from(field[16]));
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
    pub fn survey(mut self, declared: Option<CodePage>) -> Result<Survey, Fault> {
        let mut classes: Vec<_> = self.fields.iter().map(Field::class).collect();
        let mut is_utf8 = self.fields.iter().all(|field| may_be_utf8(&field.name, 10));
        for _ in 0..self.count {
            if !self.advance()? {
                continue;
            }
            for (field, class) in self.fields.iter().zip(&mut classes) {
                let bytes = field.bytes(&self.row);
                is_utf8 = is_utf8 && (field.is_binary() || may_be_utf8(bytes, field.width));
                if *class != Class::Text {
                    *class = class.join(field.value(bytes).map_or(Class::Text, Value::class));
                }
            }
        }
        let named = DRIVERS.iter().find(|(_, drivers)| drivers.contains(&self.driver));
        let named = named.and_then(|(number, _)| CodePage::numbered(*number));
        let page = declared.or(is_utf8.then_some(CodePage::UTF_8)).or(named);
        let page = page.unwrap_or(CodePage::WESTERN);
        let mut columns = Vec::new();
        for (field, class) in self.fields.iter().zip(classes) {
            let mut name = String::new();
            page.decode_field(&field.name, &mut name)?;
            columns.push((name, class));
        }
        Ok(Survey { columns, page })
    }

    /// A value of the current row. `text` is scratch space.
    pub fn value<'a>(
        &self,
        survey: &Survey,
        column: usize,
        text: &'a mut String,
    ) -> Result<Value<'a>, Fault> {
        let (field, (name, class)) = (&self.fields[column], &survey.columns[column]);
        let bytes = field.bytes(&self.row);
        match field.value(bytes) {
            Some(value) if *class != Class::Text || value == Value::Null => Ok(value),
            _ => {
                text.clear();
                let decoded = survey.page.decode_field(bytes, text);
                decoded.map_err(|it| it.within(format_args!("column {}", quoted(name))))?;
                Ok(Value::Text(text))
            }
        }
    }
}

/// A full field may end inside a character, if others before it show that it is UTF-8.
fn may_be_utf8(bytes: &[u8], width: usize) -> bool {
    str::from_utf8(bytes).err().is_none_or(|error| {
        error.error_len().is_none()
            && bytes.len() >= width
            && !bytes[..error.valid_up_to()].is_ascii()
    })
}

impl Field {
    /// FoxPro's integers and doubles.
    fn is_binary(&self) -> bool {
        matches!((self.kind, self.width), (b'I', 4) | (b'B', 8))
    }

    fn class(&self) -> Class {
        match (self.kind, self.decimals, self.is_binary()) {
            (b'N' | b'F', 0, _) | (b'I', _, true) => Class::Int,
            (b'N' | b'F', ..) | (b'B', _, true) => Class::Float,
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
    fn value(&self, bytes: &[u8]) -> Option<Value<'static>> {
        let is_all = |byte| bytes.iter().all(|&found| found == byte);
        match (self.class(), bytes) {
            (_, []) => Some(Value::Null),
            (Class::Int, _) if self.is_binary() => {
                Some(Value::Int(i32::from_le_bytes(bytes.try_into().ok()?).into()))
            }
            (_, _) if self.is_binary() => {
                Some(Value::Float(f64::from_le_bytes(bytes.try_into().ok()?)))
            }
            (Class::Int | Class::Float, _) if is_all(b'*') => Some(Value::Null),
            (Class::Int | Class::Float, _) => number(str::from_utf8(bytes).ok()?),
            (Class::Bool, [b'T' | b't' | b'Y' | b'y' | b'1']) => Some(Value::Bool(true)),
            (Class::Bool, [b'F' | b'f' | b'N' | b'n' | b'0']) => Some(Value::Bool(false)),
            (Class::Bool, [b'?']) => Some(Value::Null),
            (Class::Date, _) if is_all(b'0') => Some(Value::Null),
            (Class::Date, _) => NaiveDate::parse_from_str(str::from_utf8(bytes).ok()?, "%Y%m%d")
                .ok()
                .map(Value::date),
            _ => None,
        }
    }
}

/// Some writers put the decimal comma of their locale, or the C library's words for NaN.
fn number(text: &str) -> Option<Value<'static>> {
    let float = || text.parse().or_else(|_| text.replace(',', ".").parse()).ok().map(Value::Float);
    let missing = || text.contains(".#").then_some(Value::Null);
    text.parse().ok().map(Value::Int).or_else(float).or_else(missing)
}
