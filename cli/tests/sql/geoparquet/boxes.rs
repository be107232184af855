//! The bounding-box column, and the row groups that a spatial filter skips by it.

use serde_json::json;

use super::Store;

/// Squares of side 1 at x = 0, 2, .. 198, ten in a row group.
async fn squares(options: &str) -> Store {
    let store = Store::new();
    let squares = "SELECT value AS id, ST_GeomFromText(concat('POLYGON((', 2 * value, ' 0, ', \
        2 * value + 1, ' 0, ', 2 * value + 1, ' 1, ', 2 * value, ' 1, ', 2 * value, ' 0))')) \
        AS geometry FROM range(100) ORDER BY id";
    let target = format!("'memory:///a.parquet' OPTIONS (max_row_group_size 10 {options})");
    store.run(&format!("COPY ({squares}) TO {target}")).await;
    store
}

/// The ids that pass, and how many row groups were skipped.
async fn filtered(store: &Store, condition: &str) -> (String, usize) {
    scanned(store, &format!("WHERE {condition}")).await
}

/// The same for the rest of a query on the table `a`.
async fn scanned(store: &Store, rest: &str) -> (String, usize) {
    let sql = format!("SELECT id FROM 'memory:///a.parquet' AS a {rest} ORDER BY id");
    let plan = store.run(&format!("EXPLAIN ANALYZE {sql}")).await.concat();
    let skipped = plan.split("row_groups_outside_window=").nth(1).expect(&plan);
    let skipped = skipped.split(|it: char| !it.is_ascii_digit()).next().unwrap();
    (store.run(&sql).await.join(" "), skipped.parse().unwrap())
}

#[tokio::test(flavor = "multi_thread")]
async fn a_spatial_filter_skips_row_groups_and_finds_the_same_rows() {
    let (with, without) = (squares(", bbox true").await, squares("").await);
    for (condition, ids, skipped) in [
        // It only touches the first and the third row group.
        ("ST_Intersects(geometry, 'LINESTRING(19 1, 21 2, 40 1)')", "9 20", 7),
        ("ST_Contains(ST_Buffer(ST_Point(102.5, 0.5), 1), geometry) AND id > 3", "51", 9),
        ("ST_Touches(geometry, 'POINT(0 -1)')", "", 10),
        ("ST_DWithin(geometry, 'POINT(22 0)', 3)", "9 10 11 12", 8),
        ("3 > ST_Distance('POINT(22 0)', ST_GeomFromWKB(geometry))", "10 11 12", 8),
        ("geometry && 'LINESTRING(19 1, 20 9)'", "9 10", 8),
        ("ST_Distance(geometry, 'POINT(0 0)') > 197", "99", 0),
        ("ST_DWithin(geometry, 'POINT(-0.001 0)'::geography, 200)", "0", 0),
        ("ST_Intersects(geometry, 'POINT(0 0)') OR id = 99", "0 99", 0),
        ("NOT ST_Intersects(geometry, 'LINESTRING(0 0, 197 0)')", "99", 0),
        ("ST_Disjoint(geometry, 'LINESTRING(0 0, 197 0)')", "99", 0),
        ("ST_Intersects(ST_Buffer(geometry, 1.1), 'POINT(0.5 -1)')", "0", 0),
    ] {
        assert_eq!(filtered(&with, condition).await, (ids.into(), skipped), "{condition}");
        assert_eq!(filtered(&without, condition).await, (ids.into(), 0), "{condition}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_join_skips_the_row_groups_in_which_it_has_no_partner() {
    let (with, without) = (squares(", bbox true").await, squares("").await);
    let wells = "(VALUES ('POINT(22 0)', 3), ('POINT(198 0)', 0)) AS b(g, reach)";
    for (rest, ids, skipped) in [
        ("JOIN ? ON ST_Intersects(geometry, g)", "11 99", 8),
        ("JOIN ? ON ST_DWithin(geometry, g, reach) WHERE id > 9 OR id % 2 = 1", "9 10 11 12 99", 7),
        ("RIGHT JOIN ? ON ST_Distance(g, ST_GeomFromWKB(geometry)) <= 1", "10 11 98 99", 8),
        ("WHERE EXISTS (SELECT 1 FROM ? WHERE geometry && g)", "11 99", 8),
        ("JOIN ? ON ST_DWithin(geometry, g, id / 99 * 200)", "11 99 99", 0),
        ("JOIN ? ON ST_Intersects(ST_Translate(geometry, 20, 0), g)", "1 89", 0),
        ("WHERE id % 50 = 0 AND NOT EXISTS (SELECT 1 FROM ? WHERE geometry && g)", "0 50", 0),
    ] {
        let rest = rest.replace('?', wells);
        assert_eq!(scanned(&with, &rest).await, (ids.into(), skipped), "{rest}");
        assert_eq!(scanned(&without, &rest).await, (ids.into(), 0), "{rest}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn boxes_are_computed_anew_for_every_geometry_column() {
    let store = squares(", bbox true").await;
    store
        .run(
            "COPY (SELECT bbox, ST_Point(id, 7) AS label, CASE id WHEN 0 THEN ST_Buffer(geometry, 1) \
             WHEN 1 THEN ST_Buffer(geometry, -1) END AS geometry FROM 'memory:///a.parquet' \
             WHERE id < 3 ORDER BY id) TO 'memory:///b.parquet' OPTIONS (bbox true)",
        )
        .await;
    let rows = store.run("SELECT bbox, label_bbox['xmax'] FROM 'memory:///b.parquet'").await;
    let expected = [
        "{xmin: -1.0, ymin: -1.0, xmax: 2.0, ymax: 2.0} 0.0",
        "{xmin: NaN, ymin: NaN, xmax: NaN, ymax: NaN} 1.0",
        "NULL 2.0",
    ];
    assert_eq!(rows, expected);
    let columns = &store.geo("b.parquet").await["columns"];
    assert_eq!(columns["geometry"]["covering"]["bbox"]["ymax"], json!(["bbox", "ymax"]));
    assert_eq!(columns["label"]["covering"]["bbox"]["xmin"], json!(["label_bbox", "xmin"]));
}

#[tokio::test(flavor = "multi_thread")]
async fn boxes_that_cannot_be_written_are_refused() {
    let store = Store::new();
    for (columns, value, expected) in [
        ("1 AS id", "true", "needs a geometry column"),
        ("ST_Point(0, 0), 'mine' AS bbox", "true", "Rename it with AS"),
        ("ST_Point(0, 0)", "'often'", "Give true or false"),
    ] {
        let sql =
            format!("COPY (SELECT {columns}) TO 'memory:///a.parquet' OPTIONS (bbox {value})");
        store.fails(&sql, expected).await;
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_corrupt_file_gives_rows_or_an_error_that_names_it() {
    use datafusion::object_store::ObjectStoreExt;
    let store = squares(", bbox true").await;
    let whole = store.objects.get(&"a.parquet".into()).await.unwrap().bytes().await.unwrap();
    let mut failures = 0;
    for at in (0..whole.len()).step_by(whole.len() / 300) {
        let (name, mut bytes) = (format!("broken{at}.parquet"), whole.to_vec());
        bytes[at] ^= [0xff, 0x01, 0x40][at % 3];
        store.put(&name, bytes).await;
        let sql = format!("SELECT * FROM 'memory:///{name}'");
        let rows = async { store.ctx.sql(&sql).await?.collect().await };
        if let Err(error) = rows.await {
            assert!(error.to_string().contains(&name), "{error}");
            failures += 1;
        }
    }
    assert!(failures > 30, "{failures}");
}
