//! What each part adds to a session, and how paths follow the session afterwards.

use std::sync::Arc;

use datafusion::physical_plan::collect;
use datafusion::physical_plan::execution_plan::reset_plan_states;
use datafusion::prelude::{SessionConfig, SessionContext};
use planesweep_formats::{Builtin, Crs, read_geoparquet, read_path, register_paths};

use crate::store::Store;
use crate::support::{Shell, root};

fn rivers() -> String {
    root().join("data/rivers.parquet").display().to_string()
}

fn add(ctx: &SessionContext, format: Builtin) {
    format.register(&mut ctx.state_ref().write()).unwrap();
}

fn add_paths(ctx: &SessionContext) {
    register_paths(ctx, &mut ctx.state_ref().write()).unwrap();
}

async fn count(ctx: &SessionContext, path: &str) -> datafusion::error::Result<usize> {
    ctx.sql(&format!("SELECT * FROM '{path}'")).await?.count().await
}

/// A folder with one row in it, and two in a subfolder.
fn nested() -> (Shell, String) {
    let shell = Shell::new();
    std::fs::create_dir_all(shell.path("d/inner")).unwrap();
    std::fs::write(shell.path("d/a.tsv"), "n\n1\n").unwrap();
    std::fs::write(shell.path("d/inner/b.tsv"), "n\n2\n3\n").unwrap();
    let path = shell.path("d").display().to_string();
    (shell, path)
}

const READ_SUBFOLDERS: &str = "SET datafusion.execution.listing_table_ignore_subdirectory = false";

#[tokio::test]
async fn geoparquet_is_read_with_its_crs_where_nothing_is_registered() {
    let ctx = SessionContext::new();
    let table = read_geoparquet(&ctx, &rivers()).await.unwrap();
    let geometry = table.schema().field_with_unqualified_name("geometry").unwrap();
    assert_eq!(Crs::of_field(geometry).srid(), Some(5070));
    let theirs = ctx.read_parquet(rivers(), Default::default()).await.unwrap();
    let rows: usize = table.collect().await.unwrap().iter().map(|it| it.num_rows()).sum();
    assert_eq!(rows, theirs.count().await.unwrap());
    let error = read_geoparquet(&ctx, "no/such.parquet").await.unwrap_err().to_string();
    assert!(error.contains("no such file"), "{error}");
}

#[tokio::test]
async fn a_format_leaves_the_others_alone_and_lets_sql_read_no_path() {
    let (ctx, (_shell, folder)) = (SessionContext::new(), nested());
    let before = ctx.state();
    add(&ctx, Builtin::Csv);
    let after = ctx.state();
    for name in ["PARQUET", "JSON", "ARROW"] {
        let [old, new] = [&before, &after].map(|it| it.get_file_format_factory(name).unwrap());
        assert!(Arc::ptr_eq(&old, &new), "{name}");
        assert!(Arc::ptr_eq(&before.table_factories()[name], &after.table_factories()[name]));
    }
    assert!(after.get_file_format_factory("zip").is_none());
    assert_eq!(read_path(&ctx, &folder).await.unwrap().count().await.unwrap(), 1);
    Builtin::ALL.iter().for_each(|&format| add(&ctx, format));
    let error = count(&ctx, &rivers()).await.unwrap_err().to_string();
    assert!(error.contains("not found"), "{error}");
}

#[tokio::test]
async fn paths_see_later_formats_and_settings_however_often_they_are_registered() {
    let (ctx, (_shell, folder)) = (SessionContext::new(), nested());
    add_paths(&ctx);
    let planners = ctx.state().relation_planners().len();
    let error = count(&ctx, &folder).await.unwrap_err().to_string();
    assert!(error.contains("no files of a known format"), "{error}");
    for _ in 0..2 {
        add(&ctx, Builtin::Csv);
        add_paths(&ctx);
        assert_eq!(count(&ctx, &folder).await.unwrap(), 1);
    }
    assert_eq!(ctx.state().relation_planners().len(), planners);

    // With no file at the top, even the format can be found only under the new setting.
    std::fs::remove_file(format!("{folder}/a.tsv")).unwrap();
    assert!(count(&ctx, &folder).await.is_err());
    ctx.sql(READ_SUBFOLDERS).await.unwrap();
    assert_eq!(count(&ctx, &folder).await.unwrap(), 2);
}

#[tokio::test]
async fn paths_outlive_their_context_and_can_follow_another() {
    let (first, (_shell, folder)) =
        (SessionContext::new_with_config(SessionConfig::new()), nested());
    add(&first, Builtin::Csv);
    add_paths(&first);
    let (second, weak) = (SessionContext::new_with_state(first.state()), first.state_weak_ref());
    drop(first);
    assert!(weak.upgrade().is_none());
    assert_eq!(count(&second, &folder).await.unwrap(), 1);
    add_paths(&second);
    std::fs::remove_file(format!("{folder}/a.tsv")).unwrap();
    second.sql(READ_SUBFOLDERS).await.unwrap();
    assert_eq!(count(&second, &folder).await.unwrap(), 2);
}

#[tokio::test]
async fn a_path_of_parquet_follows_the_settings_for_its_types() {
    let store = Store::new();
    store.run("COPY (SELECT 'a' AS name) TO 'memory:///a.parquet'").await;
    assert_eq!(store.columns("a.parquet").await, "name Utf8View");
    store.run("SET datafusion.execution.parquet.schema_force_view_types = false").await;
    assert_eq!(store.columns("a.parquet").await, "name Utf8");
}

#[tokio::test]
async fn a_scan_runs_again_and_in_each_round_of_a_recursive_query() {
    let store = Store::new();
    let links = "SELECT value AS source, value + 1 AS target, ST_Point(value, 0) AS geometry \
        FROM range(4)";
    for extension in ["parquet", "arrow", "csv", "fgb", "geojson", "gpkg"] {
        let path = format!("'memory:///links.{extension}'");
        store.run(&format!("COPY ({links}) TO {path}")).await;
        let query = store.ctx.sql(&format!("SELECT * FROM {path}")).await.unwrap();
        let plan = query.create_physical_plan().await.unwrap();
        let first = collect(plan.clone(), store.ctx.task_ctx()).await.unwrap();
        assert_eq!(first.iter().map(|batch| batch.num_rows()).sum::<usize>(), 4);
        let again = collect(reset_plan_states(plan).unwrap(), store.ctx.task_ctx()).await;
        assert_eq!(again.unwrap(), first, "{extension}");

        let walk = format!(
            "WITH RECURSIVE walk AS (SELECT 0 AS node UNION ALL \
             SELECT target FROM walk JOIN {path} ON source = node) FROM walk ORDER BY node"
        );
        assert_eq!(store.run(&walk).await, ["0", "1", "2", "3", "4"], "{extension}");
    }
}
