//! The frame of the functions that answer with a struct.

use super::arguments::{Arguments, Row};
use crate::errors::Blame;
use datafusion::arrow::array::{ArrayRef, Int64Array, ListArray, PrimitiveArray, StructArray};
use datafusion::arrow::datatypes::{ArrowPrimitiveType, DataType, Field};
use datafusion::common::{Result, internal_err};
use planesweep_columns::geometry::{Builder, Fault};
use std::sync::Arc;

/// The field that [`Answers::counts`] fills.
pub(super) fn count_field(name: &str) -> Field {
    Field::new(name, DataType::Int64, true)
}

/// A field that [`Answers::lists`] fills.
pub(super) fn list_field(name: &str, item: DataType) -> Field {
    Field::new(name, DataType::new_list(item, true), true)
}

/// The answers for a batch, on their way to a column of structs. A NULL has NULL fields.
pub(super) struct Answers<'a, T> {
    arguments: &'a Arguments<'a>,
    rows: Vec<Option<T>>,
}

impl<'a, T> Answers<'a, T> {
    pub fn of(
        arguments: &'a Arguments<'a>,
        mut answer: impl FnMut(&Row<'_>) -> Result<Option<T>, Fault>,
    ) -> Result<Self> {
        let mut rows = Vec::with_capacity(arguments.len());
        arguments.for_each_row(|row| {
            rows.push(row.map_or(Ok(None), &mut answer)?);
            Ok(())
        })?;
        Ok(Self { arguments, rows })
    }

    pub fn counts(&self, count: impl Fn(&T) -> usize) -> ArrayRef {
        Arc::new(Int64Array::from_iter(self.each(|answer| count(answer) as i64)))
    }

    pub fn numbers<P: ArrowPrimitiveType>(&self, number: impl Fn(&T) -> P::Native) -> ArrayRef {
        Arc::new(PrimitiveArray::<P>::from_iter(self.each(number)))
    }

    pub fn lists<'s, P: ArrowPrimitiveType, L: IntoIterator<Item = Option<P::Native>>>(
        &'s self,
        list: impl Fn(&'s T) -> L,
    ) -> ArrayRef {
        Arc::new(ListArray::from_iter_primitive::<P, _, _>(self.each(list)))
    }

    /// `write` appends WKB, or nothing for NULL.
    pub fn geometries(&self, write: impl Fn(&T, &mut Vec<u8>)) -> Result<ArrayRef> {
        let mut column = Builder::<i32>::new(self.rows.len());
        for row in &self.rows {
            let pushed = column.push(|out| row.iter().for_each(|answer| write(answer, out)));
            pushed.map_err(|fault| fault.of(self.arguments.function()))?;
        }
        Ok(Arc::new(column.finish()))
    }

    /// `columns` are in the order of the function's fields.
    pub fn finish(&self, columns: Vec<ArrayRef>) -> Result<ArrayRef> {
        let DataType::Struct(fields) = self.arguments.raw.return_type() else {
            return internal_err!("{} returns a struct", self.arguments.function());
        };
        let nulls = self.rows.iter().map(Option::is_some).collect();
        Ok(Arc::new(StructArray::try_new(fields.clone(), columns, Some(nulls))?))
    }

    fn each<'s, U>(&'s self, field: impl Fn(&'s T) -> U) -> impl Iterator<Item = Option<U>> {
        self.rows.iter().map(move |row| row.as_ref().map(&field))
    }
}
