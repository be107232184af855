//! A scheduler and two executors on loopback, which end with their test.

use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::Mutex;
use std::time::Duration;

use datafusion::arrow::util::display::{ArrayFormatter, FormatOptions};
use datafusion::error::Result;
use datafusion::prelude::{SessionConfig, SessionContext};
use datafusion_planesweep::{Cloud, Plugin};
use tempfile::TempDir;

const PARTITIONS: usize = 3;

/// A query that takes longer hangs.
const PATIENCE: Duration = Duration::from_secs(240);

pub struct Cluster {
    pub local: SessionContext,
    pub remote: SessionContext,
    pub executors: Vec<Process>,
    _scheduler: Process,
    pub folder: TempDir,
}

pub struct Process(Child);

impl Drop for Process {
    fn drop(&mut self) {
        self.0.kill().and_then(|()| self.0.wait()).unwrap();
    }
}

impl Process {
    /// Returns once the process listens on its port.
    fn start(arguments: &[&str], port: u16, folder: &Path, variables: &[(&str, String)]) -> Self {
        let log = std::env::var("RUST_LOG").unwrap_or("off".into());
        let mut command = Command::new(env!("CARGO_BIN_EXE_planesweep-cluster"));
        command.env_clear().envs(variables.iter().cloned());
        command.args(arguments).args(["--port", &port.to_string()]).env("TMPDIR", folder);
        let mut process = Self(command.env("RUST_LOG", log).stdin(Stdio::null()).spawn().unwrap());
        while TcpStream::connect((Ipv4Addr::LOCALHOST, port)).is_err() {
            assert!(process.0.try_wait().unwrap().is_none(), "{arguments:?} has ended");
            std::thread::sleep(Duration::from_millis(20));
        }
        process
    }
}

/// One that no test has been given before. They lie below those that connections take.
pub fn free_port() -> u16 {
    static NEXT: Mutex<u16> = Mutex::new(0);
    let mut next = NEXT.lock().unwrap();
    let first = (*next).max(20_000 + (std::process::id() % 100) as u16 * 100);
    let port = (first..).find(|&port| TcpListener::bind((Ipv4Addr::LOCALHOST, port)).is_ok());
    *next = port.unwrap() + 1;
    *next - 1
}

pub fn session() -> SessionContext {
    let config = SessionConfig::new().with_target_partitions(PARTITIONS);
    let ctx = SessionContext::new_with_config(config);
    datafusion_planesweep::register(&ctx).unwrap();
    ctx
}

impl Cluster {
    pub fn start() -> Self {
        Self::with_executor_flags(&[])
    }

    pub fn with_executor_flags(more: &[&str]) -> Self {
        Self::with(more, &[])
    }

    /// All its processes and sessions have these variables, and none of the machine's.
    pub fn with(more: &[&str], variables: &[(&str, String)]) -> Self {
        let (folder, port) = (tempfile::tempdir().unwrap(), free_port());
        let scheduler =
            Process::start(&["scheduler", "--timeout", "10"], port, folder.path(), variables);
        let address = format!("127.0.0.1:{port}");
        let executors = [0, 1].map(|number| {
            let (tasks, own) = (free_port().to_string(), folder.path().join(number.to_string()));
            let flags = ["--scheduler", &address, "--task-port", &tasks, "--threads", "1"];
            let flags =
                [&["executor", "--work-dir", own.to_str().unwrap()], &flags[..], more].concat();
            Process::start(&flags, free_port(), folder.path(), variables)
        });
        let (local, remote) = (session(), session());
        let cloud = variables.iter().fold(Cloud::new(), |cloud, (name, it)| cloud.with(name, it));
        for ctx in [&local, &remote] {
            Plugin::new().with_cloud(cloud.clone()).install(ctx).unwrap();
        }
        planesweep_cluster::connect(&remote, &address).unwrap();
        Self { local, remote, executors: executors.into(), _scheduler: scheduler, folder }
    }

    /// Where an executor keeps its shuffled data.
    pub fn work_dir(&self, executor: usize) -> PathBuf {
        self.folder.path().join(executor.to_string())
    }

    /// The SQL with `$DATA` as the folder of the sample layers, and `$SCRATCH` as an empty one.
    pub fn fill(&self, sql: &str) -> String {
        let data = Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("data");
        let sql = sql.replace("$DATA", data.to_str().unwrap());
        sql.replace("$SCRATCH", self.folder.path().to_str().unwrap())
    }

    /// Checks that a query has the same rows here and there, and gives its plan there.
    pub async fn assert_same(&self, sql: &str) -> String {
        let sql = self.fill(sql);
        let (expected, found) = (rows(&self.local, &sql).await, rows(&self.remote, &sql).await);
        let (expected, found) = (expected.expect(&sql), found.expect(&sql));
        assert!(!expected.is_empty(), "{sql}");
        assert!(expected == found, "{sql}: {} and {} rows", expected.len(), found.len());
        rows(&self.remote, &format!("EXPLAIN {sql}")).await.unwrap().concat()
    }
}

/// Sorted, unless the query sorts them. Geometry shows as its bytes.
pub async fn rows(ctx: &SessionContext, sql: &str) -> Result<Vec<String>> {
    let batches = async { ctx.sql(sql).await?.collect().await };
    let batches = tokio::time::timeout(PATIENCE, batches).await.expect(sql);
    let (mut rows, options) = (Vec::new(), FormatOptions::new().with_null("NULL"));
    for batch in batches? {
        let columns = batch.columns().iter().map(|it| ArrayFormatter::try_new(it, &options));
        let columns = columns.collect::<Result<Vec<_>, _>>()?;
        for row in 0..batch.num_rows() {
            rows.push(columns.iter().map(|column| format!("{} ", column.value(row))).collect());
        }
    }
    if !sql.contains("ORDER BY") {
        rows.sort();
    }
    Ok(rows)
}
