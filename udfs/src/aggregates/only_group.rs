//! An aggregate without `GROUP BY`, or over a window, as one that has a single group.

use datafusion::arrow::array::ArrayRef;
use datafusion::common::{Result, ScalarValue};
use datafusion::logical_expr::{Accumulator, GroupsAccumulator};
use std::fmt::Debug;

pub(super) trait FirstGroup: GroupsAccumulator + Debug + Sync {
    /// The state or the result of the first group, which stays: a window adds more to it.
    fn first(&mut self, is_partial: bool) -> Result<ArrayRef>;
}

#[derive(Debug)]
pub(super) struct OnlyGroup<G>(pub G);

impl<G: FirstGroup> Accumulator for OnlyGroup<G> {
    fn update_batch(&mut self, values: &[ArrayRef]) -> Result<()> {
        self.0.update_batch(values, &vec![0; values[0].len()], None, 1)
    }

    fn merge_batch(&mut self, states: &[ArrayRef]) -> Result<()> {
        self.0.merge_batch(states, &vec![0; states[0].len()], 1)
    }

    fn state(&mut self) -> Result<Vec<ScalarValue>> {
        Ok(vec![ScalarValue::try_from_array(&self.0.first(true)?, 0)?])
    }

    fn evaluate(&mut self) -> Result<ScalarValue> {
        ScalarValue::try_from_array(&self.0.first(false)?, 0)
    }

    fn size(&self) -> usize {
        self.0.size()
    }
}
