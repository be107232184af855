//! Encodes one row group. This is nearly all the work of writing, and row groups are independent.

use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef, AsArray};
use datafusion::arrow::datatypes::{DataType, Field};
use datafusion::common::exec_datafusion_err;
use datafusion::error::{DataFusionError, Result};
use datafusion::execution::memory_pool::MemoryReservation;
use datafusion::parquet::arrow::arrow_writer::{
    ArrowColumnChunk, ArrowColumnWriter, compute_leaves,
};

use super::covering::Boxes;
use super::cut::RowGroup;
use super::layout::Layout;
use super::statistics::GeometryStatistics;
use super::straight;
use planesweep_columns::geometry::{Builder, Column, Encoding, Fault, Geometry};

/// A row group that is ready to be appended to its file.
pub struct EncodedRowGroup {
    pub chunks: Vec<ArrowColumnChunk>,
    /// One for each geometry column.
    pub statistics: Vec<GeometryStatistics>,
    pub rows: usize,
    pub memory: MemoryReservation,
}

/// Encodes `group` with `writers`, of which there is one for each leaf of the layout's schema.
pub fn encode(
    group: RowGroup,
    mut writers: Vec<ArrowColumnWriter>,
    layout: &Layout,
) -> Result<EncodedRowGroup> {
    let mut statistics = vec![GeometryStatistics::default(); layout.geometry.len()];
    let mut first_row = group.first_row;
    for batch in group.batches {
        let mut columns = batch.project(&layout.kept)?.columns().to_vec();
        for (geometry, statistics) in layout.geometry.iter().zip(&mut statistics) {
            let mut boxes = geometry.covering.is_some().then(Boxes::default);
            let visit = |value: Option<Geometry<'_>>| {
                let mut own = GeometryStatistics::default();
                value.inspect(|&value| own.add(value));
                statistics.merge(&own);
                if let Some(boxes) = &mut boxes {
                    boxes.push(value.map(|_| own.bounds().unwrap_or([f64::NAN; 4])));
                }
            };
            let column = &mut columns[geometry.index];
            *column = iso_wkb(column, &geometry.encoding, visit, |row, fault| {
                let name = layout.stored.field(geometry.index).name();
                let row = row.map(|row| format!("row {} of ", first_row + row + 1));
                exec_datafusion_err!("Cannot write {}'{name}': {fault}", row.unwrap_or_default())
            })?;
            columns.extend(boxes.map(Boxes::finish));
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
    Ok(EncodedRowGroup { chunks, statistics, rows: group.rows, memory: group.memory })
}

/// The column as GeoParquet wants it, which is nearly always as it is. Visits each value.
fn iso_wkb(
    array: &ArrayRef,
    encoding: &Encoding,
    mut visit: impl FnMut(Option<Geometry<'_>>),
    fail: impl Fn(Option<usize>, Fault) -> DataFusionError,
) -> Result<ArrayRef> {
    let column = Column::new(array, encoding).map_err(|fault| fail(None, fault))?;
    let mut is_fit = is_iso_wkb(array);
    for row in 0..column.len() {
        let geometry = column.get(row).map_err(|fault| fail(Some(row), fault))?;
        if let Some(curved) = geometry.filter(|geometry| geometry.is_curved()) {
            straight::check(curved).map_err(|fault| fail(Some(row), fault))?;
            is_fit = false;
        }
        visit(geometry);
    }
    if is_fit {
        return Ok(Arc::clone(array));
    }
    let mut values = Builder::<i64>::new(column.len());
    for row in 0..column.len() {
        let write = |out: &mut Vec<u8>| {
            column.get(row)?.inspect(|&geometry| straight::write(out, geometry, geometry.axes));
            Ok(())
        };
        values.try_push(write).map_err(|fault| fail(Some(row), fault))?;
    }
    Ok(Arc::new(values.finish()))
}

/// Whether the array is binary, and no value has PostGIS's flags in the top byte of its type.
fn is_iso_wkb(array: &dyn Array) -> bool {
    let is_iso = |wkb: &[u8]| matches!(wkb, [0, 0, ..] | [1, _, _, _, 0, ..]);
    match array.data_type() {
        DataType::Binary => array.as_binary::<i32>().iter().flatten().all(is_iso),
        DataType::LargeBinary => array.as_binary::<i64>().iter().flatten().all(is_iso),
        DataType::BinaryView => array.as_binary_view().iter().flatten().all(is_iso),
        _ => false,
    }
}
