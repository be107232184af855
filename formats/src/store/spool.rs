//! Bytes that wait for a later step of a write: in memory while they are few, and then in one
//! temporary file. That file has no name, so not even a killed process leaves it.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use datafusion::execution::DiskManager;
use tempfile::SpooledTempFile;

const MEMORY_BYTES: usize = 8 << 20;

pub struct Spool {
    file: Mutex<SpooledTempFile>,
    folder: PathBuf,
}

impl Spool {
    /// It stays in memory if the session may have no temporary files.
    pub fn new(disk: &DiskManager) -> Self {
        let folder = disk.temp_dir_paths().pop().unwrap_or_else(std::env::temp_dir);
        let limit = if disk.tmp_files_enabled() { MEMORY_BYTES } else { usize::MAX };
        Self { file: Mutex::new(SpooledTempFile::new_in(limit, &folder)), folder }
    }

    /// Returns where the bytes are.
    pub fn append(&self, bytes: &[u8]) -> io::Result<Range<u64>> {
        self.with_file(|file| {
            let start = file.seek(SeekFrom::End(0))?;
            file.write_all(bytes).map(|()| start..start + bytes.len() as u64)
        })
    }

    pub fn read(&self, range: Range<u64>) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; (range.end - range.start) as usize];
        self.with_file(|file| {
            file.seek(SeekFrom::Start(range.start))?;
            file.read_exact(&mut bytes)
        })?;
        Ok(bytes)
    }

    fn with_file<T>(
        &self,
        call: impl FnOnce(&mut SpooledTempFile) -> io::Result<T>,
    ) -> io::Result<T> {
        call(&mut self.file.lock().unwrap_or_else(PoisonError::into_inner)).map_err(|error| {
            let folder = self.folder.display();
            io::Error::other(format!("a temporary file in '{folder}' failed: {error}"))
        })
    }
}
