//! Opens a file with SQLite, for reading only and without trusting it.

use std::fmt::Write;
use std::fs::File;
use std::io;
use std::path::Path;

use rusqlite::limits::Limit;
use rusqlite::{Connection, ErrorCode, OpenFlags};
use tempfile::TempDir;

use super::log;
use crate::format::{InputFile, spooling};
use crate::schema::value::MAX_ROW_BYTES;
use planesweep_columns::geometry::Fault;

/// How often SQLite asks whether to go on, in steps of its virtual machine.
const STEPS_PER_CHECK: i32 = 10_000;

/// A view can be a program that never ends. A table takes less than ten steps for a byte.
const STEPS_PER_BYTE: u64 = 200;

pub struct Database {
    pub connection: Connection,
    /// SQLite needs a file, so one from elsewhere is fetched.
    _copy: Option<TempDir>,
}

impl Database {
    pub fn open(file: &InputFile) -> Result<Self, Fault> {
        let (copy, path) = match file.local_path()? {
            Some(path) => (None, path.canonicalize()?),
            None => {
                let folder = TempDir::new().map_err(spooling)?;
                let path = folder.path().join("copy");
                io::copy(&mut file.open(), &mut File::create(&path).map_err(spooling)?)?;
                log::fetch(file, &path)?;
                (Some(folder), path)
            }
        };
        let logged = log::bytes(&path);
        let flags = OpenFlags::SQLITE_OPEN_READ_ONLY
            | OpenFlags::SQLITE_OPEN_URI
            | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        let mut connection =
            Connection::open_with_flags(uri(&path, logged > 0), flags).map_err(sqlite)?;
        connection.set_limit(Limit::SQLITE_LIMIT_LENGTH, MAX_ROW_BYTES as i32).map_err(sqlite)?;
        let (file, mut checks) = (file.clone(), 0);
        let allowed =
            (file.size() + logged).saturating_mul(STEPS_PER_BYTE) / STEPS_PER_CHECK as u64;
        let should_stop = move || {
            checks += 1;
            checks > allowed || file.is_cancelled()
        };
        connection.progress_handler(STEPS_PER_CHECK, Some(should_stop)).map_err(sqlite)?;
        connection
            .execute_batch("PRAGMA trusted_schema = OFF; PRAGMA cell_size_check = ON")
            .map_err(sqlite)?;
        Ok(Self { connection, _copy: copy })
    }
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

pub fn has_table(database: &Connection, name: &str) -> Result<bool, Fault> {
    let query =
        "SELECT count(*) > 0 FROM sqlite_master WHERE type = 'table' AND name = ?1 COLLATE NOCASE";
    database.query_row(query, [name], |row| row.get(0)).map_err(sqlite)
}

/// What an error of SQLite means for the file.
pub fn sqlite(error: rusqlite::Error) -> Fault {
    match (error.sqlite_error_code(), error) {
        (Some(ErrorCode::OperationInterrupted), _) => {
            Fault::new("a view in it takes far more work than its data can need")
        }
        (Some(ErrorCode::DatabaseCorrupt), _) => Fault::new("it is cut short or corrupt"),
        (Some(ErrorCode::ReadOnly), _) => Fault::new(
            "a log beside it (-journal or -wal) holds a change that was left unfinished. Open \
                 it once in QGIS or another program that can write to it",
        ),
        (Some(ErrorCode::DatabaseBusy), _) => {
            Fault::new("another program is changing it. Try again when that is done")
        }
        (Some(ErrorCode::DiskFull), error) => spooling(error),
        (_, rusqlite::Error::SqlInputError { msg, .. }) => Fault::new(msg),
        (_, error) => Fault::new(error),
    }
}
