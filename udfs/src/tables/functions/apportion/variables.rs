//! The columns that are moved from the sources to the targets.

use crate::tables::operator::Failure;
use datafusion::arrow::array::{
    Array, ArrayRef, AsArray, Float64Array, MapArray, StructArray, UInt32Array,
};
use datafusion::arrow::buffer::OffsetBuffer;
use datafusion::arrow::compute::{cast, take};
use datafusion::arrow::datatypes::{DataType, Field, FieldRef, Fields};
use datafusion::arrow::row::{self, RowConverter, SortField};
use planesweep::Apportionment;
use std::cell::RefCell;
use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Extensive,
    Intensive,
    Categorical,
}

pub(super) fn values_of(data_type: &DataType) -> &DataType {
    if let DataType::Dictionary(_, values) = data_type { values } else { data_type }
}

/// That of a literal, since DataFusion looks a key up only if both have the same type.
fn key_type(category: &DataType) -> DataType {
    use DataType::{Int8, Int16, Int32, LargeUtf8, UInt8, UInt16, UInt32, Utf8View};
    match category {
        Utf8View | LargeUtf8 => DataType::Utf8,
        Int8 | Int16 | Int32 | UInt8 | UInt16 | UInt32 => DataType::Int64,
        other => other.clone(),
    }
}

fn entry_fields(category: &DataType) -> Fields {
    vec![Field::new("key", key_type(category), false), Field::new("value", DataType::Float64, true)]
        .into()
}

pub(super) fn entries(category: &DataType) -> FieldRef {
    Arc::new(Field::new_struct("entries", entry_fields(category), false))
}

pub(super) fn numbers(column: &ArrayRef) -> Result<Float64Array, Failure> {
    Ok(cast(column, &DataType::Float64)?.as_primitive().clone())
}

/// A column of the source.
pub(super) enum Variable {
    Extensive(Float64Array),
    Intensive(Float64Array),
    /// With bytes that sort as the values do.
    Categorical(ArrayRef, row::Rows),
}

impl Variable {
    pub fn new(kind: Kind, column: &ArrayRef) -> Result<Self, Failure> {
        Ok(match kind {
            Kind::Extensive => Self::Extensive(numbers(column)?),
            Kind::Intensive => Self::Intensive(numbers(column)?),
            Kind::Categorical => {
                let values = cast(column, values_of(column.data_type()))?;
                let order = RowConverter::new(vec![SortField::new(values.data_type().clone())])?;
                Self::Categorical(values.clone(), order.convert_columns(&[values])?)
            }
        })
    }

    pub fn moved(
        &self,
        shares: &Apportionment,
        targets: Range<usize>,
    ) -> Result<ArrayRef, Failure> {
        let at = |values: &Float64Array, source: u32| {
            values.is_valid(source as usize).then(|| values.value(source as usize))
        };
        Ok(match self {
            Self::Extensive(values) => {
                let sums = targets.map(|target| shares.extensive(target, |it| at(values, it)));
                Arc::new(Float64Array::from_iter_values(sums))
            }
            Self::Intensive(values) => {
                let means = targets.map(|target| shares.intensive(target, |it| at(values, it)));
                Arc::new(Float64Array::from_iter(means))
            }
            Self::Categorical(values, order) => {
                let examples = RefCell::new(HashMap::new());
                let category = |source: u32| {
                    let bytes =
                        values.is_valid(source as usize).then(|| order.row(source as usize))?;
                    Some((bytes, *examples.borrow_mut().entry(bytes).or_insert(source)))
                };
                let maps = Vec::from_iter(targets.map(|it| shares.categorical(it, category)));
                let keys = UInt32Array::from_iter_values(maps.iter().flatten().map(|it| it.0.1));
                let parts = Float64Array::from_iter_values(maps.iter().flatten().map(|it| it.1));
                let keys = cast(&take(values, &keys, None)?, &key_type(values.data_type()))?;
                let columns = vec![keys, Arc::new(parts) as _];
                let pairs = StructArray::try_new(entry_fields(values.data_type()), columns, None)?;
                let offsets = OffsetBuffer::from_lengths(maps.iter().map(Vec::len));
                Arc::new(MapArray::try_new(
                    entries(values.data_type()),
                    offsets,
                    pairs,
                    None,
                    false,
                )?)
            }
        })
    }
}
