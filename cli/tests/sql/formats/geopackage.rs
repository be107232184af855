//! GeoPackages that hold more than this project writes.

use rusqlite::Connection;

use crate::store::Store;

/// A file with the layer `roads`, after `changes`.
async fn edited(store: &Store, changes: &str) -> Vec<u8> {
    store.run("COPY (SELECT 1 AS id, ST_Point(1, 2) AS geom) TO 'memory:///roads.gpkg'").await;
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
