//! Lists of numbers, which stand for points, vectors and hyperplanes in any dimension.
//!
//! Every kind of list, and every type of number, is read as a large list of doubles.

use datafusion::arrow::array::{Array, ArrayRef, AsArray, LargeListArray};
use datafusion::arrow::compute::{CastOptions, cast_with_options};
use datafusion::arrow::datatypes::{DataType, Float64Type};
use planesweep::space::Points;
use planesweep_columns::geometry::Fault;
use std::ops::Range;

/// Whether it is numbers within `depth` lists. An untyped NULL may stand at any depth.
pub(crate) fn holds_numbers(data_type: &DataType, depth: usize) -> bool {
    match data_type {
        DataType::List(item)
        | DataType::LargeList(item)
        | DataType::ListView(item)
        | DataType::LargeListView(item)
        | DataType::FixedSizeList(item, _) => {
            depth > 0 && holds_numbers(item.data_type(), depth - 1)
        }
        _ => data_type.is_null() || (depth == 0 && data_type.is_numeric()),
    }
}

/// An array that [`holds_numbers`] within `depth` lists, at least one.
pub(crate) fn decode(array: &ArrayRef, depth: usize) -> Result<LargeListArray, Fault> {
    let wanted = (0..depth).fold(DataType::Float64, |item, _| DataType::new_large_list(item, true));
    let strict = CastOptions { safe: false, ..CastOptions::default() };
    Ok(cast_with_options(array, &wanted, &strict).map_err(Fault::new)?.as_list().clone())
}

/// Where one list is among the values of all.
pub(crate) fn span(lists: &LargeListArray, row: usize) -> Range<usize> {
    lists.offsets()[row] as usize..lists.offsets()[row + 1] as usize
}

/// Points of which some may be NULL.
#[derive(Default)]
pub(crate) struct Cloud {
    /// Those that are not.
    pub points: Points,
    /// For each, NULLs too.
    pub is_present: Vec<bool>,
}

impl Cloud {
    pub fn push(&mut self, point: Option<&[f64]>) -> Result<(), Fault> {
        self.is_present.push(point.is_some());
        Ok(point.map_or(Ok(()), |point| self.points.push(point))?)
    }

    /// Adds one of the lists that [`decode`] gives at depth 1.
    pub fn push_list(&mut self, lists: &LargeListArray, row: usize) -> Result<(), Fault> {
        if lists.is_null(row) {
            return self.push(None);
        }
        let (numbers, span) = (lists.values().as_primitive::<Float64Type>(), span(lists, row));
        if span.clone().any(|at| numbers.is_null(at)) {
            return Err(Fault::new("a list has NULL among its numbers. Correct or remove it"));
        }
        self.push(Some(&numbers.values()[span]))
    }

    /// Spreads an answer for each point that is present over all.
    pub fn spread<T: Copy>(&self, answers: &[T]) -> impl Iterator<Item = Option<T>> {
        let mut answers = answers.iter().copied();
        self.is_present.iter().map(move |&is_present| is_present.then(|| answers.next())?)
    }
}
