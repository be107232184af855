//! The row counts of files, and the side of a join that they choose for the index.

use datafusion::common::stats::Precision::{self, Exact, Inexact};
use datafusion::physical_plan::statistics::{StatisticsArgs, StatisticsContext};

use super::archives::gzipped;
use super::shapefile::{sample, zipped};
use crate::store::Store;

async fn write(store: &Store, name: &str, rows: usize, options: &str) {
    let points = format!(
        "SELECT 100000 + value AS id, ST_Point(100 + value % 80, 10) AS geometry FROM range({rows})"
    );
    store.run(&format!("COPY ({points}) TO 'memory:///{name}' {options}")).await;
}

async fn stated(store: &Store, table: &str) -> Precision<usize> {
    let query = store.ctx.sql(&format!("SELECT * FROM {table}")).await.unwrap();
    let plan = query.create_physical_plan().await.unwrap();
    StatisticsContext::new().compute(plan.as_ref(), &StatisticsArgs::new()).unwrap().num_rows
}

async fn of_file(store: &Store, name: &str) -> Precision<usize> {
    stated(store, &format!("'memory:///{name}'")).await
}

fn assert_about(found: Precision<usize>, rows: usize) {
    let is_near = matches!(found, Inexact(it) if it.abs_diff(rows) <= rows / 10);
    assert!(is_near, "{found:?} for {rows}");
}

#[tokio::test]
async fn every_format_counts_its_rows_and_says_how_sure_it_is() {
    let store = Store::new();
    for name in ["a.parquet", "a.arrow", "a.arrows", "a.csv", "a.fgb", "a.geojson", "a.jsonl"] {
        write(&store, name, 30, "").await;
        assert_eq!(of_file(&store, name).await, Exact(30), "{name}");
        store.put("a.zip", zipped(&[(name, store.get(name).await)])).await;
        assert_eq!(of_file(&store, "a.zip").await, Exact(30), "{name}");
    }
    store.put("a.json", br#"[{"a": {"b": 1}}, {}]"#.into()).await;
    assert_eq!(of_file(&store, "a.json").await, Exact(2));
    store.put("b.csv.gz", gzipped(b"Title\n\na,b\n1,\"two\nlines\"\n\n3,x\n")).await;
    assert_eq!(of_file(&store, "b.csv.gz").await, Exact(2));

    write(&store, "a.gpkg", 3000, "").await;
    assert_eq!(of_file(&store, "a.gpkg").await, Inexact(3000));
    write(&store, "plain.fgb", 30, "OPTIONS (index false)").await;
    assert_eq!(of_file(&store, "plain.fgb").await, Inexact(30));
    store.put("s.zip", zipped(&sample())).await;
    let rows = store.run("FROM 'memory:///s.zip'").await.len();
    assert!(
        matches!(of_file(&store, "s.zip").await, Inexact(it) if (rows..=rows + 1).contains(&it))
    );
}

#[tokio::test]
async fn a_file_that_planning_does_not_read_is_estimated_from_its_start() {
    let store = Store::new();
    for (extension, rows) in [("csv", 40_000), ("geojson", 8000)] {
        write(&store, &format!("a.{extension}"), rows, "").await;
        let place = format!("STORED AS {extension} LOCATION 'memory:///a.{extension}'");
        store.run(&format!("CREATE OR REPLACE EXTERNAL TABLE t (id BIGINT) {place}")).await;
        assert_about(stated(&store, "t").await, rows);
        assert_eq!(store.run("SELECT count(*) FROM t").await, [rows.to_string()]);
    }
    store.run("SET datafusion.execution.batch_size = 20").await;
    write(&store, "a.arrows", 4000, "").await;
    assert_about(of_file(&store, "a.arrows").await, 4000);
}

#[tokio::test]
async fn a_count_is_that_of_the_file_as_it_is_now() {
    let store = Store::new();
    write(&store, "a.csv", 3, "").await;
    store.run("CREATE VIEW v AS SELECT * FROM 'memory:///a.csv'").await;
    assert_eq!(store.run("SELECT count(*) FROM v").await, ["3"]);
    write(&store, "a.csv", 5, "").await;
    assert_eq!(store.run("SELECT count(*) FROM v").await, ["5"]);
    for name in ["a.fgb", "a.arrows"] {
        write(&store, name, 30, "").await;
        let whole = store.get(name).await;
        store.put(name, whole[..whole.len() - 20].to_vec()).await;
        store.fails(&format!("SELECT count(*) FROM 'memory:///{name}'"), "cut short").await;
    }
}

#[tokio::test]
async fn a_spatial_join_indexes_the_smaller_file_on_either_side() {
    let store = Store::new();
    for (small, large) in [("csv", "csv"), ("csv", "parquet"), ("parquet", "csv"), ("gpkg", "fgb")]
    {
        let (small, large) = (format!("small.{small}"), format!("large.{large}"));
        write(&store, &small, 5, "").await;
        write(&store, &large, 500, "").await;
        for (left, right, indexed) in [(&small, &large, "left"), (&large, &small, "right")] {
            let join = format!(
                "EXPLAIN FORMAT INDENT SELECT a.id, b.id FROM 'memory:///{left}' a \
                 JOIN 'memory:///{right}' b ON ST_Intersects(a.geometry, b.geometry)"
            );
            let plan = store.run(&join).await.concat();
            assert!(plan.contains(&format!("indexed={indexed}")), "{plan}");
        }
    }
}
