//! Opens a file with SQLite, for reading only and without trusting it.

use std::fmt::Write;
use std::io;
use std::path::Path;

use rusqlite::limits::Limit;
use rusqlite::{Connection, ErrorCode, OpenFlags};
use tempfile::NamedTempFile;

use crate::formats::frame::{Source, spooling};
use crate::formats::value::MAX_ROW_BYTES;
use crate::geometry::Fault;

/// How often SQLite asks whether to go on, in steps of its virtual machine.
const STEPS_PER_CHECK: i32 = 10_000;

/// A view can be a program that never ends. A table takes less than ten steps for a byte.
const STEPS_PER_BYTE: u64 = 200;

pub struct Database {
    pub connection: Connection,
    /// SQLite needs a file, so one from elsewhere is fetched.
    _copy: Option<NamedTempFile>,
}

impl Database {
    pub fn open(file: &Source) -> Result<Self, Fault> {
        let (copy, uri) = match file.local_path()? {
            // A program that has the file open keeps its latest changes in a log.
            Some(path) => (None, uri(&path, has_log(&path))),
            None => {
                let mut copy = NamedTempFile::new().map_err(spooling)?;
                io::copy(&mut file.open(), &mut copy)?;
                let uri = uri(copy.path(), false);
                (Some(copy), uri)
            }
        };
        let flags = OpenFlags::SQLITE_OPEN_READ_ONLY
            | OpenFlags::SQLITE_OPEN_URI
            | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        let mut connection = Connection::open_with_flags(uri, flags)?;
        connection.set_limit(Limit::SQLITE_LIMIT_LENGTH, MAX_ROW_BYTES as i32)?;
        let (file, mut checks) = (file.clone(), 0);
        let allowed = file.size().saturating_mul(STEPS_PER_BYTE) / STEPS_PER_CHECK as u64;
        let should_stop = move || {
            checks += 1;
            checks > allowed || file.is_cancelled()
        };
        connection.progress_handler(STEPS_PER_CHECK, Some(should_stop))?;
        connection.execute_batch("PRAGMA trusted_schema = OFF; PRAGMA cell_size_check = ON")?;
        Ok(Self { connection, _copy: copy })
    }
}

fn has_log(path: &Path) -> bool {
    ["-wal", "-journal"].iter().any(|suffix| {
        let mut log = path.as_os_str().to_owned();
        log.push(suffix);
        std::fs::metadata(log).is_ok_and(|log| log.len() > 0)
    })
}

/// An immutable database is read without locks, and leaves no files beside it.
fn uri(path: &Path, has_log: bool) -> String {
    let mut uri = String::from("file:");
    for byte in path.as_os_str().as_encoded_bytes() {
        write!(uri, "%{byte:02x}").ok();
    }
    uri + if has_log { "" } else { "?immutable=1" }
}

/// A name of any characters, as an identifier in SQL.
pub fn identifier(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

impl From<rusqlite::Error> for Fault {
    fn from(error: rusqlite::Error) -> Self {
        match (error.sqlite_error_code(), error) {
            (Some(ErrorCode::OperationInterrupted), _) => {
                Self::new("a view in it takes far more work than its data can need")
            }
            (Some(ErrorCode::DatabaseCorrupt), _) => Self::new("it is cut short or corrupt"),
            (Some(ErrorCode::DiskFull), error) => spooling(error),
            (_, rusqlite::Error::SqlInputError { msg, .. }) => Self::new(msg),
            (_, error) => Self::new(error),
        }
    }
}
