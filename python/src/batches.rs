//! Cuts the batches of Python's tables to the size that DataFusion works in.
//!
//! A table often comes as one huge batch. A slice of that still claims all of its buffers, so a
//! sort or a join would count the table once for each slice, and pass any memory limit. These parts
//! claim only their own bytes.

use datafusion::arrow::array::{
    Array, ArrayData, ArrayRef, AsArray, FixedSizeListArray, GenericByteArray, GenericListArray,
    MutableArrayData, OffsetSizeTrait, RecordBatch, RecordBatchOptions, make_array,
};
use datafusion::arrow::buffer::{BooleanBuffer, Buffer, NullBuffer, OffsetBuffer};
use datafusion::arrow::datatypes::{ArrowNativeType, ByteArrayType, DataType};
use datafusion::arrow::error::ArrowError;
use std::sync::Arc;

/// The most bytes in a part, unless its rows differ much in size.
const MOST_BYTES: usize = 8 << 20;

/// Parts of at most `most_rows` rows.
pub fn split(batch: RecordBatch, most_rows: usize) -> Result<Vec<RecordBatch>, ArrowError> {
    let rows = batch.num_rows();
    let sizes = batch.columns().iter().map(|it| it.to_data().get_slice_memory_size());
    let bytes = sizes.sum::<Result<usize, _>>()?;
    let step = rows.div_ceil(bytes.div_ceil(MOST_BYTES).max(1)).clamp(1, most_rows);
    if rows <= step && batch.get_array_memory_size() <= 2 * bytes.max(1 << 16) {
        return Ok(vec![batch]);
    }
    let part = |start: usize| {
        let slice = batch.slice(start, step.min(rows - start));
        let columns = slice.columns().iter().map(detached).collect::<Result<_, _>>()?;
        let options = RecordBatchOptions::new().with_row_count(Some(slice.num_rows()));
        RecordBatch::try_new_with_options(slice.schema(), columns, &options)
    };
    (0..rows).step_by(step).map(part).collect()
}

/// Numbers, text, bytes and lists of them stay where they are. Other values are copied.
fn detached(slice: &ArrayRef) -> Result<ArrayRef, ArrowError> {
    let data = slice.to_data();
    Ok(match slice.data_type() {
        DataType::Utf8 => Arc::new(detached_bytes(slice.as_string::<i32>())?),
        DataType::LargeUtf8 => Arc::new(detached_bytes(slice.as_string::<i64>())?),
        DataType::Binary => Arc::new(detached_bytes(slice.as_binary::<i32>())?),
        DataType::LargeBinary => Arc::new(detached_bytes(slice.as_binary::<i64>())?),
        DataType::List(_) => Arc::new(detached_lists(slice.as_list::<i32>())?),
        DataType::LargeList(_) => Arc::new(detached_lists(slice.as_list::<i64>())?),
        DataType::FixedSizeList(item, size @ 1..) => {
            let items = detached(slice.as_fixed_size_list().values())?;
            Arc::new(FixedSizeListArray::try_new(
                item.clone(),
                *size,
                items,
                detached_nulls(slice),
            )?)
        }
        DataType::Utf8View => Arc::new(slice.as_string_view().gc()),
        DataType::BinaryView => Arc::new(slice.as_binary_view().gc()),
        other if let Some(width) = other.primitive_width() => {
            let values = window(&data.buffers()[0], data.offset() * width, data.len() * width);
            let builder = ArrayData::builder(other.clone()).len(data.len());
            make_array(builder.add_buffer(values).nulls(detached_nulls(slice)).build()?)
        }
        _ => {
            let mut copy = MutableArrayData::new(vec![&data], false, data.len());
            copy.try_extend(0, 0, data.len())?;
            make_array(copy.freeze())
        }
    })
}

fn detached_bytes<T: ByteArrayType>(
    slice: &GenericByteArray<T>,
) -> Result<GenericByteArray<T>, ArrowError> {
    let (start, end) = (slice.offsets()[0].as_usize(), slice.offsets()[slice.len()].as_usize());
    let offsets = OffsetBuffer::from_lengths(slice.offsets().lengths());
    let values = window(slice.values(), start, end - start);
    GenericByteArray::try_new(offsets, values, detached_nulls(slice))
}

fn detached_lists<O: OffsetSizeTrait>(
    slice: &GenericListArray<O>,
) -> Result<GenericListArray<O>, ArrowError> {
    let (item, offsets, items, _) = slice.clone().into_parts();
    let (start, end) = (offsets[0].as_usize(), offsets[slice.len()].as_usize());
    let items = detached(&items.slice(start, end - start))?;
    let offsets = OffsetBuffer::from_lengths(offsets.lengths());
    GenericListArray::try_new(item, offsets, items, detached_nulls(slice))
}

fn detached_nulls(slice: &dyn Array) -> Option<NullBuffer> {
    slice.nulls().map(|nulls| nulls.iter().collect::<BooleanBuffer>().into())
}

/// The same memory, as a buffer whose capacity is its length.
fn window(buffer: &Buffer, start: usize, length: usize) -> Buffer {
    struct Owner(Buffer);
    impl AsRef<[u8]> for Owner {
        fn as_ref(&self) -> &[u8] {
            self.0.as_slice()
        }
    }
    bytes::Bytes::from_owner(Owner(buffer.slice_with_length(start, length))).into()
}
