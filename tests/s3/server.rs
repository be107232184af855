//! The S3 server of `server.py`, which all tests of a binary share. It ends with that binary.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::OnceLock;

/// Names a Python that has the packages of `.ci/requirements.txt`.
const PYTHON: &str = "PLANESWEEP_TEST_PYTHON";

// Not every binary needs all of it.
#[allow(dead_code)]
pub struct Server {
    pub port: u16,
    /// For `https://localhost`.
    pub tls_port: u16,
    pub certificate: String,
    pub key: String,
    pub secret: String,
    process: Child,
}

impl Server {
    /// `None` if no server is wanted. One that is wanted and does not start fails the test.
    pub fn get() -> Option<&'static Self> {
        static SERVER: OnceLock<Server> = OnceLock::new();
        let Some(python) = std::env::var_os(PYTHON) else {
            let test = std::thread::current().name().unwrap_or_default().to_owned();
            // The harness hides what `eprintln` says in a test that passes.
            let notice =
                format!("SKIPPED {test}: it needs an S3 server. Set {PYTHON}, as .ci/run does.\n");
            std::io::stderr().write_all(notice.as_bytes()).unwrap();
            return None;
        };
        Some(SERVER.get_or_init(|| {
            let mut command = Command::new(python);
            command.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/s3/server.py"));
            command.env_clear().env("AWS_EC2_METADATA_DISABLED", "true");
            command.envs(
                ["AWS_CONFIG_FILE", "AWS_SHARED_CREDENTIALS_FILE"].map(|it| (it, "/dev/null")),
            );
            let started = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
            let mut process = started.expect("the Python for the S3 server");
            let mut lines = BufReader::new(process.stdout.take().unwrap()).lines();
            let [port, tls_port, certificate, key, secret] =
                [(); 5].map(|()| lines.next().expect("the S3 server has not started").unwrap());
            let [port, tls_port] = [port, tls_port].map(|port| port.parse().unwrap());
            Self { port, tls_port, certificate, key, secret, process }
        }))
    }

    /// The variables that lead to this server through `port`, with its key.
    pub fn variables(&self, port: u16) -> Vec<(&'static str, String)> {
        vec![
            ("AWS_ENDPOINT_URL", format!("http://127.0.0.1:{port}")),
            ("AWS_ACCESS_KEY_ID", self.key.clone()),
            ("AWS_SECRET_ACCESS_KEY", self.secret.clone()),
        ]
    }
}
