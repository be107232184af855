//! What the tests share: a session with the plugin, results as text, and the built shell.

use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::util::display::{ArrayFormatter, FormatOptions};
use datafusion::error::Result;
use datafusion::prelude::{SessionConfig, SessionContext};
use tempfile::TempDir;

use crate::wkt::geometry_as_wkt;

/// The root of the repository.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// The files in a folder of the repository that have this extension, sorted.
pub fn files_in(folder: &str, extension: &str) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(root().join(folder)).unwrap();
    let mut files: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    files.retain(|file| file.extension().is_some_and(|found| found == extension));
    files.sort();
    files
}

/// A session with the plugin, in which relative paths start at the root of the repository.
pub fn session(partitions: usize) -> SessionContext {
    std::env::set_current_dir(root()).unwrap();
    let config = SessionConfig::new().with_information_schema(true);
    let ctx = SessionContext::new_with_config(config.with_target_partitions(partitions));
    datafusion_planesweep::register(&ctx).unwrap();
    ctx
}

/// Runs a statement, and returns its rows as text: geometry as WKT, `NULL`, and `(empty)` for an
/// empty string.
pub async fn rows(ctx: &SessionContext, sql: &str) -> Result<Vec<Vec<String>>> {
    let mut rows = Vec::new();
    for batch in datafusion_planesweep::sql::run(ctx, sql).await?.collect().await? {
        rows.extend(cells(&geometry_as_wkt(ctx, &batch)?)?);
    }
    Ok(rows)
}

fn cells(batch: &RecordBatch) -> Result<Vec<Vec<String>>> {
    let options = FormatOptions::new().with_null("NULL");
    let mut rows = vec![Vec::new(); batch.num_rows()];
    for column in batch.columns() {
        let formatter = ArrayFormatter::try_new(column, &options)?;
        for (index, row) in rows.iter_mut().enumerate() {
            let text = formatter.value(index).try_to_string()?;
            row.push(if text.is_empty() { "(empty)".into() } else { text });
        }
    }
    Ok(rows)
}

/// The built shell, run in a scratch folder.
pub struct Shell(TempDir, Option<Vec<(&'static str, String)>>);

impl Shell {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap(), None)
    }

    /// From now on the shell has only these variables, and the scratch folder as its home.
    pub fn set_environment(&mut self, variables: Vec<(&'static str, String)>) {
        self.1 = Some(variables);
    }

    /// A path in the scratch folder.
    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Starts the shell, with pipes for all three streams.
    pub fn spawn(&self, arguments: &[&str]) -> Child {
        let mut command = Command::new(env!("CARGO_BIN_EXE_planesweep"));
        command.args(arguments).current_dir(&self.0);
        if let Some(variables) = &self.1 {
            command.env_clear().envs(variables.clone()).env("HOME", self.0.path());
        }
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    }

    /// The standard output of a run that must succeed in silence.
    pub fn succeeds(&self, arguments: &[&str]) -> String {
        let output = self.spawn(arguments).wait_with_output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stderr), "");
        assert!(output.status.success());
        String::from_utf8(output.stdout).unwrap()
    }

    /// The standard error of a run that must fail before it prints anything.
    pub fn fails(&self, arguments: &[&str]) -> String {
        let output = self.spawn(arguments).wait_with_output().unwrap();
        assert!(matches!(output.status.code(), Some(1 | 2)), "{output:?}");
        assert_eq!(String::from_utf8_lossy(&output.stdout), "");
        String::from_utf8(output.stderr).unwrap()
    }
}
