//! The logs that SQLite keeps beside a database. With one there, the file alone is not the data.
//!
//! A write-ahead log holds the latest changes, and a journal undoes an unfinished one. SQLite
//! applies either to whatever file has the name, so it would turn a new file back into the old one.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::format::{InputFile, SizeOf, spooling};
use planesweep_columns::geometry::Fault;

const WRITE_AHEAD: &str = "-wal";
const JOURNAL: &str = "-journal";

/// The byte of a database's header that is 2 if it uses a write-ahead log.
const WRITE_VERSION: usize = 18;

fn beside(path: &Path, suffix: &str) -> PathBuf {
    let mut log = path.as_os_str().to_owned();
    log.push(suffix);
    log.into()
}

pub fn size_beside(path: &Path, suffix: &str) -> Option<u64> {
    beside(path, suffix).metadata().ok().map(|log| log.len())
}

/// The bytes in the logs of a file on this machine.
pub fn bytes(path: &Path) -> u64 {
    [WRITE_AHEAD, JOURNAL].iter().filter_map(|suffix| size_beside(path, suffix)).sum()
}

/// Puts the log of a remote file beside its copy. A store that will not tell of one has none.
pub fn fetch(file: &InputFile, copy: &Path) -> Result<(), Fault> {
    let mut header = [0; WRITE_VERSION + 1];
    let is_ahead = File::open(copy)?.read_exact(&mut header).is_ok() && header[WRITE_VERSION] == 2;
    let suffix = if is_ahead { WRITE_AHEAD } else { JOURNAL };
    let extension =
        file.name().rsplit_once('.').map(|(_, extension)| format!("{extension}{suffix}"));
    if let Some(Ok(Some(log))) = extension.map(|extension| file.sibling(&extension)) {
        io::copy(&mut log.open(), &mut File::create(beside(copy, suffix)).map_err(spooling)?)?;
    }
    Ok(())
}

/// An empty write-ahead log means that a program has the file open. An empty journal means nothing.
pub fn refuse_to_write(name: &str, size_of: &SizeOf) -> Result<(), Fault> {
    let suffix = match (size_of(WRITE_AHEAD), size_of(JOURNAL)) {
        (Some(_), _) => WRITE_AHEAD,
        (_, Some(1..)) => JOURNAL,
        _ => return Ok(()),
    };
    Err(Fault::new(format_args!(
        "the log '{name}{suffix}' lies beside it, and would bring old data into the new file. Close \
         the program that has the file open, or else delete the log"
    )))
}
