//! The spatial join against DataFusion's nested loop, which `IS TRUE` leaves in place.

use datafusion::prelude::SessionContext;

use crate::support::{rows, session};

const PREDICATES: [&str; 9] = [
    "ST_Intersects",
    "ST_Contains",
    "ST_Within",
    "ST_Covers",
    "ST_CoveredBy",
    "ST_Touches",
    "ST_Crosses",
    "ST_Overlaps",
    "ST_Equals",
];

/// In each, `?` stands for the condition.
pub const JOINS: [&str; 12] = [
    "SELECT a.n, b.n FROM a JOIN b ON ?",
    "SELECT a.n, b.n, a.g FROM a, b WHERE ?",
    "SELECT count(*) FROM a JOIN b ON ?",
    "SELECT a.n, b.n FROM a LEFT JOIN b ON ?",
    "SELECT b.g, a.n FROM a RIGHT JOIN b ON ?",
    "SELECT a.n, b.n FROM a FULL JOIN b ON ?",
    "SELECT n FROM a WHERE EXISTS (SELECT 1 FROM b WHERE ?)",
    "SELECT n FROM a WHERE NOT EXISTS (SELECT 1 FROM b WHERE ?)",
    "SELECT n FROM b WHERE n % 5 = 0 OR EXISTS (SELECT 1 FROM a WHERE ?)",
    "SELECT n FROM a WHERE n % 5 = 0 OR NOT EXISTS (SELECT 1 FROM b WHERE ?)",
    "SELECT b.n FROM a RIGHT SEMI JOIN b ON ?",
    "SELECT b.n FROM a RIGHT ANTI JOIN b ON ?",
];

/// Tables of boxes, lines, points, empties and NULLs on a small grid, in batches of a few rows.
async fn with_tables(partitions: usize, sizes: [usize; 2]) -> SessionContext {
    let ctx = session(partitions);
    rows(&ctx, "SET datafusion.execution.batch_size = 16").await.unwrap();
    for ((name, step), size) in [("a", 7), ("b", 11)].into_iter().zip(sizes) {
        let sql = format!(
            "CREATE TABLE {name} AS SELECT n, nullif(n % 4, 3) AS k, CASE
                 WHEN n % 13 = 0 THEN NULL
                 WHEN n % 11 = 0 THEN 'POINT EMPTY'
                 WHEN n % 3 = 0 THEN ST_Point(x, y)
                 WHEN n % 3 = 1 THEN ST_MakeEnvelope(x, y, x + 1 + n % 2, y + 1 + n % 4)
                 ELSE concat('LINESTRING(', x, ' ', y, ',', y, ' 7)') END AS g
             FROM (SELECT value AS n, value * {step} % 9 AS x, value * value % 7 AS y
                   FROM range(1, {size} + 1))"
        );
        rows(&ctx, &sql).await.unwrap();
    }
    ctx
}

async fn plan(ctx: &SessionContext, sql: &str) -> String {
    rows(ctx, &format!("EXPLAIN {sql}")).await.unwrap().concat().concat()
}

/// Returns the number of rows.
async fn compare(ctx: &SessionContext, join: &str, call: &str, further: &str) -> usize {
    let mut results = Vec::new();
    for (test, is_spatial) in [("", true), (" IS TRUE", false)] {
        let sql = join.replace('?', &format!("({call}{test}){further}"));
        assert_eq!(plan(ctx, &sql).await.contains("SpatialJoinExec"), is_spatial, "{sql}");
        let mut result = rows(ctx, &sql).await.unwrap();
        result.sort();
        results.push(result);
    }
    assert_eq!(results[0], results[1], "{join} with {call}{further}");
    results[0].len()
}

#[tokio::test(flavor = "multi_thread")]
async fn every_join_type_gives_the_rows_of_a_nested_loop() {
    for (partitions, sizes) in [(1, [40, 70]), (3, [70, 40]), (2, [0, 20])] {
        let ctx = with_tables(partitions, sizes).await;
        for join in JOINS {
            for further in ["", " AND a.n < b.n", " AND a.k = b.k"] {
                let count = compare(&ctx, join, "ST_Intersects(a.g, b.g)", further).await;
                assert!(count > 0 || sizes[0] == 0, "{join}{further} shows nothing");
            }
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn every_predicate_joins_with_its_arguments_in_either_order() {
    for sizes in [[60, 90], [90, 60]] {
        let ctx = with_tables(2, sizes).await;
        for predicate in PREDICATES {
            for arguments in ["a.g, b.g", "ST_Envelope(b.g), a.g"] {
                let count = compare(&ctx, JOINS[0], &format!("{predicate}({arguments})"), "").await;
                assert!(count > 0, "{predicate}({arguments}) never holds");
            }
        }
    }
}

#[tokio::test]
async fn keys_that_are_not_distinct_stay_a_condition() {
    let ctx = with_tables(2, [40, 50]).await;
    let further = " AND (a.k IS NOT DISTINCT FROM b.k)";
    assert!(compare(&ctx, JOINS[5], "ST_Intersects(a.g, b.g)", further).await > 0);
    rows(&ctx, "SET datafusion.optimizer.prefer_hash_join = false").await.unwrap();
    assert!(compare(&ctx, JOINS[5], "ST_Intersects(a.g, b.g)", further).await > 0);
}

#[tokio::test]
async fn the_smaller_side_is_indexed_and_only_selected_columns_are_copied() {
    let ctx = with_tables(2, [70, 40]).await;
    let plan = plan(&ctx, "SELECT a.k FROM a JOIN b ON ST_Within(b.g, a.g)").await;
    assert!(plan.contains("on=ST_Within(g@0, g@1), indexed=right, columns=[k]"), "{plan}");
}

#[tokio::test]
async fn what_no_index_can_answer_stays_a_nested_loop() {
    let ctx = with_tables(2, [5, 5]).await;
    for condition in [
        "ST_Disjoint(a.g, b.g)",
        "NOT ST_Intersects(a.g, b.g)",
        "ST_Intersects(a.g, b.g) OR a.n = b.n",
        "ST_Intersects(a.g, ST_Union(a.g, b.g))",
    ] {
        let plan = plan(&ctx, &JOINS[0].replace('?', condition)).await;
        assert!(plan.contains("NestedLoopJoinExec"), "{plan}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_streamed_side_is_read_only_as_far_as_the_result_is() {
    let sql = "SELECT 1 FROM range(0, 1000000000000) AS t JOIN (VALUES ('POINT(3 0)')) AS u(g)
               ON ST_Intersects(ST_Point(t.value % 5, 0), u.g) LIMIT 3";
    assert_eq!(rows(&session(2), sql).await.unwrap().len(), 3);
}
