//! Writes one file: row groups are encoded on all cores, and appended in the order of their rows.

use std::pin::pin;
use std::sync::Arc;

use bytes::Bytes;
use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::Schema;
use datafusion::common::runtime::SpawnedTask;
use datafusion::error::{DataFusionError, Result};
use datafusion::execution::TaskContext;
use datafusion::execution::memory_pool::MemoryConsumer;
use datafusion::parquet::arrow::arrow_writer::ArrowWriterOptions;
use datafusion::parquet::arrow::{ARROW_SCHEMA_META_KEY, ArrowWriter, encode_arrow_schema};
use datafusion::parquet::file::metadata::KeyValue;
use datafusion::parquet::file::writer::SerializedFileWriter;
use futures::{Stream, TryStreamExt};

use super::cut::row_groups;
use super::encode::encode;
use super::layout::Layout;
use super::pandas::PANDAS_KEY;
use super::statistics::GeometryStatistics;
use crate::schema::geo_metadata::GEO_KEY;
use crate::store::transaction::Upload;

/// Writes `batches` to an upload, and returns the number of rows.
pub async fn write(
    layout: &Arc<Layout>,
    batches: impl Stream<Item = Result<RecordBatch>> + Unpin,
    mut upload: Box<dyn Upload>,
    context: &TaskContext,
) -> Result<u64> {
    let options = ArrowWriterOptions::new()
        .with_properties(layout.properties.clone())
        .with_skip_arrow_metadata(true);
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

    let (mut statistics, mut rows) =
        (vec![GeometryStatistics::default(); layout.geometry.len()], 0);
    while let Some(group) = encoded.try_next().await? {
        let size: i64 = group.chunks.iter().map(|c| c.close().metadata.compressed_size()).sum();
        file.inner_mut().reserve(size as usize);
        let mut appender = file.next_row_group()?;
        for chunk in group.chunks {
            chunk.append_to_row_group(&mut appender)?;
        }
        appender.close()?;
        statistics.iter_mut().zip(&group.statistics).for_each(|(all, more)| all.merge(more));
        rows += group.rows as u64;
        upload.put(take_bytes(&mut file)?).await?;
        drop(group.memory);
    }

    for entry in footer_entries(layout, &statistics) {
        file.append_key_value_metadata(entry);
    }
    file.finish()?;
    upload.put(take_bytes(&mut file)?).await?;
    upload.finish().await?;
    Ok(rows)
}

/// The Arrow schema repeats the other entries, because pyarrow shows only the schema's own metadata
/// when it reads a folder, and GeoPandas would find no geometry.
fn footer_entries(layout: &Layout, statistics: &[GeometryStatistics]) -> Vec<KeyValue> {
    let entries = [(GEO_KEY, layout.geo_metadata(statistics)), (PANDAS_KEY, layout.pandas.clone())];
    let entries = entries.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value?)));
    let schema = (!layout.skip_arrow_schema).then(|| {
        let schema = Schema::clone(&layout.stored).with_metadata(entries.clone().collect());
        (ARROW_SCHEMA_META_KEY.to_owned(), encode_arrow_schema(&schema))
    });
    entries.chain(schema).map(|(key, value)| KeyValue::new(key, value)).collect()
}

/// What has been written since the last call.
fn take_bytes(file: &mut SerializedFileWriter<Vec<u8>>) -> Result<Bytes> {
    file.flush()?;
    Ok(std::mem::take(file.inner_mut()).into())
}
