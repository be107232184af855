//! Plans the arguments of a call in SQL, each as its parameter takes it.

use super::lookup;
use crate::definition::{Definition, Parameter, Type};
use crate::tables::binding::{Argument, TableFunction};
use crate::tables::functions::{self, HOWS};
use datafusion::common::{DFSchema, DataFusionError, Result, plan_err};
use datafusion::logical_expr::planner::RelationPlannerContext;
use datafusion::logical_expr::{LogicalPlan, ident, lit};
use datafusion::sql::sqlparser::ast::{
    Expr as Sql, FunctionArg, FunctionArgExpr, FunctionArguments, Ident, ObjectName, TableFactor,
    TableFunctionArgs, Value,
};
use planesweep_columns::geometry::parse;

pub(super) struct ArgumentPlanner<'a> {
    pub function: &'a TableFunction,
    pub context: &'a mut dyn RelationPlannerContext,
}

impl ArgumentPlanner<'_> {
    /// Arguments are given by position, and then by name.
    pub fn plan(mut self, args: &[FunctionArg]) -> Result<Vec<(&'static str, Argument)>> {
        let (function, mut has_named, mut given) = (self.function, false, Vec::new());
        let Definition { parameters, further_tables, .. } = &function.definition;
        let (required, mut further) = (parameters.iter().filter(|it| !it.is_optional).count(), 0);
        for (position, arg) in args.iter().enumerate() {
            let (name, value) = match arg {
                FunctionArg::Named { name, arg, .. }
                | FunctionArg::ExprNamed { name: Sql::Identifier(name), arg, .. } => {
                    has_named = true;
                    (name.value.as_str(), arg)
                }
                FunctionArg::Unnamed(arg @ FunctionArgExpr::Expr(value))
                    if !has_named
                        && !further_tables.is_empty()
                        && position == required + further
                        && self.is_further_table(value) =>
                {
                    let Some([table, _]) = further_tables.get(further) else {
                        return plan_err!("{} takes at most {position} tables.", self.name());
                    };
                    further += 1;
                    (table.name, arg)
                }
                FunctionArg::Unnamed(arg) if !has_named => {
                    (parameters.get(position - further).map_or("", |it| it.name), arg)
                }
                _ => return plan_err!("{}: {arg} needs a name, as in name => {arg}.", self.name()),
            };
            match value {
                FunctionArgExpr::Expr(value) => given.push((function.parameter(name, arg)?, value)),
                _ => drop(function.parameter("", arg)?),
            }
        }
        let plan = |(it, value): (&Parameter, _)| match self.argument(it, value) {
            Err(error) if it.takes == Type::GeometryOrTable => plan_err!(
                "{}: {} is neither a geometry nor a table. In place of a column of another table, \
                 give that table. {}",
                self.name(),
                it.label(),
                crate::sql::message(&error).trim_start_matches("Error during planning: ")
            ),
            argument => Ok((it.name, argument?)),
        };
        given.into_iter().map(plan).collect()
    }

    fn name(&self) -> &'static str {
        self.function.definition.name
    }

    fn argument(&mut self, parameter: &Parameter, value: &Sql) -> Result<Argument> {
        let expr = match (parameter.takes, value) {
            (Type::Table, _) => return self.table(parameter, value),
            (Type::GeometryOrTable, _) if self.is_table(value) => {
                return self.table(parameter, value);
            }
            (Type::Text, Sql::Identifier(word)) => lit(self.context.normalize_ident(word.clone())),
            (takes, _) => match self.context.sql_to_expr(value.clone(), &DFSchema::empty()) {
                // It is no constant, and the function will say which kind it needs.
                Err(_) if !takes.is_geometry() && takes != Type::GeometryOrTable => ident("?"),
                planned => planned?,
            },
        };
        Ok(Argument::Value { expr, spelling: value.to_string() })
    }

    /// Whether an argument that may be a geometry is a table instead.
    fn is_table(&self, value: &Sql) -> bool {
        match value {
            Sql::Nested(inner) => self.is_table(inner),
            Sql::Identifier(_) | Sql::CompoundIdentifier(_) | Sql::Subquery(_) => true,
            Sql::Value(value) if let Value::SingleQuotedString(text) = &value.value => {
                parse(text, &mut Vec::new()).is_err()
            }
            Sql::Function(call) => functions::find(&call.name.to_string()).is_some(),
            _ => false,
        }
    }

    /// Whether an argument after the tables is one more, and not the word for `how`.
    fn is_further_table(&self, value: &Sql) -> bool {
        match value {
            Sql::Nested(inner) => self.is_further_table(inner),
            Sql::Identifier(word) => !HOWS.iter().any(|it| it.0.eq_ignore_ascii_case(&word.value)),
            Sql::Value(value) if let Value::SingleQuotedString(text) = &value.value => {
                text.contains(['.', '/', '\\'])
            }
            Sql::Function(call) => {
                let name = call.name.to_string().to_lowercase();
                functions::find(&name).is_some()
                    || self.context.context_provider().get_function_meta(&name).is_none()
            }
            _ => matches!(value, Sql::CompoundIdentifier(_) | Sql::Subquery(_)),
        }
    }

    fn table(&mut self, parameter: &Parameter, value: &Sql) -> Result<Argument> {
        let label = parameter.label();
        let (label, plan) = match value {
            Sql::Nested(inner) => return self.table(parameter, inner),
            Sql::Identifier(table) => self.named(vec![table.clone()])?,
            Sql::CompoundIdentifier(parts) => self.named(parts.clone())?,
            Sql::Value(value) if let Value::SingleQuotedString(path) = &value.value => {
                let file = factor(vec![Ident::with_quote('\'', path)].into(), None);
                (format!("'{path}'"), self.context.plan(file)?)
            }
            Sql::Subquery(query) => {
                let subquery = query.clone();
                let derived =
                    TableFactor::Derived { lateral: false, subquery, alias: None, sample: None };
                (label, self.context.plan(derived)?)
            }
            Sql::Function(inner) if let FunctionArguments::List(list) = &inner.args => {
                let args = TableFunctionArgs { args: list.args.clone(), settings: None };
                (label, self.context.plan(factor(inner.name.clone(), Some(args)))?)
            }
            _ => {
                return plan_err!(
                    "{}: {label} must be a table's name, a path in quotes or a subquery in \
                     parentheses, not {value}.",
                    self.name()
                );
            }
        };
        Ok(Argument::Table { label, plan })
    }

    fn named(&mut self, parts: Vec<Ident>) -> Result<(String, LogicalPlan)> {
        let name = ObjectName::from(parts);
        let table = self.context.object_name_to_table_reference(name.clone())?;
        let (label, key) = (format!("'{table}'"), &self.function.definition.key);
        // DataFusion knows CTEs, and the tables that the statement also names elsewhere.
        let plan = (self.context.plan(factor(name, None)))
            .or_else(|_| lookup::scan(self.context.context_provider(), key, table));
        match plan {
            Ok(plan) => Ok((label, plan)),
            Err(DataFusionError::Plan(cause)) => plan_err!("{}: {label}: {cause}", self.name()),
            Err(other) => Err(other),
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
