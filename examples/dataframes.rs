//! Overlays two DataFrames, with no SQL: the land within 50 km of each great river.
//!
//! Run it from the root of the repository: `cargo run --example dataframes`

use datafusion::error::Result;
use datafusion::execution::FunctionRegistry;
use datafusion::functions_aggregate::expr_fn::sum;
use datafusion::prelude::{DataFrame, SessionContext, col, lit};
use datafusion_planesweep::dataframe::{Options, overlay};
use datafusion_planesweep::{Plugin, read_geoparquet};

#[tokio::main]
async fn main() -> Result<()> {
    land_by_river("data").await?.show_limit(3).await
}

async fn land_by_river(folder: &str) -> Result<DataFrame> {
    let ctx = SessionContext::new();
    Plugin::new().with_functions().with_query_planner().install(&ctx)?;

    let counties = read_geoparquet(&ctx, &format!("{folder}/counties.parquet")).await?;
    let rivers = read_geoparquet(&ctx, &format!("{folder}/river_corridors.parquet")).await?;
    let counties = counties.select_columns(&["state", "geometry"])?;

    let area = ctx.udf("st_area")?.call(vec![col("geometry")]);
    overlay(counties, rivers, Options::new().with("how", "intersection"))?
        .aggregate(vec![col("name")], vec![sum(area / lit(1e6)).alias("km2")])?
        .sort(vec![col("km2").sort(false, false)])
}

#[tokio::test]
async fn the_result_is_that_of_the_same_query_in_sql() -> Result<()> {
    use datafusion::arrow::array::AsArray;
    use datafusion::arrow::datatypes::Float64Type;

    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../data");
    let ctx = SessionContext::new();
    datafusion_planesweep::register(&ctx)?;
    let sql = format!(
        "SELECT name_2 AS name, sum(ST_Area(geometry) / 1e6) AS km2
         FROM ST_Overlay('{folder}/counties.parquet', '{folder}/river_corridors.parquet')
         GROUP BY name_2 ORDER BY km2 DESC"
    );
    let [ours, theirs] =
        [land_by_river(folder).await?.collect().await?, ctx.sql(&sql).await?.collect().await?];
    assert_eq!(&ours[0]["name"], &theirs[0]["name"]);
    let [ours, theirs] =
        [&ours, &theirs].map(|it| it[0]["km2"].as_primitive::<Float64Type>().values());
    assert!(ours.len() > 10 && ours.iter().zip(theirs).all(|(a, b)| (a / b - 1.0).abs() < 1e-12));
    Ok(())
}
