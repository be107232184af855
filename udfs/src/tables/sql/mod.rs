//! From a call in `FROM` to a logical node. A plain DataFusion table function gets neither tables
//! nor named arguments, so calls are taken over by a relation planner.

mod call;
mod lookup;
mod table;

use super::node::SweepNode;
use crate::definition::{Definition, describe_by_definition};
use datafusion::arrow::datatypes::{DataType, Field, FieldRef};
use datafusion::common::{Result, exec_err, plan_err};
use datafusion::execution::{FunctionRegistry, SessionState};
use datafusion::logical_expr::planner::{
    PlannedRelation, RelationPlanner, RelationPlannerContext, RelationPlanning,
};
use datafusion::logical_expr::{
    ColumnarValue, Extension, LogicalPlan, LogicalPlanBuilder, ReturnFieldArgs, ScalarFunctionArgs,
    ScalarUDFImpl,
};
use datafusion::sql::sqlparser::ast::{ObjectName, TableFactor};
use std::sync::Arc;

pub(super) use call::Call;
pub(super) use table::{Planned, Shown, Table};

#[derive(Debug)]
pub(super) struct TableFunction {
    pub definition: Definition,
    pub plan: fn(&mut Call<'_>) -> Result<Planned>,
}

pub(super) fn register(state: &mut SessionState, functions: Vec<TableFunction>) -> Result<()> {
    for TableFunction { definition, .. } in &functions {
        state.register_udtf(&definition.key, Arc::new(lookup::Lookup));
        state.register_udf(Arc::new(Description { definition: definition.clone() }.into()))?;
    }
    state.register_relation_planner(Arc::new(TableFunctions(functions)))
}

#[derive(Debug)]
struct TableFunctions(Vec<TableFunction>);

impl TableFunctions {
    fn find(&self, name: &ObjectName) -> Option<&TableFunction> {
        let [name] = name.0.as_slice() else { return None };
        let name = &name.as_ident()?.value;
        self.0.iter().find(|function| function.definition.key.eq_ignore_ascii_case(name))
    }
}

impl RelationPlanner for TableFunctions {
    fn plan_relation(
        &self,
        relation: TableFactor,
        context: &mut dyn RelationPlannerContext,
    ) -> Result<RelationPlanning> {
        let (function, args, alias, is_plain) = match &relation {
            TableFactor::Table {
                name, args: Some(args), alias, with_ordinality, sample, ..
            } => (self.find(name), &args.args[..], alias, !with_ordinality && sample.is_none()),
            TableFactor::Function { name, args, alias, with_ordinality, .. } => {
                (self.find(name), &args[..], alias, !with_ordinality)
            }
            _ => (None, &[][..], &None, true),
        };
        let Some(TableFunction { definition, plan }) = function else {
            return Ok(RelationPlanning::Original(Box::new(relation)));
        };
        if !is_plain {
            return plan_err!("{} takes no WITH ORDINALITY and no TABLESAMPLE.", definition.name);
        }
        let mut call = Call::new(definition, args, context)?;
        let Planned { operator, inputs } = plan(&mut call)?;
        let node = Arc::new(SweepNode::new(operator, Arc::new(call.recipe), inputs)?);
        let mut plan = LogicalPlanBuilder::new(LogicalPlan::Extension(Extension { node }));
        if alias.is_none() {
            // Columns without a table's name would clash with those of a joined table.
            plan = plan.alias(definition.key.as_str())?;
        }
        Ok(RelationPlanning::Planned(Box::new(PlannedRelation::new(plan.build()?, alias.clone()))))
    }
}

/// DataFusion keeps no documentation for a table function, so a scalar function of the same name
/// carries it to `SHOW FUNCTIONS`.
#[derive(Debug, PartialEq, Eq, Hash)]
struct Description {
    definition: Definition,
}

impl ScalarUDFImpl for Description {
    describe_by_definition!();

    fn return_field_from_args(&self, _: ReturnFieldArgs<'_>) -> Result<FieldRef> {
        Ok(Arc::new(Field::new(self.name(), DataType::Null, true)))
    }

    fn invoke_with_args(&self, _: ScalarFunctionArgs) -> Result<ColumnarValue> {
        exec_err!("{0} is a table function. Write SELECT * FROM {0}(...)", self.definition.name)
    }
}
