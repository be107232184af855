//! `halfspace_ranks`: how deep each point lies among the others.

use super::{Input, POINT, definition};
use crate::definition::Parameter;
use crate::tables::binding::{Call, Planned, Shown, TableFunction};
use crate::tables::listing::Listing;
use crate::tables::operator::{Column, Failure, Loaded, Operator, RowSource, Rows, Values};
use datafusion::arrow::array::{Array, Int64Array};
use datafusion::arrow::datatypes::{DataType, Field};
use datafusion::common::Result;
use planesweep::Workers;
use planesweep::space::halfspace_ranks;
use std::ops::Range;
use std::sync::Arc;

pub(in crate::tables::functions) fn function() -> TableFunction {
    let about = "Each row of `t` with its `rank`: the fewest other points in a closed halfspace \
                 that holds its point. That is its Tukey depth minus one, so a corner of the \
                 convex hull has rank 0. A NULL point has a NULL rank. For n distinct points that \
                 span d dimensions it takes O(n^d + n log n) time and O(n) memory.";
    TableFunction {
        definition: definition("halfspace_ranks", &[Parameter::table("t"), POINT], about),
        plan,
    }
}

fn plan(call: &mut Call<'_>) -> Result<Planned> {
    let (table, is_list) = call.points("t", "point", Shown::Whole)?;
    Planned::new(RanksOperator { is_list }, [table])
}

#[derive(Debug)]
struct RanksOperator {
    is_list: bool,
}

impl Operator for RanksOperator {
    fn columns(&self) -> Vec<Column> {
        vec![Column::Plain(Field::new("rank", DataType::Int64, true))]
    }

    fn start(
        &self,
        inputs: Vec<Loaded>,
        _: &[bool],
        workers: &Workers,
    ) -> Result<Arc<dyn RowSource>, Failure> {
        let input = Input::new(&inputs, self.is_list);
        let cloud = input.cloud(&input.rows())?;
        let ranks = halfspace_ranks(&cloud.points, workers)?;
        Ok(Ranks(cloud.spread(&ranks).map(|rank| rank.map(i64::from)).collect()).into_source())
    }
}

struct Ranks(Int64Array);

impl Listing for Ranks {
    const IS_ORDERED: bool = true;

    fn len(&self) -> usize {
        self.0.len()
    }

    fn rows(&self, range: Range<usize>) -> Result<Rows, Failure> {
        Ok(Rows {
            attributes: None,
            len: range.len(),
            columns: vec![Values::Array(Arc::new(self.0.slice(range.start, range.len())))],
            origins: vec![range.map(|row| Some(row as u32)).collect()],
        })
    }

    fn statistics(&self) -> Vec<(&'static str, usize)> {
        Vec::new()
    }

    fn memory_size(&self) -> usize {
        self.0.get_array_memory_size()
    }
}
