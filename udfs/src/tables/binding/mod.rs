//! From a table function and its arguments to a logical plan. The arguments are plans and
//! expressions, whether they come from SQL, from DataFrames or from another process.

mod call;
mod table;

use super::arguments::BoundArguments;
use super::node::SweepNode;
use crate::definition::{Definition, Parameter};
use datafusion::common::{Result, plan_datafusion_err, plan_err};
use datafusion::logical_expr::{Expr, Extension, LogicalPlan};
use planesweep_columns::spelling::did_you_mean;
use std::collections::HashMap;
use std::fmt::Display;
use std::sync::Arc;

pub(super) use call::Call;
pub(super) use table::{Planned, Shown, Table};

#[derive(Debug, Clone)]
pub(super) enum Argument {
    /// `label` is how an error names it.
    Table { label: String, plan: LogicalPlan },
    /// `spelling` is how an error shows it.
    Value { expr: Expr, spelling: String },
}

#[derive(Debug)]
pub(super) struct TableFunction {
    pub definition: Definition,
    pub plan: fn(&mut Call<'_>) -> Result<Planned>,
}

impl TableFunction {
    /// The parameter with this name in any case. An error shows the argument as `shown`.
    pub fn parameter(&self, name: &str, shown: impl Display) -> Result<&Parameter> {
        let Definition { name: function, parameters, .. } = &self.definition;
        self.definition.all_parameters().find(|it| it.name.eq_ignore_ascii_case(name)).ok_or_else(
            || {
                let names: Vec<_> = parameters.iter().map(|parameter| parameter.name).collect();
                let (all, hint) = (names.join(", "), did_you_mean(name, names));
                plan_datafusion_err!(
                    "{function}: {shown} is not one of its arguments: {all}.{hint}"
                )
            },
        )
    }

    /// The arguments are named as their parameters are.
    pub fn call(&self, arguments: Vec<(&'static str, Argument)>) -> Result<LogicalPlan> {
        let (Planned { operator, inputs }, bound) = self.bind(arguments)?;
        if let Some(plan) = operator.as_plan(&inputs)? {
            return Ok(plan);
        }
        let node = Arc::new(SweepNode::new(operator, Arc::new(bound), inputs)?);
        Ok(LogicalPlan::Extension(Extension { node }))
    }

    pub fn bind(
        &self,
        arguments: Vec<(&'static str, Argument)>,
    ) -> Result<(Planned, BoundArguments)> {
        let mut given = HashMap::new();
        for (name, argument) in arguments {
            if given.insert(name, argument).is_some() {
                return plan_err!("{}: argument '{name}' is given twice.", self.definition.name);
            }
        }
        let mut call = Call::new(&self.definition, given);
        Ok(((self.plan)(&mut call)?, call.bound))
    }
}
