//! Standard input and output as paths: `'/dev/stdin'`, `'/dev/stdout'`, and `'-'` for either.
//!
//! Readers go through a file more than once, and a failed `COPY` must print nothing. So both streams
//! pass through a temporary file.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Read};
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use datafusion::common::{Result, plan_datafusion_err, plan_err};
use datafusion::logical_expr::planner::{
    RelationPlanner, RelationPlannerContext, RelationPlanning,
};
use datafusion::sql::parser::Statement;
use datafusion::sql::sqlparser::ast::{Ident, ObjectNamePart, TableAlias, TableFactor};
use planesweep_formats::split_options;
use tempfile::TempDir;

use crate::error::Error;
use crate::status::Status;

/// How the files of a format start.
const SIGNATURES: [(&[u8], &str); 7] = [
    (b"PAR1", "parquet"),
    (b"ARROW1", "arrow"),
    (b"\xff\xff\xff\xff", "arrows"),
    (b"SQLite format 3", "gpkg"),
    (b"fgb\x03", "fgb"),
    (b"PK\x03\x04", "zip"),
    (b"\x1f\x8b", "csv.gz"),
];

#[derive(Debug, Default)]
pub struct Streams {
    /// Whether standard input holds the script.
    is_input_taken: bool,
    input: OnceLock<Result<PathBuf, String>>,
    folder: Mutex<Option<TempDir>>,
}

/// Where a `COPY` to standard output writes first.
pub struct Output(TempDir);

impl Streams {
    pub fn new(is_input_taken: bool) -> Self {
        Self { is_input_taken, ..Self::default() }
    }

    /// Gives the streams that a statement names outside `FROM` their temporary files.
    pub fn redirect(&self, statement: &mut Statement) -> Result<Option<Output>> {
        match statement {
            Statement::CopyTo(copy) if ["-", "/dev/stdout"].contains(&copy.target.as_str()) => {
                let format = copy.stored_as.get_or_insert_with(|| "CSV".into()).to_lowercase();
                if !copy.partitioned_by.is_empty()
                    || ["shp", "shapefile"].contains(&format.as_str())
                {
                    return plan_err!(
                        "Standard output takes one file, so no partitions and no Shapefile."
                    );
                }
                let folder = tempfile::tempdir_in(self.folder()?)?;
                let name =
                    format!("stdout.{}", format.replace(|it: char| !it.is_alphanumeric(), ""));
                copy.target = folder.path().join(name).display().to_string();
                return Ok(Some(Output(folder)));
            }
            Statement::CreateExternalTable(create) => {
                for location in create.locations.iter_mut().filter(|it| is_input(it)) {
                    *location = self.input()?;
                }
            }
            _ => {}
        }
        Ok(None)
    }

    /// Removes the temporary files, though cancelled work may still hold the session.
    pub fn close(&self) {
        self.lock().take();
    }

    fn lock(&self) -> MutexGuard<'_, Option<TempDir>> {
        self.folder.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn folder(&self) -> io::Result<PathBuf> {
        let mut slot = self.lock();
        let folder = slot.take().map_or_else(|| TempDir::with_prefix("planesweep-"), Ok)?;
        Ok(slot.insert(folder).path().into())
    }

    /// The path of a file with all of standard input.
    fn input(&self) -> Result<String> {
        if self.is_input_taken || io::stdin().is_terminal() {
            return plan_err!(
                "Standard input has no data. Pipe a file in, and give the SQL by -c or -f."
            );
        }
        match self.input.get_or_init(|| self.save_input().map_err(|error| error.to_string())) {
            Ok(path) => Ok(path.display().to_string()),
            Err(cause) => Err(plan_datafusion_err!("Cannot read standard input: {cause}")),
        }
    }

    fn save_input(&self) -> io::Result<PathBuf> {
        let mut start = Vec::new();
        if io::stdin().take(4096).read_to_end(&mut start)? == 0 {
            return Err(io::Error::other("it is empty."));
        }
        let path = self.folder()?.join(format!("stdin.{}", extension(&start)));
        io::copy(&mut start.as_slice().chain(io::stdin().lock()), &mut File::create(&path)?)?;
        Ok(path)
    }
}

fn is_input(path: &str) -> bool {
    ["-", "/dev/stdin"].contains(&split_options(path).0)
}

/// The format of a file that starts so.
fn extension(start: &[u8]) -> &'static str {
    // Byte-order marks, the zeros of UTF-16, and the separator of JSON sequences.
    let is_filler =
        |byte: &&u8| byte.is_ascii_whitespace() || b"\0\x1e\xef\xbb\xbf\xfe\xff".contains(byte);
    match SIGNATURES.iter().find(|(signature, _)| start.starts_with(signature)) {
        Some((_, extension)) => extension,
        None if matches!(start.iter().find(|it| !is_filler(it)), Some(b'{' | b'[')) => "json",
        None => "csv",
    }
}

impl RelationPlanner for Streams {
    fn plan_relation(
        &self,
        mut relation: TableFactor,
        _: &mut dyn RelationPlannerContext,
    ) -> Result<RelationPlanning> {
        if let TableFactor::Table { name, alias, args: None, .. } = &mut relation
            && let [ObjectNamePart::Identifier(path)] = &mut name.0[..]
            && path.quote_style == Some('\'')
            && is_input(&path.value)
        {
            let length = split_options(&path.value).0.len();
            path.value.replace_range(..length, &self.input()?);
            let name = Ident::new("stdin");
            alias.get_or_insert(TableAlias { explicit: true, name, columns: Vec::new(), at: None });
        }
        Ok(RelationPlanning::Original(Box::new(relation)))
    }
}

impl Output {
    pub async fn print(self, status: &Status) -> Result<(), Error> {
        for entry in fs::read_dir(self.0.path())? {
            let mut file = File::open(entry?.path())?;
            let mut chunk = Vec::new();
            while (&mut file).take(1 << 20).read_to_end(&mut chunk)? > 0 {
                // A statement that was cancelled meanwhile ends here.
                tokio::task::yield_now().await;
                status.print(&chunk)?;
                chunk.clear();
            }
        }
        Ok(())
    }
}
