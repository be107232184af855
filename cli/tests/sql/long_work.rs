//! Calls that take long: they stop when their query is dropped.

use std::time::Duration;

use tokio::runtime::Builder;
use tokio::time::timeout;

use crate::support::{rows, session};

/// `n` long segments of which nearly all pairs cross, each pair at a point of its own.
fn segments(n: usize) -> String {
    format!(
        "(SELECT ST_GeomFromText(concat('LINESTRING(0 ', value, ', 1 ', -value * value, ')')) AS g \
         FROM generate_series(1, {n}))"
    )
}

/// Drops `endless`, which would run for a very long time, and then gives the rows of `short`.
/// The runtime has one blocking thread, which both need.
fn after_dropping(endless: &str, short: &str) -> Vec<Vec<String>> {
    let runtime = Builder::new_current_thread().max_blocking_threads(1).enable_all().build();
    let runtime = runtime.unwrap();
    let outcome = runtime.block_on(async {
        let ctx = session(1);
        rows(&ctx, "SET planesweep.max_seconds = 'infinity'").await.unwrap();
        assert!(timeout(Duration::from_secs(2), rows(&ctx, endless)).await.is_err(), "{endless}");
        timeout(Duration::from_secs(120), rows(&ctx, short)).await
    });
    runtime.shutdown_background();
    outcome.expect("the dropped query still runs").unwrap()
}

#[test]
fn a_scalar_function_stops_in_the_middle_of_a_call() {
    let sql = |n| format!("SELECT ST_CountCrossings(ST_Collect_Agg(g)) FROM {}", segments(n));
    assert_eq!(after_dropping(&sql(80_000), &sql(5)), [["10"]]);
}

#[test]
fn the_vertices_of_lines_stream_and_stop() {
    let lines = |n| format!("ST_LineArrangement({})", segments(n));
    let endless = format!("SELECT count(*) FROM {}", lines(200_000));
    let first = format!("SELECT count(*) FROM (SELECT * FROM {} LIMIT 3)", lines(200_000));
    assert_eq!(after_dropping(&endless, &first), [["3"]]);
}

/// `n` rows, each with a `point` on a curve in three dimensions, and a `fence`.
fn scatter(n: usize) -> String {
    format!(
        "(SELECT value AS id, [sin(value), cos(value), value] AS point, \
                 ST_GeomFromText(concat('LINESTRING(', value, ' ', sin(value), ',', value, '.5 2)')) AS fence \
          FROM generate_series(1, {n}))"
    )
}

#[test]
fn the_applications_of_the_topological_sweep_stop() {
    let collected = |call: &str| format!("SELECT {call} IS NULL FROM {}", scatter(60_000));
    let counted = |function: &str| format!("SELECT count(*) FROM {function}({})", scatter(60_000));
    let endless = [
        collected("ST_LargestConvexSubset(ST_Collect_Agg(fence))"),
        collected("ST_VisibleFrom(ST_Collect_Agg(fence), 'POINT(0 9)')"),
        collected("best_signs(array_agg(array_append(point, sqrt(id))))"),
        counted("ST_VisibilityGraph"),
        counted("halfspace_ranks"),
        counted("degeneracies"),
    ];
    let short = format!("SELECT count(*) FROM halfspace_ranks({})", scatter(5));
    std::thread::scope(|scope| {
        for sql in &endless {
            scope.spawn(|| assert_eq!(after_dropping(sql, &short), [["5"]]));
        }
    });
}

#[test]
fn an_arrangement_of_curves_stops_while_it_solves() {
    let sql = |n| {
        format!(
            "SELECT count(*) FROM ST_CurveCrossings((SELECT \
             concat('x^9 + y^8 + xy = ', value) AS equation FROM generate_series(1, {n})))"
        )
    };
    assert_eq!(after_dropping(&sql(20_000), &sql(3)), [["0"]]);
}

/// A polygon with `teeth` long teeth. Those of two combs at right angles all cross.
fn comb(teeth: usize, is_upright: bool) -> String {
    let point =
        |a: usize, b: usize| if is_upright { format!("{a}.5 {b}") } else { format!("{b} {a}.5") };
    let tips = (0..2 * teeth).map(|at| point(at, 1 + at % 2 * 2 * teeth));
    let ring: Vec<_> = tips.chain([point(2 * teeth, 0), point(0, 0), point(0, 1)]).collect();
    format!("POLYGON(({}))", ring.join(","))
}

#[test]
fn everyday_functions_joins_and_dissolves_stop() {
    let queries = |n| {
        let (a, b) = (comb(n, true), comb(n, false));
        let combs = format!("(VALUES (1, '{a}'), (1, '{b}')) t(k, g)");
        let points = format!("(SELECT ST_Point(value, 0) AS g FROM range({}))", 20 * n);
        [
            format!("SELECT ST_Intersection(g, '{b}') IS NULL FROM {combs} WHERE g = '{a}'"),
            format!("SELECT ST_UnaryUnion(ST_Collect_Agg(g)) IS NULL FROM {combs}"),
            format!("SELECT ST_Union_Agg(g) IS NULL FROM {combs}"),
            format!("SELECT ST_Union_Agg(g) IS NULL FROM {combs} GROUP BY k"),
            format!("SELECT ST_Polygonize_Agg(g) IS NULL FROM {combs}"),
            format!(
                "SELECT count(*) > 0 FROM {points} a JOIN {points} b ON ST_Distance(a.g, b.g) * 2 < -1"
            ),
        ]
    };
    std::thread::scope(|scope| {
        for (endless, short) in queries(6000).into_iter().zip(queries(2)) {
            scope.spawn(move || assert_eq!(after_dropping(&endless, &short), [["false"]]));
        }
    });
}

#[test]
fn a_call_on_constants_stops_while_its_query_is_planned() {
    let runtime =
        Builder::new_current_thread().max_blocking_threads(1).enable_all().build().unwrap();
    let plan = async |teeth| {
        let sql = format!("SELECT ST_Union('{}', '{}')", comb(teeth, true), comb(teeth, false));
        let frame = session(1).sql(&sql).await?;
        datafusion_planesweep::cancellable(async move { frame.create_physical_plan().await }).await
    };
    let outcome = runtime.block_on(async {
        assert!(timeout(Duration::from_secs(2), plan(6000)).await.is_err());
        timeout(Duration::from_secs(120), plan(2)).await
    });
    runtime.shutdown_background();
    outcome.expect("the dropped query is still being planned").unwrap();
}
