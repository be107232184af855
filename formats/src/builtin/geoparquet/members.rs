//! Which row groups a filter on a struct's member can skip, as in `bbox.xmin BETWEEN 24 AND 25`.
//!
//! That is how Overture's manual filters by place. DataFusion reads the statistics of plain columns only.

use datafusion::arrow::datatypes::DataType;
use datafusion::common::ScalarValue;
use datafusion::logical_expr::Operator;
use datafusion::parquet::file::metadata::RowGroupMetaData;
use datafusion::physical_expr::expressions::{BinaryExpr, CastExpr, Column};
use datafusion::physical_expr::{PhysicalExprRef, ScalarFunctionExpr, split_conjunction};

use super::window::{chunk, literal, range};

/// The range in which a member's number must lie for its row to pass.
#[derive(Debug)]
pub struct Limit {
    path: Vec<String>,
    low: f64,
    high: f64,
}

impl Limit {
    /// Those of the conditions that `filter` joins by `AND`.
    pub fn all_of(filter: &PhysicalExprRef) -> Vec<Self> {
        let comparisons = split_conjunction(filter).into_iter().filter_map(|it| it.downcast_ref());
        let limit = |it: &BinaryExpr| {
            Self::of(it.left(), *it.op(), it.right())
                .or_else(|| Self::of(it.right(), it.op().swap()?, it.left()))
        };
        comparisons.filter_map(limit).collect()
    }

    fn of(
        member: &PhysicalExprRef,
        operator: Operator,
        constant: &PhysicalExprRef,
    ) -> Option<Self> {
        let number = match literal(constant)?.value() {
            ScalarValue::Float64(number) => (*number)?,
            ScalarValue::Float32(number) => (*number)?.into(),
            _ => return None,
        };
        // A table may round a file's doubles to single precision.
        let [below, above] =
            [(number as f32).next_down(), (number as f32).next_up()].map(f64::from);
        let (low, high) = match operator {
            Operator::Lt | Operator::LtEq => (f64::NEG_INFINITY, above),
            Operator::Gt | Operator::GtEq => (below, f64::INFINITY),
            Operator::Eq => (below, above),
            _ => return None,
        };
        let widened =
            member.downcast_ref::<CastExpr>().filter(|it| *it.cast_type() == DataType::Float64);
        let call = widened.map_or(member, CastExpr::expr).downcast_ref::<ScalarFunctionExpr>()?;
        let (column, names) = call.args().split_first().filter(|_| call.name() == "get_field")?;
        let mut path = vec![column.downcast_ref::<Column>()?.name().to_owned()];
        for name in names {
            path.push(literal(name)?.value().try_as_str()??.to_owned());
        }
        Some(Self { path, low, high })
    }

    /// Whether it is certain that no row of the group passes. With NaN no comparison holds.
    pub fn misses(&self, group: &RowGroupMetaData) -> bool {
        let found = chunk(group, &self.path).and_then(range);
        found.is_some_and(|[least, most]| most < self.low || self.high < least)
    }
}
