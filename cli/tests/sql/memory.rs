//! Queries under a memory limit give the rows that they give without one, and leave no file.

use std::sync::Arc;

use datafusion::error::DataFusionError;
use datafusion::execution::disk_manager::{DiskManagerBuilder, DiskManagerMode};
use datafusion::execution::memory_pool::GreedyMemoryPool;
use datafusion::execution::runtime_env::RuntimeEnvBuilder;
use datafusion::prelude::{SessionConfig, SessionContext};

use crate::joins::JOINS;
use crate::support::{Shell, rows, session};

const LIMIT: usize = 1 << 20;

/// Small triangles, lines and points in a scattered order, a large polygon, NULLs and empties.
fn table(name: &str, count: usize, step: usize) -> String {
    format!(
        "CREATE TABLE {name} AS SELECT n, n % 9 AS k, [n, NULL] AS list,
             arrow_cast(concat('kind ', n % 3), 'Dictionary(Int32, Utf8)') AS kind,
             ST_GeomFromText(CASE
                 WHEN n = 1 THEN 'POLYGON((-1 -1, 900 -2, 40 30.1, -1 -1))'
                 WHEN n % 130 = 0 THEN NULL
                 WHEN n % 110 = 0 THEN 'POINT EMPTY'
                 WHEN n % 5 = 0 THEN concat('POINT(', x, ' ', y, ')')
                 WHEN n % 5 = 1 THEN concat('LINESTRING(', x, ' ', y, ',', x + 2, ' ', y, ')')
                 ELSE concat('POLYGON((', x, ' ', y, ',', x + 3, ' ', y + 1, ',', x + 1, ' ',
                             y + 2, ',', x, ' ', y, '))') END) AS g
         FROM (SELECT value AS n, value * {step} % 401 AS x, value * value % 37 AS y
               FROM range(1, {count}))"
    )
}

fn limited(disk: DiskManagerBuilder) -> SessionContext {
    limited_to(LIMIT, disk)
}

fn limited_to(bytes: usize, disk: DiskManagerBuilder) -> SessionContext {
    let runtime = RuntimeEnvBuilder::new()
        .with_memory_pool(Arc::new(GreedyMemoryPool::new(bytes)))
        .with_disk_manager_builder(disk);
    let config = SessionConfig::new().with_target_partitions(3).with_batch_size(500);
    let ctx = SessionContext::new_with_config_rt(config, runtime.build_arc().unwrap());
    datafusion_planesweep::register(&ctx).unwrap();
    ctx
}

/// A session without a limit, and one with the same tables and this disk.
async fn sessions(disk: DiskManagerBuilder) -> [SessionContext; 2] {
    let (free, limited) = (session(3), limited(disk));
    rows(&free, "SET datafusion.execution.batch_size = 500").await.unwrap();
    for (name, count, step) in [("a", 2600, 7), ("b", 2200, 11)] {
        rows(&free, &table(name, count, step)).await.unwrap();
        limited.register_table(name, free.table_provider(name).await.unwrap()).unwrap();
    }
    [free, limited]
}

/// Waits until the tasks of the last query have let go of everything.
async fn assert_idle(ctx: &SessionContext) {
    let runtime = ctx.runtime_env();
    let held = || {
        (
            runtime.memory_pool.reserved(),
            runtime.disk_manager.spilling_progress().active_files_count,
        )
    };
    for _ in 0..3000 {
        if held() != (0, 0) {
            tokio::time::sleep(std::time::Duration::from_millis(10)).await;
        }
    }
    assert_eq!(held(), (0, 0));
}

async fn assert_same_when_spilled([free, limited]: &[SessionContext; 2], sql: &str) {
    let [mut expected, mut found] =
        [rows(free, sql).await.unwrap(), rows(limited, sql).await.expect(sql)];
    expected.sort();
    found.sort();
    assert!(
        !expected.is_empty() && expected == found,
        "{sql}: {} and {} rows",
        expected.len(),
        found.len()
    );
    assert_idle(limited).await;
}

async fn spills(ctx: &SessionContext, sql: &str) -> bool {
    let plan = rows(ctx, &format!("EXPLAIN ANALYZE {sql}")).await.unwrap().concat().concat();
    plan.lines().any(|line| {
        (line.contains("SweepExec") || line.contains("SpatialJoinExec"))
            && line.contains("spilled_bytes")
    })
}

#[tokio::test(flavor = "multi_thread")]
async fn overlays_and_crossings_have_the_same_rows() {
    let sessions = sessions(DiskManagerBuilder::default()).await;
    for call in [
        "ST_Overlay(a, b, keep_geom_type => false)",
        "ST_Overlay(a, b, how => 'union')",
        "ST_Overlay(a, b, how => 'difference', grid_size => 0.25)",
        "ST_Crossings(a, b)",
        "ST_Crossings(a)",
        "ST_Crossings(a, id => 'k')",
    ] {
        assert_same_when_spilled(&sessions, &format!("SELECT * FROM {call}")).await;
        let sql = format!("SELECT 1 FROM {call} LIMIT 1");
        assert!(spills(&sessions[1], &sql).await && !spills(&sessions[0], &sql).await, "{call}");
        assert_idle(&sessions[1]).await;
    }
}

const ZONES: &str = "(SELECT * FROM a WHERE n % 5 > 1 OR n % 110 = 0 OR g IS NULL)";

#[tokio::test(flavor = "multi_thread")]
async fn apportioned_values_have_the_same_bits() {
    let sessions = sessions(DiskManagerBuilder::default()).await;
    let polygons =
        "(SELECT n AS m, nullif(k, 4) / 7.0 AS rate, kind AS class, g FROM b WHERE n % 5 > 1)";
    let all = "extensive => ['m'], intensive => ['rate'], categorical => ['class']";
    for call in [
        format!("b, {ZONES}, extensive => ['n'], intensive => ['k']"),
        format!("{polygons}, {ZONES}, {all}, conserve => false"),
        format!("{polygons}, {ZONES}, {all}, weights => a, weight => 'k'"),
        format!("{polygons}, {ZONES}, {all}, weights => b, weight => 'k', conserve => false"),
    ] {
        assert_same_when_spilled(&sessions, &format!("SELECT * FROM ST_Apportion({call})")).await;
        let sql = format!("SELECT 1 FROM ST_Apportion({call}) LIMIT 1");
        assert!(spills(&sessions[1], &sql).await && !spills(&sessions[0], &sql).await, "{call}");
        assert_idle(&sessions[1]).await;
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_spilled_row_that_cannot_be_apportioned_is_named_by_its_place() {
    let [_, ctx] = sessions(DiskManagerBuilder::default()).await;
    let targets = "(SELECT g FROM a WHERE n % 5 > 1 OR n = 5)";
    let weights = "(SELECT abs(n - 5) - 1 AS weight, g FROM a)";
    for (call, cause) in [
        (format!("b, {targets}"), "POINT(35 25): a target must be a polygon"),
        (format!("{ZONES}, {ZONES}, weights => {weights}"), "POINT(35 25): the weight is -1.0"),
    ] {
        let sql = format!("FROM ST_Apportion({call}, extensive => ['k'])");
        let error = rows(&ctx, &sql).await.unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
        assert_idle(&ctx).await;
    }
}

/// Overlays of a few small rows, in which one line crosses another a million times. Without fit, each
/// row of the first layer has a pass of its own, so the heavy one comes late in some of them.
fn tangled_overlays() -> impl Iterator<Item = String> {
    let zigzag = |point: &str| {
        format!(
            "SELECT ST_MakeLine(array_agg(ST_Point({point}) ORDER BY value)) AS g FROM range(1000)"
        )
    };
    let [steep, flat] = ["value, value % 2 * 1000", "value % 2 * 1000, value + 0.5"].map(zigzag);
    ["0, 0, 1, 1", "-9, -9, 2000, 2000"].into_iter().map(move |bounds| {
        let lines = format!("({steep} UNION ALL SELECT ST_Boundary(ST_MakeEnvelope({bounds})))");
        format!("SELECT count(*) FROM ST_Overlay({lines}, ({flat}), fit => false)")
    })
}

fn assert_lacks_memory(error: &DataFusionError) {
    let DataFusionError::ResourcesExhausted(message) = error.find_root() else { panic!("{error}") };
    assert!(
        message.contains("ST_Overlay") && message.contains("Raise the memory limit"),
        "{error}"
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn crossings_that_do_not_fit_are_a_resources_error_in_any_pass() {
    let ctx = limited_to(16 * LIMIT, DiskManagerBuilder::default());
    for sql in tangled_overlays() {
        assert_lacks_memory(&rows(&ctx, &sql).await.unwrap_err());
        assert_idle(&ctx).await;
    }
}

#[cfg(feature = "cluster")]
#[tokio::test(flavor = "multi_thread")]
async fn so_they_are_in_stages() {
    let ctx = limited_to(16 * LIMIT, DiskManagerBuilder::default());
    for sql in tangled_overlays() {
        let plan = ctx.sql(&sql).await.unwrap().create_physical_plan().await.unwrap();
        let plan = datafusion_planesweep::stages::in_stages(plan, 2).unwrap();
        assert_lacks_memory(
            &datafusion::physical_plan::collect(plan, ctx.task_ctx()).await.unwrap_err(),
        );
        assert_idle(&ctx).await;
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn every_join_type_has_the_same_rows() {
    let sessions = sessions(DiskManagerBuilder::default()).await;
    let conditions =
        ["ST_Intersects(a.g, b.g) AND a.k < b.k", "ST_Equals(a.g, b.g)", "ST_Covers(b.g, a.g)"];
    for (join, condition) in JOINS.iter().zip(conditions.iter().cycle()) {
        let sql = join.replace('?', condition);
        assert_same_when_spilled(&sessions, &sql).await;
        assert!(spills(&sessions[1], &sql).await, "{sql}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn joins_by_distance_have_the_same_rows() {
    let sessions = sessions(DiskManagerBuilder::default()).await;
    let [a, b] = ["a", "b"].map(|side| format!("ST_Point({side}.n * 7 % 360, {side}.n % 89)"));
    for (join, condition) in [
        (5, "ST_DWithin(a.g, b.g, 2) AND a.k = b.k"),
        (7, "ST_Distance(a.g, b.g) < nullif(a.k, 3) - 4"),
        (8, "ST_DWithin(a.g, b.g, CASE b.n WHEN 7 THEN 200 ELSE b.k / 4 END)"),
        (4, &format!("ST_DistanceSphere({a}, {b}) <= 60000 AND (a.g IS NULL) = (b.g IS NULL)")),
    ] {
        let sql = JOINS[join].replace('?', condition);
        assert_same_when_spilled(&sessions, &sql).await;
        assert!(spills(&sessions[1], &sql).await, "{sql}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn few_lines_with_many_crossings_are_spilled() {
    let ctx = limited(DiskManagerBuilder::default());
    let lines = |line: &str| {
        format!("(SELECT concat('LINESTRING(', {line}, ')') AS geometry FROM range(100))")
    };
    let [flat, steep] =
        ["'0 ', value, ',100 ', value + 1", "value, ' 0,', value + 1, ' 100'"].map(lines);
    assert!(
        spills(
            &ctx,
            &format!("SELECT count(*) FROM ST_Overlay({flat}, {steep}, keep_geom_type => false)")
        )
        .await
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_dissolve_holds_its_result_and_not_its_input() {
    let ctx = limited(DiskManagerBuilder::default());
    let squares =
        "(SELECT value % 4 AS k, value / 4 % 10 AS x, value / 40 % 10 AS y FROM range(60000))";
    let area = "ST_Area(ST_Union_Agg(ST_MakeEnvelope(x, y, x + 1, y + 1))) = 100";
    for (grouping, groups) in [("", 1), ("GROUP BY k", 4)] {
        let areas = rows(&ctx, &format!("SELECT {area} FROM {squares} {grouping}")).await.unwrap();
        assert_eq!(areas.concat(), vec!["true"; groups]);
        assert_idle(&ctx).await;
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn what_cannot_fit_is_a_resources_error_that_says_what_to_raise() {
    let overlay = "SELECT count(*) FROM ST_Overlay(a, b)";
    let disk = DiskManagerBuilder::default;
    let huge = "CREATE TABLE huge AS SELECT ST_CurveToLine(ST_Circle(ST_Point(0, 0), 9), 1e-8)";
    // Small input, whose arrangement would take gigabytes.
    let tangle = "(SELECT concat('LINESTRING(0 ', value, ',1 ', sin(value) * 1e6, ')') AS geometry
                   FROM range(7000))";
    let circles =
        "(SELECT ST_Circle(ST_Point(value, sin(value)), 9000) AS geometry FROM range(2000))";
    for (disk, sql, cause) in [
        (disk().with_max_temp_directory_size(800_000), overlay, "a temporary file failed"),
        (disk().with_mode(DiskManagerMode::Disabled), overlay, "a temporary file failed"),
        (disk(), "SELECT 1 FROM ST_Overlay(a, huge, how => 'union')", "cannot be divided"),
        (disk(), &format!("SELECT 1 FROM ST_Arrangement({tangle})"), "it works in memory"),
        (disk(), &format!("SELECT 1 FROM ST_CurveArrangement({circles})"), "it works in memory"),
        (disk(), "SELECT 1 FROM ST_Faces((SELECT g FROM a, range(9)))", "it works in memory"),
    ] {
        let [free, ctx] = sessions(disk).await;
        rows(&free, huge).await.unwrap();
        ctx.register_table("huge", free.table_provider("huge").await.unwrap()).unwrap();
        let error = rows(&ctx, sql).await.unwrap_err();
        let DataFusionError::ResourcesExhausted(message) = error.find_root() else {
            panic!("{error}")
        };
        assert!(message.contains(cause) && message.contains("Raise the memory limit"), "{message}");
        assert_idle(&ctx).await;
    }
}

#[test]
fn the_shell_refuses_an_aggregate_by_its_real_size_and_not_by_its_claim() {
    let sql = "SELECT count(DISTINCT (value, -value)) AS n, avg(0) AS a FROM range(50000)";
    let (shell, with) =
        (Shell::new(), |limit| ["--memory-limit", limit, "--format", "csv", "-c", sql]);
    assert_eq!(shell.succeeds(&with("2g")), "n,a\n50000,0.0\n");
    assert!(shell.fails(&with("9m")).contains("Raise --memory-limit"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_scalar_function_reserves_memory_for_a_large_row_and_for_its_results() {
    let (free, limited) = (session(1), limited(DiskManagerBuilder::default()));
    // Its 21,000 vertices fit, but the work on them does not.
    let large =
        "(SELECT ST_CurveToLine(ST_Circle(ST_Point(value, 0), 9), 1e-7) AS g FROM range(1))";
    let large_rows = [
        ("ST_IsValid", "g"),
        ("ST_IsSimple", "g"),
        ("ST_MakeValid", "g"),
        ("ST_ReducePrecision", "g, 1"),
        ("ST_Union", "g, g"),
    ]
    .map(|(function, arguments)| {
        (format!("SELECT {function}({arguments}) FROM {large}"), function)
    });
    let many_rows = "SELECT max(ST_NPoints(ST_Buffer(ST_Point(value, 0), 1, 100))) FROM range(400)";
    for (sql, function) in large_rows.into_iter().chain([(many_rows.into(), "ST_Buffer")]) {
        assert_eq!(rows(&free, &sql).await.unwrap().len(), 1);
        let error = rows(&limited, &sql).await.unwrap_err();
        assert!(matches!(error.find_root(), DataFusionError::ResourcesExhausted(_)), "{error}");
        let message = error.to_string();
        assert!(
            message.contains(function) && message.contains("Raise the memory limit"),
            "{error}"
        );
    }
    let only_read = format!("SELECT round(ST_Area(g)) FROM {large}");
    assert_eq!(rows(&limited, &only_read).await.unwrap(), [["254.0"]]);
    assert_idle(&limited).await;
}

#[cfg(unix)]
#[test]
fn an_interrupted_shell_leaves_nothing_spilled() {
    let shell = Shell::new();
    std::fs::create_dir(shell.path("spill")).unwrap();
    let sql = "SET datafusion.runtime.temp_directory = 'spill';
               CREATE VIEW t AS SELECT ST_Buffer(ST_Point(value, 0), 1) FROM range(100000000);
               SELECT count(*) FROM ST_Overlay(t, t)";
    let mut child = shell.spawn(&["--memory-limit", "99m", "-c", sql]);
    let entries = |folder| std::fs::read_dir(folder).into_iter().flatten().flatten();
    while entries(shell.path("spill")).flat_map(|own| entries(own.path())).count() == 0 {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    let interrupt = format!("kill -INT {}", child.id());
    std::process::Command::new("sh").args(["-c", &interrupt]).status().unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_eq!(entries(shell.path("spill")).count(), 0);
}

#[tokio::test(flavor = "multi_thread")]
async fn cleaning_and_slivers_spill_and_give_the_same_rows() {
    let (free, limited) = (session(3), limited_to(5 * LIMIT, DiskManagerBuilder::default()));
    let cells = "CREATE TABLE cells AS SELECT i * 100 + j AS id, j % 2 AS rank,
        CASE WHEN i + j > 0 THEN ST_Translate(geom, sin(i * 7 + j) / 20, sin(j * 5 + i) / 20) END AS g
        FROM ST_SquareGrid(1, ST_MakeEnvelope(0, 0, 89, 89))";
    rows(&free, cells).await.unwrap();
    limited.register_table("cells", free.table_provider("cells").await.unwrap()).unwrap();
    for call in [
        "ST_CoverageClean(cells, gap_width => 0.3, priority => 'rank')",
        "ST_Overlay(ST_SquareGrid(1, cells), cells, how => 'union', sliver_width => 0.3)",
    ] {
        let sql = format!("SELECT * REPLACE (ST_AsText(geometry) AS geometry) FROM {call}");
        let [mut expected, mut got] =
            [rows(&free, &sql).await, rows(&limited, &sql).await].map(Result::unwrap);
        expected.sort();
        got.sort();
        assert!(expected.len() >= 8100 && got == expected, "{call}");
        let plan =
            rows(&limited, &format!("EXPLAIN ANALYZE {sql}")).await.unwrap().concat().concat();
        assert!(plan.contains("spilled_bytes"), "{plan}");
    }
    let refused = rows(&limited, "FROM ST_CoverageClean(cells, snap => 0.1)").await.unwrap_err();
    assert!(matches!(refused.find_root(), DataFusionError::ResourcesExhausted(_)), "{refused}");
    assert_idle(&limited).await;
}
