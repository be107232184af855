//! Rows as bytes. Unlike a slice of a batch, they keep no other row's values in memory.

use std::sync::Arc;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{Schema, SchemaRef};
use datafusion::arrow::row::{RowConverter, Rows, SortField};
use datafusion::error::Result;

use crate::schema::dictionary;

/// For some columns of an input.
pub struct RowCodec {
    columns: Vec<usize>,
    schema: SchemaRef,
    converter: RowConverter,
}

impl RowCodec {
    pub fn new(input: &Schema, columns: &[usize]) -> Result<Self> {
        // The rows of a chunk come from many batches, and so from many dictionaries.
        let fields =
            columns.iter().map(|&it| dictionary::widened(input.field(it)).with_nullable(true));
        let schema = Arc::new(Schema::new(fields.collect::<Vec<_>>()));
        let types = columns.iter().map(|&it| SortField::new(input.field(it).data_type().clone()));
        Ok(Self { columns: columns.into(), converter: RowConverter::new(types.collect())?, schema })
    }

    pub fn encode(&self, batch: &RecordBatch) -> Result<Rows> {
        Ok(self.converter.convert_columns(batch.project(&self.columns)?.columns())?)
    }

    /// Adds a row of what [`Self::encode`] gave to a chunk.
    pub fn append(chunk: &mut Vec<u8>, row: &[u8]) {
        chunk.extend_from_slice(&row.len().to_ne_bytes());
        chunk.extend_from_slice(row);
    }

    pub fn decode(&self, mut chunk: &[u8]) -> Result<RecordBatch> {
        let parser = self.converter.parser();
        let rows = std::iter::from_fn(|| {
            let (length, rest) = chunk.split_first_chunk()?;
            let row;
            (row, chunk) = rest.split_at(usize::from_ne_bytes(*length));
            Some(parser.parse(row))
        });
        let columns = self.converter.convert_rows(rows)?;
        // A dictionary comes back as its values.
        let columns = columns.iter().zip(self.schema.fields());
        let columns = columns.map(|(column, field)| cast(column, field.data_type()));
        Ok(RecordBatch::try_new(self.schema.clone(), columns.collect::<Result<_, _>>()?)?)
    }
}
