//! Makes sure that geometries which meet are in the same CRS.
//!
//! A CRS belongs to a column, so [`SharedCrs`] settles it while a query is planned. SRIDs inside
//! values are seen only later, by [`SridCheck`].

use super::{Column, Encoding, Fault, Geometry};
use crate::crs::Crs;
use datafusion::arrow::datatypes::{Field, FieldRef};
use datafusion::common::{Result, ScalarValue, plan_datafusion_err, plan_err};

/// The one known CRS among the arguments of a call.
pub(crate) struct SharedCrs<'a> {
    function: &'a str,
    /// With the argument that brought it.
    known: Option<(String, Crs)>,
}

impl<'a> SharedCrs<'a> {
    pub fn new(function: &'a str) -> Self {
        Self { function, known: None }
    }

    /// Adds an argument, which must be of a type that can hold planar geometry.
    pub fn add_geometry(
        &mut self,
        argument: &str,
        field: &Field,
        literal: Option<&ScalarValue>,
    ) -> Result<()> {
        let encoding = Encoding::of(field)
            .map_err(|fault| plan_datafusion_err!("{}: {argument} {fault}.", self.function))?;
        self.add(argument, Crs::of_field(field))?;
        // A bad literal is reported when it is evaluated, as any other bad value is.
        let srid = literal.and_then(|literal| {
            Column::new(&literal.to_array().ok()?, &encoding).ok()?.get(0).ok()??.srid
        });
        self.add(argument, srid.map(Crs::from_srid).unwrap_or_default())
    }

    pub fn add(&mut self, argument: &str, crs: Crs) -> Result<()> {
        match &self.known {
            _ if !crs.is_known() => {}
            None => self.known = Some((argument.to_owned(), crs)),
            Some((_, known)) if known.same_as(&crs) => {}
            Some((first, known)) => {
                return plan_err!(
                    "{}: {first} is in {known} and {argument} in {crs}. Reproject one of them \
                     first.",
                    self.function
                );
            }
        }
        Ok(())
    }

    pub fn finish(self) -> Crs {
        self.known.map(|(_, crs)| crs).unwrap_or_default()
    }
}

/// Holds the SRIDs of values against each other, and against the CRSs of some fields.
#[derive(Debug, Clone)]
pub(crate) struct SridCheck {
    /// Their CRSs are parsed only if an SRID turns up.
    fields: Vec<FieldRef>,
    seen: Option<i32>,
}

impl SridCheck {
    pub fn new(fields: impl IntoIterator<Item = FieldRef>) -> Self {
        Self { fields: fields.into_iter().collect(), seen: None }
    }

    /// The SRID of the values so far.
    pub fn seen(&self) -> Option<i32> {
        self.seen
    }

    /// A row of a column, if its SRID agrees.
    pub fn read<'a>(
        &mut self,
        column: &'a Column,
        row: usize,
    ) -> Result<Option<Geometry<'a>>, Fault> {
        let geometry = column.get(row)?;
        self.admit(geometry.and_then(|geometry| geometry.srid))?;
        Ok(geometry)
    }

    pub fn admit(&mut self, srid: Option<i32>) -> Result<(), Fault> {
        let Some(srid) = srid.filter(|&srid| Some(srid) != self.seen) else {
            return Ok(());
        };
        let crs = Crs::from_srid(srid);
        let mut others = (self.seen.map(Crs::from_srid).into_iter())
            .chain(self.fields.iter().map(|field| Crs::of_field(field)));
        if let Some(other) = others.find(|other| other.is_known() && !other.same_as(&crs)) {
            return Err(Fault::new(format_args!(
                "the value is in {crs} and others are in {other}. Reproject it first, or correct \
                 it with ST_SetSRID"
            )));
        }
        self.seen = Some(srid);
        Ok(())
    }
}
