//! Queries give the same rows on a cluster as in one process.

mod cloud;
#[path = "../../../tests/s3/server.rs"]
mod server;
mod support;

use std::time::Duration;

use support::{Cluster, free_port, rows, session};

const LAYERS: &str = "'$DATA/counties.parquet', '$DATA/river_corridors.parquet'";

/// Writes two layers of small triangles and points, with NULLs, empties and one large polygon.
async fn with_tables() -> Cluster {
    let cluster = Cluster::start();
    for (name, count, step) in [("a", 900, 7), ("b", 700, 11)] {
        let copy = format!(
            "COPY (SELECT n, n % 9 AS k, [n] AS list, ST_SetSRID(ST_GeomFromText(CASE
                 WHEN n = 1 THEN 'POLYGON((-1 -1, 90 -2, 40 30.1, -1 -1))'
                 WHEN n % 130 = 0 THEN NULL
                 WHEN n % 110 = 0 THEN 'POINT EMPTY'
                 WHEN n % 5 = 0 THEN concat('POINT(', x, ' ', y, ')')
                 ELSE concat('POLYGON((', x, ' ', y, ',', x + 3, ' ', y + 1, ',', x + 1, ' ', y + 2,
                             ',', x, ' ', y, '))') END), 3067) AS g
             FROM (SELECT value AS n, value * {step} % 201 AS x, value * value % 37 AS y
                   FROM range(1, {count}))) TO '$SCRATCH/{name}.parquet'"
        );
        rows(&cluster.local, &cluster.fill(&copy)).await.unwrap();
        let view = format!("CREATE VIEW {name} AS SELECT * FROM '$SCRATCH/{name}.parquet'");
        for ctx in [&cluster.local, &cluster.remote] {
            rows(ctx, &cluster.fill(&view)).await.unwrap();
        }
    }
    cluster
}

#[tokio::test(flavor = "multi_thread")]
async fn overlays_run_in_stages_and_have_the_same_bits() {
    let cluster = with_tables().await;
    for sql in [
        &format!("SELECT * FROM ST_Overlay({LAYERS}, how => 'union')"),
        "SELECT * FROM ST_Overlay(a, b, how => 'union', keep_geom_type => false)",
        "SELECT n, ST_SRID(geometry) FROM ST_Overlay(a, b, how => difference, grid_size => 0.25)",
        "SELECT * FROM ST_Overlay(b, ST_Overlay(a, (SELECT ST_MakeEnvelope(0, 0, 9, 9))))",
        "SELECT * FROM ST_Overlay(a, (SELECT g FROM b WHERE false), how => 'identity')",
        "SELECT count(*) FROM ST_Overlay(a, (SELECT ST_Buffer(g, 9) FROM b WHERE n < 200))",
        "SELECT * FROM ST_Overlay(a, b, (SELECT ST_MakeEnvelope(0, 0, 50, 9)), how => 'union')",
        "SELECT * FROM ST_Overlay(a, (SELECT g FROM b WHERE n < 99), 'identity', fit => false)",
    ] {
        assert!(cluster.assert_same(sql).await.contains("function=ST_Overlay, finish"), "{sql}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_partition_of_a_table_function_that_does_not_fit_spills() {
    let cluster = Cluster::with_executor_flags(&["--memory-mib", "16"]);
    // A partition of this gets over 4 MiB of messages, and would need four times that.
    let squares = "(SELECT value AS id, ST_MakeEnvelope(value % 300, value / 300, value % 300 + 1, \
                   value / 300 + 1) AS geometry FROM range(90000))";
    let frame = "(SELECT 'POLYGON((-1 -1, 400 -1, 299.5 400, 0.5 400, -1 -1))' AS geometry)";
    let sql = format!("SELECT count(*), sum(id) FROM ST_Overlay({squares}, {frame}, 'identity')");
    assert!(cluster.assert_same(&sql).await.contains("function=ST_Overlay, finish"));

    let zones = "ST_SquareGrid(7.1, ST_MakeEnvelope(0, 0, 300, 300))";
    let sql = format!("SELECT i, j, id FROM ST_Apportion({squares}, {zones}, extensive => ['id'])");
    assert!(cluster.assert_same(&sql).await.contains("function=ST_Apportion, finish"));
}

#[tokio::test(flavor = "multi_thread")]
async fn values_are_apportioned_in_stages_and_have_the_same_bits() {
    let cluster = with_tables().await;
    let zones = "(SELECT * FROM a WHERE n % 5 > 0 OR n % 110 = 0 OR g IS NULL)";
    let polygons = "(SELECT n AS m, k / 7.0 AS rate, k % 3 AS class, g FROM b WHERE n % 5 > 0)";
    let all = "extensive => ['m'], intensive => ['rate'], categorical => ['class']";
    for call in [
        format!("b, {zones}, extensive => ['n']"),
        format!("{polygons}, {zones}, {all}, weights => a, weight => 'k', conserve => false"),
    ] {
        let plan = cluster.assert_same(&format!("SELECT * FROM ST_Apportion({call})")).await;
        assert!(plan.contains("function=ST_Apportion, finish"), "{plan}");
    }
    let error = rows(&cluster.remote, "FROM ST_Apportion(a, b, extensive => ['n'])").await;
    assert!(error.unwrap_err().to_string().contains("a target must be a polygon"));
}

#[tokio::test(flavor = "multi_thread")]
async fn every_join_type_runs_in_stages() {
    let cluster = with_tables().await;
    let conditions =
        ["ST_Intersects(a.g, b.g) AND a.k < b.k", "ST_Equals(a.g, b.g)", "ST_Covers(b.g, a.g)"];
    let joins = [
        "SELECT a.list, b.g FROM a JOIN b ON ?",
        "SELECT count(*) FROM a JOIN b ON ?",
        "SELECT a.n, b.n FROM a LEFT JOIN b ON ?",
        "SELECT a.n, b.n FROM a FULL JOIN b ON ?",
        "SELECT b.g, a.n FROM a RIGHT JOIN b ON ?",
        "SELECT n FROM a WHERE EXISTS (SELECT 1 FROM b WHERE ?)",
        "SELECT b.n FROM a RIGHT ANTI JOIN b ON ?",
        "SELECT n FROM b WHERE n % 5 = 0 OR EXISTS (SELECT 1 FROM a WHERE ?)",
    ];
    for (join, condition) in joins.iter().zip(conditions.iter().cycle()) {
        let sql = join.replace('?', condition);
        assert!(cluster.assert_same(&sql).await.contains("finish"), "{sql}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn nearest_joins_and_clusters_travel() {
    let cluster = with_tables().await;
    for sql in [
        "SELECT a.n, b.n, ST_Distance(a.g, b.g) FROM a LEFT JOIN b ON ST_KNN(a.g, b.g, 2) AND b.k > 0",
        "SELECT a.n, s.n FROM a, LATERAL (SELECT n FROM b WHERE b.k = a.k AND b.n <> a.n
             ORDER BY ST_Distance(a.g, b.g), n DESC LIMIT 2) s ORDER BY 1, 2",
        "SELECT n_1, n_2, rank FROM ST_Nearest(a, k => 2, max_distance => 3)",
        "SELECT n, ST_ClusterDBSCAN(g, 1, 3) OVER (ORDER BY n) FROM a ORDER BY n",
    ] {
        let plan = cluster.assert_same(sql).await;
        let (here, _) = plan.split_once("ClusterExec").expect(sql);
        assert!(!here.contains("NearestJoinExec"), "{plan}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn joins_by_distance_run_in_stages() {
    let cluster = with_tables().await;
    let [a, b] = ["a", "b"].map(|side| format!("ST_Point({side}.n * 7 % 360, {side}.n % 89)"));
    for condition in [
        "ST_DWithin(a.g, b.g, 2) AND a.k = b.k",
        "ST_Distance(a.g, b.g) < a.k - 6",
        "a.g && b.g",
        &format!("ST_DWithin({a}::geography, {b}::geography, b.k * 20000, false)"),
    ] {
        let sql = format!("SELECT a.n, b.n FROM a FULL JOIN b ON {condition}");
        assert!(cluster.assert_same(&sql).await.contains("finish"), "{sql}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_dissolve_runs_in_stages() {
    let cluster = Cluster::start();
    let measures = "round(ST_Area(ST_Union_Agg(geometry)) / 1e6), count(*)";
    for grouping in ["", "GROUP BY state"] {
        let sql = format!("SELECT {measures} FROM '$DATA/counties.parquet' {grouping}");
        assert!(cluster.assert_same(&sql).await.contains("function=ST_Union_Agg, finish"), "{sql}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn other_functions_and_all_formats_travel() {
    let cluster = with_tables().await;
    for ending in ["arrow", "csv", "fgb", "geojson", "gpkg"] {
        let copy = format!("COPY (SELECT n, g FROM a WHERE n < 9) TO '$SCRATCH/few.{ending}'");
        rows(&cluster.remote, &cluster.fill(&copy)).await.unwrap();
        let sql = format!("SELECT * EXCLUDE (n), n + 1 FROM '$SCRATCH/few.{ending}'");
        assert!(cluster.assert_same(&sql).await.contains("  > DataSourceExec"), "{sql}");
    }
    for sql in [
        "SELECT * FROM ST_Crossings(a, b)",
        "SELECT * FROM ST_Faces((SELECT * FROM a UNION ALL SELECT * FROM b), id => 'n', gaps => true)",
        "SELECT * FROM ST_Zone(a, ST_GeomFromText('LINESTRING(0 0, 50 9)'), id => 'n')",
        "SELECT n, ST_SRID(ST_Buffer(CASE WHEN k = 0 THEN g END, 1)) FROM a ORDER BY n DESC",
        "SELECT n FROM a WHERE ST_Intersects(g, ST_SetSRID(ST_MakeEnvelope(0, 0, 9, 9), 3067))",
        "SELECT k, count(*) FROM a JOIN b USING (k) GROUP BY k",
        // Only a part of these can travel.
        "SELECT a.n, b.n FROM a FULL JOIN b ON a.n > 600 + b.n",
        "SELECT k, sum(n) OVER (PARTITION BY k) FROM a, (SELECT 1 FROM a FULL JOIN b ON a.n < b.n - 697 LIMIT 1)",
    ] {
        assert!(cluster.assert_same(sql).await.contains("ClusterExec"), "{sql}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn an_error_on_an_executor_comes_back() {
    let cluster = with_tables().await;
    let foreign = "(SELECT concat('SRID=4326;POINT(1 ', n, ')') AS geometry FROM b)";
    let sql = format!("SELECT * FROM ST_Overlay(a, {foreign})");
    // A failure must not cost an executor its one thread.
    for _ in 0..6 {
        let error = rows(&cluster.remote, &sql).await.unwrap_err().to_string();
        assert!(error.contains("the value is in EPSG:4326 and others are in EPSG:3067"), "{error}");
        assert!(!error.contains("DataFusionError("), "{error}");
    }
    cluster.assert_same("SELECT count(*) FROM a WHERE k > 1").await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_missing_scheduler_is_named() {
    let (ctx, address) = (session(), format!("127.0.0.1:{}", free_port()));
    planesweep_cluster::connect(&ctx, &address).unwrap();
    assert_eq!(rows(&ctx, "SELECT 1").await.unwrap(), ["1 "]);
    let sql = "SELECT * FROM ST_Faces((SELECT ST_Point(0, 0)))";
    let error = rows(&ctx, sql).await.unwrap_err().to_string();
    assert!(error.contains(&format!("No scheduler answers at {address}")), "{error}");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_query_that_is_dropped_gives_up_its_slots() {
    let cluster = Cluster::start();
    let vertices = |lines: usize| {
        format!(
            "SELECT count(*) FROM ST_LineArrangement((
                 SELECT ST_GeomFromText(concat('LINESTRING(0 ', value, ', 1 ', sin(value), ')')) AS geometry
                 FROM generate_series(1, {lines})))"
        )
    };
    // Each would keep the one slot of an executor for an hour.
    rows(&cluster.remote, "SET planesweep.max_seconds = 1000000").await.unwrap();
    let (endless, pause) = (vertices(200_000), Duration::from_secs(8));
    let both =
        futures::future::select_all([(); 2].map(|()| Box::pin(rows(&cluster.remote, &endless))));
    let outcome = tokio::time::timeout(pause, both).await.map(|first| first.0);
    assert!(outcome.is_err(), "{outcome:?}");
    cluster.assert_same(&vertices(5)).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn losing_an_executor_gives_the_right_rows_or_an_error_and_no_file() {
    let mut cluster = Cluster::start();
    let query = cluster.fill(&format!("SELECT * FROM ST_Overlay({LAYERS}, how => 'union')"));
    let (target, work_dir) = (cluster.fill("$SCRATCH/out.parquet"), cluster.work_dir(1));
    let (remote, copy) = (cluster.remote.clone(), format!("COPY ({query}) TO '{target}'"));
    let running = tokio::spawn(async move { rows(&remote, &copy).await });

    // An executor has a folder for each job, and in that one for each stage.
    let entries = |folder| std::fs::read_dir(folder).into_iter().flatten().flatten();
    while entries(work_dir.clone()).flat_map(|job| entries(job.path())).count() < 3 {
        assert!(!running.is_finished(), "{:?}", running.await);
        tokio::time::sleep(Duration::from_millis(1)).await;
    }
    drop(cluster.executors.pop());

    match running.await.unwrap() {
        Ok(_) => {
            let written = rows(&cluster.local, &format!("SELECT * FROM '{target}'")).await;
            assert!(written.unwrap() == rows(&cluster.local, &query).await.unwrap());
        }
        Err(error) => {
            assert!(error.to_string().contains("has lost an executor"), "{error}");
            assert!(!std::fs::exists(target).unwrap());
        }
    }

    // The scheduler may only now find out, at the cost of one more query.
    let count = cluster.fill(&format!("SELECT count(*) FROM ST_Crossings({LAYERS})"));
    let again = match rows(&cluster.remote, &count).await {
        Err(_) => rows(&cluster.remote, &count).await,
        answer => answer,
    };
    assert_eq!(again.unwrap(), rows(&cluster.local, &count).await.unwrap());
}
