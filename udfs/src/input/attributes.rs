//! The other columns of an input, kept as they came and copied into the rows of the result.

use datafusion::arrow::array::{Array, ArrayRef, AsArray, RecordBatch, new_null_array};
use datafusion::arrow::compute::interleave;
use datafusion::arrow::datatypes::{ArrowNativeType, DataType, FieldRef};
use datafusion::common::Result;
use datafusion::common::utils::memory::get_record_batch_memory_size;
use std::ops::Range;

/// A batch ends with the row that brings it to this size. A few thousand detailed polygons, or
/// copies of one long attribute, would otherwise overflow 32-bit offsets.
pub(crate) const BATCH_BYTES: usize = 8 << 20;

/// The attributes of one batch.
pub(crate) struct AttributeChunk {
    pub batch: RecordBatch,
    /// For each row, about how many bytes a copy of it takes. One stands for all, if they are alike.
    weights: Vec<u32>,
}

impl AttributeChunk {
    pub fn new(batch: RecordBatch) -> Self {
        let weigh = |row| batch.columns().iter().map(|it| weight(it, row..row + 1)).sum::<usize>();
        let are_alike = batch.columns().iter().all(|it| it.data_type().primitive_width().is_some());
        let rows = 0..batch.num_rows().min(if are_alike { 1 } else { usize::MAX });
        let weights = rows.map(|row| weigh(row).try_into().unwrap_or(u32::MAX));
        Self { weights: weights.collect(), batch }
    }

    pub fn columns(&self) -> &[ArrayRef] {
        self.batch.columns()
    }

    pub fn memory_size(&self) -> usize {
        get_record_batch_memory_size(&self.batch) + size_of_val(&self.weights[..])
    }
}

/// Bounds how far a copy of these rows advances any offset. Views and dictionaries share their
/// values, and count as one.
fn weight(array: &dyn Array, rows: Range<usize>) -> usize {
    fn span(offsets: &[impl ArrowNativeType], rows: &Range<usize>) -> Range<usize> {
        offsets[rows.start].as_usize()..offsets[rows.end].as_usize()
    }
    let inner = match array.data_type() {
        DataType::Utf8 => span(array.as_string::<i32>().offsets(), &rows).len(),
        DataType::LargeUtf8 => span(array.as_string::<i64>().offsets(), &rows).len(),
        DataType::Binary => span(array.as_binary::<i32>().offsets(), &rows).len(),
        DataType::LargeBinary => span(array.as_binary::<i64>().offsets(), &rows).len(),
        DataType::List(_) => {
            let list = array.as_list::<i32>();
            weight(list.values(), span(list.offsets(), &rows))
        }
        DataType::LargeList(_) => {
            let list = array.as_list::<i64>();
            weight(list.values(), span(list.offsets(), &rows))
        }
        DataType::FixedSizeList(_, size) => {
            let size = size.as_usize();
            weight(array.as_fixed_size_list().values(), rows.start * size..rows.end * size)
        }
        DataType::Map(..) => {
            weight(array.as_map().entries(), span(array.as_map().offsets(), &rows))
        }
        DataType::Struct(_) => {
            array.as_struct().columns().iter().map(|child| weight(child, rows.clone())).sum()
        }
        DataType::Union(..) => {
            let union = array.as_union();
            let member = |row| (union.child(union.type_id(row)), union.value_offset(row));
            rows.clone().map(member).map(|(child, at)| weight(child, at..at + 1)).sum()
        }
        _ => 0,
    };
    inner + rows.len() * array.data_type().primitive_width().unwrap_or(1)
}

/// A chunk, and a row in it.
pub(crate) type Place = (usize, usize);

/// The attributes of a whole input. Chunks stay apart, since together they may overflow offsets.
pub(crate) struct Attributes {
    chunks: Vec<AttributeChunk>,
    /// The number of each chunk's first feature.
    starts: Vec<usize>,
    /// For each column one NULL, which stands in as a last chunk.
    nulls: Vec<ArrayRef>,
}

impl Attributes {
    pub fn new(fields: &[FieldRef], chunks: Vec<AttributeChunk>) -> Self {
        let mut next = 0;
        let starts = chunks.iter().map(|chunk| {
            next += chunk.batch.num_rows();
            next - chunk.batch.num_rows()
        });
        let nulls = fields.iter().map(|field| new_null_array(field.data_type(), 1)).collect();
        Self { starts: starts.collect(), chunks, nulls }
    }

    /// Where the attributes of a feature are, or NULLs for none, and their weight.
    #[inline]
    pub fn find(&self, feature: Option<u32>) -> (Place, usize) {
        let Some(feature) = feature.map(|feature| feature as usize) else {
            return ((self.chunks.len(), 0), 0);
        };
        let chunk = self.starts.partition_point(|&start| start <= feature) - 1;
        let row = feature - self.starts[chunk];
        let weights = &self.chunks[chunk].weights;
        ((chunk, row), weights[row.min(weights.len() - 1)] as usize)
    }

    /// Copies of some columns, with a row for each place.
    pub fn gather(&self, columns: Range<usize>, places: &[Place]) -> Result<Vec<ArrayRef>> {
        let columns = columns.map(|index| {
            let null = &self.nulls[index];
            let arrays = self.chunks.iter().map(|chunk| chunk.batch.column(index)).chain([null]);
            Ok(interleave(&arrays.map(AsRef::as_ref).collect::<Vec<_>>(), places)?)
        });
        columns.collect()
    }

    pub fn memory_size(&self) -> usize {
        self.chunks.iter().map(AttributeChunk::memory_size).sum()
    }
}
