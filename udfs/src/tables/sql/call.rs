//! The arguments of a table function, by the names of its parameters.

use super::lookup;
use super::table::{Shown, Table};
use crate::definition::Definition;
use crate::keep_type::keep_geometry_type;
use crate::tables::recipe::Recipe;
use datafusion::arrow::datatypes::DataType;
use datafusion::common::{
    DFSchema, DataFusionError, Result, ScalarValue, internal_err, plan_datafusion_err, plan_err,
};
use datafusion::logical_expr::planner::RelationPlannerContext;
use datafusion::logical_expr::simplify::SimplifyContext;
use datafusion::logical_expr::{EmptyRelation, LogicalPlan, LogicalPlanBuilder};
use datafusion::optimizer::simplify_expressions::ExprSimplifier;
use datafusion::sql::sqlparser::ast::{
    Expr as Sql, FunctionArg, FunctionArgExpr, FunctionArguments, Ident, ObjectName, TableFactor,
    TableFunctionArgs, Value,
};
use planesweep_columns::spelling::did_you_mean;
use std::collections::HashMap;
use std::fmt::Display;
use std::sync::Arc;

pub(in crate::tables) struct Call<'a> {
    definition: &'a Definition,
    /// None if the call is made [again](Self::again).
    context: Option<&'a mut dyn RelationPlannerContext>,
    arguments: HashMap<&'static str, &'a Sql>,
    pub(super) recipe: Recipe,
}

impl<'a> Call<'a> {
    /// Arguments are given by position, and then by name.
    pub(super) fn new(
        definition: &'a Definition,
        args: &'a [FunctionArg],
        context: &'a mut dyn RelationPlannerContext,
    ) -> Result<Self> {
        let mut call = Self {
            context: Some(context),
            ..Self::again(definition, Recipe::new(definition.name))
        };
        let names: Vec<_> = definition.parameters.iter().map(|parameter| parameter.name).collect();
        let mut has_named = false;
        for (position, arg) in args.iter().enumerate() {
            let (name, value) = match arg {
                FunctionArg::Named { name, arg, .. }
                | FunctionArg::ExprNamed { name: Sql::Identifier(name), arg, .. } => {
                    has_named = true;
                    let known = names.iter().find(|known| known.eq_ignore_ascii_case(&name.value));
                    (known.ok_or_else(|| did_you_mean(&name.value, names.clone())), arg)
                }
                FunctionArg::Unnamed(arg) if !has_named => {
                    (names.get(position).ok_or_else(String::new), arg)
                }
                _ => {
                    return Err(call.error(format_args!("{arg} needs a name, as in name => {arg}")));
                }
            };
            let (&Ok(&name), FunctionArgExpr::Expr(value)) = (&name, value) else {
                let (names, hint) = (names.join(", "), name.err().unwrap_or_default());
                let function = definition.name;
                return plan_err!("{function}: {arg} is not one of its arguments: {names}.{hint}");
            };
            if call.arguments.insert(name, value).is_some() {
                return Err(call.error(format_args!("argument '{name}' is given twice")));
            }
        }
        Ok(call)
    }

    /// A call with the arguments of an earlier one. Its tables have their columns, and no rows.
    pub fn again(definition: &'a Definition, recipe: Recipe) -> Self {
        Self { definition, context: None, arguments: HashMap::new(), recipe }
    }

    fn context(&mut self) -> Result<&mut (dyn RelationPlannerContext + 'a)> {
        let name = self.definition.name;
        self.context.as_deref_mut().map_or_else(|| internal_err!("{name} lacks an argument"), Ok)
    }

    pub fn error(&self, cause: impl Display) -> DataFusionError {
        plan_datafusion_err!("{}: {cause}.", self.definition.name)
    }

    pub fn has(&self, name: &str) -> bool {
        self.arguments.contains_key(name) || self.recipe.has(name)
    }

    /// A table argument with no geometry.
    pub fn table(&mut self, name: &str, shown: Shown) -> Result<Table> {
        self.recorded(name, shown, |call| call.relation(name, call.required(name)?))
    }

    /// The table that `read` labels and plans, or else the one of the recipe.
    fn recorded(
        &mut self,
        name: &str,
        shown: Shown,
        read: impl FnOnce(&mut Self) -> Result<(String, LogicalPlan)>,
    ) -> Result<Table> {
        if let Some(schema) = self.recipe.tables.get(name).filter(|_| self.context.is_none()) {
            // Two columns may have one name, if they come from different tables.
            let tables = (0..schema.fields().len()).map(|at| Some(format!("t{at}").into()));
            let schema = DFSchema::from_field_specific_qualified_schema(tables.collect(), schema)?;
            let empty = EmptyRelation { produce_one_row: false, schema: Arc::new(schema) };
            return Ok(Table::new(name.into(), LogicalPlan::EmptyRelation(empty), shown));
        }
        let (label, plan) = read(self)?;
        // A `CASE` over geometry has to show its type now, before the analyzer runs.
        let plan = keep_geometry_type(plan)?;
        self.recipe.tables.insert(name.into(), plan.schema().inner().clone());
        Ok(Table::new(label, plan, shown))
    }

    /// A table argument, whose geometry column may be named by the argument `option`.
    pub fn layer(&mut self, name: &str, option: &str, shown: Shown) -> Result<Table> {
        let (mut table, chosen) = (self.table(name, shown)?, self.text(option)?);
        table.choose_geometry(chosen.as_deref(), option).map_err(|fault| self.error(fault))?;
        Ok(table)
    }

    /// A table argument of points in any dimension, whose column may be named by the argument
    /// `option`. Also gives whether that holds lists of numbers: then it is the table's first key,
    /// and else its geometry.
    pub fn points(&mut self, name: &str, option: &str, shown: Shown) -> Result<(Table, bool)> {
        let (mut table, chosen) = (self.table(name, shown)?, self.text(option)?);
        let is_list =
            table.choose_points(chosen.as_deref(), option).map_err(|it| self.error(it))?;
        Ok((table, is_list))
    }

    /// A [`layer`](Self::layer) that may have a column of `text` instead of any geometry.
    pub fn layer_or_text(
        &mut self,
        name: &str,
        option: &str,
        text: &str,
        shown: Shown,
    ) -> Result<Table> {
        let (mut table, chosen) = (self.table(name, shown)?, self.text(option)?);
        let may_have_geometry = chosen.is_some() || table.may_have_geometry();
        if may_have_geometry || !table.has_text(text) {
            table.choose_geometry(chosen.as_deref(), option).map_err(|fault| {
                let other = format!(", or give it a text column '{text}'");
                self.error(format_args!("{fault}{}", if may_have_geometry { "" } else { &other }))
            })?;
        }
        Ok(table)
    }

    /// A geometry argument, as a layer of one row.
    pub fn geometry(&mut self, name: &str) -> Result<Table> {
        let mut literal = None;
        let mut table = self.recorded(name, Shown::Not, |call| {
            let value = call.required(name)?.clone();
            let value = call.context()?.sql_to_expr(value, &DFSchema::empty())?;
            literal = value.as_literal().cloned();
            let plan = LogicalPlanBuilder::empty(true).project([value.alias("geometry")])?;
            Ok((format!("argument '{name}'"), plan.build()?))
        })?;
        table.literal = literal;
        table.choose_geometry(None, name).map_err(|fault| self.error(fault))?;
        Ok(table)
    }

    /// Makes the column that the argument `option` names the table's next key, and gives its type.
    /// Without that argument it is the column called `option`, if there is one.
    pub fn key(&mut self, table: &mut Table, option: &str) -> Result<Option<DataType>> {
        let chosen = self.text(option)?;
        table.choose_key(chosen.as_deref(), option).map_err(|fault| self.error(fault))
    }

    fn required(&self, name: &str) -> Result<&'a Sql> {
        self.arguments.get(name).copied().ok_or_else(|| {
            let syntax = &self.definition.documentation.syntax_example;
            self.error(format_args!("argument '{name}' is missing. Write {syntax}"))
        })
    }

    /// The plan of a table argument, and how errors name it.
    fn relation(&mut self, name: &str, argument: &Sql) -> Result<(String, LogicalPlan)> {
        let unnamed = format!("argument '{name}'");
        match argument {
            Sql::Nested(inner) => self.relation(name, inner),
            Sql::Identifier(table) => self.named(vec![table.clone()]),
            Sql::CompoundIdentifier(parts) => self.named(parts.clone()),
            Sql::Value(value) if let Value::SingleQuotedString(path) = &value.value => {
                let file = factor(vec![Ident::with_quote('\'', path)].into(), None);
                Ok((format!("'{path}'"), self.context()?.plan(file)?))
            }
            Sql::Subquery(query) => {
                let subquery = query.clone();
                let derived =
                    TableFactor::Derived { lateral: false, subquery, alias: None, sample: None };
                Ok((unnamed, self.context()?.plan(derived)?))
            }
            Sql::Function(inner) if let FunctionArguments::List(list) = &inner.args => {
                let args = TableFunctionArgs { args: list.args.clone(), settings: None };
                Ok((unnamed, self.context()?.plan(factor(inner.name.clone(), Some(args)))?))
            }
            _ => Err(self.error(format_args!(
                "{unnamed} must be a table's name, a path in quotes or a subquery in parentheses, \
                 not {argument}"
            ))),
        }
    }

    fn named(&mut self, parts: Vec<Ident>) -> Result<(String, LogicalPlan)> {
        let name = ObjectName::from(parts);
        let table = self.context()?.object_name_to_table_reference(name.clone())?;
        let label = format!("'{table}'");
        // DataFusion knows CTEs, and the tables that the statement also names elsewhere.
        let (key, context) = (&self.definition.key, self.context()?);
        let plan = (context.plan(factor(name, None)))
            .or_else(|_| lookup::scan(context.context_provider(), key, table));
        match plan {
            Ok(plan) => Ok((label, plan)),
            Err(DataFusionError::Plan(cause)) => {
                Err(plan_datafusion_err!("{}: {label}: {cause}", self.definition.name))
            }
            Err(other) => Err(other),
        }
    }

    /// A string, or a bare word.
    pub fn text(&mut self, name: &str) -> Result<Option<String>> {
        if let Some(Sql::Identifier(word)) = self.arguments.get(name).copied() {
            let word = self.context()?.normalize_ident(word.clone());
            self.recipe.constants.insert(name.into(), word.as_str().into());
            return Ok(Some(word));
        }
        self.constant(name, "a string", |value| Some(value.try_as_str()??.to_owned()))
    }

    pub fn choice<T: Copy>(&mut self, name: &str, choices: &[(&str, T)]) -> Result<Option<T>> {
        let Some(word) = self.text(name)? else { return Ok(None) };
        match choices.iter().find(|(choice, _)| choice.eq_ignore_ascii_case(&word)) {
            Some(&(_, chosen)) => Ok(Some(chosen)),
            None => {
                let all: Vec<_> = choices.iter().map(|(choice, _)| format!("'{choice}'")).collect();
                let hint = did_you_mean(&word, choices.iter().map(|(choice, _)| *choice));
                let (function, all) = (self.definition.name, all.join(", "));
                plan_err!("{function}: {name} is '{word}', not one of {all}.{hint}")
            }
        }
    }

    pub fn boolean(&mut self, name: &str) -> Result<Option<bool>> {
        self.constant(name, "true or false", |value| bool::try_from(value).ok())
    }

    pub fn number(&mut self, name: &str) -> Result<Option<f64>> {
        self.constant(name, "a number", |value| {
            let number = value.cast_to(&DataType::Float64).ok()?;
            f64::try_from(number).ok().filter(|_| value.data_type().is_numeric())
        })
    }

    pub fn integer(&mut self, name: &str) -> Result<Option<i64>> {
        self.constant(name, "an integer", |value| {
            let integer = value.cast_to(&DataType::Int64).ok()?;
            i64::try_from(integer).ok().filter(|_| value.data_type().is_integer())
        })
    }

    fn constant<T>(
        &mut self,
        name: &str,
        wanted: &str,
        read: impl FnOnce(ScalarValue) -> Option<T>,
    ) -> Result<Option<T>> {
        let Some(&argument) = self.arguments.get(name) else {
            return Ok(self.recipe.constants.get(name).cloned().and_then(read));
        };
        let (schema, simplifier) =
            (DFSchema::empty(), ExprSimplifier::new(SimplifyContext::default()));
        let value = (self.context()?.sql_to_expr(argument.clone(), &schema))
            .and_then(|expr| simplifier.simplify(simplifier.coerce(expr, &schema)?));
        let value = value.ok().and_then(|expr| expr.as_literal().cloned());
        self.recipe.constants.extend(value.clone().map(|value| (name.into(), value)));
        match value.and_then(read) {
            Some(value) => Ok(Some(value)),
            None => Err(self.error(format_args!("{name} must be {wanted}, not {argument}"))),
        }
    }
}

fn factor(name: ObjectName, args: Option<TableFunctionArgs>) -> TableFactor {
    TableFactor::Table {
        name,
        args,
        alias: None,
        with_hints: Vec::new(),
        version: None,
        with_ordinality: false,
        partitions: Vec::new(),
        json_path: None,
        sample: None,
        index_hints: Vec::new(),
    }
}
