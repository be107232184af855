//! Plans and runs one statement, and says what came of it.

use std::sync::Arc;
use std::time::Instant;

use datafusion::arrow::array::{ArrayRef, AsArray, RecordBatch, StringArray};
use datafusion::arrow::datatypes::{DataType, Field, Schema, UInt64Type};
use datafusion::catalog::MemTable;
use datafusion::common::TableReference;
use datafusion::logical_expr::{DdlStatement, LogicalPlan};
use datafusion::physical_plan::execute_stream;
use datafusion::prelude::SessionContext;
use datafusion::sql::parser::Statement;
use datafusion_planesweep::{Crs, cancellable, sql};
use futures::TryStreamExt;

use crate::error::Error;
use crate::output::{self, Format, Style};
use crate::status::Status;
use crate::streams::Output;
use crate::terminal::{counted, tell};
use crate::{engine, wkt};

pub async fn run(
    ctx: &SessionContext,
    statement: Statement,
    output: Option<Output>,
    place: Option<String>,
    style: Style,
    status: &Status,
) -> Result<(), Error> {
    let start = Instant::now();
    status.begin();
    let outcome = match engine::plan(ctx, statement).await {
        Ok(plan) => execute(ctx, plan, style, status).await,
        Err(error) => Err(error.into()),
    };
    status.end();
    let (summary, left_out) = outcome?;
    if let Some(output) = output {
        output.print(status).await?;
    }
    if left_out > 0 {
        tell(&format!("{} more. \\rows all shows them.", counted(left_out, "row")));
    }
    if style.timing || style.row_counts {
        let place = place.filter(|_| style.row_counts).map(|place| place + ": ");
        let time = style.timing.then(|| format!(" in {:.3} s", start.elapsed().as_secs_f64()));
        tell(&format!("{}{summary}{}", place.unwrap_or_default(), time.unwrap_or_default()));
    }
    Ok(())
}

/// A few words on the result, and the number of its rows that were not printed.
async fn execute(
    ctx: &SessionContext,
    plan: LogicalPlan,
    style: Style,
    status: &Status,
) -> Result<(String, usize), Error> {
    let only_counts = matches!(plan, LogicalPlan::Dml(_) | LogicalPlan::Copy(_));
    if matches!(plan, LogicalPlan::Ddl(_)) {
        // DataFusion runs the query of a CREATE TABLE by itself.
        status.follow(None);
    }
    let created = match &plan {
        LogicalPlan::Ddl(DdlStatement::CreateMemoryTable(table)) if style.row_counts => {
            Some(table.name.clone())
        }
        _ => None,
    };
    let frame = match plan {
        LogicalPlan::DescribeTable(table) if style.format == Format::Table => {
            ctx.read_batch(described(&table.schema)?)?
        }
        _ => {
            let ctx = ctx.clone();
            cancellable(async move { sql::execute(&ctx, plan).await }).await?
        }
    };
    if let Some(name) = created {
        return Ok((format!("{} stored", counted(stored_rows(ctx, name).await?, "row")), 0));
    }
    if frame.schema().fields().is_empty() {
        return Ok(("Done".into(), 0));
    }
    let plan = cancellable(async move { frame.create_physical_plan().await }).await;
    let plan = plan.map_err(|error| sql::explain(ctx, error))?;
    status.follow(Some(plan.clone()));
    let batches = execute_stream(plan, ctx.task_ctx())?;
    if only_counts {
        let batches: Vec<_> = batches.try_collect().await?;
        let counts = batches.iter().filter_map(|it| it.column(0).as_primitive_opt::<UInt64Type>());
        let rows: u64 = counts.flatten().flatten().sum();
        return Ok((format!("{} written", counted(rows as usize, "row")), 0));
    }
    let rows = output::print(ctx, batches, style, status).await?;
    let shown = if style.format == Format::Table { style.rows } else { rows };
    Ok((counted(rows, "row"), rows.saturating_sub(shown)))
}

async fn stored_rows(ctx: &SessionContext, name: TableReference) -> Result<usize, Error> {
    let (table, mut rows) = (ctx.table_provider(name).await?, 0);
    for partition in table.downcast_ref::<MemTable>().into_iter().flat_map(|it| &it.batches) {
        rows += partition.read().await.iter().map(RecordBatch::num_rows).sum::<usize>();
    }
    Ok(rows)
}

fn data_type(field: &Field) -> String {
    let is_spherical =
        field.extension_type_metadata().is_some_and(|it| it.contains(r#""edges":"spherical""#));
    match field.data_type() {
        _ if is_spherical => format!("Geography in {}", Crs::of_field(field)),
        _ if wkt::is_geometry(field) => format!("Geometry in {}", Crs::of_field(field)),
        DataType::List(item) if wkt::is_geometry(item) => format!("List({})", data_type(item)),
        other => other.to_string(),
    }
}

/// What `DESCRIBE` gives, but that geometry shows as such, with its CRS, and not as bytes.
fn described(schema: &Schema) -> Result<RecordBatch, Error> {
    let column = |cell: fn(&Field) -> String| {
        Arc::new(StringArray::from_iter_values(schema.fields().iter().map(|it| cell(it))))
            as ArrayRef
    };
    Ok(RecordBatch::try_from_iter([
        ("column_name", column(|field| field.name().clone())),
        ("data_type", column(data_type)),
        ("is_nullable", column(|field| if field.is_nullable() { "YES" } else { "NO" }.into())),
    ])?)
}
