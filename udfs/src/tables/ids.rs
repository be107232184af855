//! The values of an input's `id` column: their order, and sorted lists of them.

use datafusion::arrow::array::{ArrayRef, ListArray, NullBufferBuilder, UInt32Array};
use datafusion::arrow::buffer::OffsetBuffer;
use datafusion::arrow::compute::{SortOptions, take};
use datafusion::arrow::datatypes::{DataType, Field};
use datafusion::arrow::error::ArrowError;
use datafusion::arrow::row::{RowConverter, SortField};
use std::sync::Arc;

#[derive(Debug)]
pub(super) struct Ids {
    /// The values in ascending order, NULLs last.
    sorted: ArrayRef,
    /// The place of each row's value among them.
    ranks: Vec<u32>,
}

impl Ids {
    /// A column of lists of ids.
    pub fn field(name: &str, id: &DataType) -> Field {
        Field::new(name, DataType::new_list(id.clone(), true), true)
    }

    pub fn new(values: &ArrayRef) -> Result<Self, ArrowError> {
        let options = SortOptions { descending: false, nulls_first: false };
        let field = SortField::new_with_options(values.data_type().clone(), options);
        let keys = RowConverter::new(vec![field])?.convert_columns(std::slice::from_ref(values))?;
        let mut order: Vec<u32> = (0..values.len() as u32).collect();
        order.sort_by_key(|&row| keys.row(row as usize));
        let mut ranks = vec![0; order.len()];
        (0..).zip(&order).for_each(|(rank, &row)| ranks[row as usize] = rank);
        Ok(Self { sorted: take(values, &UInt32Array::from(order), None)?, ranks })
    }

    /// The place of a row's id in the order. Equal ids keep the order of their rows.
    pub fn rank(&self, row: u32) -> u32 {
        self.ranks[row as usize]
    }

    /// For each list of rows the sorted list of their ids, or NULL for none.
    pub fn lists(
        &self,
        lists: impl Iterator<Item = Option<impl IntoIterator<Item = u32>>>,
    ) -> Result<ArrayRef, ArrowError> {
        let (mut ranks, mut ends) = (Vec::new(), vec![0]);
        let mut nulls = NullBufferBuilder::new(0);
        for rows in lists {
            let start = ranks.len();
            nulls.append(rows.is_some());
            ranks.extend(rows.into_iter().flatten().map(|row| self.rank(row)));
            ranks[start..].sort_unstable();
            let end = i32::try_from(ranks.len());
            ends.push(end.map_err(|_| ArrowError::OffsetOverflowError(ranks.len()))?);
        }
        let values = take(&self.sorted, &UInt32Array::from(ranks), None)?;
        let item = Arc::new(Field::new_list_field(values.data_type().clone(), true));
        let offsets = OffsetBuffer::new(ends.into());
        Ok(Arc::new(ListArray::try_new(item, offsets, values, nulls.finish())?))
    }

    pub fn memory_size(&self) -> usize {
        self.sorted.get_array_memory_size() + size_of_val(&self.ranks[..])
    }
}
