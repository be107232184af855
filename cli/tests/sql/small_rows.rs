//! The fast ways for points and for many small groups, each beside the plain way.

use datafusion::prelude::SessionContext;

use crate::support::{rows, session};

/// Points on a small grid, some NULL. `p` and `q` are plain, and `xp` and `xq` are the same in the
/// other byte order, which only the frame's rows can read.
async fn points(partitions: usize) -> SessionContext {
    let ctx = session(partitions);
    let create = "CREATE TABLE t AS
        SELECT *, ST_AsBinary(p, 'XDR') AS xp, ST_AsBinary(q, 'XDR') AS xq,
            arrow_cast(ST_AsBinary(p), 'BinaryView') AS view
        FROM (SELECT value AS id, value * 7 % 101 AS k,
            ST_Point(nullif(value % 13, 12) - 3, value * 5 % 11 - 2) AS p,
            ST_Point(value % 7, nullif(value % 17, 3)) AS q FROM generate_series(1, 900))";
    for sql in ["SET datafusion.execution.batch_size = 64", create] {
        rows(&ctx, sql).await.unwrap();
    }
    ctx
}

async fn assert_same(ctx: &SessionContext, fast: &str, plain: &str) {
    let expected = rows(ctx, plain).await.unwrap();
    assert!(!expected.is_empty(), "{plain}");
    assert_eq!(rows(ctx, fast).await.unwrap(), expected, "{fast}");
}

#[tokio::test]
async fn a_column_of_points_gives_what_its_rows_give() {
    let ctx = points(1).await;
    let others = [
        "$q",
        "'POINT(2 3)'",
        "'POINT EMPTY'",
        "NULL",
        "'LINESTRING(0 0, 4 3, 4 6)'",
        "'POLYGON((0 0, 6 0, 6 5, 0 5, 0 0), (1 1, 3 1, 3 3, 1 1))'",
        "ST_Buffer('POINT(3 3)', 3, 16)",
    ];
    let mut calls = ["ST_X($p)", "ST_Y($p)", "ST_GeomFromWKB($p)"].map(String::from).to_vec();
    calls.extend(others[..4].iter().map(|other| format!("ST_MakeLine($p, {other})")));
    calls.push("ST_Length(ST_AsBinary(ST_MakeLine(p, q), '$order'))".into());
    for pair in others.iter().flat_map(|it| [format!("$p, {it}"), format!("{it}, $p")]) {
        let names = ["Intersects", "Disjoint", "Within", "Covers", "Touches", "Equals", "Distance"];
        calls.extend(names.map(|name| format!("ST_{name}({pair})")));
        calls.extend(["0", "1", "5", "NULL", "k"].map(|it| format!("ST_DWithin({pair}, {it})")));
    }
    let query = |p: &str, q: &str| {
        let calls = calls.iter().enumerate().map(|(at, call)| format!("{call} AS c{at}"));
        let calls = Vec::from_iter(calls).join(", ").replace("$p", p).replace("$q", q);
        let calls = calls.replace("$order", if q == "q" { "NDR" } else { "XDR" });
        format!("SELECT {calls} FROM t WHERE id <= 200 ORDER BY id")
    };
    assert_same(&ctx, &query("p", "q"), &query("xp", "xq")).await;
    assert_same(&ctx, &query("ST_GeomFromWKB(view)", "q"), &query("xp", "xq")).await;
}

#[tokio::test]
async fn bytes_are_read_in_place_only_where_their_type_stays_hidden() {
    let ctx = points(1).await;
    let sql = "SELECT ST_X(ST_GeomFromWKB(view)), arrow_typeof(ST_GeomFromWKB(view, 0)) FROM t";
    let plan = rows(&ctx, &format!("EXPLAIN {sql}")).await.unwrap();
    assert!(plan[0][1].contains("st_x(st_geomfromwkb_in_place("), "{plan:?}");
    assert_eq!(rows(&ctx, &format!("{sql} WHERE id = 1")).await.unwrap(), [["-2.0", "Binary"]]);

    // Bytes in any other form are still rewritten, and bad ones are still refused.
    let srid = "arrow_cast(ST_AsEWKB(ST_Point(id, 0, 4326)), 'BinaryView')";
    let sql =
        format!("SELECT max(length(encode(ST_AsEWKB(ST_GeomFromWKB({srid})), 'hex'))) FROM t");
    assert_eq!(rows(&ctx, &sql).await.unwrap(), [["42"]]);
    let bad = "CASE WHEN id = 2 THEN arrow_cast(X'0101', 'BinaryView') ELSE view END";
    let error = rows(&ctx, &format!("SELECT ST_X(ST_GeomFromWKB({bad})) FROM t")).await;
    let error = error.unwrap_err().to_string();
    assert!(error.contains("ST_GeomFromWKB: argument 'wkb', row 2: the WKB is cut"), "{error}");
}

#[tokio::test]
async fn collected_groups_are_those_of_array_agg() {
    for (partitions, rows_before_skipping) in [(1, 100_000), (4, 100_000), (4, 1)] {
        let ctx = points(partitions).await;
        let option = "SET datafusion.execution.skip_partial_aggregation_probe";
        rows(&ctx, &format!("{option}_rows_threshold = {rows_before_skipping}")).await.unwrap();
        rows(&ctx, &format!("{option}_ratio_threshold = 0.1")).await.unwrap();
        for from in ["t", "(SELECT * FROM t ORDER BY k, id LIMIT 800)"] {
            let query = |calls| format!("SELECT k, {calls} FROM {from} GROUP BY k ORDER BY k");
            let fast = "ST_MakeLine_Agg(xp ORDER BY id % 3 DESC, CAST(id AS VARCHAR)),
                ST_Collect_Agg(q ORDER BY id DESC) FILTER (WHERE id > 850),
                ST_NPoints(ST_Collect_Agg(p)), ST_NPoints(ST_Collect_Agg(DISTINCT ST_Point(id % 2, 0)))";
            let plain = "ST_MakeLine(array_agg(p ORDER BY id % 3 DESC, CAST(id AS VARCHAR))),
                ST_Collect(array_agg(q ORDER BY id DESC) FILTER (WHERE id > 850)),
                count(p), count(DISTINCT id % 2)";
            assert_same(&ctx, &query(fast), &query(plain)).await;
        }
    }
}
