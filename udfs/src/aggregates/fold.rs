//! The frame of an aggregate whose partial result is a geometry that can be added like any other.

use super::input::{Input, result_field};
use crate::definition::{Definition, Parameter, describe_by_definition};
use crate::errors::Blame;
use crate::shared_crs::SharedCrs;
use datafusion::arrow::array::ArrayRef;
use datafusion::arrow::datatypes::{DataType, Field, FieldRef};
use datafusion::common::{Result, ScalarValue};
use datafusion::logical_expr::function::{
    AccumulatorArgs, AggregateFunctionSimplification, StateFieldsArgs,
};
use datafusion::logical_expr::utils::{AggregateOrderSensitivity, format_state_name};
use datafusion::logical_expr::{Accumulator, AggregateUDF, AggregateUDFImpl, Expr};
use planesweep_columns::geometry::{Builder, Column, Encoding, Fault, Geometry, wkb};
use std::fmt::{self, Debug};
use std::hash::{Hash, Hasher};
use std::sync::Arc;

/// The state of one group. Neither order nor repetition may matter, beyond rounding.
pub(super) trait Fold: Debug + Send + Sync {
    fn add(&mut self, value: Geometry<'_>) -> Result<(), Fault>;

    /// Adds what another state has written.
    fn merge(&mut self, partial: Geometry<'_>) -> Result<(), Fault> {
        self.add(partial)
    }

    /// Appends the result so far, or nothing if nothing was added. More may be added afterwards.
    fn write(&mut self, out: &mut Vec<u8>) -> Result<(), Fault>;

    /// The bytes that this has allocated.
    fn heap_size(&self) -> usize;
}

/// Makes the state of a group, which may use this many threads.
#[derive(Clone)]
struct Start(Arc<dyn Fn(usize) -> Box<dyn Fold> + Send + Sync>);

impl Debug for Start {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Start")
    }
}

pub(super) fn aggregate(
    name: &'static str,
    about: &str,
    start: impl Fn(usize) -> Box<dyn Fold> + Send + Sync + 'static,
) -> AggregateUDF {
    let definition = Arc::new(Definition::new(name, &[Parameter::GEOMETRY], about));
    Function { definition, start: Start(Arc::new(start)), threads: None }.into()
}

#[derive(Debug, Clone)]
struct Function {
    definition: Arc<Definition>,
    start: Start,
    threads: Option<usize>,
}

impl AggregateUDFImpl for Function {
    describe_by_definition!();

    fn return_field(&self, fields: &[FieldRef]) -> Result<FieldRef> {
        result_field(&self.definition, SharedCrs::new(self.definition.name), fields)
    }

    fn state_fields(&self, args: StateFieldsArgs<'_>) -> Result<Vec<FieldRef>> {
        Ok(vec![Field::new(format_state_name(args.name, "ewkb"), DataType::Binary, true).into()])
    }

    fn order_sensitivity(&self) -> AggregateOrderSensitivity {
        AggregateOrderSensitivity::Insensitive
    }

    /// Simplifies nothing: this is the one place where an aggregate sees the session's settings.
    fn simplify(&self) -> Option<AggregateFunctionSimplification> {
        let function = self.threads.is_none().then(|| self.clone())?;
        Some(Box::new(move |mut call, context| {
            let threads = Some(context.config_options().execution.target_partitions);
            call.func = Arc::new(Self { threads, ..function.clone() }.into());
            Ok(Expr::AggregateFunction(call))
        }))
    }

    fn accumulator(&self, args: AccumulatorArgs<'_>) -> Result<Box<dyn Accumulator>> {
        let input = Input::new(self.definition.name, &args.expr_fields[0])?;
        Ok(Box::new(Group { input, fold: self.start.0(self.threads.unwrap_or(1)) }))
    }
}

impl PartialEq for Function {
    fn eq(&self, other: &Self) -> bool {
        (&self.definition, self.threads) == (&other.definition, other.threads)
    }
}

impl Eq for Function {}

impl Hash for Function {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.definition, self.threads).hash(state);
    }
}

#[derive(Debug)]
struct Group {
    input: Input,
    fold: Box<dyn Fold>,
}

impl Group {
    fn result(&mut self, srid: Option<i32>) -> Result<ScalarValue> {
        let result = Builder::single(|out| {
            self.fold.write(out)?;
            srid.filter(|_| !out.is_empty()).inspect(|&srid| wkb::insert_srid(out, 0, srid));
            Ok(())
        });
        result.map(ScalarValue::Binary).map_err(|fault| fault.of(self.input.function))
    }
}

impl Accumulator for Group {
    fn update_batch(&mut self, values: &[ArrayRef]) -> Result<()> {
        self.input.values(&values[0], |value| value.map_or(Ok(()), |value| self.fold.add(value)))
    }

    fn merge_batch(&mut self, states: &[ArrayRef]) -> Result<()> {
        Column::new(&states[0], &Encoding::Binary)
            .and_then(|column| self.input.partial_results(&column, |it| self.fold.merge(it)))
            .map_err(|fault| fault.of(self.input.function))
    }

    fn state(&mut self) -> Result<Vec<ScalarValue>> {
        Ok(vec![self.result(self.input.srid())?])
    }

    fn evaluate(&mut self) -> Result<ScalarValue> {
        self.result(None)
    }

    fn size(&self) -> usize {
        size_of_val(self) + size_of_val(&*self.fold) + self.fold.heap_size()
    }
}
