//! GeoPackages that hold more than this project writes.

use rusqlite::Connection;

use crate::store::Store;

/// A file with the layer `roads`, after `changes`.
async fn edited(store: &Store, changes: &str) -> Vec<u8> {
    // The triggers of an index call functions that plain SQLite lacks.
    let target = "'memory:///roads.gpkg' OPTIONS (index false)";
    store.run(&format!("COPY (SELECT 1 AS id, ST_Point(1, 2) AS geom) TO {target}")).await;
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, store.get("roads.gpkg").await).unwrap();
    Connection::open(&file).unwrap().execute_batch(changes).unwrap();
    std::fs::read(file).unwrap()
}

fn layer(name: &str) -> String {
    format!("INSERT INTO gpkg_contents (table_name, data_type) VALUES ('{name}', 'attributes');")
}

#[tokio::test]
async fn one_of_several_layers_must_be_chosen() {
    let store = Store::new();
    let notes = "CREATE TABLE notes (id INTEGER PRIMARY KEY, a VARCHAR(9), b NUMERIC, c DATETIME);
                 INSERT INTO notes VALUES (5, 'x', 1.5, '2020-01-02T03:04:05.000Z');";
    let file = edited(&store, &(layer("notes") + &layer("layer_styles") + notes)).await;
    store.refuses("a.gpkg", &*file, "it has the layers 'notes', 'roads'. Choose one").await;
    store.refuses("a.gpkg|layer=x", &*file, "no layer 'x', only 'notes', 'roads'").await;
    assert_eq!(store.read("a.gpkg|layer=notes", &*file).await, ["5 x 1.5 2020-01-02T03:04:05Z"]);
    assert_eq!(store.read("a.gpkg|layername=Roads|fid=true", file).await, ["1 1 POINT(1 2)"]);
    let table = "CREATE EXTERNAL TABLE t STORED AS GEOPACKAGE LOCATION 'memory:///a.gpkg'";
    store.run(&format!("{table} OPTIONS (layer 'roads')")).await;
    assert_eq!(store.run("SELECT * FROM t").await, ["1 POINT(1 2)"]);
}

#[tokio::test]
async fn a_bad_value_is_named_by_its_row() {
    let store = Store::new();
    for (row, cause) in [
        ("'x', NULL", "row 2: column 'id': 'x' is no Int64"),
        ("2, x'4750000100000000' ", "row 2: the WKB is cut short"),
        ("2, 'POINT(1 2)'", "row 2: column 'geom'"),
    ] {
        let file = edited(&store, &format!("INSERT INTO roads VALUES (NULL, {row})")).await;
        store.refuses("a.gpkg", file, cause).await;
    }
}

#[tokio::test]
async fn a_view_that_never_ends_is_stopped() {
    let store = Store::new();
    let view = "CREATE VIEW v AS WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n)
                SELECT max(i) FROM n;";
    store
        .refuses("a.gpkg|layer=v", edited(&store, &(layer("v") + view)).await, "far more work")
        .await;
}

#[tokio::test]
async fn names_stay_names() {
    let store = Store::new();
    let (name, layer) = (r#"a""); DROP TABLE x; --"#, r#"b"''; DROP TABLE gpkg_contents; --"#);
    let row = format!("SELECT 1 AS \"{name}\", 'x' AS fid, ST_Point(1, 2) AS \"g'\"");
    store.run(&format!("COPY ({row}) TO 'memory:///a.gpkg' OPTIONS (layer '{layer}')")).await;
    let columns = store.columns(&format!("a.gpkg|layer={layer}")).await;
    assert_eq!(columns, r#"a"); DROP TABLE x; -- Int64, fid Utf8, g' Binary"#);
}

#[tokio::test]
async fn other_layers_are_lost_only_on_request() {
    let store = Store::new();
    let file = edited(&store, &(layer("notes") + "CREATE TABLE notes (id INTEGER);")).await;
    store.put("a.gpkg", file.clone()).await;
    let copy = "COPY (SELECT 7 AS id) TO 'memory:///a.gpkg'";
    store.fails(copy, "'notes', 'roads' in it would be lost").await;
    store.fails(&format!("{copy} OPTIONS (layer 'Roads')"), "so 'notes' in it would").await;
    assert_eq!(store.get("a.gpkg").await, file);

    store.run(&format!("{copy} OPTIONS (layer 'roads', drop_layers true)")).await;
    store.fails(&format!("{copy} OPTIONS (layer 'rails')"), "so 'roads' in it would").await;
    store.run(&format!("{copy} OPTIONS (layer 'roads')")).await;
    store.run(copy).await;
    assert_eq!(store.run("SELECT * FROM 'memory:///a.gpkg'").await, ["7"]);
}

/// The rows and the type of a column that is declared so, and holds these cells.
async fn column(declared: &str, cells: &str) -> (Vec<String>, String) {
    let store = Store::new();
    let table = format!("CREATE TABLE t (v {declared}); INSERT INTO t VALUES {cells};");
    let file = edited(&store, &(layer("t") + &table)).await;
    (store.read("a.gpkg|layer=t", file).await, store.columns("a.gpkg|layer=t").await)
}

#[tokio::test]
async fn a_cell_that_does_not_fit_its_type_keeps_its_value() {
    for (declared, cells, rows, read_as) in [
        ("INTEGER", "(''), (' '), (3)", "NULL NULL 3", "Int64"),
        ("REAL", "(''), (2.5)", "NULL 2.5", "Float64"),
        ("DATE", "(''), ('2020-01-02')", "NULL 2020-01-02", "Date32"),
        ("NUMERIC", "(''), (3)", "NULL 3", "Int64"),
        ("INTEGER", "(1), (2.5)", "1.0 2.5", "Float64"),
        ("SMALLINT", "(1), (70000)", "1 70000", "Int64"),
        ("BOOLEAN", "(1), ('False'), ('')", "true false NULL", "Boolean"),
        ("BOOLEAN", "(1), (2)", "1 2", "Int64"),
        ("FLOAT", "(0.1), (0.5)", "0.1 0.5", "Float32"),
        ("FLOAT", "(0.1), (5712345.678)", "0.1 5712345.678", "Float64"),
        ("TEXT", "(x'c3a4'), (7)", "ä 7", "Utf8"),
    ] {
        let (found, columns) = column(declared, cells).await;
        assert_eq!((found.join(" "), columns), (rows.into(), format!("v {read_as}")), "{cells}");
    }
}

#[tokio::test]
async fn a_misfit_far_down_is_refused_until_a_wider_type_is_declared() {
    let store = Store::new();
    let table = "CREATE TABLE t (v FLOAT);
        WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 20000)
        INSERT INTO t SELECT 1 FROM n;
        INSERT INTO t VALUES (5712345.678);";
    let file = edited(&store, &(layer("t") + table)).await;
    store.refuses("a.gpkg|layer=t", file, "row 20001: column 'v': 5712345.678 does not fit").await;
    let declared = "CREATE EXTERNAL TABLE t (v DOUBLE) STORED AS GPKG LOCATION 'memory:///a.gpkg'";
    store.run(&format!("{declared} OPTIONS (layer 't')")).await;
    assert_eq!(store.run("SELECT max(v) FROM t").await, ["5712345.678"]);
}

/// A folder with a file that a program has open after `changes`. The store gets its files too.
async fn being_edited(store: &Store, changes: &str) -> (tempfile::TempDir, Connection) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.gpkg");
    std::fs::write(&path, edited(store, "").await).unwrap();
    let editor = Connection::open(&path).unwrap();
    editor.execute_batch(changes).unwrap();
    editor.cache_flush().unwrap();
    for name in ["a.gpkg", "a.gpkg-wal", "a.gpkg-journal"] {
        if let Ok(bytes) = std::fs::read(folder.path().join(name)) {
            store.put(name, bytes).await;
        }
    }
    (folder, editor)
}

#[tokio::test]
async fn changes_in_a_log_are_read_here_and_in_a_store() {
    let store = Store::new();
    let changes = "PRAGMA journal_mode = WAL; UPDATE roads SET id = 2";
    let (folder, _editor) = being_edited(&store, changes).await;
    for place in [&*folder.path().to_string_lossy(), "memory://"] {
        assert_eq!(store.run(&format!("SELECT id FROM '{place}/a.gpkg'")).await, ["2"]);
    }
}

#[tokio::test]
async fn a_change_that_was_left_unfinished_is_not_read() {
    let store = Store::new();
    let _open = being_edited(&store, "BEGIN; UPDATE roads SET id = 2").await;
    store.fails("SELECT id FROM 'memory:///a.gpkg'", "a change that was left unfinished").await;
}

#[tokio::test]
async fn no_file_is_written_beside_a_log() {
    let copy = |to: &str| format!("COPY (SELECT 7 AS id) TO '{to}' OPTIONS (drop_layers true)");
    for log in ["a.gpkg-wal", "a.gpkg-journal"] {
        let store = Store::new();
        store.put(log, vec![1]).await;
        store.fails(&copy("memory:///a.gpkg"), &format!("the log '{log}' lies beside it")).await;
        assert_eq!(store.names().await, [log]);
    }

    let (store, folder) = (Store::new(), tempfile::tempdir().unwrap());
    let faults = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/data/faults");
    for name in ["edited.gpkg", "edited.gpkg-wal"] {
        std::fs::copy(faults.join(name), folder.path().join(name)).unwrap();
    }
    let path = folder.path().join("edited.gpkg");
    store.fails(&copy(&path.to_string_lossy()), "edited.gpkg-wal").await;
    #[cfg(unix)]
    {
        let link = folder.path().join("link.gpkg");
        std::os::unix::fs::symlink(&path, &link).unwrap();
        store.fails(&copy(&link.to_string_lossy()), "edited.gpkg-wal").await;
    }
    assert_eq!(std::fs::read(path).unwrap(), std::fs::read(faults.join("edited.gpkg")).unwrap());
}
