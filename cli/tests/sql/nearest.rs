//! The nearest join against all pairs, on a grid where many distances tie.

use std::sync::Arc;

use datafusion::execution::memory_pool::GreedyMemoryPool;
use datafusion::execution::runtime_env::RuntimeEnvBuilder;
use datafusion::prelude::{SessionConfig, SessionContext};

use crate::support::{rows, session};

/// Points, boxes, level lines, empties and NULLs. Each distance between them is the root of an
/// integer, so rounded distances tie where the exact ones do.
fn table(count: usize, step: usize, size: usize) -> String {
    format!(
        "SELECT n, nullif(n % 4, 3) AS k, ST_GeomFromWKB(CASE
             WHEN n % 13 = 0 THEN NULL
             WHEN n % 11 = 0 THEN 'POINT EMPTY'
             WHEN n % 5 = 0 THEN ST_MakeEnvelope(x, y, x + 1 + n % 2, y + 1)
             WHEN n % 5 = 1 THEN concat('LINESTRING(', x, ' ', y, ',', x + 2, ' ', y, ')')
             ELSE ST_Point(x, y) END) AS g
         FROM (SELECT value AS n, value * {step} % {size} AS x, value * value % 17 AS y
               FROM range(1, {count} + 1))"
    )
}

async fn with_tables(
    partitions: usize,
    [a, b]: [usize; 2],
    size: usize,
    order: &str,
) -> SessionContext {
    let ctx = session(partitions);
    rows(&ctx, &format!("SET datafusion.execution.batch_size = {}", 16 + b / 8)).await.unwrap();
    for (name, select) in [("a", table(a, 7, size)), ("b", table(b, 11, size))] {
        rows(&ctx, &format!("CREATE TABLE {name} AS {select} ORDER BY {order}")).await.unwrap();
    }
    ctx
}

async fn sorted(ctx: &SessionContext, sql: &str) -> Vec<Vec<String>> {
    let mut result = rows(ctx, sql).await.expect(sql);
    result.sort();
    result
}

async fn plan(ctx: &SessionContext, sql: &str) -> String {
    rows(ctx, &format!("EXPLAIN {sql}")).await.unwrap().concat().concat()
}

/// In each, `?` stands for the keys that decide ties.
const SUBQUERIES: [&str; 12] = [
    "SELECT a.n, s.* FROM a CROSS JOIN LATERAL (SELECT n, g FROM b ORDER BY a.g <-> b.g? LIMIT 3) s",
    "SELECT a.n, s.* FROM a, LATERAL (SELECT n, ST_Distance(b.g, a.g) AS d FROM b ORDER BY d? LIMIT 2 OFFSET 1) s",
    "SELECT a.n, s.* FROM a, LATERAL (SELECT n FROM b ORDER BY a.g <-> b.g, k DESC? LIMIT 2) s WHERE s.n > 9 AND a.k = 1",
    "SELECT a.n, s.* FROM a, LATERAL (SELECT n FROM b WHERE b.k = a.k AND n > 4 ORDER BY a.g <-> b.g? LIMIT 2) s",
    "SELECT a.n, s.* FROM a, LATERAL (SELECT n FROM b WHERE b.n > 2 * a.n ORDER BY a.g <-> b.g? LIMIT 2) s",
    "SELECT a.n, s.* FROM a, LATERAL (SELECT n FROM b WHERE a.g <-> b.g < 2 AND a.k > 0 ORDER BY a.g <-> b.g? LIMIT 4) s",
    "SELECT b.n, s.* FROM b, LATERAL (SELECT n FROM b AS c WHERE c.n <> b.n ORDER BY b.g <-> c.g? LIMIT 1) s",
    "SELECT a.n, s.* FROM a LEFT JOIN LATERAL (SELECT n, 1 AS one, a.g <-> b.g AS d FROM b
         WHERE ST_DWithin(a.g, b.g, 1) ORDER BY d? LIMIT 2) s ON true",
    "SELECT a.n, s.* FROM a LEFT JOIN LATERAL (SELECT n, ST_Centroid(g) FROM b ORDER BY a.g <-> b.g? LIMIT 2) s ON s.n < a.n",
    "SELECT a.n, s.* FROM a LEFT JOIN LATERAL (SELECT n FROM b ORDER BY a.g <-> b.g? LIMIT 1000) s ON a.n < 15",
    "SELECT n, (SELECT n FROM b ORDER BY a.g <-> b.g? LIMIT 1) AS m FROM a",
    "SELECT a.n, s.* FROM a, LATERAL (SELECT n, ST_Distance(a.g::geography, b.g::geography) AS d FROM b
         WHERE n % 5 > 1 ORDER BY d? LIMIT 2) s WHERE a.n % 5 > 1",
];

#[tokio::test(flavor = "multi_thread")]
async fn subqueries_give_the_rows_of_all_pairs() {
    for (partitions, sizes, order) in
        [(1, [30, 50], "n"), (3, [30, 50], "n DESC"), (2, [9, 0], "n")]
    {
        let ctx = with_tables(partitions, sizes, 9, order).await;
        for sql in SUBQUERIES {
            let (sql, whole) = (sql.replace('?', ""), sql.replace('?', ", n"));
            rows(&ctx, "SET planesweep.spatial_join = true").await.unwrap();
            assert!(plan(&ctx, &sql).await.contains("NearestJoinExec"), "{sql}");
            let found = sorted(&ctx, &sql).await;
            rows(&ctx, "SET planesweep.spatial_join = false").await.unwrap();
            assert!(!plan(&ctx, &whole).await.contains("NearestJoinExec"), "{whole}");
            assert_eq!(found, sorted(&ctx, &whole).await, "{sql}");
            assert!(!found.is_empty() || sizes[1] == 0, "{sql} shows nothing");
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn knn_and_the_table_function_give_the_rows_of_all_pairs() {
    let ctx = with_tables(3, [40, 60], 9, "n * 37 % 61").await;
    for (view, b, condition) in [("pairs", "b", "true"), ("own", "a", "a.n <> b.n")] {
        let sql = format!(
            "CREATE TABLE {view} AS SELECT *, row_number() OVER (PARTITION BY one ORDER BY d, two) AS rank
             FROM (SELECT a.n AS one, b.n AS two, ST_Distance(a.g, b.g) AS d FROM a, {b} AS b WHERE {condition})
             WHERE d IS NOT NULL"
        );
        rows(&ctx, &sql).await.unwrap();
    }
    let knn = "SELECT a.n, b.n, ST_Distance(a.g, b.g) FROM";
    let (inner, table) =
        ("SELECT one, two, d FROM pairs WHERE", "SELECT n_1, n_2, distance, rank FROM");
    let outer = "SELECT n, two, d FROM a LEFT JOIN pairs ON one = n AND";
    for (sql, twin) in [
        (format!("{knn} a JOIN b ON ST_KNN(a.g, b.g, 3, false)"), format!("{inner} rank <= 3")),
        (format!("{knn} b JOIN a ON ST_KNN(a.g, b.g)"), format!("{inner} rank = 1")),
        (format!("{knn} a, b WHERE ST_KNN(a.g, b.g, 99) AND a.n < 9"), format!("{inner} one < 9")),
        (
            format!("{knn} a JOIN b ON ST_KNN(a.g, b.g, 2) AND b.n > 30"),
            format!("{inner} rank <= 2 AND two > 30"),
        ),
        (
            format!("{knn} a JOIN b ON ST_KNN(a.g, b.g, 2) WHERE b.n < a.n"),
            format!("{inner} rank <= 2 AND two < one"),
        ),
        (
            format!("{knn} a LEFT JOIN b ON ST_KNN(a.g, b.g, 2) AND b.n > 30"),
            format!("{outer} rank <= 2 AND two > 30"),
        ),
        (format!("{knn} b RIGHT JOIN a ON ST_KNN(a.g, b.g, 0)"), format!("{outer} rank <= 0")),
        (
            format!("{table} ST_Nearest(a, b, k => 4, max_distance => 2)"),
            "SELECT * FROM pairs WHERE rank <= 4 AND d <= 2".into(),
        ),
        (
            format!("{table} ST_Nearest(a, k => 2) WHERE n_1 > 20"),
            "SELECT * FROM own WHERE rank <= 2 AND one > 20".into(),
        ),
    ] {
        let found = sorted(&ctx, &sql).await;
        assert_eq!(found, sorted(&ctx, &twin).await, "{sql}");
        assert!(!found.is_empty(), "{sql} shows nothing");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn spilled_input_gives_the_same_rows() {
    let free = with_tables(2, [700, 4000], 173, "n").await;
    let runtime =
        RuntimeEnvBuilder::new().with_memory_pool(Arc::new(GreedyMemoryPool::new(1 << 20)));
    let config = SessionConfig::new().with_target_partitions(3).with_batch_size(500);
    let limited = SessionContext::new_with_config_rt(config, runtime.build_arc().unwrap());
    datafusion_planesweep::register(&limited).unwrap();
    for name in ["a", "b"] {
        limited.register_table(name, free.table_provider(name).await.unwrap()).unwrap();
    }
    let direct = [
        "FROM ST_Nearest(a, b, k => 3, how => 'left')",
        "FROM ST_Nearest(b, k => 2, max_distance => 3)",
        "SELECT a.n, b.n FROM a JOIN b ON ST_KNN(a.g, b.g, 2, true) WHERE a.n < 40",
    ];
    for sql in direct.into_iter().chain([0, 3, 4, 7].map(|at| SUBQUERIES[at])) {
        let sql = sql.replace('?', "");
        assert!(sorted(&free, &sql).await == sorted(&limited, &sql).await, "{sql}");
        assert!(
            plan(&limited, &format!("ANALYZE {sql} LIMIT 1"))
                .await
                .lines()
                .any(|line| { line.contains("NearestJoinExec") && line.contains("spilled_bytes") }),
            "{sql}"
        );
    }
}

#[tokio::test]
async fn a_distance_comes_from_the_join_and_only_conditions_on_probes_pass_it() {
    let ctx = with_tables(2, [5, 5], 9, "n").await;
    let split = async |condition: &str| {
        let sql = format!(
            "SELECT a.n, avg(ST_Distance(b.g, a.g)) FROM a JOIN b ON ST_KNN(a.g, b.g, 2)
             WHERE {condition} GROUP BY a.n"
        );
        let plan = plan(&ctx, &sql).await;
        let physical = plan.split_once("physical_plan").unwrap().1;
        let (above, below) = physical.split_once("NearestJoinExec").unwrap();
        (above.to_owned(), below.to_owned())
    };
    let (above, below) = split("a.k = 1").await;
    assert!(below.lines().next().unwrap().ends_with("columns=[#a1_0, #distance1]"), "{below}");
    assert!(!above.contains("FilterExec") && below.contains("FilterExec"), "{below}");
    for condition in ["b.k = 1", "random() < 2"] {
        let (above, below) = split(condition).await;
        assert!(above.contains("FilterExec") && !below.contains("FilterExec"), "{below}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_probes_are_read_only_as_far_as_the_result_is() {
    let sql = "SELECT 1 FROM range(0, 1000000000000) AS t JOIN (VALUES ('POINT(3 0)')) AS u(g)
               ON ST_KNN(ST_Point(t.value, 0), u.g, 1) LIMIT 3";
    assert_eq!(rows(&session(2), sql).await.unwrap().len(), 3);
}
