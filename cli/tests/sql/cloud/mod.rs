//! Cloud paths, against an S3 server on loopback.
//!
//! Every shell here has none of the machine's variables. It gets an endpoint on loopback, and static
//! keys or anonymous access.

mod buckets;
mod failures;
mod nightly;
mod overture;
mod proxy;
#[path = "../../../../tests/s3/server.rs"]
mod server;
mod web;

use crate::documents::shell_beside_data;
use crate::support::Shell;
use server::Server;

/// A shell beside the sample layers, with the server's key. It reaches the server through `port`.
fn signed(server: &Server, port: u16) -> Shell {
    let mut shell = shell_beside_data();
    shell.set_environment(server.variables(port));
    shell
}

fn anonymous(port: u16) -> Shell {
    let mut shell = shell_beside_data();
    let endpoint = format!("http://127.0.0.1:{port}");
    let mut variables = vec![("AZURE_STORAGE_ACCOUNT", "tests".into())];
    for name in ["AWS_ENDPOINT_URL", "STORAGE_EMULATOR_HOST", "AZURE_STORAGE_ENDPOINT"] {
        variables.push((name, endpoint.clone()));
    }
    for name in ["AWS_NO_SIGN_REQUEST", "GS_NO_SIGN_REQUEST", "AZURE_NO_SIGN_REQUEST"] {
        variables.push((name, "true".into()));
    }
    shell.set_environment(variables);
    shell
}

/// One thread is the hardest case: a planner that waits for a store takes it.
fn csv(shell: &Shell, sql: &str) -> String {
    shell.succeeds(&["--threads", "1", "--format", "csv", "-c", sql])
}

/// A query that tells the rivers from anything else.
fn summary(path: &str) -> String {
    format!("SELECT count(name) AS n, round(sum(ST_Length(geometry))) AS m FROM '{path}' AS t")
}

fn rivers(shell: &Shell) -> String {
    csv(shell, &summary("data/rivers.parquet"))
}
