//! Servers that throttle, drop connections and refuse.

use std::collections::HashMap;
use std::net::{Ipv4Addr, TcpListener};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use super::proxy::{Action, Proxy, ask};
use super::{Server, anonymous, csv, signed};

/// 12 MB, which are three parts.
const LARGE: &str = "(SELECT value AS n, repeat('x', 4000) AS text FROM range(3000))";

#[test]
fn throttling_and_dropped_connections_are_retried() {
    let Some(server) = Server::get() else { return };
    let tries = Mutex::new(HashMap::<String, usize>::new());
    // Each kind of request fails in each way before it passes.
    let proxy = Proxy::new(server.port, move |head, _| {
        let mut tries = tries.lock().unwrap();
        let count = tries.entry(head.lines().next().unwrap().into()).or_default();
        *count += 1;
        match *count {
            1 => Action::Answer("503 Slow Down", b"<Error><Code>SlowDown</Code></Error>".into()),
            2 => Action::Drop,
            3 if head.starts_with("GET") => Action::Cut,
            3 => Action::Answer("429 Too Many Requests", Vec::new()),
            _ => Action::Pass,
        }
    });
    let sql = format!(
        "COPY {LARGE} TO 's3://private/retried/a.arrow';
         SELECT sum(n) AS n, sum(length(text)) AS length FROM 's3://private/retried/'"
    );
    assert_eq!(csv(&signed(server, proxy.port), &sql), "n,length\n4498500,12000000\n");
    assert_eq!(proxy.take().iter().filter(|it| it.head.contains("partNumber")).count(), 3 * 4);
}

#[test]
fn a_failed_upload_is_aborted_and_leaves_the_old_file() {
    let Some(server) = Server::get() else { return };
    ask(server.port, "PUT /public/aborted.csv", b"old");
    let proxy = Proxy::new(server.port, |head, _| match head.contains("partNumber=3") {
        true => Action::Answer("400 Bad Request", b"<Code>EntityTooLarge</Code>".into()),
        false => Action::Pass,
    });
    let failing = "(SELECT CASE WHEN value < 2900 THEN repeat('x', 4000) ELSE error('late') END \
                   FROM range(3000))";
    for (query, cause) in [(LARGE, "EntityTooLarge"), (failing, "late")] {
        let sql = format!(
            "SET datafusion.execution.batch_size = 100; COPY {query} TO 's3://public/aborted.csv'"
        );
        let said = signed(server, proxy.port).fails(&["--threads", "1", "-c", &sql]);
        assert!(said.contains(cause), "{said}");
        assert!(proxy.take().iter().any(|it| it.head.starts_with("DELETE")), "{cause}");
        let open = String::from_utf8(ask(server.port, "GET /public?uploads", b"")).unwrap();
        assert!(!open.contains("aborted.csv"), "{open}");
        assert_eq!(ask(server.port, "GET /public/aborted.csv", b""), b"old");
    }
}

#[test]
fn wrong_or_missing_credentials_fail_at_once_and_are_not_shown() {
    let Some(server) = Server::get() else { return };
    let with = |name: &'static str, value: &str| {
        let (mut shell, mut variables) = (anonymous(server.port), server.variables(server.port));
        variables.push((name, value.into()));
        shell.set_environment(variables);
        shell
    };
    // This query would run for hours before its small file is sent.
    let endless = "COPY (SELECT sum(value % 7) FROM range(1000000000000)) TO 's3://private/a.csv'";
    for (shell, words) in [
        (
            with("AWS_SECRET_ACCESS_KEY", "hush-hush"),
            "SignatureDoesNotMatch). Check AWS_ACCESS_KEY_ID",
        ),
        (with("AWS_ACCESS_KEY_ID", "hush-hush"), "refuses the credentials"),
        (with("AWS_SESSION_TOKEN", "hush\nhush"), "AWS_SESSION_TOKEN has a line break"),
        (with("AWS_SECRET_ACCESS_KEY", ""), "Set AWS_SECRET_ACCESS_KEY too"),
        (anonymous(server.port), "refuses access without credentials"),
    ] {
        for sql in ["FROM 's3://private/a.parquet'", "FROM 's3://private/a/'", endless] {
            let start = Instant::now();
            let said = shell.fails(&["-c", sql]);
            assert!(start.elapsed() < Duration::from_secs(20));
            assert!(said.contains(words), "{sql}: {said}");
            assert!(
                ["hush", &server.key, &server.secret].iter().all(|it| !said.contains(it)),
                "{said}"
            );
        }
    }
}

#[test]
fn a_wrong_region_or_endpoint_is_named() {
    let moved = "301 Moved Permanently\r\nx-amz-bucket-region: eu-north-1";
    let proxy = Proxy::new(0, move |_, _| Action::Answer(moved, Vec::new()));
    let said = anonymous(proxy.port).fails(&["-c", "FROM 's3://b/a.fgb'"]);
    assert!(said.contains("Set AWS_REGION=eu-north-1."), "{said}");

    let closed = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap().local_addr().unwrap().port();
    let start = Instant::now();
    let said = anonymous(closed).fails(&["-c", "FROM 's3://b/a.fgb'"]);
    assert!(
        said.contains("the request to s3://b failed") && start.elapsed().as_secs() < 20,
        "{said}"
    );

    for path in ["s3://id:hush@b/a.fgb", "az://c/a.fgb?sig=hush"] {
        let said = anonymous(proxy.port).fails(&["-c", &format!("FROM '{path}'")]);
        assert!(said.contains("belong in variables") && !said.contains("hush"), "{said}");
    }
}
