//! A `COPY` writes all or nothing, in every format.

use std::time::Duration;

use crate::store::Store;
use crate::support::{Shell, session};

const ENDINGS: [&str; 7] = ["arrow", "arrows", "csv", "fgb", "geojson", "gpkg", "json"];

const ENDLESS: &str = "SELECT repeat('x', 700) FROM generate_series(1, 1000000000000)";

/// Its first batch is larger than a part of an upload, and the second fails.
const FAILING: &str =
    "SELECT repeat('x', 700) AS a, 1 / (9000 - value) AS b FROM generate_series(1, 9999)";

#[tokio::test]
async fn a_failed_copy_leaves_the_old_file_and_nothing_else() {
    let store = Store::new();
    store.run("SET datafusion.execution.target_partitions = 1").await;
    for ending in ENDINGS {
        let name = format!("a.{ending}");
        store.put(&name, "old".into()).await;
        store.fails(&format!("COPY ({FAILING}) TO 'memory:///{name}'"), "Divide by zero").await;
        let parts = format!("'memory:///parts/' STORED AS {ending} PARTITIONED BY (b)");
        store.fails(&format!("COPY ({FAILING}) TO {parts}"), "Divide by zero").await;
        assert_eq!(store.get(&name).await, b"old");
    }
    assert_eq!(store.names().await.len(), ENDINGS.len());
}

#[tokio::test]
async fn a_query_may_replace_the_file_that_it_reads() {
    let store = Store::new();
    for ending in ENDINGS {
        let path = format!("'memory:///a.{ending}'");
        store.run(&format!("COPY (SELECT value FROM generate_series(1, 9000)) TO {path}")).await;
        store.run(&format!("COPY (SELECT 2 * value AS value FROM {path}) TO {path}")).await;
        assert_eq!(store.run(&format!("SELECT sum(value) FROM {path}")).await, ["81009000"]);
    }
}

#[tokio::test]
async fn a_cancelled_copy_leaves_the_old_file_and_nothing_else() {
    let (shell, ctx) = (Shell::new(), session(2));
    let (path, part) = (shell.path("a.geojson"), shell.path("a.geojson#1"));
    std::fs::write(&path, "old").unwrap();
    let copy = format!("COPY ({ENDLESS}) TO '{}'", path.display());
    let copy = tokio::spawn(ctx.sql(&copy).await.unwrap().collect());
    while !part.exists() && !copy.is_finished() {
        tokio::task::yield_now().await;
    }
    copy.abort();
    assert!(copy.await.unwrap_err().is_cancelled());
    while part.exists() {
        tokio::task::yield_now().await;
    }
    assert_eq!(std::fs::read(path).unwrap(), b"old");
}

/// A limit on the size of files fails a write as a full disk does.
#[cfg(unix)]
#[test]
fn a_write_that_the_system_refuses_is_an_error() {
    for ending in ENDINGS.into_iter().chain(["parquet"]) {
        let (shell, name) = (Shell::new(), format!("a.{ending}"));
        std::fs::write(shell.path(&name), "old").unwrap();
        let copy = format!("COPY (SELECT random() FROM generate_series(1, 20000)) TO '{name}'");
        let output = std::process::Command::new("sh")
            .args(["-c", r#"trap '' XFSZ; ulimit -f 64; exec "$0" -c "$1""#])
            .args([env!("CARGO_BIN_EXE_planesweep"), &copy])
            .current_dir(shell.path(""))
            .output()
            .unwrap();
        let error = String::from_utf8_lossy(&output.stderr);
        assert!(error.contains("Cannot write") && error.contains(&name), "{error}");
        assert_eq!(std::fs::read(shell.path(&name)).unwrap(), b"old");
        assert_eq!(std::fs::read_dir(shell.path("")).unwrap().count(), 1);
    }
}

/// GDAL reads no file that has a point without ordinates.
#[tokio::test]
async fn an_empty_point_in_flatgeobuf_is_written_as_nan() {
    let store = Store::new();
    store.run("COPY (SELECT ST_GeomFromText('POINT EMPTY')) TO 'memory:///a.fgb'").await;
    let point = f64::NAN.to_le_bytes().repeat(2);
    assert!(store.get("a.fgb").await.windows(point.len()).any(|bytes| bytes == point));
}

#[test]
fn a_killed_copy_leaves_the_old_file() {
    let shell = Shell::new();
    std::fs::write(shell.path("a.csv"), "old").unwrap();
    let mut child = shell.spawn(&["-c", &format!("COPY ({ENDLESS}) TO 'a.csv'")]);
    while !shell.path("a.csv#1").exists() && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(5));
    }
    child.kill().unwrap();
    assert!(!child.wait().unwrap().success() && shell.path("a.csv#1").exists());
    assert_eq!(std::fs::read(shell.path("a.csv")).unwrap(), b"old");
}
