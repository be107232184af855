//! The types of dictionary columns, which pandas calls categorical.
//!
//! A file's keys are as narrow as its own values allow, often 8 bits. Any operator that puts the
//! rows of two files in one batch would overflow them, so they are widened where a file is read.

use std::sync::Arc;

use datafusion::arrow::datatypes::{DataType, Field, FieldRef, Schema};

/// `field` with keys of 32 bits in every dictionary, at any depth.
pub fn widened(field: &Field) -> Field {
    with_dictionaries(field, |values| {
        let values = if values.is_string() { DataType::Utf8 } else { values };
        DataType::Dictionary(Box::new(DataType::Int32), Box::new(values))
    })
}

/// `schema` with each field [`widened`].
pub fn widened_schema(schema: &Schema) -> Schema {
    let fields: Vec<_> = schema.fields().iter().map(|field| widened(field)).collect();
    Schema::new_with_metadata(fields, schema.metadata().clone())
}

/// `field` with the values in place of every dictionary, at any depth.
pub fn decoded(field: &Field) -> Field {
    with_dictionaries(field, |values| values)
}

/// Replaces each dictionary by what `replace` makes of the type of its values.
fn with_dictionaries(field: &Field, replace: fn(DataType) -> DataType) -> Field {
    let child = |child: &FieldRef| Arc::new(with_dictionaries(child, replace));
    let data_type = match field.data_type() {
        DataType::Dictionary(_, values) => replace(values.as_ref().clone()),
        DataType::List(item) => DataType::List(child(item)),
        DataType::LargeList(item) => DataType::LargeList(child(item)),
        DataType::FixedSizeList(item, size) => DataType::FixedSizeList(child(item), *size),
        DataType::Map(entries, is_sorted) => DataType::Map(child(entries), *is_sorted),
        DataType::Struct(members) => DataType::Struct(members.iter().map(child).collect()),
        other => other.clone(),
    };
    // A new field does not claim that its categories are ordered: no operator keeps their order.
    Field::new(field.name(), data_type, field.is_nullable()).with_metadata(field.metadata().clone())
}
