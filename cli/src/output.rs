//! Prints a result on standard output. CSV and JSON go out batch by batch, as they are computed.

use std::sync::Arc;

use clap::ValueEnum;
use datafusion::arrow::array::{ArrayRef, RecordBatch, StringArray};
use datafusion::arrow::util::display::{ArrayFormatter, FormatOptions};
use datafusion::arrow::{csv, json};
use datafusion::execution::SendableRecordBatchStream;
use datafusion::prelude::SessionContext;
use futures::{Stream, StreamExt, TryStreamExt};

use crate::error::Error;
use crate::status::Status;
use crate::table::Table;
use crate::wkt::geometry_as_wkt;

/// The shape of a printed result.
#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Format {
    /// Aligned columns, for reading. Long geometry is shortened
    Table,
    /// A header and a line for each row
    Csv,
    /// An array with an object for each row
    Json,
}

/// How results are printed.
#[derive(Clone, Copy)]
pub struct Style {
    pub format: Format,
    pub timing: bool,
    pub row_counts: bool,
    /// The most rows in a table.
    pub rows: usize,
    /// The width that a table should keep to.
    pub width: Option<usize>,
}

/// Prints `batches` with geometry as WKT, and counts their rows.
pub async fn print(
    ctx: &SessionContext,
    batches: SendableRecordBatchStream,
    style: Style,
    status: &Status,
) -> Result<usize, Error> {
    let (schema, mut rows) = (batches.schema(), 0);
    let shown = if style.format == Format::Table { style.rows } else { usize::MAX };
    let batches = batches.map(|batch| {
        let (batch, room) = (batch?, shown.saturating_sub(rows));
        rows += batch.num_rows();
        Ok(geometry_as_wkt(ctx, &batch.slice(0, batch.num_rows().min(room)))?)
    });
    match style.format {
        Format::Table => print_table(Table::new(&schema), batches, style.width, status).await?,
        Format::Csv => {
            // A result without rows still has a header.
            let no_rows = geometry_as_wkt(ctx, &RecordBatch::new_empty(schema))?;
            print_csv(no_rows, batches, status).await?;
        }
        Format::Json => print_json(batches, status).await?,
    }
    Ok(rows)
}

trait Batches: Stream<Item = Result<RecordBatch, Error>> + Unpin {}
impl<S: Stream<Item = Result<RecordBatch, Error>> + Unpin> Batches for S {}

async fn print_table(
    mut table: Table,
    mut batches: impl Batches,
    width: Option<usize>,
    status: &Status,
) -> Result<(), Error> {
    while let Some(batch) = batches.try_next().await? {
        table.push(&batch)?;
    }
    let text = table.render(width)?;
    for lines in text.split_inclusive('\n').collect::<Vec<_>>().chunks(1000) {
        emit(lines.concat().as_bytes(), status).await?;
    }
    Ok(())
}

async fn print_csv(
    no_rows: RecordBatch,
    mut batches: impl Batches,
    status: &Status,
) -> Result<(), Error> {
    // The header waits for the first rows, so that a query that fails at once prints nothing.
    let mut next = batches.try_next().await?.or(Some(no_rows));
    let mut is_first = true;
    while let Some(batch) = next {
        let mut writer = csv::WriterBuilder::new().with_header(is_first).build(Vec::new());
        writer.write(&flattened(&batch)?)?;
        emit(&writer.into_inner(), status).await?;
        (next, is_first) = (batches.try_next().await?, false);
    }
    Ok(())
}

async fn print_json(mut batches: impl Batches, status: &Status) -> Result<(), Error> {
    let mut writer: json::ArrayWriter<_> =
        json::WriterBuilder::new().with_explicit_nulls(true).build(Vec::new());
    while let Some(batch) = batches.try_next().await? {
        writer.write(&batch)?;
        emit(&std::mem::take(writer.get_mut()), status).await?;
    }
    writer.finish()?;
    writer.get_mut().push(b'\n');
    emit(writer.get_ref(), status).await
}

/// CSV has no lists or structs, so they become the text that a table shows.
fn flattened(batch: &RecordBatch) -> Result<RecordBatch, Error> {
    let options = FormatOptions::new().with_null("NULL");
    let mut columns = Vec::new();
    for (field, column) in batch.schema().fields().iter().zip(batch.columns()) {
        let mut flat = Arc::clone(column);
        if column.data_type().is_nested() {
            let formatter = ArrayFormatter::try_new(column, &options)?;
            let cell = |row| column.is_valid(row).then(|| formatter.value(row).try_to_string());
            let cells = (0..column.len()).map(|row| cell(row).transpose());
            flat = Arc::new(cells.collect::<Result<StringArray, _>>()?) as ArrayRef;
        }
        columns.push((field.name().clone(), flat));
    }
    Ok(RecordBatch::try_from_iter(columns)?)
}

async fn emit(bytes: &[u8], status: &Status) -> Result<(), Error> {
    // A query that was cancelled meanwhile ends here, and prints nothing over the next prompt.
    tokio::task::yield_now().await;
    Ok(status.print(bytes)?)
}
