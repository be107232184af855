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

/// A distance from `side` that is NULL, 0, 1, 2, negative, infinite, NaN, or a rounded root.
fn odd_distance(side: &str) -> String {
    format!(
        "CASE {side}.n % 10 WHEN 0 THEN -1 WHEN 1 THEN 'NaN'::DOUBLE WHEN 2 THEN 'inf'::DOUBLE
         WHEN 4 THEN sqrt(13) WHEN 5 THEN -0.0 ELSE {side}.k END"
    )
}

#[tokio::test(flavor = "multi_thread")]
async fn every_join_type_by_distance_gives_the_rows_of_a_nested_loop() {
    let conditions = [
        "ST_DWithin(a.g, b.g, 1)".to_owned(),
        "ST_DWithin(a.g, b.g, a.k)".to_owned(),
        "ST_DWithin(b.g, a.g, sqrt(b.n % 3))".to_owned(),
        "ST_Distance(a.g, b.g) < 2".to_owned(),
        "sqrt(2) >= ST_Distance(b.g, a.g)".to_owned(),
        format!("ST_Distance(a.g, b.g) <= {}", odd_distance("a")),
        format!("{} > ST_Distance(a.g, b.g)", odd_distance("b")),
        "a.g && b.g".to_owned(),
    ];
    // Their numbers have no common factor, so that each comes with many of the others.
    let mut conditions = conditions.iter().cycle();
    let mut further = ["", " AND a.n < b.n", " AND a.k = b.k", "", ""].into_iter().cycle();
    for (partitions, sizes) in [(1, [30, 50]), (3, [50, 30])] {
        let ctx = with_tables(partitions, sizes).await;
        for join in JOINS {
            for call in conditions.by_ref().take(3) {
                let further = further.next().unwrap();
                assert!(compare(&ctx, join, call, further).await > 0, "{join}: {call}{further}");
            }
        }
    }
}

/// The grid lies across the antimeridian, and reaches the north pole.
#[tokio::test(flavor = "multi_thread")]
async fn distances_on_the_globe_give_the_rows_of_a_nested_loop() {
    let [a, b] = ["a", "b"].map(|side| format!("ST_Translate({side}.g, 176, 80)"));
    let conditions = [
        format!("ST_DWithin({a}::geography, {b}::geography, 30000)"),
        format!("ST_DWithin({b}::geography, {a}, b.k * 60000, false)"),
        format!("ST_Distance({a}::geography, {b}::geography) < a.k * 15000"),
        format!("ST_DistanceSphere({a}, {b}) <= 0"),
        format!("ST_DistanceSphere({a}, {b}, 50) <= {}", odd_distance("a")),
        format!("ST_DistanceSpheroid({b}, {a}) <= 120000"),
    ];
    let mut conditions = conditions.iter().cycle();
    for sizes in [[13, 16], [16, 13]] {
        let ctx = with_tables(2, sizes).await;
        for (join, call) in [0, 3, 5, 6, 7, 8].map(|at| JOINS[at]).iter().zip(conditions.by_ref()) {
            assert!(compare(&ctx, join, call, "").await > 0, "{join}: {call}");
        }
        conditions.next();
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_distance_that_the_function_refuses_fails_the_join_too() {
    let ctx = with_tables(2, [10, 20]).await;
    for distance in ["-1", "a.k - 1", "b.k - 1", "b.k * 'NaN'::DOUBLE", "(SELECT -min(n) FROM a)"] {
        let sql = JOINS[0].replace('?', &format!("ST_DWithin(a.g, b.g, {distance})"));
        let error = rows(&ctx, &sql).await.unwrap_err().to_string();
        assert!(error.contains("ST_DWithin: argument 'distance', row"), "{error}");
    }
    let sql = JOINS[3].replace('?', "ST_DWithin(a.g, b.g, NULL)");
    assert_eq!(rows(&ctx, &sql).await.unwrap().len(), 10);
}

/// Enough of them that the index makes its grid.
#[tokio::test(flavor = "multi_thread")]
async fn many_points_find_the_partners_that_few_do() {
    let ctx = with_tables(2, [30, 0]).await;
    rows(&ctx, "SET datafusion.execution.batch_size = 8192").await.unwrap();
    for call in ["ST_Within(p, g)", "ST_DWithin(p, g, 0.5)", "p && g"] {
        let counts = async |rounds: usize| {
            let sql = format!(
                "SELECT n, count(*) * {} FROM a JOIN (SELECT ST_Point(value % 20 * 0.5,
                 value / 20 % 20 * 0.5) AS p FROM range({})) ON {call} GROUP BY n ORDER BY n",
                100 / rounds,
                400 * rounds
            );
            rows(&ctx, &sql).await.unwrap()
        };
        let few = counts(1).await;
        assert!(few.len() > 5 && few == counts(100).await, "{call}");
    }
}

/// All 400 million pairs intersect, so this ends only if few are looked at.
#[tokio::test(flavor = "multi_thread")]
async fn a_pile_is_not_paired_up_for_a_key_or_for_exists() {
    let ctx = session(2);
    for (name, count) in [("a", 20_000), ("b", 20_001)] {
        let sql = format!(
            "CREATE TABLE {name} AS SELECT value AS n, ST_MakeEnvelope(0, 0, 9, value + 1) AS g
             FROM range({count})"
        );
        rows(&ctx, &sql).await.unwrap();
    }
    for (from, count) in [
        ("a JOIN b ON a.n = b.n AND ST_Intersects(a.g, b.g)", "20000"),
        ("a JOIN b ON a.n = b.n AND ST_DWithin(a.g, b.g, 1)", "20000"),
        ("a WHERE EXISTS (SELECT 1 FROM b WHERE a.g && b.g)", "20000"),
        ("b WHERE EXISTS (SELECT 1 FROM a WHERE a.g && b.g AND a.n <> b.n)", "20001"),
        ("a WHERE NOT EXISTS (SELECT 1 FROM b WHERE a.g && b.g AND a.n <> b.n)", "0"),
    ] {
        assert_eq!(rows(&ctx, &format!("SELECT count(*) FROM {from}")).await.unwrap(), [[count]]);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_correlated_aggregate_is_a_spatial_join_that_groups_by_no_geometry() {
    let ctx = with_tables(3, [70, 40]).await;
    for call in ["ST_Intersects(a.g, b.g)", "ST_DWithin(a.g, b.g, a.k) AND a.n <> b.n"] {
        let correlated = format!(
            "SELECT n, (SELECT count(*) FROM b WHERE {call}), (SELECT max(b.n) FROM b WHERE {call})
             FROM a ORDER BY n"
        );
        let joined = format!(
            "SELECT a.n, count(b.n), max(b.n) FROM a LEFT JOIN b ON {call} GROUP BY a.n ORDER BY 1"
        );
        assert_eq!(rows(&ctx, &correlated).await.unwrap(), rows(&ctx, &joined).await.unwrap());
        let plan = plan(&ctx, &correlated).await;
        assert!(plan.contains("SpatialJoinExec") && plan.contains("row_number()"), "{plan}");
        assert!(!plan.contains("NestedLoopJoinExec"), "{plan}");
    }
}

#[cfg(feature = "cluster")]
#[tokio::test(flavor = "multi_thread")]
async fn joins_by_distance_have_the_same_rows_in_stages() {
    use datafusion::arrow::array::RecordBatch;
    use datafusion::arrow::util::pretty::pretty_format_batches;
    use datafusion::physical_plan::{collect, displayable};

    let ctx = with_tables(2, [30, 40]).await;
    let [a, b] = ["a", "b"].map(|side| format!("ST_Translate({side}.g, 176, 80)::geography"));
    let conditions = [
        "ST_DWithin(a.g, b.g, 2) AND a.k = b.k".to_owned(),
        format!("ST_Distance(a.g, b.g) <= {}", odd_distance("b")),
        format!("ST_DWithin({a}, {b}, a.k * 20000)"),
    ];
    let sorted = |batches: Vec<RecordBatch>| {
        let text = pretty_format_batches(&batches).unwrap().to_string();
        let mut lines: Vec<_> = text.lines().map(str::to_owned).collect();
        lines.sort();
        lines
    };
    for (join, call) in [5, 5, 5, 7, 8, 0].map(|at| JOINS[at]).iter().zip(conditions.iter().cycle())
    {
        let frame = ctx.sql(&join.replace('?', call)).await.unwrap();
        let plan = frame.create_physical_plan().await.unwrap();
        let staged = datafusion_planesweep::stages::in_stages(plan, 5).unwrap();
        assert!(displayable(staged.as_ref()).indent(true).to_string().contains("#join_window"));
        let found = collect(staged, ctx.task_ctx()).await.unwrap();
        assert_eq!(sorted(found), sorted(frame.collect().await.unwrap()), "{join}: {call}");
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
        "ST_Distance(a.g, b.g) > 1",
        "ST_DWithin(a.g, b.g, a.k + b.k)",
    ] {
        let plan = plan(&ctx, &JOINS[0].replace('?', condition)).await;
        assert!(plan.contains("NestedLoopJoinExec"), "{plan}");
    }
    let plan = plan(&ctx, &JOINS[3].replace('?', "ST_DWithin(a.g, b.g, random())")).await;
    assert!(plan.contains("NestedLoopJoinExec"), "{plan}");
}

#[tokio::test(flavor = "multi_thread")]
async fn the_streamed_side_is_read_only_as_far_as_the_result_is() {
    let sql = "SELECT 1 FROM range(0, 1000000000000) AS t JOIN (VALUES ('POINT(3 0)')) AS u(g)
               ON ST_Intersects(ST_Point(t.value % 5, 0), u.g) LIMIT 3";
    assert_eq!(rows(&session(2), sql).await.unwrap().len(), 3);
}
