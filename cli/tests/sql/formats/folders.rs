//! Which files a path stands for, and the keys in the names of their folders.

use crate::store::Store;
use crate::support::Shell;

/// A folder on disk, in which each file is a CSV whose column `n` has the file's position.
fn tree(names: &[&str]) -> Shell {
    let shell = Shell::new();
    for (number, name) in names.iter().enumerate() {
        std::fs::create_dir_all(shell.path(name).parent().unwrap()).unwrap();
        std::fs::write(shell.path(name), format!("n\n{number}\n")).unwrap();
    }
    shell
}

impl Store {
    /// Writes a query's rows to a file with just this name, whatever its characters.
    async fn write(&self, name: &str, query: &str) {
        use datafusion::object_store::{ObjectStoreExt, path::Path};
        let scratch = format!("scratch.{}", name.rsplit('.').next().unwrap());
        self.run(&format!("COPY ({query}) TO 'memory:///{scratch}'")).await;
        self.objects.rename(&scratch.into(), &Path::parse(name).unwrap()).await.unwrap();
    }
}

#[tokio::test]
async fn a_glob_matches_files_and_folders_at_each_level_but_no_hidden_ones() {
    let shell = tree(&[
        "t/a.csv",
        "t/_b.csv",
        "t/.c.csv",
        "t/north/a.csv",
        "t/north/deep/a.csv",
        "t/north/k=1/a.csv",
        "t/south/b.csv",
        "t/_temporary/a.csv",
        "t/__MACOSX/north/a.csv",
        "t/.git/k=1/a.csv",
        "t/old [1]/a.csv",
        "u/k=1/j=2/a.csv",
        "u/k=2/j=1/a.csv",
    ]);
    let store = Store::new();
    for (path, expected) in [
        ("t", "0"),
        ("t/*.csv", "0"),
        ("t/_b.csv", "1"),
        ("t/_*.csv", "1"),
        ("t/.*", "2 9"),
        ("t/_temporary", "7"),
        ("t/*/a.csv", "3 5 10"),
        ("t/*th/*.csv", "3 5 6"),
        ("t/[ns]*/", "3 5 6"),
        ("t/*/*/a.csv", "4 5"),
        ("t/*/deep", "4"),
        ("t/**/a.csv", "0 3 4 5 10"),
        ("t/**", "0 3 4 5 6 10"),
        ("t/old [1]/*.csv", "10"),
        ("?/south/?.csv", "6"),
        ("u/*.csv", "11 12"),
        ("u/*/j=1/*.csv", "12"),
        ("u/*=1", "11"),
    ] {
        let path = shell.path(path).display().to_string();
        let external =
            format!("CREATE OR REPLACE EXTERNAL TABLE t STORED AS CSV LOCATION '{path}'");
        store.run(&external).await;
        for table in [&format!("'{path}'"), "t"] {
            let found = store.run(&format!("SELECT n FROM {table} ORDER BY n")).await;
            assert_eq!(found.join(" "), expected, "{external}");
        }
    }
    assert!(shell.fails(&["-c", "SELECT * FROM 't/*b.csv'"]).contains("starts with . or _"));
}

#[tokio::test]
async fn what_is_hidden_is_never_opened() {
    let store = Store::new();
    for ending in ["parquet", "csv", "geojson", "gpkg", "fgb", "arrow"] {
        store
            .write(&format!("{ending}/_k=1/a.{ending}"), "SELECT 1 AS n, ST_Point(1, 2) AS g")
            .await;
        for junk in ["._a", "_k=1/._a", "_k=1/_b", "_delta_log/0", ".staging/_k=2/a"] {
            store.put(&format!("{ending}/{junk}.{ending}"), b"\0\x05\x16\x07".to_vec()).await;
        }
        store.put(&format!("{ending}/_empty.{ending}"), Vec::new()).await;
        let path = format!("'memory:///{ending}/'");
        let source = format!("STORED AS {ending} LOCATION {path}");
        store.run(&format!("CREATE OR REPLACE EXTERNAL TABLE t {source}")).await;
        let declared = format!("u (n INT, _k INT) {source} PARTITIONED BY (_k)");
        store.run(&format!("CREATE OR REPLACE EXTERNAL TABLE {declared}")).await;
        for table in [&path, "t", "u"] {
            assert_eq!(store.run(&format!("SELECT n, _k FROM {table}")).await, ["1 1"]);
        }
    }
}

/// The twin is the same rows in a table in memory.
#[tokio::test]
async fn filters_on_keys_hold_however_the_writer_has_escaped_them() {
    let keys = [
        ("a", "'a'"),
        ("__HIVE_DEFAULT_PARTITION__", "NULL"),
        ("", "''"),
        ("NULL", "'NULL'"),
        ("a%3Ab", "'a:b'"),
        ("a:b", "'a:b'"),
        ("a%20b", "'a b'"),
        ("a b", "'a b'"),
        ("a%2Fb%3Dc", "'a/b=c'"),
        ("a+b", "'a+b'"),
        ("%C3%BC", "'ü'"),
        ("ü", "'ü'"),
        ("5%25", "'5%'"),
        ("5%", "'5%'"),
    ];
    let store = Store::new();
    let rows = keys.iter().zip(0..).map(|((_, value), n)| format!("({n}, {value})"));
    let rows = rows.collect::<Vec<_>>().join(", ");
    store.run(&format!("CREATE TABLE twin (n INT, k TEXT) AS VALUES {rows}")).await;
    let mut filters: Vec<_> = keys.iter().map(|(_, value)| format!("k = {value}")).collect();
    filters.extend(
        ["k IS NULL", "k IS NOT NULL", "k <> 'a'", "k NOT IN ('a', 'a:b')", "k NOT IN ('a', NULL)"]
            .into_iter()
            .chain(["k IS DISTINCT FROM 'a'", "k IS NULL OR n = 0", "true"])
            .chain(["k = '__HIVE_DEFAULT_PARTITION__'"])
            .map(String::from),
    );
    for ending in ["parquet", "csv"] {
        for ((folder, _), n) in keys.iter().zip(0..) {
            store
                .write(&format!("{ending}/k={folder}/a.{ending}"), &format!("SELECT {n} AS n"))
                .await;
        }
        let path = format!("'memory:///{ending}/'");
        let source = format!("STORED AS {ending} LOCATION {path}");
        store.run(&format!("CREATE OR REPLACE EXTERNAL TABLE t {source}")).await;
        let declared = format!("u (n INT, k TEXT) {source} PARTITIONED BY (k)");
        store.run(&format!("CREATE OR REPLACE EXTERNAL TABLE {declared}")).await;
        let queries = filters.iter().map(|it| format!("SELECT n, k FROM $ WHERE {it} ORDER BY n"));
        for query in queries.chain([
            "SELECT count(k), count(DISTINCT k), min(k), max(k) FROM $".into(),
            "SELECT k, count(*) FROM $ GROUP BY k ORDER BY k".into(),
        ]) {
            let expected = store.run(&query.replace('$', "twin")).await;
            for table in [&path, "t", "u"] {
                assert_eq!(
                    store.run(&query.replace('$', table)).await,
                    expected,
                    "{table} {query}"
                );
            }
        }
    }
}

#[tokio::test]
async fn no_file_is_left_out_for_the_layout_of_its_folders() {
    let store = Store::new();
    for (name, n) in [("a", 1), ("k=01/a", 2), ("j=x/k=1/a=b", 3), ("k=/gr%C3%B6%C3%9Fe=4/a", 4)] {
        store.write(&format!("t/{name}.parquet"), &format!("SELECT {n} AS n")).await;
    }
    assert_eq!(
        store.run("SELECT n, k, j, größe FROM 'memory:///t' ORDER BY n").await,
        ["1 NULL NULL NULL", "2 01 NULL NULL", "3 1 x NULL", "4 (empty) NULL 4"]
    );
    let source = "STORED AS PARQUET LOCATION 'memory:///t/' PARTITIONED BY";
    store.run(&format!("CREATE EXTERNAL TABLE t (n INT, k INT) {source} (k)")).await;
    assert_eq!(store.run("SELECT n FROM t WHERE k = 1 ORDER BY n").await, ["2", "3"]);
    store.run(&format!("CREATE EXTERNAL TABLE u (n INT, j INT) {source} (j)")).await;
    store.fails("SELECT * FROM u", "its key j is 'x', which is no Int32").await;
    store.fails(&format!("CREATE EXTERNAL TABLE v {source} (z)"), "no folders named z=").await;
    let ordered =
        "CREATE EXTERNAL TABLE v STORED AS PARQUET LOCATION 'memory:///t/' WITH ORDER (z)";
    store.fails(ordered, "ordered by z, but has no such column").await;
}

#[tokio::test]
async fn a_key_that_files_also_hold_is_never_lost() {
    let store = Store::new();
    store.write("t/k=1/j=a/a.parquet", "SELECT 1 AS k, 1 AS n").await;
    store.run("CREATE VIEW early AS SELECT * FROM 'memory:///t/'").await;
    assert_eq!(store.run("SELECT k + 1, j FROM early").await, ["2 a"]);
    store.write("t/k=2/j=a/a.parquet", "SELECT 2 AS n").await;
    assert_eq!(store.run("SELECT n, k FROM 'memory:///t/' ORDER BY n").await, ["1 1", "2 2"]);
    store.fails("SELECT * FROM early", "has the column 'k' only in the name of its folder").await;
    store.write("t/a.parquet", "SELECT 3 AS k, 3 AS n").await;
    store.fails("SELECT * FROM 'memory:///t/'", "'/t/a.parquet' is in no such folder").await;
}

#[tokio::test]
async fn files_that_are_added_later_bring_no_second_crs() {
    let store = Store::new();
    let point = |srid| format!("SELECT ST_Point(1, 2, {srid}) AS geometry");
    for ending in ["parquet", "arrow", "fgb", "gpkg"] {
        let source = format!("STORED AS {ending} LOCATION 'memory:///{ending}/'");
        let create = async |table| {
            store.run(&format!("CREATE OR REPLACE EXTERNAL TABLE {table} {source}")).await
        };
        store.write(&format!("{ending}/a.{ending}"), &point(0)).await;
        create("unknown").await;
        create("declared (geometry BYTEA)").await;
        store.write(&format!("{ending}/b.{ending}"), &point(25832)).await;
        create("known").await;
        for table in ["unknown", "declared", "known"] {
            assert_eq!(store.run(&format!("SELECT * FROM {table}")).await.len(), 2);
        }
        store.write(&format!("{ending}/c.{ending}"), &point(3857)).await;
        for statistics in [true, false] {
            store.run(&format!("SET datafusion.execution.collect_statistics = {statistics}")).await;
            for table in ["unknown", "declared", "known"] {
                store.fails(&format!("SELECT * FROM {table}"), "EPSG:3857").await;
            }
        }
        store.fails(&format!("CREATE EXTERNAL TABLE both {source}"), "EPSG:3857").await;
    }
}

#[tokio::test]
async fn an_empty_file_of_an_external_table_is_an_error_unless_it_is_text() {
    let store = Store::new();
    for ending in ["csv", "parquet"] {
        store.write(&format!("{ending}/a.{ending}"), "SELECT 1 AS n").await;
        let source = format!("STORED AS {ending} LOCATION 'memory:///{ending}/'");
        store.run(&format!("CREATE EXTERNAL TABLE in_{ending} {source}")).await;
        store.put(&format!("{ending}/b.{ending}"), Vec::new()).await;
    }
    assert_eq!(store.run("SELECT * FROM in_csv").await, ["1"]);
    store.fails("SELECT * FROM in_parquet", "'/parquet/b.parquet': the file is empty").await;
}
