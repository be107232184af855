//! What `tests/sql` cannot show of the mended SQL: plain DataFusion calls, memory, and random data.

use datafusion::prelude::SessionContext;

use crate::support::{Shell, rows, session};

async fn count(ctx: &SessionContext, sql: &str) -> usize {
    let batches = ctx.sql(sql).await.unwrap().collect().await.unwrap();
    batches.iter().map(|batch| batch.num_rows()).sum()
}

#[tokio::test]
async fn changes_and_subqueries_are_right_through_datafusions_own_sql() {
    let ctx = session(4);
    for (statement, left) in [
        ("CREATE TABLE t(id INT) AS VALUES (1), (2), (3), (4), (5)", 5),
        ("DELETE FROM t WHERE id IN (SELECT 1)", 4),
        ("DELETE FROM t WHERE 1 = 2", 4),
        ("DELETE FROM t WHERE 7 NOT IN (SELECT nullif(id, 2) FROM t)", 4),
        ("PREPARE one(INT) AS DELETE FROM t WHERE id = $1", 4),
        ("PREPARE some(INT) AS DELETE FROM t WHERE id IN (SELECT id + $1 FROM t)", 4),
        ("EXECUTE one(3)", 3),
        ("EXECUTE some(3)", 2),
    ] {
        count(&ctx, statement).await;
        assert_eq!(count(&ctx, "SELECT * FROM t").await, left, "{statement}");
    }
}

#[test]
fn an_outer_join_by_nested_loops_is_right_or_refused_under_a_memory_limit() {
    let join =
        "SELECT count(*) AS n FROM range(300000) l LEFT JOIN range(-3, 3) r ON l.value < r.value";
    let (shell, options) = (Shell::new(), ["--threads", "4", "--format", "csv", "-c", join]);
    assert_eq!(shell.succeeds(&options), "n\n300001\n");
    let error = shell.fails(&[&["--memory-limit", "2m"], &options[..]].concat());
    assert!(error.contains("must hold one side in memory"), "{error}");
}

/// `$k` and `$a` are the outer row's values.
const SUBQUERIES: [&str; 12] = [
    "(SELECT count(*) FROM u WHERE k = $k AND b > 0)",
    "(SELECT sum(b + $a) FROM u WHERE k < $k OR $k IS NULL)",
    "(SELECT b FROM u WHERE k <> $k ORDER BY b DESC NULLS LAST LIMIT 1 OFFSET 1)",
    "(SELECT count(*) FROM (SELECT DISTINCT b FROM u WHERE k = $k))",
    "(SELECT max(n) FROM (SELECT count(*) AS n FROM u WHERE b >= $a GROUP BY k))",
    "(SELECT sum(r) FROM (SELECT rank() OVER (ORDER BY b) AS r FROM u WHERE k = $k))",
    "(SELECT count(*) FROM (SELECT b FROM u WHERE k = $k) x FULL JOIN (SELECT k FROM u WHERE b = $a) y ON x.b = y.k)",
    "(SELECT count(*) FROM u x RIGHT JOIN u y ON x.k = y.b AND x.b = $a WHERE x.k IS NULL)",
    "(SELECT count(*) FROM (SELECT k FROM u WHERE b <> $a EXCEPT ALL SELECT $k))",
    "$a NOT IN (SELECT b FROM u WHERE k = $k)",
    "$a < ALL (SELECT b FROM u WHERE k > $k)",
    "EXISTS (SELECT 1 FROM u WHERE k = $k AND b NOT IN (SELECT k FROM u w WHERE w.b = $a))",
];

/// The slow twin of a join is the subquery run anew for each row.
#[tokio::test]
async fn a_correlated_subquery_gives_what_it_gives_for_each_row_alone() {
    for seed in 0..2 {
        let (ctx, mut random) = (session(1 + 2 * seed), fastrand::Rng::with_seed(seed as u64));
        let mut cell = || format!("{}::INT", ["NULL", "0", "1", "2"][random.usize(..4)]);
        let outer: Vec<_> = (0..5).map(|_| [cell(), cell()]).collect();
        let inner: Vec<_> = (0..9).map(|_| format!("({}, {})", cell(), cell())).collect();
        let numbered = outer.iter().enumerate().map(|(id, [k, a])| format!("({id}, {k}, {a})"));
        let numbered: Vec<_> = numbered.collect();
        for (table, values) in [("t(id INT, k INT, a INT)", numbered), ("u(k INT, b INT)", inner)] {
            rows(&ctx, &format!("CREATE TABLE {table} AS VALUES {}", values.join(", ")))
                .await
                .unwrap();
        }
        for subquery in SUBQUERIES {
            let with = |k: &str, a: &str| subquery.replace("$k", k).replace("$a", a);
            let mut expected = Vec::new();
            for [k, a] in &outer {
                expected.extend(rows(&ctx, &format!("SELECT {} AS v", with(k, a))).await.unwrap());
            }
            let joined = format!("SELECT {} AS v FROM t ORDER BY id", with("t.k", "t.a"));
            assert_eq!(rows(&ctx, &joined).await.unwrap(), expected, "{seed}: {subquery}");
        }
    }
}
