//! How table functions behave inside the engine: plans, partitions, batches, memory, other planners.

use std::sync::Arc;

use async_trait::async_trait;
use datafusion::catalog::Session;
use datafusion::error::Result;
use datafusion::execution::SessionStateBuilder;
use datafusion::execution::context::QueryPlanner;
use datafusion::execution::runtime_env::RuntimeEnvBuilder;
use datafusion::logical_expr::LogicalPlan;
use datafusion::physical_plan::{ExecutionPlan, ExecutionPlanProperties, collect};
use datafusion::physical_planner::{DefaultPhysicalPlanner, PhysicalPlanner};
use datafusion::prelude::{SessionConfig, SessionContext};
use datafusion_planesweep::SweepPlanner;

use crate::support::{root, rows, session};

const OVERLAY: &str = "ST_Overlay('data/counties.parquet', 'data/river_corridors.parquet')";

async fn explained(ctx: &SessionContext, sql: &str) -> String {
    rows(ctx, sql).await.unwrap().concat().join("\n")
}

#[tokio::test(flavor = "multi_thread")]
async fn rows_have_the_same_bits_for_1_2_and_7_partitions_and_shuffled_input() {
    let mut results = Vec::new();
    for (partitions, order) in [(1, "geometry"), (2, "random()"), (7, "random()")] {
        let ctx = session(partitions);
        rows(&ctx, "SET datafusion.execution.batch_size = 300").await.unwrap();
        let shuffled =
            |file| format!("(SELECT * FROM 'data/{file}.parquet' ORDER BY {order} LIMIT 9999)");
        let (a, b) = (shuffled("counties"), shuffled("river_corridors"));
        let sql = format!(
            "SELECT id, name_2, ST_AsBinary(geometry) FROM ST_Overlay({a}, {b}, how => 'union')"
        );
        let mut result = rows(&ctx, &sql).await.unwrap();
        result.sort();
        results.push(result);
    }
    assert!(results[0].len() > 4000);
    assert!(results.iter().all(|result| *result == results[0]));
}

#[tokio::test]
async fn planning_computes_nothing() -> Result<()> {
    let ctx = session(3);
    let sql = "SELECT * FROM ST_Overlay((SELECT 'POINT(' AS geom), (SELECT 'POINT(0 0)' AS geom))";
    let plan = ctx.sql(sql).await?.create_physical_plan().await?;
    assert_eq!(plan.output_partitioning().partition_count(), 3);
    let error = collect(plan, ctx.task_ctx()).await.unwrap_err();
    assert!(error.to_string().contains("argument 'a', row 1"), "{error}");
    Ok(())
}

#[tokio::test]
async fn columns_that_nobody_selects_are_neither_read_nor_written() {
    let plan = explained(&session(2), &format!("EXPLAIN SELECT state FROM {OVERLAY}")).await;
    assert!(plan.contains("columns=[state]"), "{plan}");
    let (_, physical) = plan.split_once("physical_plan").unwrap();
    assert!(!physical.contains("population"), "{plan}");
}

#[tokio::test]
async fn explain_analyze_shows_the_work() {
    let plan = explained(&session(2), &format!("EXPLAIN ANALYZE SELECT * FROM {OVERLAY}")).await;
    let line = plan.lines().find(|line| line.contains("SweepExec")).unwrap();
    for metric in ["output_rows", "passes=1", "tiles", "edges", "node_time", "trace_time"] {
        assert!(line.contains(metric), "{metric} is not in {line}");
    }
}

#[tokio::test]
async fn explain_analyze_shows_the_swaps_of_curves() {
    let curves = "(SELECT unnest(['y = x', 'y = -x', 'y = 0', 'y = 1']) AS equation)";
    let sql = format!("EXPLAIN ANALYZE SELECT * FROM ST_CurveArrangement({curves})");
    let plan = explained(&session(2), &sql).await;
    let line = plan.lines().find(|line| line.contains("SweepExec")).unwrap();
    for metric in [" swaps=2", "immediate_swaps=0", "common_points=1", "rays="] {
        assert!(line.contains(metric), "{metric} is not in {line}");
    }
}

#[tokio::test]
async fn rows_come_in_batches_of_the_configured_size() -> Result<()> {
    let ctx = session(2);
    rows(&ctx, "SET datafusion.execution.batch_size = 100").await?;
    let batches = ctx.sql(&format!("SELECT * FROM {OVERLAY}")).await?.collect().await?;
    assert!(batches.len() > 10 && batches.iter().all(|batch| batch.num_rows() <= 100));
    Ok(())
}

#[tokio::test]
async fn a_random_condition_samples_the_pieces_and_not_the_features() {
    let sql = format!("EXPLAIN SELECT id FROM {OVERLAY} WHERE random() < 0.5");
    let plan = explained(&session(2), &sql).await;
    let (_, physical) = plan.split_once("physical_plan").unwrap();
    let (above, below) = physical.split_once("SweepExec").unwrap();
    assert!(above.contains("random()") && !below.contains("random()"), "{plan}");
}

#[tokio::test]
async fn memory_is_reserved_from_the_pool_and_given_back() -> Result<()> {
    std::env::set_current_dir(root())?;
    for (limit, fits) in [(1 << 18, false), (1 << 28, true)] {
        let runtime = RuntimeEnvBuilder::new().with_memory_limit(limit, 1.0).build_arc()?;
        let ctx = SessionContext::new_with_config_rt(SessionConfig::new(), runtime.clone());
        datafusion_planesweep::register(&ctx)?;
        match rows(&ctx, &format!("SELECT id FROM {OVERLAY}")).await {
            Ok(_) => assert!(fits && runtime.memory_pool.reserved() == 0),
            Err(error) => assert!(!fits && error.to_string().contains("ST_Overlay"), "{error}"),
        }
    }
    Ok(())
}

#[derive(Debug)]
struct EnginePlanner;

#[async_trait]
impl QueryPlanner for EnginePlanner {
    async fn create_physical_plan(
        &self,
        plan: &LogicalPlan,
        session: &dyn Session,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        let ours = Arc::new(SweepPlanner::default());
        let planner = DefaultPhysicalPlanner::with_extension_planners(vec![ours]);
        planner.create_physical_plan(plan, session).await
    }
}

#[tokio::test]
async fn an_engine_keeps_its_own_planner_and_its_tables() -> Result<()> {
    let builder = SessionStateBuilder::new().with_default_features();
    let state = builder.with_query_planner(Arc::new(EnginePlanner)).build();
    let ctx = SessionContext::new_with_state(state);
    ctx.sql("CREATE TABLE t AS SELECT 'POINT(1 2)' AS geom").await?;
    datafusion_planesweep::register_without_planner(&ctx)?;
    assert_eq!(format!("{:?}", ctx.state().query_planner()), "EnginePlanner");
    assert_eq!(rows(&ctx, "SELECT * FROM ST_Overlay(t, t)").await?, [["POINT(1 2)"]]);
    Ok(())
}
