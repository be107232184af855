//! `PARTITIONED BY`, and adding to a folder.

use std::time::Duration;

use datafusion::logical_expr::LogicalPlan;
use datafusion::prelude::DataFrame;
use tokio::runtime::Builder;

use crate::store::Store;
use crate::support::{Shell, rows, session};

const ENDINGS: [&str; 7] = ["arrow", "csv", "fgb", "geojson", "geojsonl", "gpkg", "parquet"];

impl Store {
    /// Writes `query` to the folder `name`, by its column `k`.
    async fn partition(&self, query: &str, name: &str) {
        self.run(&by_k(query, name, "parquet")).await;
    }

    /// The folder of each file.
    async fn folders(&self) -> Vec<String> {
        self.names().await.iter().map(|name| name.rsplit_once('/').unwrap().0.into()).collect()
    }
}

fn by_k(query: &str, name: &str, ending: &str) -> String {
    format!("COPY ({query}) TO 'memory:///{name}/' STORED AS {ending} PARTITIONED BY (k)")
}

#[tokio::test]
async fn a_null_key_has_the_folder_that_hive_gives_it() {
    let store = Store::new();
    store.partition("SELECT * FROM 'tests/data/faults/null_key.parquet'", "p").await;
    assert_eq!(store.folders().await, ["p/k=__HIVE_DEFAULT_PARTITION__", "p/k=a", "p/k=b"]);
    let read = store.run("SELECT id, k FROM 'memory:///p/' ORDER BY id").await;
    assert_eq!(read, ["1 a", "2 NULL", "3 b"]);
}

#[tokio::test]
async fn text_keys_come_back_and_are_found_by_a_filter() {
    let (ctx, shell) = (session(2), Shell::new());
    let keys = [
        "",
        " ",
        "a b ",
        "a/b",
        "../..",
        ".",
        "..",
        "a\\b",
        "100%",
        "%41",
        "a=b",
        "=",
        "a:b",
        "a+b",
        "*?[x]",
        "a#1",
        "Köln",
        "東京",
        "null",
        "NULL",
        "_a",
        "a\tb\n",
        "\"",
        "007",
        &"x".repeat(240),
    ];
    let values: Vec<_> = keys.iter().zip(0..).map(|(key, id)| format!("({id}, '{key}')")).collect();
    let table = format!("(SELECT * FROM (VALUES {}) AS t(id, größe))", values.join(","));
    for ending in ["parquet", "csv"] {
        let path = format!("'{}/'", shell.path(ending).display());
        let copy = format!("COPY {table} TO {path} STORED AS {ending} PARTITIONED BY (größe)");
        rows(&ctx, &copy).await.unwrap();
        for (id, key) in keys.iter().enumerate() {
            let sql = format!("SELECT id FROM {path} WHERE größe = '{key}'");
            assert_eq!(rows(&ctx, &sql).await.unwrap(), [[id.to_string()]], "{key}");
        }
    }
}

#[tokio::test]
async fn keys_of_other_types_come_back_in_a_table_that_declares_them() {
    for (kind, value, folder) in [
        ("BOOLEAN", "true", "true"),
        ("BIGINT", "-7", "-7"),
        ("DOUBLE", "2.0", "2"),
        ("DOUBLE", "0.1", "0.1"),
        ("DECIMAL(5, 2)", "1.5", "1.50"),
        ("DATE", "'2024-02-29'", "2024-02-29"),
        ("TIME", "'12:30:00'", "12:30:00"),
        ("TIMESTAMP", "'2024-02-29 12:30:00.25'", "2024-02-29T12:30:00.250"),
    ] {
        let (store, value) = (Store::new(), format!("CAST({value} AS {kind})"));
        let columns = format!("(id INT, k {kind}) STORED AS PARQUET PARTITIONED BY (k)");
        store.run(&format!("CREATE EXTERNAL TABLE t {columns} LOCATION 'memory:///t/'")).await;
        store.run(&format!("INSERT INTO t VALUES (1, {value}), (2, NULL)")).await;
        assert!(store.folders().await.contains(&format!("t/k={folder}")), "{kind}");
        assert_eq!(
            store.run(&format!("SELECT id FROM t WHERE k = {value}")).await,
            ["1"],
            "{kind}"
        );
        assert_eq!(store.run("SELECT id FROM t WHERE k IS NULL").await, ["2"], "{kind}");
    }
}

#[tokio::test]
async fn the_name_of_a_key_is_escaped_if_it_must_be() {
    let store = Store::new();
    let sql = by_k(r#"SELECT 1 AS k, 'x' AS "a/b=c""#, "t", "csv");
    let Ok(LogicalPlan::Copy(mut copy)) = store.ctx.state().create_logical_plan(&sql).await else {
        panic!("{sql}")
    };
    // DataFusion's SQL takes the quotes for a part of the name.
    copy.partition_by = vec!["a/b=c".into()];
    DataFrame::new(store.ctx.state(), LogicalPlan::Copy(copy)).collect().await.unwrap();
    assert_eq!(store.folders().await, ["t/a%2Fb%3Dc=x"]);
    assert_eq!(store.run(r#"SELECT "a/b=c" FROM 'memory:///t/'"#).await, ["x"]);
}

#[tokio::test]
async fn keys_that_would_not_come_back_are_refused() {
    let store = Store::new();
    for (columns, expected) in [
        ("1, '__HIVE_DEFAULT_PARTITION__' AS k", "would be read back as NULL"),
        ("1, repeat('x', 254) AS k", "256 bytes, and 255 is the most"),
        ("1, repeat('ö', 50) AS k", "302 bytes"),
        ("1, ST_Point(1, 2) AS k", "it is geometry"),
        ("1, [1] AS k", "its type is List"),
        ("1 AS k", "Every column is a key"),
    ] {
        store.fails(&by_k(&format!("SELECT {columns}"), "p", "csv"), expected).await;
    }
    store.fails(&by_k("SELECT 1 AS k, 2", "p", "csv").replace("(k)", "(k, k)"), "twice").await;
    assert_eq!(store.names().await, [""; 0]);
}

#[tokio::test]
async fn a_result_without_rows_is_an_empty_table_until_rows_come() {
    let query = |rows| {
        format!("SELECT value AS id, 'a' AS k, ST_Point(1, 2, 4326) AS geometry FROM range({rows})")
    };
    for ending in ENDINGS {
        let store = Store::new();
        for (rows, folders, total) in [(0, 1, 0), (0, 1, 0), (2, 1, 2), (0, 1, 2), (3, 2, 5)] {
            store.run(&by_k(&query(rows), "p", ending)).await;
            assert_eq!(
                store.folders().await,
                vec![if total == 0 { "p" } else { "p/k=a" }; folders]
            );
            // GeoJSON has no columns without features.
            if total > 0 || !ending.starts_with("geojson") {
                assert_eq!(
                    store.run("SELECT count(k) FROM 'memory:///p/'").await,
                    [total.to_string()]
                );
            }
        }
    }
}

#[tokio::test]
async fn a_folder_takes_no_rows_with_other_keys_or_in_another_crs() {
    let query = |srid| format!("SELECT 1 AS j, 2 AS k, ST_Point(1, 2, {srid}) AS geometry");
    for ending in ["arrow", "fgb", "geojson", "gpkg", "parquet"] {
        let store = Store::new();
        let copy = by_k(&query(25832), "p", ending);
        store.run(&copy).await;
        store.fails(&by_k(&query(5070), "p", ending), "is in EPSG:5070, and '/p/k=2/part-").await;
        store.fails(&copy.replace("(k)", "(k, j)"), "the new rows are partitioned by (k, j)").await;
        store
            .fails(&copy.replace("PARTITIONED BY (k)", ""), "the new rows are not partitioned")
            .await;
        store.run(&copy).await;
        assert_eq!(store.folders().await, ["p/k=2", "p/k=2"]);
    }
}

/// 20 keys fill chunks, of which some go to open files and the others to the spool. 200 do not.
#[test]
fn each_file_has_what_a_filter_selects_in_the_same_order() {
    let shell = Shell::new();
    let query = "SELECT value AS id, CASE WHEN value % 7 = 0 THEN 20 + value % 200 ELSE value % 20 END AS k,
                        map {'a': value} AS m, repeat('x', 2000) || value AS text FROM range(16000)";
    let sql = format!(
        "SET datafusion.execution.batch_size = 500; CREATE VIEW t AS {query};
         COPY t TO 'p/' PARTITIONED BY (k);
         SELECT count(*) FROM (SELECT id, k::BIGINT, m['a'], text FROM 'p/' INTERSECT SELECT id, k, m['a'], text FROM t)"
    );
    assert!(shell.succeeds(&["--format", "csv", "-c", &sql]).ends_with("\n16000\n"));
    let limited = format!(
        "SET datafusion.execution.batch_size = 100; COPY ({query}) TO 'q/' PARTITIONED BY (k)"
    );
    shell.succeeds(&["--threads", "1", "--memory-limit", "8m", "-c", &limited]);
    let run = |sql: &str| shell.succeeds(&["--threads", "1", "--format", "csv", "-c", sql]);
    let keys = [0, 19, 20, 219];
    let filtered = keys.map(|key| format!("SELECT id FROM ({query}) WHERE k = {key}"));
    let files = keys.map(|key| format!("SELECT id FROM 'q/k={key}/'"));
    assert_eq!(run(&files.join(";")), run(&filtered.join(";")));
}

#[cfg(unix)]
#[test]
fn there_can_be_more_keys_than_open_files() {
    for ending in ENDINGS {
        let shell = Shell::new();
        let sql = format!(
            "COPY (SELECT value AS id, value % 200 AS k, ST_Point(value, 0) AS geometry FROM range(400))
             TO 'p/' STORED AS {ending} PARTITIONED BY (k);
             SELECT count(DISTINCT k) AS keys, count(*) AS n FROM 'p/' WHERE id % 200 = k::INT"
        );
        let output = std::process::Command::new("sh")
            .args(["-c", r#"ulimit -n 100; exec "$0" --threads 4 --format csv -c "$1""#])
            .args([env!("CARGO_BIN_EXE_planesweep"), &sql])
            .current_dir(shell.path(""))
            .output()
            .unwrap();
        assert_eq!(output.stdout, b"keys,n\n200,400\n", "{ending}: {output:?}");
    }
}

/// The local store needs that thread for each request.
#[test]
fn readers_and_writers_leave_the_only_blocking_thread_free() {
    let shell = Shell::new();
    let path = format!("'{}/'", shell.path("p").display());
    let runtime =
        Builder::new_current_thread().max_blocking_threads(1).enable_all().build().unwrap();
    let work = async {
        let (ctx, query) = (session(4), "SELECT value, value % 9 AS k FROM range(90)");
        rows(&ctx, &format!("COPY ({query}) TO {path} STORED AS CSV PARTITIONED BY (k)")).await?;
        rows(&ctx, &format!("SELECT sum(value) FROM {path}")).await
    };
    let outcome =
        runtime.block_on(async { tokio::time::timeout(Duration::from_secs(120), work).await });
    runtime.shutdown_background();
    assert_eq!(outcome.expect("a deadlock").unwrap(), [["4005"]]);
}
