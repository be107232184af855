//! Queries whose cost would run away: a large polygon in many rows, and more crossings than fit.

use crate::support::{Shell, rows, session};

/// Two discs of 16,385 vertices, as the join copies them and as it shares them, and some cells.
const TABLES: [&str; 3] = [
    "CREATE TABLE copied AS
     SELECT value AS id, ST_Buffer(ST_Point(value / 4.0, 0), 1, 4096) AS geometry FROM range(2)",
    "CREATE VIEW shared AS SELECT id, arrow_cast(geometry, 'BinaryView') AS geometry FROM copied",
    "CREATE TABLE cells AS
     SELECT value AS id, ST_Expand(ST_Point(cos(value), sin(value)), 0.13) AS geometry FROM range(12)",
];

#[tokio::test]
async fn a_large_polygon_in_many_rows_gives_the_bits_of_single_calls() {
    let ctx = session(2);
    for table in TABLES {
        rows(&ctx, table).await.unwrap();
    }
    let calls = |a: &str| {
        format!(
            "a.id, b.id, ST_Intersection({a}, b.geometry), ST_Difference(b.geometry, {a}),
             ST_Intersection(b.geometry, {a}, 0.001), ST_Covers({a}, b.geometry)"
        )
    };
    let query = async |table: &str, a: &str| {
        let on = "ST_Intersects(a.geometry, b.geometry)";
        let sql = format!("SELECT {} FROM {table} a JOIN cells b ON {on}", calls(a));
        let mut found = rows(&ctx, &sql).await.unwrap();
        found.sort();
        found
    };
    // A result of a function has bytes of its own in each row.
    let single = query("shared", "ST_Translate(a.geometry, 0 * b.id, 0)").await;
    assert!(single.len() > 16);
    for table in ["copied", "shared"] {
        assert_eq!(query(table, "a.geometry").await, single);
    }
}

#[test]
fn crossings_that_do_not_fit_are_a_resources_error() {
    let chords = "SELECT ST_MakeLine(ST_Point(cos(value), sin(value)),
                                     ST_Point(cos(value * value), sin(value * value))) AS geometry
                  FROM range(20000)";
    for call in ["ST_Union_Agg(geometry)", "ST_UnaryUnion(ST_Collect(geometry))"] {
        let sql = format!("SELECT ST_NPoints({call}) FROM ({chords})");
        let error = Shell::new().fails(&["--memory-limit", "30m", "-c", &sql]);
        assert!(error.contains("esources"), "{error}");
    }
}
