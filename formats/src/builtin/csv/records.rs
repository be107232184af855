//! Splits text into records and cells.
//!
//! The `csv` crate is not used because it does not tell which cells were quoted, and lets a quote
//! that is never closed swallow the rest of the file.

use std::io::BufRead;

use memchr::{memchr2, memchr2_iter, memchr3};

use crate::schema::value::{MAX_ROW_BYTES, check_columns, check_row_bytes};
use crate::text::not_utf8;
use planesweep_columns::geometry::Fault;

/// The characters that have a meaning. All are ASCII.
#[derive(Debug, Clone, Copy)]
pub struct Syntax {
    /// A line feed if every line is one cell.
    pub delimiter: u8,
    pub quote: u8,
    /// Inside quotes, it makes the next character plain. A doubled quote always is.
    pub escape: Option<u8>,
    /// Starts a line that is no record.
    pub comment: Option<u8>,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Cell<'a> {
    pub text: &'a str,
    pub is_quoted: bool,
}

impl Cell<'_> {
    pub fn is_blank(self) -> bool {
        self.text.trim_start().is_empty()
    }
}

#[derive(Debug, Clone, Default)]
pub struct Record {
    /// Where it starts, counting from 1.
    pub line: u64,
    /// The cells, each followed by one byte, so that no character can span two.
    text: String,
    /// Where each cell ends, and whether it was quoted.
    cells: Vec<(usize, bool)>,
}

impl Record {
    pub fn width(&self) -> usize {
        self.cells.len()
    }

    /// A cell past the end is empty.
    pub fn cell(&self, column: usize) -> Cell<'_> {
        let Some(&(end, is_quoted)) = self.cells.get(column) else { return Cell::default() };
        let start = column.checked_sub(1).map_or(0, |before| self.cells[before].0 + 1);
        Cell { text: &self.text[start..end], is_quoted }
    }

    pub fn cells(&self) -> impl Iterator<Item = Cell<'_>> {
        (0..self.width()).map(|column| self.cell(column))
    }

    /// Whether this is a spreadsheet's empty row. Quotes make it a row, unless all cells have them.
    pub fn is_blank(&self) -> bool {
        let quoted = self.cells.iter().filter(|cell| cell.1).count();
        self.cells().all(|cell| cell.is_blank() && (!cell.is_quoted || cell.text.is_empty()))
            && (quoted == 0 || (quoted == self.width() && quoted > 1))
    }

    /// Whether some value goes without quotes, so that quotes tell text from numbers.
    pub fn has_bare_value(&self) -> bool {
        self.cells().any(|cell| !cell.is_quoted && !cell.is_blank())
    }
}

pub struct Records<R> {
    input: R,
    syntax: Syntax,
    line: u64,
}

impl<R: BufRead> Records<R> {
    /// The records after the first `skip` lines.
    pub fn new(input: R, syntax: Syntax, skip: u64) -> Result<Self, Fault> {
        let mut records = Self { input, syntax, line: 1 };
        while records.line <= skip && records.peek()?.is_some() {
            records.skip_line()?;
        }
        Ok(records)
    }

    /// Reads the next record that is not blank. `false` at the end.
    pub fn read(&mut self, record: &mut Record) -> Result<bool, Fault> {
        loop {
            record.line = self.line;
            match self.read_any(record).map_err(in_line(record.line))? {
                true if record.is_blank() => {}
                found => return Ok(found),
            }
        }
    }

    fn read_any(&mut self, record: &mut Record) -> Result<bool, Fault> {
        let mut bytes = std::mem::take(&mut record.text).into_bytes();
        bytes.clear();
        record.cells.clear();
        match self.peek()? {
            None => return Ok(false),
            first if first == self.syntax.comment => return self.skip_line().map(|()| true),
            _ => {}
        }
        loop {
            let (is_quoted, end) = self.cell(&mut bytes)?;
            record.cells.push((bytes.len(), is_quoted));
            bytes.push(b',');
            check_columns(record.cells.len())?;
            if matches!(end, None | Some(b'\r' | b'\n')) {
                self.end_line(end)?;
                break;
            }
        }
        record.text = String::from_utf8(bytes)
            .map_err(|error| not_utf8(error.as_bytes(), error.utf8_error().valid_up_to()))?;
        Ok(true)
    }

    /// Appends a cell. Returns whether it was quoted, and the byte that ended it.
    fn cell(&mut self, bytes: &mut Vec<u8>) -> Result<(bool, Option<u8>), Fault> {
        let (start, Syntax { delimiter, quote, escape, .. }) = (bytes.len(), self.syntax);
        while delimiter != b' ' && self.accept(b' ')? {
            append(bytes, b" ")?;
        }
        if !self.accept(quote)? {
            return Ok((false, self.copy_until(bytes, |it| memchr3(delimiter, b'\r', b'\n', it))?));
        }
        bytes.truncate(start);
        let unclosed = || Fault::new("a quote is never closed. The file may be cut short");
        loop {
            let find = |it: &[u8]| memchr2(quote, escape.unwrap_or(quote), it);
            let found = self.copy_until(bytes, find)?.ok_or_else(unclosed)?;
            if found == quote && self.peek()? != Some(quote) {
                break;
            }
            append(bytes, &[self.next()?.ok_or_else(unclosed)?])?;
        }
        let cell = &bytes[start..];
        let breaks =
            memchr2_iter(b'\r', b'\n', cell).filter(|&at| !cell[at..].starts_with(b"\r\n"));
        self.line += breaks.count() as u64;
        while delimiter != b' ' && self.accept(b' ')? {}
        match self.next()? {
            Some(byte) if ![delimiter, b'\r', b'\n'].contains(&byte) => Err(Fault::new(
                "a cell goes on after its closing quote. Double the quotes inside a cell",
            )),
            end => Ok((true, end)),
        }
    }

    /// Appends all before the byte that `find` finds, and takes that byte.
    fn copy_until(
        &mut self,
        bytes: &mut Vec<u8>,
        find: impl Fn(&[u8]) -> Option<usize>,
    ) -> Result<Option<u8>, Fault> {
        loop {
            let chunk = self.input.fill_buf()?;
            let length = find(chunk).unwrap_or(chunk.len());
            let is_done = length < chunk.len() || chunk.is_empty();
            append(bytes, &chunk[..length])?;
            self.input.consume(length);
            if is_done {
                return self.next();
            }
        }
    }

    fn skip_line(&mut self) -> Result<(), Fault> {
        let end = self.copy_until(&mut Vec::new(), |it| memchr2(b'\r', b'\n', it))?;
        self.end_line(end)
    }

    fn end_line(&mut self, end: Option<u8>) -> Result<(), Fault> {
        self.line += 1;
        if end == Some(b'\r') {
            self.accept(b'\n')?;
        }
        Ok(())
    }

    fn peek(&mut self) -> Result<Option<u8>, Fault> {
        Ok(self.input.fill_buf()?.first().copied())
    }

    fn next(&mut self) -> Result<Option<u8>, Fault> {
        Ok(self.peek()?.inspect(|_| self.input.consume(1)))
    }

    fn accept(&mut self, byte: u8) -> Result<bool, Fault> {
        let found = self.peek()? == Some(byte);
        self.input.consume(found.into());
        Ok(found)
    }
}

fn append(bytes: &mut Vec<u8>, more: &[u8]) -> Result<(), Fault> {
    let needed = bytes.len() + more.len();
    check_row_bytes(needed)?;
    if needed >= bytes.capacity() {
        // With room for the byte that follows a cell, and never twice the limit.
        let room = (2 * needed).min(MAX_ROW_BYTES) + 1;
        bytes.try_reserve_exact(room - bytes.len())?;
    }
    bytes.extend_from_slice(more);
    Ok(())
}

pub fn in_line(line: u64) -> impl FnOnce(Fault) -> Fault {
    move |fault| fault.within(format_args!("line {line}"))
}
