//! Builds a binary column whose values are written in place.

use super::Fault;
use arrow::array::{BinaryArray, GenericBinaryArray, NullBufferBuilder, OffsetSizeTrait};
use arrow::buffer::{NullBuffer, OffsetBuffer};

/// Unlike Arrow's builder, it lends out its buffer, and reports an overflow without a panic.
#[derive(Debug)]
pub struct Builder<Offset = i32> {
    bytes: Vec<u8>,
    offsets: Vec<Offset>,
    nulls: NullBufferBuilder,
}

impl Builder {
    /// The single value that `write` appends, or `None` if it appends nothing.
    pub fn single(
        write: impl FnOnce(&mut Vec<u8>) -> Result<(), Fault>,
    ) -> Result<Option<Vec<u8>>, Fault> {
        let mut column = Self::new(1);
        column.try_push(write)?;
        Ok(Some(column.bytes).filter(|bytes| !bytes.is_empty()))
    }

    /// The column of values that have one size, unless it would exceed 2 GiB.
    pub fn uniform<const SIZE: usize>(
        values: impl ExactSizeIterator<Item = [u8; SIZE]>,
        nulls: Option<NullBuffer>,
    ) -> Option<BinaryArray> {
        i32::try_from(values.len().checked_mul(SIZE)?).ok()?;
        let offsets = OffsetBuffer::from_repeated_length(SIZE, values.len());
        Some(BinaryArray::new(offsets, Vec::from_iter(values).into_flattened().into(), nulls))
    }
}

impl<Offset: OffsetSizeTrait> Builder<Offset> {
    pub fn new(rows: usize) -> Self {
        let mut offsets = Vec::with_capacity(rows + 1);
        offsets.push(Offset::usize_as(0));
        Self { bytes: Vec::new(), offsets, nulls: NullBufferBuilder::new(rows) }
    }

    pub fn len(&self) -> usize {
        self.nulls.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Adds the value that `write` appends, or NULL if it appends nothing. A fault adds no row.
    pub fn try_push(
        &mut self,
        write: impl FnOnce(&mut Vec<u8>) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let start = self.bytes.len();
        let end = write(&mut self.bytes).and_then(|()| {
            Offset::from_usize(self.bytes.len()).ok_or_else(|| {
                Fault::new(
                    "a batch of results exceeds 2 GiB. Unless that is a single geometry, lower \
                     datafusion.execution.batch_size",
                )
            })
        });
        self.offsets.push(end.inspect_err(|_| self.bytes.truncate(start))?);
        self.nulls.append(self.bytes.len() > start);
        Ok(())
    }

    pub fn push(&mut self, write: impl FnOnce(&mut Vec<u8>)) -> Result<(), Fault> {
        self.try_push(|out| {
            write(out);
            Ok(())
        })
    }

    pub fn push_null(&mut self) {
        self.offsets.push(Offset::usize_as(self.bytes.len()));
        self.nulls.append_null();
    }

    pub fn finish(mut self) -> GenericBinaryArray<Offset> {
        let offsets = OffsetBuffer::new(self.offsets.into());
        GenericBinaryArray::new(offsets, self.bytes.into(), self.nulls.finish())
    }
}
