//! Encodes one row group. This is nearly all the work of writing, and row groups are independent.

use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef, AsArray, LargeBinaryBuilder};
use datafusion::arrow::datatypes::{DataType, Field};
use datafusion::common::exec_datafusion_err;
use datafusion::error::{DataFusionError, Result};
use datafusion::execution::memory_pool::MemoryReservation;
use datafusion::parquet::arrow::arrow_writer::{
    ArrowColumnChunk, ArrowColumnWriter, compute_leaves,
};
use geoarrow_array::GeoArrowArray;
use geoarrow_array::array::from_arrow_array;

use super::cut::RowGroup;
use super::layout::Layout;
use super::survey::Survey;

/// A row group that is ready to be appended to its file.
pub struct EncodedRowGroup {
    pub chunks: Vec<ArrowColumnChunk>,
    /// One for each geometry column.
    pub surveys: Vec<Survey>,
    pub rows: usize,
    pub memory: MemoryReservation,
}

/// Encodes `group` with `writers`, of which there is one for each leaf of the layout's schema.
pub fn encode(
    group: RowGroup,
    mut writers: Vec<ArrowColumnWriter>,
    layout: &Layout,
) -> Result<EncodedRowGroup> {
    let mut surveys = vec![Survey::default(); layout.geometry.len()];
    let mut first_row = group.first_row;
    for batch in group.batches {
        let mut columns = batch.columns().to_vec();
        for (geometry, survey) in layout.geometry.iter().zip(&mut surveys) {
            let column = &mut columns[geometry.index];
            *column = iso_wkb(column, layout.input.field(geometry.index), first_row, survey)?;
        }
        let mut leaves = Vec::with_capacity(writers.len());
        for (stored, column) in layout.stored.fields().iter().zip(&columns) {
            // The stored type differs from the column's at most in how bytes are held in memory.
            let field = Field::new(stored.name(), column.data_type().clone(), stored.is_nullable());
            leaves.extend(compute_leaves(&field, column)?);
        }
        for (writer, leaf) in writers.iter_mut().zip(&leaves) {
            writer.write(leaf)?;
        }
        first_row += batch.num_rows();
    }
    let chunks = writers.into_iter().map(ArrowColumnWriter::close).collect::<Result<_, _>>()?;
    Ok(EncodedRowGroup { chunks, surveys, rows: group.rows, memory: group.memory })
}

/// The column as GeoParquet wants it, which is nearly always as it is. Adds it to `survey`.
fn iso_wkb(
    column: &ArrayRef,
    field: &Field,
    first_row: usize,
    survey: &mut Survey,
) -> Result<ArrayRef> {
    let name = field.name();
    let bad_row = |row: usize, cause: String| {
        exec_datafusion_err!("Cannot write row {} of '{name}': {cause}.", first_row + row + 1)
    };
    let Some(values) = binary_values(column) else {
        let field = field.clone().with_data_type(column.data_type().clone());
        let wkb = from_arrow_array(column, &field)
            .and_then(|native| geoarrow_array::cast::to_wkb::<i64>(&native))
            .map_err(|error| exec_datafusion_err!("Cannot write '{name}' as WKB: {error}"))?;
        return iso_wkb(&wkb.into_array_ref(), &field, first_row, survey);
    };

    let mut found = Survey::default();
    for (row, wkb) in values.enumerate() {
        wkb.map_or(Ok(()), |wkb| found.add(wkb)).map_err(|cause| bad_row(row, cause))?;
    }
    survey.merge(&found);
    match binary_values(column) {
        Some(values) if found.has_extended_wkb => rewrite_as_iso(values, bad_row),
        _ => Ok(Arc::clone(column)),
    }
}

fn rewrite_as_iso<'a>(
    values: impl Iterator<Item = Option<&'a [u8]>>,
    bad_row: impl Fn(usize, String) -> DataFusionError,
) -> Result<ArrayRef> {
    let (mut rewritten, mut iso) = (LargeBinaryBuilder::new(), Vec::new());
    for (row, wkb) in values.enumerate() {
        iso.clear();
        if let Some(wkb) = wkb {
            wkb::reader::read_wkb(wkb)
                .and_then(|read| wkb::writer::write_geometry(&mut iso, &read, &Default::default()))
                .map_err(|error| bad_row(row, error.to_string()))?;
        }
        rewritten.append_option(wkb.map(|_| &iso));
    }
    Ok(Arc::new(rewritten.finish()))
}

fn binary_values(column: &dyn Array) -> Option<Box<dyn Iterator<Item = Option<&[u8]>> + '_>> {
    match column.data_type() {
        DataType::Binary => Some(Box::new(column.as_binary::<i32>().iter())),
        DataType::LargeBinary => Some(Box::new(column.as_binary::<i64>().iter())),
        DataType::BinaryView => Some(Box::new(column.as_binary_view().iter())),
        _ => None,
    }
}
