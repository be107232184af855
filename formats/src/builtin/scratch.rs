//! A temporary file for what a writer knows before it knows the header that goes in front of it.

use std::fs::File;
use std::io::{BufReader, BufWriter, Read, Seek, SeekFrom, Write};

use crate::format::spooling;
use planesweep_columns::geometry::Fault;

const BUFFER_BYTES: usize = 64 << 10;

/// It is first appended to, and then read. It has no name, so not even a killed process leaves it.
pub struct Scratch {
    file: BufWriter<File>,
    length: u64,
}

impl Scratch {
    pub fn new() -> Result<Self, Fault> {
        let file = tempfile::tempfile().map_err(spooling)?;
        Ok(Self { file: BufWriter::with_capacity(BUFFER_BYTES, file), length: 0 })
    }

    pub fn length(&self) -> u64 {
        self.length
    }

    pub fn append(&mut self, bytes: &[u8]) -> Result<(), Fault> {
        self.length += bytes.len() as u64;
        self.file.write_all(bytes).map_err(spooling)
    }

    /// All bytes from the start.
    pub fn reader(&mut self) -> Result<BufReader<&File>, Fault> {
        self.file.rewind().map_err(spooling)?;
        Ok(BufReader::with_capacity(BUFFER_BYTES, self.file.get_ref()))
    }

    /// Replaces the contents of `bytes`.
    pub fn read_at(&mut self, start: u64, length: u64, bytes: &mut Vec<u8>) -> Result<(), Fault> {
        bytes.resize(length as usize, 0);
        self.file.seek(SeekFrom::Start(start)).map_err(spooling)?;
        self.file.get_mut().read_exact(bytes).map_err(spooling)
    }
}
