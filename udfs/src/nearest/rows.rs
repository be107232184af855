//! Rows of an input that are in memory together.

use crate::input::{Attributes, Chunk, Input, RowCodec};
use datafusion::arrow::array::{Array, ArrayRef};
use datafusion::arrow::row::{RowConverter, SortField};
use planesweep::Layer;
use planesweep::engine::Block;
use planesweep_columns::geometry::Fault;
use std::sync::Arc;

/// The values of a row's keys, as bytes that are equal if those are.
pub(super) type Key = Arc<[u8]>;

pub(super) struct Rows {
    /// The feature of a NULL is empty.
    pub layer: Layer,
    pub attributes: Attributes,
    /// For each row, if the join has keys. A row with a NULL among them has none.
    pub keys: Vec<Option<Key>>,
    /// The rows' numbers in their input, if they were spilled.
    numbers: Vec<u32>,
}

impl Rows {
    pub fn new(input: &Input, chunks: Vec<Chunk>) -> Result<Self, Fault> {
        let mut keys = Vec::new();
        for chunk in chunks.iter().filter(|_| !input.keys.is_empty()) {
            add_keys(&chunk.keys, &mut keys)?;
        }
        let (layers, attributes) = input.unpack(chunks);
        Ok(Self { layer: Layer::concat(layers)?, attributes, keys, numbers: Vec::new() })
    }

    pub fn restore(codec: &RowCodec, block: Block) -> Result<Self, Fault> {
        let chunk = codec.chunk(block.layer, &block.tags)?;
        Ok(Self { numbers: block.numbers, ..Self::new(&codec.input, vec![chunk])? })
    }

    pub fn len(&self) -> usize {
        self.layer.len()
    }

    pub fn number(&self, row: u32) -> u32 {
        self.numbers.get(row as usize).copied().unwrap_or(row)
    }

    pub fn memory_size(&self) -> usize {
        let keys = self.keys.iter().flatten().map(|key| 2 * size_of::<Key>() + key.len());
        self.layer.memory_size() + self.attributes.memory_size() + keys.sum::<usize>()
    }
}

fn add_keys(columns: &[ArrayRef], keys: &mut Vec<Option<Key>>) -> Result<(), Fault> {
    let fields = columns.iter().map(|it| SortField::new(it.data_type().clone())).collect();
    let rows = RowConverter::new(fields)?.convert_columns(columns)?;
    let nulls: Vec<_> = columns.iter().filter_map(Array::logical_nulls).collect();
    let is_known = |row: usize| nulls.iter().all(|nulls| nulls.is_valid(row));
    keys.extend(rows.iter().enumerate().map(|(at, row)| is_known(at).then(|| row.data().into())));
    Ok(())
}
