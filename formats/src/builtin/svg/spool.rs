//! The rows of a map in a temporary file, until all have been seen.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};

use crate::format::spooling;
use planesweep_columns::geometry::Fault;

#[derive(Default)]
pub struct Row {
    pub wkb: Vec<u8>,
    /// What decides its colour.
    pub code: Vec<u8>,
    /// What shows on hover, escaped.
    pub tip: Vec<u8>,
}

pub struct Spool {
    file: BufWriter<File>,
    pub rows: u64,
}

impl Spool {
    pub fn new() -> Result<Self, Fault> {
        Ok(Self { file: BufWriter::new(tempfile::tempfile().map_err(spooling)?), rows: 0 })
    }

    /// Takes the content of `row`, and leaves it empty for the next.
    pub fn push(&mut self, row: &mut Row) -> Result<(), Fault> {
        for field in [&mut row.wkb, &mut row.code, &mut row.tip] {
            let length = (field.len() as u64).to_le_bytes();
            self.file
                .write_all(&length)
                .and_then(|()| self.file.write_all(field))
                .map_err(spooling)?;
            field.clear();
        }
        self.rows += 1;
        Ok(())
    }

    pub fn replay(self, mut visit: impl FnMut(&Row) -> Result<(), Fault>) -> Result<(), Fault> {
        let mut file = BufReader::new(self.file.into_inner().map_err(spooling)?);
        file.rewind().map_err(spooling)?;
        let mut row = Row::default();
        for _ in 0..self.rows {
            for field in [&mut row.wkb, &mut row.code, &mut row.tip] {
                read_field(&mut file, field).map_err(spooling)?;
            }
            visit(&row)?;
        }
        Ok(())
    }
}

fn read_field(file: &mut impl Read, field: &mut Vec<u8>) -> io::Result<()> {
    let mut length = [0; 8];
    file.read_exact(&mut length)?;
    field.resize(u64::from_le_bytes(length) as usize, 0);
    file.read_exact(field)
}
