//! The other columns of an input, kept as they came and copied into the rows of the result.

use datafusion::arrow::array::{
    Array, ArrayRef, AsArray, RecordBatch, UInt32Array, make_comparator, new_null_array,
};
use datafusion::arrow::compute::{SortOptions, concat_batches, interleave, take};
use datafusion::arrow::datatypes::{ArrowNativeType, DataType, FieldRef};
use datafusion::common::Result;
use datafusion::common::utils::memory::get_record_batch_memory_size;
use std::cmp::Ordering;
use std::collections::hash_map::{Entry, HashMap};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

/// A batch ends with the row that brings it to this size. A few thousand detailed polygons, or
/// copies of one long attribute, would otherwise overflow 32-bit offsets.
pub(crate) const BATCH_BYTES: usize = 8 << 20;

/// From this weight on, copying a row costs more than a batch for it alone.
pub(crate) const HEAVY_ROW: usize = 256 << 10;

/// The attributes of one batch.
pub(crate) struct AttributeChunk {
    pub batch: RecordBatch,
    /// For each row, about how many bytes a copy of it takes. One stands for all, if they are alike.
    weights: Vec<u32>,
}

impl AttributeChunk {
    pub fn new(batch: RecordBatch) -> Self {
        let weigh = |row| batch.columns().iter().map(|it| weight(it, row..row + 1)).sum::<usize>();
        let are_alike =
            batch.columns().iter().map(|it| it.data_type()).all(|it| {
                it.is_primitive() || matches!(it, DataType::Utf8View | DataType::BinaryView)
            });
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
    /// The copies of heavy rows, by feature and column.
    singles: Mutex<HashMap<(u32, usize), ArrayRef>>,
}

impl Attributes {
    pub fn new(fields: &[FieldRef], chunks: Vec<AttributeChunk>) -> Self {
        let mut next = 0;
        let starts = chunks.iter().map(|chunk| {
            next += chunk.batch.num_rows();
            next - chunk.batch.num_rows()
        });
        let nulls = fields.iter().map(|field| new_null_array(field.data_type(), 1)).collect();
        Self { starts: starts.collect(), chunks, nulls, singles: Mutex::default() }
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

    /// The order of two features by their first columns, one for each direction. A type that has no
    /// order decides nothing.
    pub fn compare(&self, features: [u32; 2], directions: &[SortOptions]) -> Ordering {
        let [(one, a), (other, b)] = features.map(|feature| self.find(Some(feature)).0);
        let pairs = self.chunks[one].columns().iter().zip(self.chunks[other].columns());
        let mut orders = pairs.zip(directions).filter_map(|((one, other), &direction)| {
            Some(make_comparator(one, other, direction).ok()?(a, b))
        });
        orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    }

    /// Copies of some columns, with a row for each feature, or NULLs for none.
    pub fn take(&self, columns: &[usize], features: &UInt32Array) -> Result<Vec<ArrayRef>> {
        if let ([only], 0) = (&self.chunks[..], features.null_count()) {
            return columns
                .iter()
                .map(|&at| Ok(take(only.batch.column(at), features, None)?))
                .collect();
        }
        let places: Vec<_> = features.iter().map(|feature| self.find(feature).0).collect();
        columns.iter().map(|&at| Ok(self.gather(at..at + 1, &places)?.remove(0))).collect()
    }

    /// The same in one chunk, from which rows are taken faster, if they are no larger than a batch.
    pub fn merged(self) -> Self {
        let batches = self.chunks.iter().map(|chunk| &chunk.batch);
        // Several dictionaries may have more values than their keys can number.
        let is_plain =
            |it: &ArrayRef| !it.data_type().is_nested() && it.as_any_dictionary_opt().is_none();
        let is_worthwhile = self.chunks.len() > 1
            && self.memory_size() <= BATCH_BYTES
            && self.nulls.iter().all(is_plain);
        match is_worthwhile.then(|| concat_batches(self.chunks[0].batch.schema_ref(), batches)) {
            Some(Ok(all)) => {
                Self { chunks: vec![AttributeChunk::new(all)], starts: vec![0], ..self }
            }
            _ => self,
        }
    }

    /// Some columns of one heavy row. It is copied only once, and so is always at the same address.
    pub fn single(&self, columns: &[usize], feature: u32) -> Result<Vec<ArrayRef>> {
        let mut singles = self.singles.lock().unwrap_or_else(PoisonError::into_inner);
        let (chunk, row) = self.find(Some(feature)).0;
        let copy = |&column: &usize| {
            let all = self.chunks[chunk].batch.column(column);
            Ok(match singles.entry((feature, column)) {
                _ if all.len() == 1 => all.clone(),
                Entry::Occupied(known) => known.get().clone(),
                Entry::Vacant(new) => new.insert(interleave(&[all.as_ref()], &[(0, row)])?).clone(),
            })
        };
        columns.iter().map(copy).collect()
    }

    /// The most that such copies can take.
    pub fn size_of_singles(&self) -> usize {
        let chunks = self.chunks.iter().filter(|chunk| chunk.batch.num_rows() > 1);
        let weights = chunks.flat_map(|chunk| &chunk.weights).map(|&weight| weight as usize);
        weights.filter(|&weight| weight >= HEAVY_ROW).sum()
    }

    /// The greatest weight of a row.
    pub fn heaviest(&self) -> usize {
        self.chunks.iter().flat_map(|chunk| &chunk.weights).max().map_or(0, |&it| it as usize)
    }

    pub fn memory_size(&self) -> usize {
        self.chunks.iter().map(AttributeChunk::memory_size).sum()
    }
}
