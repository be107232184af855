//! What the shell tells a user who asks, or who has misspelt a name.

use crate::support::{Shell, rows, session};

#[tokio::test(flavor = "multi_thread")]
async fn every_function_has_an_example_that_calls_it_and_gives_rows() {
    let ctx = session(2);
    let state = ctx.state();
    let scalars = state.scalar_functions().values().map(|it| it.documentation());
    let aggregates = state.aggregate_functions().values().map(|it| it.documentation());
    let windows = state.window_functions().values().map(|it| it.documentation());
    let mut failures = Vec::new();
    for documentation in scalars.chain(aggregates).chain(windows).flatten() {
        let (name, _) = documentation.syntax_example.split_once('(').unwrap_or_default();
        if documentation.doc_section.label != "Geometry Functions" {
            continue;
        }
        match documentation.sql_example.as_ref().filter(|sql| sql.contains(name)) {
            Some(sql) => match rows(&ctx, sql).await {
                Ok(rows) if rows.iter().flatten().any(|cell| cell != "NULL") => {}
                other => failures.push(format!("{name}: {other:?}")),
            },
            None => failures.push(format!("{name} has no example in udfs/src/examples")),
        }
    }
    assert!(failures.is_empty(), "{failures:#?}");
}

#[test]
fn help_describes_a_function_and_runs_its_example() {
    let shell = Shell::new();
    let printed = shell.succeeds(&["-c", "help st_overlay"]);
    for part in ["ST_Overlay(a, b", "  keep_geom_type  ", "how => 'identity'", "| rye  | 2021 |"] {
        assert!(printed.contains(part), "{part} is not in {printed}");
    }
    assert!(shell.succeeds(&["-c", "help functions"]).contains("ST_Union_Agg"));
    assert!(shell.succeeds(&["-c", "\\h round"]).contains("round("));
    assert!(shell.fails(&["-c", "help ST_Bufer"]).contains("Did you mean 'ST_Buffer'?"));
}

#[test]
fn a_misspelt_name_gets_a_suggestion() {
    let view = "CREATE VIEW zones AS SELECT ST_Point(0, 0) AS geometry";
    for (sql, meant) in [
        ("SELECT ST_Aera('POINT(0 0)')", "ST_Area"),
        ("SELECT centroid('POINT(0 0)')", "ST_Centroid"),
        ("SELECT ST_UnionAgg(geometry) FROM zones", "ST_Union_Agg"),
        ("SELECT ST_Buffer('POINT(0 0)', distnace => 1)", "distance"),
        ("FROM ST_Overlya(zones, zones)", "ST_Overlay"),
        ("FROM ST_Overlay(zones, zones, hwo => 'union')", "how"),
        ("FROM ST_Overlay(zones, zones, how => 'intersect')", "intersection"),
        ("FROM zoens", "zones"),
    ] {
        let said = Shell::new().fails(&["-c", view, "-c", sql]);
        assert!(said.ends_with(&format!("Did you mean '{meant}'?\n")), "{sql}: {said}");
    }
    assert!(Shell::new().fails(&["-c", "SELECT ST_NPoints(1, 2)"]).ends_with(": ST_NPoints(g).\n"));
    assert!(!Shell::new().fails(&["-c", "SELECT ST_Thiessen(1)"]).contains("Did you mean"));
}
