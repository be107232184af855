//! Writes one file: row groups are encoded on all cores, and appended in the order of their rows.

use std::pin::pin;
use std::sync::Arc;

use bytes::Bytes;
use datafusion::arrow::array::RecordBatch;
use datafusion::common::runtime::SpawnedTask;
use datafusion::error::{DataFusionError, Result};
use datafusion::execution::TaskContext;
use datafusion::execution::memory_pool::MemoryConsumer;
use datafusion::parquet::arrow::ArrowWriter;
use datafusion::parquet::arrow::arrow_writer::ArrowWriterOptions;
use datafusion::parquet::file::metadata::KeyValue;
use datafusion::parquet::file::writer::SerializedFileWriter;
use futures::{Stream, TryStreamExt};

use super::cut::row_groups;
use super::encode::encode;
use super::layout::Layout;
use super::survey::Survey;
use crate::formats::geoparquet::columns::GEO_KEY;
use crate::formats::upload::Upload;

/// Writes `batches` to an upload, and returns the number of rows.
pub async fn write(
    layout: &Arc<Layout>,
    batches: impl Stream<Item = Result<RecordBatch>> + Unpin,
    upload: &mut Upload,
    context: &TaskContext,
) -> Result<u64> {
    let options = ArrowWriterOptions::new()
        .with_properties(layout.properties.clone())
        .with_skip_arrow_metadata(layout.skip_arrow_schema);
    let (mut file, column_writers) =
        ArrowWriter::try_new_with_options(Vec::new(), Arc::clone(&layout.stored), options)?
            .into_serialized_writer()?;
    let memory = MemoryConsumer::new("GeoParquetSink").register(context.memory_pool());

    let mut started = 0;
    let encoded = row_groups(batches, layout.limits, memory).map_ok(|group| {
        let (writers, layout) = (column_writers.create_column_writers(started), layout.clone());
        started += 1;
        let task = SpawnedTask::spawn(async move { encode(group, writers?, &layout) });
        async { task.join_unwind().await.map_err(|e| DataFusionError::ExecutionJoin(e.into()))? }
    });
    // One more than there are cores, so that none idles while a row group is appended.
    let mut encoded = pin!(encoded.try_buffered(context.session_config().target_partitions() + 1));

    let (mut surveys, mut rows) = (vec![Survey::default(); layout.geometry.len()], 0);
    while let Some(group) = encoded.try_next().await? {
        let size: i64 = group.chunks.iter().map(|c| c.close().metadata.compressed_size()).sum();
        file.inner_mut().reserve(size as usize);
        let mut appender = file.next_row_group()?;
        for chunk in group.chunks {
            chunk.append_to_row_group(&mut appender)?;
        }
        appender.close()?;
        surveys.iter_mut().zip(&group.surveys).for_each(|(all, more)| all.merge(more));
        rows += group.rows as u64;
        upload.put(take_bytes(&mut file)?).await?;
        drop(group.memory);
    }

    if let Some(geo) = layout.geo_metadata(&surveys) {
        file.append_key_value_metadata(KeyValue::new(GEO_KEY.into(), geo));
    }
    file.finish()?;
    upload.put(take_bytes(&mut file)?).await?;
    Ok(rows)
}

/// What has been written since the last call.
fn take_bytes(file: &mut SerializedFileWriter<Vec<u8>>) -> Result<Bytes> {
    file.flush()?;
    Ok(std::mem::take(file.inner_mut()).into())
}
