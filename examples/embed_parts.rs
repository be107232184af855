//! Takes only the functions and the overlay into an engine that has a query planner and an
//! `st_area` of its own, and whose users must not read files.
//!
//! Run it with `cargo run --example embed_parts`

use std::sync::Arc;

use async_trait::async_trait;
use datafusion::arrow::datatypes::DataType;
use datafusion::catalog::Session;
use datafusion::common::ScalarValue;
use datafusion::error::Result;
use datafusion::execution::SessionStateBuilder;
use datafusion::execution::context::QueryPlanner;
use datafusion::logical_expr::{ColumnarValue, LogicalPlan, Volatility, create_udf};
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_planner::{DefaultPhysicalPlanner, PhysicalPlanner};
use datafusion::prelude::{DataFrame, SQLOptions, SessionContext};
use datafusion_planesweep::{Plugin, SweepPlanner};

const QUERY: &str = "
    WITH fields AS (SELECT 'wheat' AS crop, ST_MakeEnvelope(0, 0, 4, 4) AS geometry),
         floods AS (SELECT 2024 AS year, ST_MakeEnvelope(3, 2, 9, 9) AS geometry)
    SELECT crop, year, ST_Perimeter(geometry) AS perimeter, st_area(geometry) AS area
    FROM ST_Overlay(fields, floods)";

#[tokio::main]
async fn main() -> Result<()> {
    ask(&engine()?, QUERY).await?.show().await
}

fn engine() -> Result<SessionContext> {
    let state = SessionStateBuilder::new().with_default_features();
    let ctx = SessionContext::new_with_state(state.with_query_planner(Arc::new(Planner)).build());
    let area = |_: &[ColumnarValue]| Ok(ScalarValue::from("the engine's own").into());
    let (takes, gives) = (vec![DataType::Binary], DataType::Utf8);
    ctx.register_udf(create_udf("st_area", takes, gives, Volatility::Immutable, Arc::new(area)));

    Plugin::new().with_functions().with_table_function("ST_Overlay").install(&ctx)?;
    Ok(ctx)
}

/// DataFusion itself opens files for `CREATE EXTERNAL TABLE` and `COPY`, so only queries are allowed.
async fn ask(ctx: &SessionContext, sql: &str) -> Result<DataFrame> {
    ctx.sql_with_options(sql, SQLOptions::new().with_allow_ddl(false).with_allow_dml(false)).await
}

/// The engine's planner. It lists [`SweepPlanner`] among its extensions.
#[derive(Debug)]
struct Planner;

#[async_trait]
impl QueryPlanner for Planner {
    async fn create_physical_plan(
        &self,
        plan: &LogicalPlan,
        session: &dyn Session,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        let planner =
            DefaultPhysicalPlanner::with_extension_planners(vec![
                Arc::new(SweepPlanner::default()),
            ]);
        planner.create_physical_plan(plan, session).await
    }
}

#[tokio::test]
async fn the_engine_keeps_what_it_had_and_gains_only_what_it_chose() -> Result<()> {
    let ctx = engine()?;
    let table = ask(&ctx, QUERY).await?.to_string().await?;
    assert!(table.contains("| wheat | 2024 | 6.0       | the engine's own |"), "{table}");
    assert_eq!(format!("{:?}", ctx.state().query_planner()), "Planner");

    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/../data/counties.parquet");
    for refused in [
        format!("SELECT * FROM '{file}'"),
        format!("SELECT * FROM ST_Overlay('{file}', '{file}')"),
        format!("CREATE EXTERNAL TABLE t STORED AS PARQUET LOCATION '{file}'"),
        "SELECT * FROM ST_Faces((SELECT ST_MakeEnvelope(0, 0, 1, 1) AS geometry))".into(),
    ] {
        assert!(ask(&ctx, &refused).await.is_err(), "{refused}");
    }
    Ok(())
}
