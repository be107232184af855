//! Embeds the plugin in a DataFusion context, and overlays the application's own rows with a file.
//!
//! Run it from the root of the repository: `cargo run --example embed`

use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, RecordBatch, StringArray};
use datafusion::error::Result;
use datafusion::prelude::{DataFrame, SessionContext};

/// A square of 20 km around the Four Corners, where four states meet, in the counties' CRS.
const SURVEY_AREA: &str = "POLYGON ((-1157000 1620000, -1137000 1620000, -1137000 1640000, \
                           -1157000 1640000, -1157000 1620000))";

#[tokio::main]
async fn main() -> Result<()> {
    counties_in_survey_area("data/counties.parquet").await?.show().await
}

async fn counties_in_survey_area(counties: &str) -> Result<DataFrame> {
    let ctx = SessionContext::new();
    datafusion_planesweep::register(&ctx)?;

    // A geometry column may be GeoArrow, WKB or, as here, WKT.
    let geometry: ArrayRef = Arc::new(StringArray::from(vec![SURVEY_AREA]));
    ctx.register_batch("survey", RecordBatch::try_from_iter([("geometry", geometry)])?)?;

    let query = format!(
        "SELECT state, name AS county, round(ST_Area(geometry) / 1e6, 1) AS km2
         FROM ST_Overlay(survey, '{counties}')
         ORDER BY state"
    );
    datafusion_planesweep::sql::run(&ctx, &query).await
}

#[tokio::test]
async fn four_counties_share_the_whole_square() -> Result<()> {
    use datafusion::arrow::array::AsArray;
    use datafusion::arrow::datatypes::Float64Type;

    let counties = concat!(env!("CARGO_MANIFEST_DIR"), "/../data/counties.parquet");
    let mut areas = Vec::new();
    for batch in counties_in_survey_area(counties).await?.collect().await? {
        areas.extend_from_slice(batch["km2"].as_primitive::<Float64Type>().values());
    }
    assert_eq!(areas.len(), 4);
    assert!((areas.iter().sum::<f64>() - 400.0).abs() < 0.25, "{areas:?}");
    Ok(())
}
