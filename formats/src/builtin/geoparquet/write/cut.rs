//! Cuts a stream of batches into row groups of bounded size, without copying a row.

use datafusion::arrow::array::{Array, AsArray, OffsetSizeTrait, RecordBatch};
use datafusion::arrow::datatypes::DataType;
use datafusion::error::Result;
use datafusion::execution::memory_pool::MemoryReservation;
use futures::{Stream, StreamExt, stream};

/// The most that a row group holds, unless it is a single row.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub rows: usize,
    /// Of the values, before they are encoded.
    pub bytes: usize,
}

/// The rows of one row group.
pub struct RowGroup {
    pub batches: Vec<RecordBatch>,
    /// How many rows of the file come before.
    pub first_row: usize,
    pub rows: usize,
    /// Held until the row group has been written.
    pub memory: MemoryReservation,
}

/// The row groups of `batches`, in order. Where the pool refuses memory, a row group ends early.
pub fn row_groups(
    batches: impl Stream<Item = Result<RecordBatch>> + Unpin,
    limits: Limits,
    memory: MemoryReservation,
) -> impl Stream<Item = Result<RowGroup>> {
    let cutter = Cutter { batches: batches.fuse(), waiting: Vec::new(), rows: 0, limits, memory };
    stream::try_unfold(cutter, |mut cutter| async {
        let group = cutter.next_group().await?;
        Ok((group.rows > 0).then_some((group, cutter)))
    })
}

struct Cutter<S> {
    batches: S,
    /// What is left of the last batch, last rows first.
    waiting: Vec<RecordBatch>,
    /// How many rows have been handed on.
    rows: usize,
    limits: Limits,
    memory: MemoryReservation,
}

impl<S: Stream<Item = Result<RecordBatch>> + Unpin> Cutter<S> {
    async fn next_group(&mut self) -> Result<RowGroup> {
        let (mut batches, mut rows, mut bytes) = (Vec::new(), 0, 0);
        while rows < self.limits.rows {
            let Some(batch) = self.next_batch().await? else { break };
            let (count, size) = (batch.num_rows(), batch.columns().iter().map(|c| size(c)).sum());
            let overflows = bytes + size > self.limits.bytes;
            if rows + count > self.limits.rows {
                self.split(&batch, self.limits.rows - rows);
            } else if overflows && count > 1 && size > self.limits.bytes / 8 {
                self.split(&batch, count / 2);
            } else if overflows && rows > 0 {
                self.waiting.push(batch);
                break;
            } else if count > 0 {
                (rows, bytes) = (rows + count, bytes + size);
                batches.push(batch);
                if self.memory.try_grow(size).is_err() {
                    break;
                }
            }
        }
        let first_row = self.rows;
        self.rows += rows;
        Ok(RowGroup { batches, first_row, rows, memory: self.memory.take() })
    }

    async fn next_batch(&mut self) -> Result<Option<RecordBatch>> {
        match self.waiting.pop() {
            Some(batch) => Ok(Some(batch)),
            None => self.batches.next().await.transpose(),
        }
    }

    fn split(&mut self, batch: &RecordBatch, at: usize) {
        self.waiting.extend([batch.slice(at, batch.num_rows() - at), batch.slice(0, at)]);
    }
}

/// About how many bytes the values take. Arrow's own measures count whole buffers, of which a slice
/// or a view uses only a part.
fn size(array: &dyn Array) -> usize {
    fn span<O: OffsetSizeTrait>(offsets: &[O]) -> usize {
        (offsets[offsets.len() - 1] - offsets[0]).as_usize()
    }
    fn of_items<O: OffsetSizeTrait>(array: &dyn Array) -> usize {
        let (list, offsets) = (array.as_list::<O>(), array.as_list::<O>().offsets());
        size(&list.values().slice(offsets[0].as_usize(), span(offsets)))
    }
    let of_views = |views: &[u128]| views.iter().map(|&view| view as u32 as usize).sum();
    match array.data_type() {
        DataType::Binary => span(array.as_binary::<i32>().offsets()),
        DataType::LargeBinary => span(array.as_binary::<i64>().offsets()),
        DataType::Utf8 => span(array.as_string::<i32>().offsets()),
        DataType::LargeUtf8 => span(array.as_string::<i64>().offsets()),
        DataType::BinaryView => of_views(array.as_binary_view().views()),
        DataType::Utf8View => of_views(array.as_string_view().views()),
        DataType::List(_) => of_items::<i32>(array),
        DataType::LargeList(_) => of_items::<i64>(array),
        DataType::FixedSizeList(..) => size(array.as_fixed_size_list().values()),
        DataType::Struct(_) => array.as_struct().columns().iter().map(|column| size(column)).sum(),
        other => array.len() * other.primitive_width().unwrap_or(size_of::<u64>()),
    }
}
