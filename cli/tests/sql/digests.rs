//! Overlays, interpolations, dissolves and joins of the sample layers keep their recorded bits.
//!
//! Each query has one digest, whether it runs in memory, spilled or in stages, on any number of
//! partitions and with its rows in either order. A digest that changes is a change of results for
//! users: record a new one only together with the mended fault that explains it.

use std::sync::Arc;

use datafusion::arrow::array::{AsArray, RecordBatch};
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::DataType;
use datafusion::execution::memory_pool::GreedyMemoryPool;
use datafusion::execution::runtime_env::RuntimeEnvBuilder;
use datafusion::physical_plan::{ExecutionPlan, collect};
use datafusion::prelude::{SessionConfig, SessionContext};

use crate::support::{rows, session};

/// A query, its number of rows, and their digest.
type Record = (&'static str, usize, u64);

const OVERLAYS: &[Record] = &[
    ("FROM ST_Overlay(counties, corridors)", 1484, 0x42657cadf5e3ba7c),
    ("FROM ST_Overlay(counties, corridors, how => 'union')", 4140, 0x37813f88d8105a5c),
    ("FROM ST_Overlay(counties, corridors, how => 'identity')", 4134, 0x6fd1922dbf43877e),
    ("FROM ST_Overlay(counties, corridors, how => 'difference')", 2650, 0x2d6c157fc95fcd02),
    (
        "FROM ST_Overlay(counties, corridors, how => 'symmetric_difference')",
        2656,
        0xf51bc2dae22c9fe0,
    ),
    (
        "FROM ST_Overlay(counties, corridors, how => 'union', grid_size => 100)",
        4139,
        0x6b8ea2a453ee3737,
    ),
    ("FROM ST_Overlay(rivers, counties, how => 'identity')", 605, 0xfc5cc80c44ad0e71),
    ("FROM ST_Overlay(counties, counties, keep_geom_type => false)", 21258, 0xa05837c43aba5e72),
    (
        "FROM ST_Overlay(buildings, streets, how => 'union', keep_geom_type => false)",
        531,
        0x083b6dfe12cee5bf,
    ),
];

const INTERPOLATIONS: &[Record] = &[
    (
        "FROM ST_Apportion((SELECT id::INT AS n, id::INT / 7.0 AS rate, geometry FROM counties),
             corridors, extensive => ['n'], intensive => ['rate'])",
        17,
        0x8b1c6b2cc6445575,
    ),
    (
        "SELECT id, n, classes['M'] FROM ST_Apportion(
             (SELECT length(name) AS n, left(name, 1) AS classes, geometry FROM corridors), counties,
             extensive => ['n'], categorical => ['classes'], conserve => false,
             weights => (SELECT length(name) AS weight, geometry FROM rivers))",
        3108,
        0xa627a855d5f8a69a,
    ),
];

const JOINS: &[Record] = &[
    (
        "SELECT a.id, b.name FROM counties a JOIN corridors b ON ST_Within(a.geometry, b.geometry)",
        488,
        0x9929df52e935f3e2,
    ),
    (
        "SELECT a.id, b.id FROM counties a JOIN counties b ON ST_Touches(a.geometry, b.geometry)",
        18146,
        0x521bd3ebcda6b266,
    ),
    (
        "SELECT a.id, b.name FROM counties a FULL JOIN rivers b ON ST_Crosses(b.geometry, a.geometry)",
        3135,
        0xb52821d1c38d0dc1,
    ),
    (
        "SELECT a.id, b.id, ST_Intersection(a.geometry, b.geometry)
         FROM buildings a JOIN buildings b ON ST_Intersects(a.geometry, b.geometry)",
        1284,
        0x8c115247f6874825,
    ),
];

/// An aggregate may round its partial results, but these layers leave it nothing to round twice.
const DISSOLVES: &[Record] = &[
    ("SELECT state, ST_Union_Agg(geometry) FROM counties GROUP BY state", 49, 0x721f3f1492e3a7e1),
    ("SELECT ST_Union_Agg(geometry) FROM counties", 1, 0x1692ec236566a8a8),
];

/// These round crossings, all in one call, which neither spills nor has stages.
const UNIONS: &[Record] = &[
    ("SELECT ST_UnaryUnion(ST_Collect_Agg(geometry)) FROM corridors", 1, 0x0bbc98b07e6a0c86),
    ("SELECT ST_UnaryUnion(ST_Collect_Agg(geometry), 0.5) FROM buildings", 1, 0x1484da1b1a378bd1),
    ("SELECT ST_UnaryUnion(ST_Collect_Agg(geometry)) FROM streets", 1, 0xfd8b34ff45415bb9),
];

/// Gives a session the sample layers as tables, with their rows in this direction.
async fn with_layers(ctx: SessionContext, direction: &str) -> SessionContext {
    let loader = session(1);
    // With small batches, even these layers are spread over all partitions.
    for ctx in [&loader, &ctx] {
        rows(ctx, "SET datafusion.execution.batch_size = 64").await.unwrap();
    }
    for file in ["counties", "rivers", "river_corridors", "buildings", "streets"] {
        let name = file.trim_start_matches("river_");
        let layer = format!("SELECT * FROM 'data/{file}.parquet' ORDER BY name {direction}");
        rows(&loader, &format!("CREATE TABLE {name} AS {layer}")).await.unwrap();
        ctx.register_table(name, loader.table_provider(name).await.unwrap()).unwrap();
    }
    ctx
}

/// The sum of the rows' FNV-1a hashes, over WKB and over the text of other values.
fn digest(batches: &[RecordBatch]) -> u64 {
    let mix = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    let mut sum = 0u64;
    for batch in batches {
        let mut hashes = vec![0xcbf2_9ce4_8422_2325; batch.num_rows()];
        for column in batch.columns() {
            let is_number = column.data_type().is_numeric();
            let column =
                if is_number { cast(column, &DataType::Utf8).unwrap() } else { column.clone() };
            let column = cast(&column, &DataType::Binary).unwrap();
            for (hash, value) in hashes.iter_mut().zip(column.as_binary::<i32>()) {
                let length = value.map_or(u64::MAX, |bytes| bytes.len() as u64).to_le_bytes();
                *hash = length.iter().chain(value.unwrap_or_default()).fold(*hash, mix);
            }
        }
        sum = hashes.into_iter().fold(sum, u64::wrapping_add);
    }
    sum
}

type Plan = Arc<dyn ExecutionPlan>;

/// Runs each query by the plan that `prepare` makes, and asks `ran_as_meant` about it afterwards.
async fn assert_recorded(
    ctx: &SessionContext,
    records: &[Record],
    prepare: fn(Plan) -> Plan,
    ran_as_meant: fn(&Plan) -> bool,
) {
    let mut faults = Vec::new();
    for &(sql, count, recorded) in records {
        let plan = prepare(ctx.sql(sql).await.unwrap().create_physical_plan().await.unwrap());
        let batches = collect(plan.clone(), ctx.task_ctx()).await.expect(sql);
        let found = (batches.iter().map(RecordBatch::num_rows).sum(), digest(&batches));
        if found != (count, recorded) {
            faults.push(format!("{sql}: {} rows with the digest {:#018x}", found.0, found.1));
        }
        if !ran_as_meant(&plan) {
            faults.push(format!("{sql}: it ran in another way"));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

fn has_operator(plan: &Plan, is_wanted: fn(&Plan) -> bool) -> bool {
    is_wanted(plan) || plan.children().into_iter().any(|child| has_operator(child, is_wanted))
}

fn has_spilled(plan: &Plan) -> bool {
    has_operator(plan, |operator| {
        ["SweepExec", "SpatialJoinExec"].contains(&operator.name())
            && operator.metrics().and_then(|metrics| metrics.spilled_bytes()) > Some(0)
    })
}

#[tokio::test(flavor = "multi_thread")]
async fn in_memory_on_any_partitions_and_in_any_order() {
    for (partitions, direction) in [(1, "ASC"), (4, "DESC")] {
        let ctx = with_layers(session(partitions), direction).await;
        let records = [OVERLAYS, INTERPOLATIONS, JOINS, DISSOLVES, UNIONS].concat();
        assert_recorded(&ctx, &records, |plan| plan, |plan| !has_spilled(plan)).await;
    }
}

async fn limited(kibibytes: usize) -> SessionContext {
    let pool = Arc::new(GreedyMemoryPool::new(kibibytes << 10));
    let runtime = RuntimeEnvBuilder::new().with_memory_pool(pool).build_arc().unwrap();
    let config = SessionConfig::new().with_target_partitions(2);
    let ctx = SessionContext::new_with_config_rt(config, runtime);
    datafusion_planesweep::register(&ctx).unwrap();
    with_layers(ctx, "DESC").await
}

#[tokio::test(flavor = "multi_thread")]
async fn spilled() {
    // A join spills only if the side that it indexes does not fit.
    let is_small = |sql: &str| {
        ["buildings", "JOIN corridors", "JOIN rivers"].iter().any(|it| sql.contains(it))
    };
    let (small, large): (Vec<_>, Vec<_>) =
        OVERLAYS.iter().chain(INTERPOLATIONS).chain(JOINS).partition(|it| is_small(it.0));
    for (records, kibibytes) in [(small, 600), (large, 3000)] {
        assert_recorded(&limited(kibibytes).await, &records, |plan| plan, has_spilled).await;
    }
}

/// A dissolve writes no file. Under this limit it merges whenever a ninth of its input waits.
#[tokio::test(flavor = "multi_thread")]
async fn dissolved_under_a_memory_limit() {
    assert_recorded(&limited(8000).await, DISSOLVES, |plan| plan, |plan| !has_spilled(plan)).await;
}

#[cfg(feature = "cluster")]
#[tokio::test(flavor = "multi_thread")]
async fn in_stages() {
    let ctx = with_layers(session(2), "ASC").await;
    let staged = |plan| datafusion_planesweep::stages::in_stages(plan, 3).unwrap();
    let is_staged = |plan: &Plan| {
        has_operator(plan, |operator| operator.name() == "StageExec")
            && !has_operator(plan, |it| ["SweepExec", "SpatialJoinExec"].contains(&it.name()))
    };
    assert_recorded(
        &ctx,
        &[OVERLAYS, INTERPOLATIONS, JOINS, DISSOLVES].concat(),
        staged,
        is_staged,
    )
    .await;
}
