//! What all aggregates do with their one geometry argument.

use crate::definition::{Definition, Parameter};
use crate::errors::Blame;
use crate::shared_crs::{SharedCrs, SridCheck};
use datafusion::arrow::array::Array;
use datafusion::arrow::datatypes::FieldRef;
use datafusion::common::Result;
use planesweep_columns::geometry::{Column, Encoding, Fault, Geometry};
use std::sync::Arc;

/// The field of a result, in the argument's CRS.
pub(super) fn result_field(
    definition: &Definition,
    mut crs: SharedCrs<'_>,
    fields: &[FieldRef],
) -> Result<FieldRef> {
    for field in fields {
        crs.add_geometry(&Parameter::GEOMETRY.label(), field, None)?;
    }
    Ok(Arc::new(crs.wkb_field(&definition.key)))
}

/// Reads the values of one partition or group, and sees that their SRIDs agree.
#[derive(Debug, Clone)]
pub(super) struct Input {
    pub function: &'static str,
    encoding: Encoding,
    srids: SridCheck,
    rows: usize,
}

impl Input {
    pub fn new(function: &'static str, field: &FieldRef) -> Result<Self> {
        let encoding = Encoding::of_vertices(field).map_err(|fault| fault.of(function))?;
        Ok(Self { function, encoding, srids: SridCheck::new([field.clone()]), rows: 0 })
    }

    /// The SRID of the values so far. A partial result must carry it to where all are merged.
    pub fn srid(&self) -> Option<i32> {
        self.srids.seen()
    }

    pub fn values(
        &mut self,
        array: &dyn Array,
        mut visit: impl FnMut(usize, Option<Geometry<'_>>) -> Result<(), Fault>,
    ) -> Result<()> {
        let column = Column::new(array, &self.encoding).map_err(|fault| fault.of(self.function))?;
        for row in 0..column.len() {
            (self.srids.read(&column, row).and_then(|value| visit(row, value))).map_err(
                |fault| fault.at(self.function, Parameter::GEOMETRY.label(), self.rows + row),
            )?;
        }
        self.rows += column.len();
        Ok(())
    }

    /// Visits the WKB that accumulators have written. It has no row in the input to be named by.
    pub fn partial_results(
        &mut self,
        column: &Column,
        mut visit: impl FnMut(usize, Geometry<'_>) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        (0..column.len())
            .try_for_each(|row| self.srids.read(column, row)?.map_or(Ok(()), |it| visit(row, it)))
    }
}
