//! The option `overwrite`.

use std::fs;

use super::watched::Watched;
use crate::store::Store;
use crate::support::Shell;

fn copy(query: &str, target: &str) -> String {
    format!("COPY ({query}) TO {target} OPTIONS (overwrite true)")
}

fn keyed(keys: &str) -> String {
    format!("SELECT unnest([{keys}]) AS k, 1 AS a, ST_Point(1, 2) AS geometry")
}

#[tokio::test]
async fn a_repeated_run_leaves_the_same_rows_here_and_in_a_store() {
    let (store, shell) = (Store::new(), Shell::new());
    for place in [&*shell.path("").to_string_lossy(), "memory:///"] {
        let folder = format!("'{place}p/'");
        let rows = format!("SELECT k FROM {folder} ORDER BY k");
        // Each run also replaces the files of another format, or of other keys.
        for layout in ["PARQUET PARTITIONED BY (k)", "SHP PARTITIONED BY (a, k)", "FGB", "PARQUET"]
        {
            let target = format!("{folder} STORED AS {layout}");
            for _ in 0..2 {
                store.run(&copy(&keyed("'Köln', 'a/b', NULL"), &target)).await;
                assert_eq!(store.run(&rows).await, ["Köln", "a/b", "NULL"], "{target}");
            }
            store.run(&copy(&keyed("'x'"), &target)).await;
            assert_eq!(store.run(&rows).await, ["x"]);
        }
    }
    assert_eq!(store.names().await.len(), 1);
    assert_eq!(fs::read_dir(shell.path("p")).unwrap().count(), 1);
}

#[tokio::test]
async fn a_result_without_rows_leaves_its_columns_and_the_input_may_be_the_folder() {
    let (store, shell) = (Store::new(), Shell::new());
    for place in [&*shell.path("").to_string_lossy(), "memory:///"] {
        let folder = format!("'{place}p/'");
        let target = format!("{folder} STORED AS PARQUET PARTITIONED BY (k)");
        store.run(&copy(&keyed("1, 2, 3"), &target)).await;
        store
            .run(&copy(&format!("SELECT k, 5 * a AS a FROM {folder} WHERE k > '1'"), &target))
            .await;
        assert_eq!(store.run(&format!("SELECT sum(a) FROM {folder}")).await, ["10"]);
        for column in ["b", "c"] {
            store.run(&copy(&format!("SELECT 1 AS k, 2 AS {column} WHERE false"), &target)).await;
            assert_eq!(store.run(&format!("SELECT count({column}) FROM {folder}")).await, ["0"]);
        }
        store.run(&copy(&keyed("4"), &target)).await;
        assert_eq!(store.run(&format!("FROM {folder}")).await, ["1 POINT(1 2) 4"]);
    }
}

#[tokio::test]
async fn only_what_a_copy_has_written_is_removed() {
    let store = Store::with_warnings();
    let target = "'memory:///p/' STORED AS CSV PARTITIONED BY (k)";
    store.run(&copy(&keyed("1"), target)).await;
    store.run(&copy(&keyed("1"), "'memory:///p/other/' STORED AS CSV")).await;
    store.run(&copy(&keyed("1"), "'memory:///p2/' STORED AS CSV")).await;
    let own = ["p/README.md", "p/_SUCCESS", "p/k=1/part-00000.csv", "p/mine.csv", "p/.a.csv"];
    for name in own {
        store.put(name, "a\n1\n".into()).await;
    }
    let before = store.names().await;
    store.run(&copy(&keyed("2"), target)).await;
    let after = store.names().await;
    let gone: Vec<_> = before.iter().filter(|name| !after.contains(name)).collect();
    assert!(gone.len() == 1 && gone[0].starts_with("p/k=1/") && !own.contains(&&**gone[0]));
    store.warned(&["the rows of '/p/k=1/part-00000.csv' and of 1 more"]);
}

#[tokio::test]
async fn the_old_rows_go_only_once_the_new_ones_are_there() {
    let store = Store::new();
    let watched = Watched::over(&store);
    let target = "'memory:///p/' STORED AS PARQUET PARTITIONED BY (k)";
    store.run(&copy(&keyed("10, 11"), target)).await;
    let (old, again) = (store.names().await, copy(&keyed("2, 3"), target));
    let failing = "SELECT 2 AS k, 1 / (20000 - value) AS a FROM range(30000)";
    store.fails(&copy(failing, target), "Divide by zero").await;
    for (verb, part) in [("put", "k=3"), ("list", "k=11"), ("delete", "k=1")] {
        watched.refuse(verb, part);
        store.fails(&again, "refused").await;
        assert_eq!(store.names().await, old, "{verb}");
    }
    // Some old rows are gone, so the new ones must stay.
    watched.refuse("delete", "k=11");
    store.fails(&again, "All new files are there, and up to 1 old ones").await;
    let keys = "SELECT k FROM 'memory:///p/' ORDER BY k";
    assert_eq!(store.run(keys).await, ["11", "2", "3"]);
    watched.refuse("", "");
    store.run(&again).await;
    assert_eq!(store.run(keys).await, ["2", "3"]);
}

#[test]
fn a_local_commit_that_fails_keeps_the_old_rows() {
    let (shell, target) = (Shell::new(), "'p/' PARTITIONED BY (k)");
    shell.succeeds(&["-c", &copy(&keyed("1"), target)]);
    fs::write(shell.path("p/k=3"), "").unwrap();
    assert!(shell.fails(&["-c", &copy(&keyed("2, 3"), target)]).contains("p/k=3/part-"));
    assert_eq!(shell.succeeds(&["--format", "csv", "-c", "SELECT k FROM 'p/'"]), "k\n1\n");
}

#[tokio::test]
async fn the_option_means_the_same_for_a_file_and_nothing_for_an_insert() {
    let store = Store::new();
    for name in ["a.parquet", "a.csv"] {
        let copy =
            |flag| format!("COPY (SELECT 1) TO 'memory:///{name}' OPTIONS (overwrite {flag})");
        store.run(&copy("false")).await;
        store.fails(&copy("false"), "it exists, and overwrite is false").await;
        store.run(&copy("true")).await;
        store.fails(&copy("'maybe'"), "Give true or false").await;
    }
    let table = "CREATE EXTERNAL TABLE t (a INT) STORED AS CSV LOCATION 'memory:///t/'";
    store.run(&format!("{table} OPTIONS (overwrite true)")).await;
    store.fails("INSERT INTO t VALUES (1)", "INSERT only adds rows").await;
}
