//! What all aggregates do with their one geometry argument.

use crate::definition::{Definition, Parameter};
use crate::errors::Blame;
use crate::shared_crs::{SharedCrs, SridCheck};
use datafusion::arrow::array::{Array, ArrayRef, BooleanArray};
use datafusion::arrow::compute::{not, nullif, prep_null_mask_filter};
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

/// With NULL in the rows that `FILTER` leaves out. Those may not be geometry at all.
pub(super) fn filtered(values: &ArrayRef, filter: Option<&BooleanArray>) -> Result<ArrayRef> {
    let Some(filter) = filter else { return Ok(values.clone()) };
    let kept = if filter.null_count() > 0 { prep_null_mask_filter(filter) } else { filter.clone() };
    Ok(nullif(values, &not(&kept)?)?)
}

/// Reads the values of some groups, and sees that the SRIDs within each group agree.
#[derive(Debug)]
pub(super) struct Input {
    pub function: &'static str,
    encoding: Encoding,
    check: SridCheck,
    /// For each group, up to the last whose values have one.
    srids: Vec<Option<i32>>,
    rows: usize,
}

impl Input {
    pub fn new(function: &'static str, field: &FieldRef) -> Result<Self> {
        let encoding = Encoding::of_vertices(field).map_err(|fault| fault.of(function))?;
        let check = SridCheck::new([field.clone()]);
        Ok(Self { function, encoding, check, srids: Vec::new(), rows: 0 })
    }

    /// For other values of the same argument.
    pub fn anew(&self) -> Self {
        let (encoding, check) = (self.encoding.clone(), self.check.clone());
        Self { function: self.function, encoding, check, srids: Vec::new(), rows: 0 }
    }

    /// The SRID of a group's values. A partial result must carry it to where all are merged.
    pub fn srid(&self, group: usize) -> Option<i32> {
        self.srids.get(group).copied().flatten()
    }

    /// Lets the groups after the first `count` take their numbers.
    pub fn forget(&mut self, count: usize) {
        self.srids.drain(..count.min(self.srids.len()));
    }

    /// Visits each row with its value. `group_of` gives the group of a row.
    pub fn values(
        &mut self,
        array: &dyn Array,
        group_of: impl Fn(usize) -> usize,
        mut visit: impl FnMut(usize, Option<Geometry<'_>>) -> Result<(), Fault>,
    ) -> Result<()> {
        let column = Column::new(array, &self.encoding).map_err(|fault| fault.of(self.function))?;
        for (row, group) in (0..column.len()).map(group_of).enumerate() {
            (self.read(&column, row, group).and_then(|value| visit(row, value))).map_err(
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
        group_of: impl Fn(usize) -> usize,
        mut visit: impl FnMut(usize, Geometry<'_>) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        (0..column.len()).map(group_of).enumerate().try_for_each(|(row, group)| {
            self.read(column, row, group)?.map_or(Ok(()), |partial| visit(group, partial))
        })
    }

    /// Replaces `members` by those of one whole group, as accumulators have written them.
    pub fn read_group<'a>(
        &mut self,
        mut values: impl Iterator<Item = &'a [u8]>,
        members: &mut Vec<Geometry<'a>>,
    ) -> Result<(), Fault> {
        members.clear();
        self.check.resume(None);
        values.try_for_each(|value| {
            let member = Geometry::read(value)?;
            members.push(member);
            self.check.admit(member.srid)
        })
    }

    #[inline]
    fn read<'a>(
        &mut self,
        column: &'a Column,
        row: usize,
        group: usize,
    ) -> Result<Option<Geometry<'a>>, Fault> {
        let value = column.get(row)?;
        if let Some(srid) = value.and_then(|it| it.srid).filter(|&it| Some(it) != self.srid(group))
        {
            self.check.resume(self.srid(group));
            self.check.admit(Some(srid))?;
            self.srids.resize(self.srids.len().max(group + 1), None);
            self.srids[group] = Some(srid);
        }
        Ok(value)
    }
}
