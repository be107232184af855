//! The frame of an aggregate whose partial result is a geometry that can be added like any other.

use super::groups::{Fold, Groups, Start};
use super::input::{Input, result_field};
use super::only_group::OnlyGroup;
use super::threads::Threads;
use crate::definition::{Definition, Parameter, describe_by_definition};
use crate::settings::Settings;
use crate::shared_crs::SharedCrs;
use datafusion::arrow::datatypes::{DataType, Field, FieldRef};
use datafusion::common::Result;
use datafusion::logical_expr::function::{
    AccumulatorArgs, AggregateFunctionSimplification, StateFieldsArgs,
};
use datafusion::logical_expr::utils::{AggregateOrderSensitivity, format_state_name};
use datafusion::logical_expr::{
    Accumulator, AggregateUDF, AggregateUDFImpl, Expr, GroupsAccumulator,
};
use std::hash::{Hash, Hasher};
use std::sync::Arc;

/// `is_long` says whether a batch can take much longer than reading its rows would.
pub(super) fn aggregate(
    name: &'static str,
    about: &str,
    is_long: bool,
    start: impl Fn(bool) -> Box<dyn Fold> + Send + Sync + 'static,
) -> AggregateUDF {
    let definition = Arc::new(Definition::new(name, &[Parameter::GEOMETRY], about));
    Function { definition, start: Start(Arc::new(start)), is_long, threads: Arc::default() }.into()
}

pub(super) fn is_long(function: &AggregateUDF) -> bool {
    function.inner().downcast_ref::<Function>().is_some_and(|function| function.is_long)
}

#[derive(Debug, Clone)]
struct Function {
    definition: Arc<Definition>,
    start: Start,
    is_long: bool,
    /// Those of the query, once the call has been planned.
    threads: Arc<Threads>,
}

impl Function {
    fn groups(&self, args: &AccumulatorArgs<'_>, is_only_group: bool) -> Result<Groups> {
        let input = Input::new(self.definition.name, &args.expr_fields[0])?;
        Ok(Groups::new(input, self.start.clone(), self.threads.share(), is_only_group))
    }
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
        let function = (self.threads.total() == 0).then(|| self.clone())?;
        Some(Box::new(move |mut call, context| {
            let options = context.config_options();
            let threads = Threads::new(options.execution.target_partitions.max(1));
            let threads =
                Arc::new(threads.reserving(function.definition.name, Settings::of(options).pool));
            call.func = Arc::new(Self { threads, ..function.clone() }.into());
            Ok(Expr::AggregateFunction(call))
        }))
    }

    fn accumulator(&self, args: AccumulatorArgs<'_>) -> Result<Box<dyn Accumulator>> {
        Ok(Box::new(OnlyGroup(self.groups(&args, true)?)))
    }

    fn groups_accumulator_supported(&self, _: AccumulatorArgs<'_>) -> bool {
        true
    }

    fn create_groups_accumulator(
        &self,
        args: AccumulatorArgs<'_>,
    ) -> Result<Box<dyn GroupsAccumulator>> {
        Ok(Box::new(self.groups(&args, false)?))
    }
}

impl PartialEq for Function {
    fn eq(&self, other: &Self) -> bool {
        (&self.definition, self.threads.total()) == (&other.definition, other.threads.total())
    }
}

impl Eq for Function {}

impl Hash for Function {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.definition, self.threads.total()).hash(state);
    }
}
