//! Runs every `tests/sql/*.slt` with sqllogictest, each in a session of its own.
//!
//! Paths are relative to the root of the repository, and `$SCRATCH` stands for an empty folder.
//! `SLT=overlay cargo test --test sql slt` runs only the files with `overlay` in their name.

use async_trait::async_trait;
use datafusion::error::{DataFusionError, Result};
use datafusion::prelude::SessionContext;
use sqllogictest::{AsyncDB, DBOutput, DefaultColumnType, Runner};

use crate::support::{files_in, rows, session};

/// Fixed, so that plans do not depend on the machine.
const PARTITIONS: usize = 4;

struct Database {
    ctx: SessionContext,
    scratch: String,
}

#[async_trait]
impl AsyncDB for Database {
    type Error = DataFusionError;
    type ColumnType = DefaultColumnType;

    async fn run(&mut self, sql: &str) -> Result<DBOutput<DefaultColumnType>> {
        let rows = rows(&self.ctx, &sql.replace("$SCRATCH", &self.scratch)).await?;
        let types = vec![DefaultColumnType::Any; rows.first().map_or(0, Vec::len)];
        Ok(DBOutput::Rows { types, rows })
    }

    async fn shutdown(&mut self) {}
}

#[tokio::test(flavor = "multi_thread")]
async fn every_slt_file_passes() {
    let wanted = std::env::var("SLT").unwrap_or_default();
    let mut files = files_in("tests/sql", "slt");
    files.retain(|file| file.file_name().unwrap().to_string_lossy().contains(&wanted));
    assert!(!files.is_empty(), "no file in tests/sql matches '{wanted}'");

    let mut failures = Vec::new();
    for file in files {
        let folder = tempfile::tempdir().unwrap();
        let scratch = folder.path().to_str().unwrap();
        let mut runner = Runner::new(|| async {
            Ok(Database { ctx: session(PARTITIONS), scratch: scratch.into() })
        });
        for record in sqllogictest::parse_file(&file).unwrap() {
            if let Err(failure) = runner.run_async(record).await {
                failures.push(failure.display(false).to_string());
            }
        }
    }
    assert!(failures.is_empty(), "{} failed:\n\n{}", failures.len(), failures.join("\n"));
}
