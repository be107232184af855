//! A row's other columns as bytes, which go with its feature to a temporary file and back.

use super::attributes::AttributeChunk;
use super::chunk::{Chunk, Input};
use datafusion::arrow::array::{
    ArrayRef, AsArray, BooleanArray, RecordBatch, RecordBatchOptions, StructArray, UInt64Array,
};
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{DataType, Field, Schema};
use datafusion::arrow::row::{RowConverter, Rows, SortField};
use planesweep::Layer;
use planesweep::engine::Tags;
use planesweep_columns::geometry::Fault;
use std::sync::Arc;

/// A tag holds the attributes, the keys, and whether the geometry is NULL.
///
/// Spilled rows lose their order. An input that is paired with itself needs it to tell which row
/// of a pair is the first, so its rows come back with one key: their own keys, then their position.
#[derive(Debug)]
pub(crate) struct RowCodec {
    pub input: Input,
    is_paired: bool,
    converter: RowConverter,
}

impl RowCodec {
    pub fn new(input: &Input, is_paired: bool) -> Result<Self, Fault> {
        let schema = input.plan.schema();
        let types = schema.fields()[..input.keys.end].iter().map(|field| field.data_type().clone());
        let fields = types
            .chain(is_paired.then_some(DataType::UInt64))
            .chain([DataType::Boolean])
            .map(SortField::new)
            .collect();
        let converter = RowConverter::new(fields).map_err(|error| {
            planesweep::Error::Storage(format!(
                "{} does not fit in memory, and one of its columns cannot be spilled: {error}. \
                 Leave that out, or raise the memory limit",
                input.label
            ))
        })?;
        Ok(Self { input: input.clone(), is_paired, converter })
    }

    pub fn tags(&self, chunk: &Chunk) -> Result<Rows, Fault> {
        let mut is_null = vec![false; chunk.rows];
        chunk.nulls.iter().for_each(|&row| is_null[row] = true);
        let is_null: ArrayRef = Arc::new(BooleanArray::from(is_null));
        let mut columns = [chunk.attributes.columns(), &chunk.keys].concat();
        if self.is_paired {
            let positions = (chunk.position..).take(chunk.rows);
            columns.push(Arc::new(UInt64Array::from_iter_values(positions)));
        }
        columns.push(is_null);
        self.converter.convert_columns(&columns).map_err(Fault::new)
    }

    /// The rows that had these tags, with any geometry.
    pub fn chunk(&self, layer: Layer, tags: &Tags) -> Result<Chunk, Fault> {
        let (parser, rows) = (self.converter.parser(), tags.iter().len());
        let columns = self.converter.convert_rows(tags.iter().map(|tag| parser.parse(tag)));
        let (columns, schema) = (columns.map_err(Fault::new)?, self.input.plan.schema());
        let (is_null, columns) = columns.split_last().expect("a tag has the flag");
        let (columns, keys) = columns.split_at(self.input.keys.start);
        let mut keys = keys.to_vec();
        if self.is_paired {
            let field =
                |key: ArrayRef| (Arc::new(Field::new("", key.data_type().clone(), true)), key);
            keys = vec![Arc::new(StructArray::from(Vec::from_iter(keys.into_iter().map(field))))];
        }
        // A dictionary comes back as its values.
        let typed =
            columns.iter().zip(schema.fields()).map(|(it, field)| cast(it, field.data_type()));
        let columns = typed.collect::<Result<Vec<_>, _>>().map_err(Fault::new)?;
        let schema = Arc::new(Schema::new(&schema.fields()[..columns.len()]));
        let options = RecordBatchOptions::new().with_row_count(Some(rows));
        let batch = RecordBatch::try_new_with_options(schema, columns, &options);
        Ok(Chunk {
            rows,
            position: 0,
            layer,
            arcs: None,
            nulls: is_null.as_boolean().values().set_indices().collect(),
            attributes: AttributeChunk::new(batch.map_err(Fault::new)?),
            keys,
            srid: None,
        })
    }
}
