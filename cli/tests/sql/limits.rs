//! SQL of any depth and size runs or is refused, and never ends the shell by a signal.

use std::fs;

use crate::support::Shell;

/// Statements that grow by one link of a chain for each of `n`.
fn chains(n: usize) -> Vec<String> {
    let each = |link: fn(usize) -> String| (1..=n).map(link).collect::<String>();
    vec![
        format!("SELECT {}1{}", "(".repeat(n), ")".repeat(n)),
        format!("SELECT value{} FROM range(1)", " + 1".repeat(n)),
        format!("SELECT 1{}", "::INT".repeat(n)),
        format!("SELECT true{}", " IS TRUE".repeat(n)),
        format!("SELECT 1{}", " + CASE WHEN true THEN 1 END".repeat(n)),
        format!("SELECT now(){}", "::TIMESTAMP WITH TIME ZONE".repeat(n)),
        format!("SELECT NULL::{}INT{}", "STRUCT<a INT, b ".repeat(n), " >".repeat(n)),
        format!("SELECT 1{}", " UNION ALL SELECT 1".repeat(n)),
        format!("SELECT 1 FROM range(1){}", each(|i| format!(", range(1) t{i}"))),
        format!(
            "WITH t0 AS (SELECT 1 AS a){} SELECT a FROM t{n}",
            each(|i| format!(", t{i} AS (SELECT a FROM t{})", i - 1))
        ),
    ]
}

#[test]
fn short_chains_run_and_endless_ones_are_refused() {
    let shell = Shell::new();
    shell.succeeds(&["-c", &chains(20).join(";")]);
    for sql in chains(30_000).into_iter().chain(["EXPLAIN ".repeat(30_000)]) {
        fs::write(shell.path("deep.sql"), sql).unwrap();
        assert!(shell.fails(&["-f", "deep.sql"]).contains("nested too deeply"));
    }
}

/// These take the most stack for a link.
#[test]
fn the_longest_chains_that_are_let_through_do_not_overflow_the_stack() {
    for (start, link, most) in [("value > 0", " IS TRUE", 399), ("NULL::INT", "[]", 498)] {
        let sql = |n| format!("SELECT {start}{} IS NULL FROM range(1)", link.repeat(n));
        Shell::new().succeeds(&["--format", "csv", "-c", &sql(most - 2)]);
        assert!(Shell::new().fails(&["-c", &sql(most + 2)]).contains("nested too deeply"));
    }
}

#[test]
fn long_lists_are_no_chains() {
    let shell = Shell::new();
    let cases: String = (0..3000).map(|i| format!("WHEN {i} THEN -{i} ")).collect();
    let sql = format!(
        "SELECT count(CASE column1 {cases} END) AS n FROM (VALUES (1){}) WHERE column1 IN (1{})",
        ", (-1)".repeat(5000),
        ", -2".repeat(5000)
    );
    fs::write(shell.path("wide.sql"), sql).unwrap();
    assert_eq!(shell.succeeds(&["--format", "csv", "-f", "wide.sql"]), "n\n1\n");
}

#[test]
fn a_plan_that_doubles_with_each_name_is_refused() {
    let names: String = (0..40)
        .map(|i| format!(", t{} AS (SELECT a FROM t{i} UNION ALL SELECT a FROM t{i})", i + 1))
        .collect();
    let sql = format!("WITH t0 AS (SELECT 1 AS a){names} SELECT count(*) FROM t40");
    assert!(Shell::new().fails(&["-c", &sql]).contains("too large"));
}
