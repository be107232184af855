//! Prints a result on standard output. CSV and JSON go out batch by batch, as they are computed.

use std::io::Write;
use std::sync::Arc;

use clap::ValueEnum;
use datafusion::arrow::array::{ArrayRef, RecordBatch, StringArray};
use datafusion::arrow::util::display::{ArrayFormatter, FormatOptions};
use datafusion::arrow::util::pretty::pretty_format_batches_with_options;
use datafusion::arrow::{csv, json};
use datafusion::execution::SendableRecordBatchStream;
use datafusion::prelude::SessionContext;
use futures::{Stream, StreamExt, TryStreamExt};

use crate::error::Error;
use crate::wkt::geometry_as_wkt;

/// How results are printed.
#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Format {
    /// Aligned columns, for reading
    Table,
    /// A header and a line for each row
    Csv,
    /// An array with an object for each row
    Json,
}

/// Prints all of `batches`, with geometry as WKT.
pub async fn print(
    ctx: &SessionContext,
    batches: SendableRecordBatchStream,
    format: Format,
) -> Result<(), Error> {
    // A result without rows still has a header.
    let no_rows = geometry_as_wkt(ctx, &RecordBatch::new_empty(batches.schema()))?;
    let batches = batches.map(|batch| Ok(geometry_as_wkt(ctx, &batch?)?));
    match format {
        Format::Table => print_table(no_rows, batches).await,
        Format::Csv => print_csv(no_rows, batches).await,
        Format::Json => print_json(batches).await,
    }
}

trait Batches: Stream<Item = Result<RecordBatch, Error>> + Unpin {}
impl<S: Stream<Item = Result<RecordBatch, Error>> + Unpin> Batches for S {}

async fn print_table(no_rows: RecordBatch, batches: impl Batches) -> Result<(), Error> {
    let mut batches: Vec<_> = batches.try_collect().await?;
    batches.push(no_rows);
    let options = FormatOptions::new().with_null("NULL");
    let table = pretty_format_batches_with_options(&batches, &options)?;
    emit(format!("{table}\n").as_bytes())
}

async fn print_csv(no_rows: RecordBatch, mut batches: impl Batches) -> Result<(), Error> {
    // The header waits for the first rows, so that a query that fails at once prints nothing.
    let mut next = batches.try_next().await?.or(Some(no_rows));
    let mut is_first = true;
    while let Some(batch) = next {
        let mut writer = csv::WriterBuilder::new().with_header(is_first).build(Vec::new());
        writer.write(&flattened(&batch)?)?;
        emit(&writer.into_inner())?;
        (next, is_first) = (batches.try_next().await?, false);
    }
    Ok(())
}

async fn print_json(mut batches: impl Batches) -> Result<(), Error> {
    let mut writer: json::ArrayWriter<_> =
        json::WriterBuilder::new().with_explicit_nulls(true).build(Vec::new());
    while let Some(batch) = batches.try_next().await? {
        writer.write(&batch)?;
        emit(&std::mem::take(writer.get_mut()))?;
    }
    writer.finish()?;
    writer.get_mut().push(b'\n');
    emit(writer.get_ref())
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

fn emit(bytes: &[u8]) -> Result<(), Error> {
    let mut out = std::io::stdout().lock();
    out.write_all(bytes)?;
    Ok(out.flush()?)
}
