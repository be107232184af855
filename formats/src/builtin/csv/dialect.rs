//! Finds the delimiter and the header of a file, from its first records.
//!
//! Every delimiter is tried, and the one wins under which most rows are as wide as their header.
//! Rows are passed over only if they are plainly a title: they fill at most half of the columns,
//! or an empty line parts them from a row that names every column.

use std::collections::BTreeMap;

use super::cells::{Mark, looks_like_geometry, value};
use super::records::{Cell, Record, Records, Syntax};
use crate::schema::value::{Class, Value};

/// The later one wins a tie.
pub const DELIMITERS: [u8; 4] = *b",|;\t";

const SAMPLE_RECORDS: usize = 100;

/// What the user has said of a file.
#[derive(Debug, Clone, Copy, Default)]
pub struct Hints {
    pub delimiter: Option<u8>,
    pub quote: Option<u8>,
    pub escape: Option<u8>,
    pub comment: Option<u8>,
    pub skip: Option<u64>,
    pub has_header: Option<bool>,
}

impl Hints {
    pub fn syntax(&self, delimiter: u8) -> Syntax {
        let quote = self.quote.unwrap_or(b'"');
        Syntax { delimiter, quote, escape: self.escape, comment: self.comment }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Dialect {
    pub syntax: Syntax,
    /// The lines above the table.
    pub skip: u64,
    pub has_header: bool,
    /// Whether a space follows every delimiter.
    pub is_padded: bool,
    pub has_geometry: bool,
    /// A row below the header that has words where all others have numbers, and no geometry.
    pub units_line: Option<u64>,
}

impl Dialect {
    /// `sample` is the start of a file, and may end anywhere.
    pub fn of(sample: &str, hints: &Hints) -> Self {
        let announced = announced_delimiter(sample);
        let skip = hints.skip.unwrap_or(announced.map_or(0, |_| 1));
        let trial = |delimiter| Trial::new(sample, hints, delimiter, skip);
        let chosen = hints.delimiter.or(announced).map(trial).unwrap_or_else(|| {
            let scored = DELIMITERS.map(trial).into_iter().filter_map(|it| Some((it.score()?, it)));
            let best = scored.max_by_key(|(score, _)| *score).map(|(_, trial)| trial);
            // In a single column, WKT may go without quotes.
            best.or_else(|| Some(trial(b'\n')).filter(Trial::has_geometry))
                .unwrap_or_else(|| trial(b','))
        });

        let table = &chosen.rows[chosen.top..];
        let has_header = hints.has_header.unwrap_or(!table.first().is_some_and(holds_geometry));
        let is_padded = |row: &Record| {
            row.width() > 1
                && row.cells().skip(1).all(|it| it.is_quoted || it.text.starts_with(' '))
        };
        let has_space = |row: &Record| row.cells().skip(1).any(|cell| !cell.is_quoted);
        Self {
            syntax: hints.syntax(chosen.delimiter),
            skip: table.first().map_or(skip, |first| first.line - 1),
            has_header,
            is_padded: table.first().is_some_and(|row| is_padded(row) && has_space(row)),
            has_geometry: chosen.has_geometry(),
            units_line: units_line(table).filter(|_| has_header && chosen.has_geometry()),
        }
    }
}

/// Excel's first line `sep=;`.
fn announced_delimiter(sample: &str) -> Option<u8> {
    match sample.split(['\r', '\n']).next()?.trim_matches('"').as_bytes() {
        &[b's', b'e', b'p', b'=', delimiter] => Some(delimiter),
        _ => None,
    }
}

/// The sample, split at one delimiter.
struct Trial {
    delimiter: u8,
    rows: Vec<Record>,
    /// The position of the table's first row.
    top: usize,
}

impl Trial {
    fn new(sample: &str, hints: &Hints, delimiter: u8, skip: u64) -> Self {
        let (mut rows, mut record) = (Vec::new(), Record::default());
        if let Ok(mut records) = Records::new(sample.as_bytes(), hints.syntax(delimiter), skip) {
            while rows.len() < SAMPLE_RECORDS && records.read(&mut record) == Ok(true) {
                rows.push(record.clone());
            }
        }
        let is_known = hints.skip.is_some() || hints.has_header == Some(false);
        let top = if is_known { 0 } else { header_below_title(&rows).unwrap_or(0) };
        Self { delimiter, rows, top }
    }

    fn has_geometry(&self) -> bool {
        self.rows.iter().any(holds_geometry)
    }

    /// `None` if the delimiter makes no columns.
    fn score(&self) -> Option<(bool, isize, usize)> {
        let table = &self.rows[self.top..];
        let first = table.first().filter(|first| first.width() > 1)?;
        let votes = table.iter().map(|row| if row.width() == first.width() { 1 } else { -1 }).sum();
        let is_whole = |cell: Cell| {
            cell.is_quoted || cell.text.matches('(').count() == cell.text.matches(')').count()
        };
        (self.top == 0 || votes > 1).then(|| (first.cells().all(is_whole), votes, first.width()))
    }
}

/// The position of the first row that names all columns with values. The first column may go
/// without a name, as an index does.
fn header_below_title(rows: &[Record]) -> Option<usize> {
    let mut widths = BTreeMap::new();
    for row in rows.iter().filter(|row| row.width() > 1) {
        *widths.entry(row.width()).or_insert(0) += 1;
    }
    let (width, _) = widths.into_iter().max_by_key(|&(_, count)| count)?;
    let is_used = |column| rows.iter().any(|row| !row.cell(column).is_blank());
    let used: Vec<_> = (1..width).filter(|&column| is_used(column)).collect();
    let names_all = |row: &Record| {
        used.iter().all(|&column| !row.cell(column).is_blank()) && row.cells().all(could_be_name)
    };
    let top = rows.iter().take_while(|row| !holds_geometry(row)).position(names_all)?;
    let filled = |row: &Record| row.cells().filter(|cell| !cell.is_blank()).count();
    let is_sparse = |row: &Record| 2 * filled(row) <= filled(&rows[top]);
    let is_apart = |above: &Record| {
        rows[top].line > above.line + 1 && !above.cells().any(|it| it.text.contains(['\r', '\n']))
    };
    (rows[..top].iter().all(is_sparse) || rows[..top].last().is_some_and(is_apart)).then_some(top)
}

/// Of numbers, only years name columns.
fn could_be_name(cell: Cell) -> bool {
    matches!(read(cell, Mark::Point), Value::Null | Value::Text(_) | Value::Int(1800..=2100))
        && read(cell, Mark::Comma).class() != Class::Float
}

fn units_line(table: &[Record]) -> Option<u64> {
    let [_, units, data @ ..] = table else { return None };
    let is_number = |cell: Cell| {
        let classes = [Mark::Point, Mark::Comma].map(|mark| read(cell, mark).class());
        classes.iter().any(|class| matches!(class, Class::Int | Class::Float))
    };
    let heads_numbers = |column| {
        matches!(read(units.cell(column), Mark::Point), Value::Text(_))
            && data.iter().all(|row| is_number(row.cell(column)) || row.cell(column).is_blank())
            && data.iter().any(|row| is_number(row.cell(column)))
    };
    let is_bare = !holds_geometry(units) && !units.cells().any(is_number);
    (is_bare && (0..units.width()).any(heads_numbers)).then_some(units.line)
}

fn read(cell: Cell<'_>, mark: Mark) -> Value<'_> {
    value(cell.text.trim(), mark, &mut String::new())
}

pub fn holds_geometry(row: &Record) -> bool {
    row.cells().any(|cell| looks_like_geometry(cell.text))
}
