//! From a call in `FROM` to a logical node. A plain DataFusion table function gets neither tables
//! nor named arguments, so calls are taken over by a relation planner.

mod arguments;
mod lookup;

use self::arguments::ArgumentPlanner;
use super::binding::TableFunction;
use super::functions;
use crate::definition::{Definition, SECTION, describe_by_definition};
use datafusion::arrow::datatypes::{DataType, Field, FieldRef};
use datafusion::common::{Result, exec_err, plan_err};
use datafusion::execution::{FunctionRegistry, SessionState};
use datafusion::logical_expr::planner::{
    PlannedRelation, RelationPlanner, RelationPlannerContext, RelationPlanning,
};
use datafusion::logical_expr::{
    ColumnarValue, LogicalPlanBuilder, ReturnFieldArgs, ScalarFunctionArgs, ScalarUDF,
    ScalarUDFImpl,
};
use datafusion::sql::sqlparser::ast::{ObjectName, TableFactor};
use std::sync::Arc;

/// Adds the table functions of these names.
pub(crate) fn register(state: &mut SessionState, names: &[&str]) -> Result<()> {
    let chosen: Vec<_> = names.iter().filter_map(|name| functions::find(name)).collect();
    if chosen.is_empty() {
        return Ok(());
    }
    for TableFunction { definition, .. } in &chosen {
        state.register_udtf(&definition.key, Arc::new(lookup::Lookup));
        // It would hide our window function of the same name, which has the description too.
        let window = state.window_functions().get(&definition.key);
        if !window.and_then(|it| it.documentation()).is_some_and(|it| it.doc_section == SECTION) {
            state.register_udf(Arc::new(Description { definition: definition.clone() }.into()))?;
        }
    }
    state.register_relation_planner(Arc::new(TableFunctions(chosen)))
}

/// Whether a scalar function only stands for one of our table functions.
pub(crate) fn is_description(function: &ScalarUDF) -> bool {
    function.inner().is::<Description>()
}

#[derive(Debug)]
struct TableFunctions(Vec<&'static TableFunction>);

impl TableFunctions {
    fn find(&self, name: &ObjectName) -> Option<&TableFunction> {
        let [name] = name.0.as_slice() else { return None };
        let name = &name.as_ident()?.value;
        self.0.iter().copied().find(|function| function.definition.key.eq_ignore_ascii_case(name))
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
        let Some(function @ TableFunction { definition, .. }) = function else {
            return Ok(RelationPlanning::Original(Box::new(relation)));
        };
        if !is_plain {
            return plan_err!("{} takes no WITH ORDINALITY and no TABLESAMPLE.", definition.name);
        }
        let arguments = ArgumentPlanner { function, context }.plan(args)?;
        let mut plan = LogicalPlanBuilder::new(function.call(arguments)?);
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
