//! The plugin in parts, and the table functions on DataFrames.

use std::sync::Arc;

use datafusion::arrow::datatypes::DataType;
use datafusion::common::ScalarValue;
use datafusion::error::Result;
use datafusion::logical_expr::{ColumnarValue, Volatility, create_udf};
use datafusion::prelude::{DataFrame, SessionContext, col, lit};
use datafusion_planesweep::dataframe::{self, Options};
use datafusion_planesweep::formats::Builtin;
use datafusion_planesweep::{Crs, Grid, How, OverlayOptions, Plugin, read_geoparquet};

use crate::support::{root, rows, session};

const SQUARES: &str = "CREATE TABLE t AS SELECT value AS id, \
    ST_MakeEnvelope(value, value, value + 1.5, value + 1.5, 3857) AS geometry FROM range(3)";
const JOIN: &str = "SELECT count(*) FROM t a JOIN t b ON ST_Intersects(a.geometry, b.geometry)";

fn with(plugin: Plugin) -> SessionContext {
    let ctx = SessionContext::new();
    plugin.install(&ctx).unwrap();
    ctx
}

async fn uses_index(ctx: &SessionContext) -> Result<bool> {
    Ok(rows(ctx, &format!("EXPLAIN {JOIN}")).await?.concat().concat().contains("SpatialJoinExec"))
}

/// The names of all that a session has, of the kinds that the plugin adds.
fn inventory(ctx: &SessionContext) -> Vec<String> {
    let state = ctx.state();
    let mut names: Vec<_> = state.scalar_functions().keys().cloned().collect();
    names.extend(state.aggregate_functions().keys().chain(state.table_functions().keys()).cloned());
    names.sort();
    names.extend(state.analyzer().rules.iter().map(|rule| rule.name().to_owned()));
    names.extend(state.optimizers().iter().map(|rule| rule.name().to_owned()));
    names.extend(state.physical_optimizers().iter().map(|rule| rule.name().to_owned()));
    let parquet = state.get_file_format_factory("parquet");
    names.push(format!(
        "{:?} {parquet:?} {:?}",
        state.query_planner(),
        state.config_options().optimizer
    ));
    names
}

#[test]
fn no_part_adds_nothing_and_all_parts_in_any_order_are_the_whole() -> Result<()> {
    assert_eq!(inventory(&with(Plugin::new())), inventory(&SessionContext::new()));

    let (whole, in_parts) = (SessionContext::new(), SessionContext::new());
    datafusion_planesweep::register(&whole)?;
    let parts = [
        Plugin::with_spatial_join,
        Plugin::with_paths,
        Plugin::with_functions,
        Plugin::with_sql_corrections,
        |it: Plugin| it.with_format(Builtin::GeoParquet),
        Plugin::with_query_planner,
        Plugin::with_table_functions,
        Plugin::with_functions,
    ];
    parts.into_iter().try_for_each(|part| part(Plugin::new()).install(&in_parts))?;
    assert_eq!(inventory(&in_parts), inventory(&whole));
    Ok(())
}

#[test]
fn a_plugin_that_cannot_be_installed_changes_nothing() {
    let ctx = SessionContext::new();
    let error = Plugin::new().with_functions().with_table_function("ST_Ovrelay").install(&ctx);
    assert!(error.unwrap_err().to_string().contains("Did you mean 'ST_Overlay'?"));
    assert_eq!(inventory(&ctx), inventory(&SessionContext::new()));
}

#[tokio::test]
async fn the_exported_functions_work_without_the_plugin() -> Result<()> {
    let ctx = SessionContext::new();
    datafusion_planesweep::scalar_functions()
        .into_iter()
        .for_each(|it| ctx.register_udf(Arc::unwrap_or_clone(it)));
    datafusion_planesweep::aggregate_functions()
        .into_iter()
        .for_each(|it| ctx.register_udaf(Arc::unwrap_or_clone(it)));
    ctx.sql(SQUARES).await?;
    assert_eq!(rows(&ctx, "SELECT ST_Area(ST_Union_Agg(geometry)) FROM t").await?, [["6.25"]]);
    Ok(())
}

#[tokio::test]
async fn the_spatial_join_is_a_part_and_a_setting() -> Result<()> {
    let ctx = with(Plugin::new().with_functions());
    rows(&ctx, SQUARES).await?;
    assert!(!uses_index(&ctx).await?);
    Plugin::new().with_spatial_join().install(&ctx)?;
    for is_on in [true, false, true] {
        rows(&ctx, &format!("SET planesweep.spatial_join = {is_on}")).await?;
        assert_eq!(uses_index(&ctx).await?, is_on);
        assert_eq!(rows(&ctx, JOIN).await?, [["7"]]);
    }
    Ok(())
}

#[tokio::test]
async fn a_predicate_of_the_host_keeps_its_meaning_in_a_join() -> Result<()> {
    let ctx = SessionContext::new();
    let always = Arc::new(|_: &[ColumnarValue]| Ok(ScalarValue::from(true).into()));
    let takes = vec![DataType::Binary; 2];
    ctx.register_udf(create_udf(
        "st_intersects",
        takes,
        DataType::Boolean,
        Volatility::Immutable,
        always,
    ));
    Plugin::new().with_functions().with_spatial_join().install(&ctx)?;
    rows(&ctx, SQUARES).await?;
    assert_eq!(rows(&ctx, JOIN).await?, [["9"]]);

    datafusion_planesweep::register(&ctx)?;
    assert_eq!(rows(&ctx, JOIN).await?, [["7"]]);
    Ok(())
}

async fn lines(frame: DataFrame) -> Result<Vec<String>> {
    let mut lines: Vec<_> = frame.to_string().await?.lines().map(String::from).collect();
    lines.sort();
    Ok(lines)
}

#[tokio::test]
async fn a_call_on_dataframes_gives_the_rows_of_the_call_in_sql() -> Result<()> {
    let ctx = session(2);
    rows(&ctx, SQUARES).await?;
    let table = ctx.table("t").await?;
    let (t, none) = (|| table.clone(), Options::new);
    let mut typed = OverlayOptions::default();
    (typed.how, typed.grid) = (How::Identity, Grid::new(2.0).unwrap());
    let calls = [
        ("ST_Overlay(t, t)", dataframe::overlay(t(), t(), none())),
        (
            "ST_Overlay(t, t, t, fit => false)",
            dataframe::overlay_layers([t(), t(), t()], none().with("fit", false)),
        ),
        ("ST_Overlay(t, t, 'identity', grid_size => 2)", dataframe::overlay(t(), t(), typed)),
        ("ST_Crossings(t, t)", dataframe::crossings(t(), none().with("b", t()))),
        ("ST_Faces(t, gaps => true)", dataframe::faces(t(), none().with("GAPS", true))),
        (
            "ST_Zone(t, 'LINESTRING(0 1, 3 1)')",
            dataframe::zone(t(), "LINESTRING(0 1, 3 1)", none()),
        ),
        ("ST_Level(t, k => 2)", dataframe::level(t(), none().with("k", lit(1) + lit(1)))),
        ("ST_HexagonGrid(1, t)", dataframe::hexagon_grid(1.0, t(), none())),
        ("ST_Trapezoids(t)", dataframe::call("st_trapezoids", none().with("t", t()))),
    ];
    for (call, frame) in calls {
        let (frame, in_sql) = (frame?, ctx.sql(&format!("SELECT * FROM {call}")).await?);
        assert_eq!(frame.schema().fields(), in_sql.schema().fields(), "{call}");
        let lines_of_frame = lines(frame).await?;
        assert!(lines_of_frame.len() > 4, "{call}");
        assert_eq!(lines_of_frame, lines(in_sql).await?, "{call}");
    }
    Ok(())
}

#[tokio::test]
async fn a_wrong_argument_of_a_call_on_dataframes_is_named() -> Result<()> {
    let ctx = session(1);
    rows(&ctx, SQUARES).await?;
    let t = ctx.table("t").await?;
    for (options, cause) in [
        (Options::new().with("hwo", "union"), "Did you mean 'how'?"),
        (Options::new().with("how", 3), "how must be a string, not 3"),
        (Options::new().with("how", col("id")), "how must be a string, not id"),
        (Options::new().with("how", t.clone()), "argument 'how' cannot be a DataFrame"),
        (Options::new().with("b", t.clone()), "argument 'b' is given twice"),
        (Options::new().with("b", "t"), "argument 'b' must be a DataFrame"),
    ] {
        let error = dataframe::overlay(t.clone(), t.clone(), options).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    Ok(())
}

#[tokio::test]
async fn dataframes_keep_their_crs_and_two_crss_do_not_mix() -> Result<()> {
    let ctx = with(Plugin::new().with_query_planner());
    let counties =
        read_geoparquet(&ctx, root().join("data/counties.parquet").to_str().unwrap()).await?;
    let pieces = dataframe::overlay(counties.clone(), counties.clone(), Options::new())?;
    let geometry = pieces.schema().field_with_unqualified_name("geometry")?;
    assert_eq!(Crs::of_field(geometry).srid(), Some(5070));

    let other = session(1);
    rows(&other, SQUARES).await?;
    let error = dataframe::overlay(counties, other.table("t").await?, Options::new()).unwrap_err();
    assert!(error.to_string().contains("is in EPSG:5070 and argument 'b' in EPSG:3857"), "{error}");
    Ok(())
}
