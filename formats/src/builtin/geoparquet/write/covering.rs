//! The bounding-box column of GeoParquet 1.1, by whose statistics readers skip row groups.

use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, Float64Array, StructArray};
use datafusion::arrow::buffer::NullBuffer;
use datafusion::arrow::datatypes::{DataType, Field, Fields};

use crate::schema::geo_metadata::SIDES;

pub fn field(name: &str) -> Field {
    Field::new(name, DataType::Struct(sides()), true)
}

fn sides() -> Fields {
    SIDES.into_iter().map(|side| Field::new(side, DataType::Float64, false)).collect()
}

/// Whether a column looks like one of these, from this writer or another.
pub fn is_one(field: &Field) -> bool {
    let has_all = |fields: &Fields| SIDES.iter().all(|side| fields.find(side).is_some());
    matches!(field.data_type(), DataType::Struct(fields) if has_all(fields))
}

/// The boxes of a batch. That of an empty geometry is NaN, which statistics leave out.
#[derive(Debug, Default)]
pub struct Boxes(Vec<Option<[f64; 4]>>);

impl Boxes {
    pub fn push(&mut self, bounds: Option<[f64; 4]>) {
        self.0.push(bounds);
    }

    pub fn finish(self) -> ArrayRef {
        let side = |side: usize| {
            let values = self.0.iter().map(|bounds| bounds.map_or(0.0, |bounds| bounds[side]));
            Arc::new(Float64Array::from_iter_values(values)) as ArrayRef
        };
        let nulls = NullBuffer::from_iter(self.0.iter().map(Option::is_some));
        Arc::new(StructArray::new(sides(), (0..SIDES.len()).map(side).collect(), Some(nulls)))
    }
}
