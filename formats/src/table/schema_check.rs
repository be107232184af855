//! Checks that the files of a table still make one table, since files can be added at any time.

use datafusion::arrow::datatypes::{Field, Schema};
use datafusion::common::{Result, plan_err};

use super::location::File;
use crate::schema::convert::is_rounded;
use crate::schema::{Columns, common, describe};
use planesweep_columns::crs::Crs;
use planesweep_columns::geometry::{is_binary, is_geometry};

/// The columns that a table takes from its files.
pub struct SchemaCheck<'a> {
    table: &'a Schema,
    is_declared: bool,
    /// The geometry of the files so far. They must also agree where the table has no CRS.
    geometry: Columns,
}

impl<'a> SchemaCheck<'a> {
    pub fn new(table: &'a Schema, is_declared: bool) -> Self {
        Self { table, is_declared, geometry: Columns::default() }
    }

    /// Whether a file could fail the check, whatever its columns are.
    pub fn concerns(&self, file: &File) -> bool {
        let is_at_risk = |column: &Field| {
            let data_type = column.data_type();
            is_binary(data_type) || data_type.is_nested() || file.keys.text(column.name()).is_some()
        };
        !self.is_declared || self.table.fields().iter().any(|column| is_at_risk(column))
    }

    /// Checks a file whose own columns are `schema`.
    pub fn add(&mut self, file: &File, schema: &Schema) -> Result<()> {
        let path = format!("/{}", file.meta.location);
        let again = "create the table or view again";
        for (position, column) in self.table.fields().iter().enumerate() {
            let name = column.name();
            let Some(own) = self.origin(position, schema) else {
                if file.keys.text(name).is_none() {
                    continue;
                }
                return plan_err!(
                    "'{path}' has the column '{name}' only in the name of its folder, and its \
                     table is not partitioned by it. To read it, {again}, with PARTITIONED BY if \
                     you declare its columns."
                );
            };
            let are_geometry = is_geometry(own) && is_geometry(column);
            if are_geometry && common(column, own).is_none() {
                let (crs, expected) = (Crs::of_field(own), Crs::of_field(column));
                if crs.is_known() && expected.is_known() && !crs.same_as(&expected) {
                    return plan_err!(
                        "Column '{name}' is in {crs} in '{path}', but its table was created in \
                         {expected}. Reproject the file with ST_Transform, or {again}."
                    );
                }
            } else if self.is_declared || !is_rounded(own.data_type(), column.data_type()) {
                self.geometry.add(&path, is_geometry(own).then(|| own.clone().with_name(name)))?;
                continue;
            }
            return plan_err!(
                "Column '{name}' is {} in '{path}', but its table was created with {}. Read the \
                 file apart, or {again}.",
                describe(own),
                describe(column)
            );
        }
        Ok(())
    }

    /// The file's column for one of the table's. A declared one may go by position.
    fn origin<'s>(&self, position: usize, schema: &'s Schema) -> Option<&'s Field> {
        let (name, fields) = (self.table.field(position).name(), schema.fields());
        let alike = || fields.iter().find(|field| field.name().eq_ignore_ascii_case(name));
        let placed = || fields.get(position).filter(|_| fields.len() == self.table.fields().len());
        let loose = || self.is_declared.then(|| alike().or_else(placed)).flatten();
        fields.find(name).map(|(_, field)| field).or_else(loose).map(AsRef::as_ref)
    }
}
