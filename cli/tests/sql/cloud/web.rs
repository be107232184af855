//! Files on web servers.

use std::fs;

use super::proxy::{Action, Proxy, ask};
use super::{Server, anonymous, csv, rivers, summary};
use crate::support::root;

#[test]
fn https_reads_and_writes_with_a_trusted_certificate_only() {
    let Some(server) = Server::get() else { return };
    let mut shell = anonymous(server.port);
    let path = format!("https://localhost:{}/public/secure.fgb", server.tls_port);
    let sql = format!("COPY 'data/rivers.parquet' TO '{path}'; {}", summary(&path));
    assert!(shell.fails(&["-c", &sql]).contains("certificate"));
    shell.set_environment(vec![("SSL_CERT_FILE", server.certificate.clone())]);
    assert_eq!(csv(&shell, &sql), rivers(&shell));
}

#[test]
fn a_signed_address_is_sent_as_typed_and_never_shown() {
    let Some(server) = Server::get() else { return };
    let file = fs::read(root().join("data/rivers.parquet")).unwrap();
    ask(server.port, "PUT /public/signed%2B1.parquet", &file);
    // As with S3, the signature is good for one method.
    let proxy = Proxy::new(server.port, |head, _| {
        let is_signed = head.starts_with("GET /public/signed%2B1.parquet?sig=hush%2F1 ");
        if is_signed { Action::Pass } else { Action::Answer("403 Forbidden", head.into()) }
    });
    let (shell, host) = (anonymous(proxy.port), format!("127.0.0.1:{}", proxy.port));
    let path = format!("http://{host}/public/signed%2B1.parquet?sig=hush%2F1");
    assert_eq!(csv(&shell, &summary(&path)), rivers(&shell));
    let sql = format!(
        "EXPLAIN FROM '{path}'; SELECT count(name) FROM '{path}'; EXPLAIN COPY (SELECT 1) TO '{path}';
         CREATE VIEW v AS FROM '{path}'; CREATE EXTERNAL TABLE t STORED AS PARQUET LOCATION '{path}';
         FROM information_schema.views; SELECT count(*) FROM v, t"
    );
    let printed = csv(&shell, &sql);
    assert!(printed.ends_with("289\n") && !printed.contains("hush"), "{printed}");
    for sql in [
        format!("SELECT none FROM '{path}'"),
        format!("FROM '{path}2'"),
        format!("FROM ST_Overlay('{path}', 'http://me:hush@{host}/a.fgb')"),
        format!("COPY (SELECT 1) TO '{path}'"),
        format!("SELECT 1 1 '{path}'"),
        format!("FROM read_parquet('{path}', '{path}')"),
    ] {
        let said = shell.fails(&["-c", &sql]);
        assert!(!said.contains("hush"), "{said}");
    }
    assert!(!shell.fails(&["-v", &path]).contains("hush"));
}

#[test]
fn a_server_without_ranges_or_lengths_sends_its_file_once() {
    let file = fs::read(root().join("data/rivers.parquet")).unwrap();
    let proxy = Proxy::new(0, move |head, _| match head.split(' ').nth(1).unwrap() {
        // This is `me:p@ss`.
        _ if !head.contains("authorization: Basic bWU6cEBzcw==") => {
            Action::Answer("401 Unauthorized", Vec::new())
        }
        "/rivers" => Action::Answer("200 OK", file.clone()),
        "/a.csv?year=1" => Action::Answer("200 OK", b"n\n1\n".into()),
        "/a.csv?year=2" => Action::Answer("200 OK", b"n\n2\n".into()),
        _ => Action::Answer("404 Not Found", Vec::new()),
    });
    let (shell, site) =
        (anonymous(proxy.port), format!("http://me:p%40ss@127.0.0.1:{}", proxy.port));
    assert_eq!(csv(&shell, &summary(&format!("{site}/rivers|format=parquet"))), rivers(&shell));
    assert_eq!(proxy.take().len(), 1);
    let sql = format!(
        "SELECT (SELECT n FROM '{site}/a.csv?year=1') AS a, (SELECT n FROM '{site}/a.csv?year=2') AS b"
    );
    assert_eq!(csv(&shell, &sql), "a,b\n1,2\n");
    for (path, words) in [
        (format!("{site}/none.csv"), "404 Not Found"),
        (format!("{site}/folder/"), "does not list its folders"),
        (format!("{}/a.csv", site.replace("p%40ss", "hush")), "refuses the credentials"),
    ] {
        let said = shell.fails(&["-c", &format!("FROM '{path}'")]);
        assert!(said.contains(words) && !said.contains("hush") && !said.contains("p%40"), "{said}");
    }
}
