//! The spatial indexes of GeoPackage and FlatGeobuf: how they are written, and what they spare.

use datafusion::physical_plan::{ExecutionPlan, collect};

use super::layers::ask;
use super::watched::Watched;
use crate::store::Store;

/// Points of a grid that is 200 wide, in an order that has nothing to do with their place.
fn scattered(rows: u32) -> String {
    let ids = format!("SELECT value * 7919 % {rows} AS id FROM range({rows})");
    format!("SELECT id, ST_Point(id % 200, id / 200) AS geometry FROM ({ids})")
}

/// The rows that the scan of a query's one file gives.
async fn rows_read(store: &Store, query: &str) -> usize {
    let plan = store.ctx.sql(query).await.unwrap().create_physical_plan().await.unwrap();
    collect(plan.clone(), store.ctx.task_ctx()).await.unwrap();
    let mut scan: &dyn ExecutionPlan = plan.as_ref();
    while let Some(child) = scan.children().first().copied() {
        scan = child.as_ref();
    }
    scan.metrics().unwrap().output_rows().unwrap()
}

#[tokio::test]
async fn a_filter_by_place_reads_only_the_rows_whose_boxes_reach_it() {
    let store = Store::new();
    let near = "ST_Intersects(geometry, ST_MakeEnvelope(10, 10, 12, 13))";
    let also = "ST_Covers(ST_MakeEnvelope(12, 0, 99, 99), geometry)";
    for (name, options, read) in [
        ("a.fgb", "index true", [12, 4]),
        ("b.fgb", "sort false", [12, 4]),
        ("c.fgb", "index false", [4000; 2]),
        ("a.gpkg", "index true", [12, 4]),
        ("b.gpkg", "index false", [4000; 2]),
    ] {
        let file = format!("'memory:///{name}'");
        store.run(&format!("COPY ({}) TO {file} OPTIONS ({options})", scattered(4000))).await;
        for (filter, passed, read) in [
            (near.to_owned(), 12, read[0]),
            (format!("{near} AND id > 0 AND {also}"), 4, read[1]),
            (format!("{near} OR id = 0"), 13, 4000),
            (format!("NOT {near}"), 3988, 4000),
        ] {
            let query = format!("SELECT count(*) FROM {file} WHERE {filter}");
            assert_eq!(store.run(&query).await, [passed.to_string()], "{query}");
            assert_eq!(rows_read(&store, &query).await, read, "{query}");
        }
    }
}

/// The coordinates are no floats, and the windows touch the rows.
#[tokio::test]
async fn an_index_finds_what_a_scan_finds() {
    let (store, mut random) = (Store::new(), fastrand::Rng::with_seed(19));
    let mut shape = |size: u32| {
        let [x, y] = [(); 2].map(|()| random.u32(0..30));
        let [a, b, c, d] = [x, y, x + random.u32(0..size), y + 1 + random.u32(0..size)]
            .map(|it| 5e6 + f64::from(it) / 10.0);
        format!("'LINESTRING({a} {b},{c} {d})'")
    };
    // These fill one node, two, and three levels.
    for rows in [1, 16, 17, 51, 52, 300] {
        let wkts = (0..rows).map(|row| match row % 9 {
            4 => format!("({row}, NULL)"),
            7 => format!("({row}, 'LINESTRING EMPTY')"),
            _ => format!("({row}, {})", shape(6)),
        });
        let wkts = wkts.collect::<Vec<_>>().join(", ");
        let query = format!(
            "SELECT column1 AS id, ST_GeomFromText(column2) AS geometry FROM (VALUES {wkts})"
        );
        for extension in ["arrow", "fgb", "gpkg"] {
            store.run(&format!("COPY ({query}) TO 'memory:///a.{extension}'")).await;
        }
        assert_eq!(ask(&store, "a.gpkg", "SELECT rtreecheck('rtree_a_geometry')").await, "ok");
        for _ in 0..4 {
            let filter =
                format!("ST_Intersects(geometry, ST_Envelope(ST_GeomFromText({})))", shape(25));
            let query =
                |it| format!("SELECT id FROM 'memory:///a.{it}' WHERE {filter} ORDER BY id");
            let expected = store.run(&query("arrow")).await;
            assert_eq!(store.run(&query("fgb")).await, expected);
            assert_eq!(store.run(&query("gpkg")).await, expected);
        }
    }
}

/// There are more rows than are sorted in memory.
#[tokio::test]
async fn flatgeobuf_is_sorted_so_that_a_window_fetches_few_bytes() {
    let store = Store::new();
    let watched = Watched::over(&store);
    store.run(&format!("COPY ({}) TO 'memory:///a.fgb'", scattered(140_000))).await;
    let ranks = "SELECT id, ST_Hilbert(geometry, ST_MakeEnvelope(0, 0, 199, 699)) AS rank, \
                 row_number() OVER () AS row FROM 'memory:///a.fgb'";
    let steps = format!("SELECT id, rank - lag(rank) OVER (ORDER BY row) AS step FROM ({ranks})");
    let summary = format!("SELECT count(DISTINCT id), min(step) > 0 FROM ({steps})");
    assert_eq!(store.run(&summary).await, ["140000 true"]);
    let whole = watched.bytes_read();
    let near = "ST_Intersects(geometry, ST_MakeEnvelope(60, 400, 69, 409))";
    assert_eq!(
        store.run(&format!("SELECT count(*) FROM 'memory:///a.fgb' WHERE {near}")).await,
        ["100"]
    );
    let part = watched.bytes_read();
    assert!(part * 15 < whole, "{part} of {whole}");
}

#[tokio::test]
async fn a_deep_index_of_a_geopackage_is_sound_and_one_without_triggers_is_not_trusted() {
    let store = Store::new();
    store.run(&format!("COPY ({}) TO 'memory:///a.gpkg'", scattered(6000))).await;
    let summary = "SELECT rtreecheck('rtree_a_geometry') || count(*) FROM rtree_a_geometry";
    assert_eq!(ask(&store, "a.gpkg", summary).await, "ok6000");

    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, store.get("a.gpkg").await).unwrap();
    let edit = "DROP TRIGGER rtree_a_geometry_insert; INSERT INTO a SELECT NULL, -1, geometry FROM a WHERE id = 0";
    rusqlite::Connection::open(&file).unwrap().execute_batch(edit).unwrap();
    store.put("a.gpkg", std::fs::read(file).unwrap()).await;
    let at_origin =
        "SELECT id FROM 'memory:///a.gpkg' WHERE ST_Intersects(geometry, ST_Point(0, 0))";
    assert_eq!(store.run(at_origin).await, ["0", "-1"]);
}

#[tokio::test]
async fn a_cut_file_fails_a_search_that_leads_past_its_end() {
    let store = Store::new();
    store.run(&format!("COPY ({}) TO 'memory:///a.fgb'", scattered(400))).await;
    let whole = store.get("a.fgb").await;
    let all = "FROM 'memory:///a.fgb' WHERE ST_Intersects(geometry, ST_MakeEnvelope(0, 0, 999, 9))";
    for length in (1..40).map(|step| whole.len() - step * 997) {
        store.put("a.fgb", whole[..length].into()).await;
        store.fails(all, "cut short").await;
    }
}
