//! An argument that is a list of geometries.

use crate::lists;
use crate::shared_crs::SridCheck;
use datafusion::arrow::array::{Array, ArrayRef, AsArray, LargeListArray};
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{DataType, Field, FieldRef};
use planesweep_columns::geometry::{Column, Encoding, Fault, Geometry, nested};
use std::sync::Arc;

/// The field of the items, if `list` is one or an untyped NULL.
pub(super) fn item(list: &Field) -> Option<FieldRef> {
    let untyped = || Arc::new(Field::new_list_field(DataType::Null, true));
    nested::item(list).cloned().or_else(|| list.data_type().is_null().then(untyped))
}

/// A column of lists.
pub(super) struct Geometries {
    lists: LargeListArray,
    items: Column,
}

impl Geometries {
    pub fn new(array: &ArrayRef, field: &Field) -> Result<Self, Fault> {
        let item = item(field).ok_or_else(|| Fault::new("it is not a list"))?;
        let plain = DataType::new_large_list(item.data_type().clone(), true);
        let lists: LargeListArray = cast(array, &plain)?.as_list().clone();
        let items = Column::new(lists.values(), &Encoding::of_vertices(&item)?)?;
        Ok(Self { lists, items })
    }

    pub fn is_null(&self, row: usize) -> bool {
        self.lists.is_null(row)
    }

    /// Makes sure that all items of a row can be read, and that their SRIDs agree.
    pub fn check(&self, row: usize, srids: &mut SridCheck) -> Result<(), Fault> {
        for (index, position) in lists::span(&self.lists, row).zip(1..) {
            let within = |fault: Fault| fault.within(format_args!("item {position}"));
            srids.read(&self.items, index).map_err(within)?;
        }
        Ok(())
    }

    /// The items of a row that has been checked, without NULLs.
    pub fn get(&self, row: usize) -> impl Iterator<Item = Geometry<'_>> + Clone {
        lists::span(&self.lists, row).filter_map(|index| self.items.get(index).ok().flatten())
    }
}
