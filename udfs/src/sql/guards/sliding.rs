//! Sums, means and variances of doubles over a window frame that moves.
//!
//! DataFusion subtracts the rows that leave the frame. So one huge value or NaN, such as a mark for
//! "no data", spoils all later rows. Here nothing is subtracted: the frame is a queue of two stacks,
//! each with the totals of its rows. A row costs constant time on average.

use datafusion::arrow::array::{ArrayRef, AsArray};
use datafusion::arrow::datatypes::{DataType, Float64Type};
use datafusion::common::{Result, ScalarValue, internal_err};
use datafusion::logical_expr::function::AccumulatorArgs;
use datafusion::logical_expr::{
    Accumulator, AggregateUDF, AggregateUDFImpl, Signature, Volatility,
};

type Formula = fn(Moments) -> Option<f64>;

const FUNCTIONS: [(&str, Formula); 6] = [
    ("#sum", |it| (it.count > 0.0).then_some(it.sum)),
    ("#avg", |it| (it.count > 0.0).then(|| it.mean())),
    ("#var", |it| it.variance(1.0)),
    ("#var_pop", |it| it.variance(0.0)),
    ("#stddev", |it| it.variance(1.0).map(f64::sqrt)),
    ("#stddev_pop", |it| it.variance(0.0).map(f64::sqrt)),
];

/// The function that stands in for one of DataFusion's. Its name is that one's after a `#`.
pub(crate) fn sliding_function(name: &str) -> Option<AggregateUDF> {
    let index = FUNCTIONS.iter().position(|it| it.0 == name)?;
    Some(
        Sliding {
            index,
            signature: Signature::exact(vec![DataType::Float64], Volatility::Immutable),
        }
        .into(),
    )
}

#[derive(Debug, PartialEq, Eq, Hash)]
struct Sliding {
    index: usize,
    signature: Signature,
}

impl AggregateUDFImpl for Sliding {
    fn name(&self) -> &str {
        FUNCTIONS[self.index].0
    }

    fn signature(&self) -> &Signature {
        &self.signature
    }

    fn return_type(&self, _: &[DataType]) -> Result<DataType> {
        Ok(DataType::Float64)
    }

    fn accumulator(&self, _: AccumulatorArgs<'_>) -> Result<Box<dyn Accumulator>> {
        let formula = FUNCTIONS[self.index].1;
        Ok(Box::new(Frame {
            formula,
            older: Vec::new(),
            newer: Vec::new(),
            of_newer: Moments::default(),
        }))
    }
}

#[derive(Debug, Clone, Copy, Default)]
struct Moments {
    count: f64,
    sum: f64,
    /// Of the distances from the mean.
    squares: f64,
}

impl Moments {
    fn of(value: f64) -> Self {
        Self { count: 1.0, sum: value, squares: if value.is_finite() { 0.0 } else { f64::NAN } }
    }

    fn mean(self) -> f64 {
        self.sum / self.count
    }

    fn variance(self, lost_degrees: f64) -> Option<f64> {
        (self.count > lost_degrees).then(|| self.squares / (self.count - lost_degrees))
    }

    fn with(self, other: Self) -> Self {
        let (count, weight) = (self.count + other.count, self.count * other.count);
        let between =
            if weight > 0.0 { (self.mean() - other.mean()).powi(2) * weight / count } else { 0.0 };
        Self { count, sum: self.sum + other.sum, squares: self.squares + other.squares + between }
    }
}

#[derive(Debug)]
struct Frame {
    formula: Formula,
    /// For each of the older rows, the oldest last, the totals of it and those before it here.
    older: Vec<Moments>,
    newer: Vec<f64>,
    of_newer: Moments,
}

impl Accumulator for Frame {
    fn update_batch(&mut self, values: &[ArrayRef]) -> Result<()> {
        for value in values[0].as_primitive::<Float64Type>().iter().flatten() {
            self.newer.push(value);
            self.of_newer = self.of_newer.with(Moments::of(value));
        }
        Ok(())
    }

    fn retract_batch(&mut self, values: &[ArrayRef]) -> Result<()> {
        for _ in values[0].null_count()..values[0].len() {
            if self.older.is_empty() {
                let mut total = Moments::default();
                self.older.extend(self.newer.drain(..).rev().map(|value| {
                    total = Moments::of(value).with(total);
                    total
                }));
                self.of_newer = Moments::default();
            }
            self.older.pop();
        }
        Ok(())
    }

    fn supports_retract_batch(&self) -> bool {
        true
    }

    fn evaluate(&mut self) -> Result<ScalarValue> {
        let total = self.older.last().copied().unwrap_or_default().with(self.of_newer);
        Ok((self.formula)(total).into())
    }

    fn size(&self) -> usize {
        size_of_val(self)
            + self.older.capacity() * size_of::<Moments>()
            + self.newer.capacity() * size_of::<f64>()
    }

    fn state(&mut self) -> Result<Vec<ScalarValue>> {
        internal_err!("a window frame is not merged")
    }

    fn merge_batch(&mut self, _: &[ArrayRef]) -> Result<()> {
        internal_err!("a window frame is not merged")
    }
}
