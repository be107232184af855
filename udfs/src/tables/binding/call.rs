//! The arguments of a table function, as its definition reads them.

use super::Argument;
use super::table::{Shown, Table};
use crate::definition::Definition;
use crate::keep_type::keep_geometry_type;
use crate::tables::arguments::BoundArguments;
use datafusion::arrow::datatypes::DataType;
use datafusion::common::{
    DFSchema, DataFusionError, Result, ScalarValue, plan_datafusion_err, plan_err,
};
use datafusion::logical_expr::LogicalPlanBuilder;
use datafusion::logical_expr::simplify::SimplifyContext;
use datafusion::optimizer::simplify_expressions::ExprSimplifier;
use planesweep_columns::spelling::did_you_mean;
use std::collections::HashMap;
use std::fmt::Display;

pub(in crate::tables) struct Call<'a> {
    definition: &'a Definition,
    given: HashMap<&'static str, Argument>,
    /// Those that have been read.
    pub(super) bound: BoundArguments,
}

impl<'a> Call<'a> {
    pub(super) fn new(definition: &'a Definition, given: HashMap<&'static str, Argument>) -> Self {
        Self { definition, given, bound: BoundArguments::new(definition.name) }
    }

    pub fn error(&self, cause: impl Display) -> DataFusionError {
        plan_datafusion_err!("{}: {cause}.", self.definition.name)
    }

    pub fn has(&self, name: &str) -> bool {
        self.given.contains_key(name)
    }

    /// A table argument with no geometry.
    pub fn table(&mut self, name: &str, shown: Shown) -> Result<Table> {
        let (label, plan) = match self.required(name)? {
            Argument::Table { label, plan } => (label, plan),
            // A geometry is a table of one row.
            Argument::Value { expr, .. } => {
                let plan = LogicalPlanBuilder::empty(true).project([expr.alias("geometry")])?;
                (format!("argument '{name}'"), plan.build()?)
            }
        };
        // A `CASE` over geometry has to show its type now, before the analyzer runs.
        let plan = keep_geometry_type(plan)?;
        self.bound.tables.insert(name.into(), plan.schema().inner().clone());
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
        let mut table = self.table(name, Shown::Not)?;
        if let Some(Argument::Value { expr, .. }) = self.given.get(name) {
            table.literal = expr.as_literal().cloned();
        }
        table.choose_geometry(None, name).map_err(|fault| self.error(fault))?;
        Ok(table)
    }

    /// Makes the column that the argument `option` names the table's next key, and gives its type.
    /// Without that argument it is the column called `option`, if there is one.
    pub fn key(&mut self, table: &mut Table, option: &str) -> Result<Option<DataType>> {
        let chosen = self.text(option)?;
        table.choose_key(chosen.as_deref(), option).map_err(|fault| self.error(fault))
    }

    fn required(&self, name: &str) -> Result<Argument> {
        self.given.get(name).cloned().ok_or_else(|| {
            let syntax = &self.definition.documentation.syntax_example;
            self.error(format_args!("argument '{name}' is missing. Write {syntax}"))
        })
    }

    pub fn text(&mut self, name: &str) -> Result<Option<String>> {
        self.constant(name, "a string", |value| Some(value.try_as_str()??.to_owned()))
    }

    /// A list of strings, or one by itself.
    pub fn texts(&mut self, name: &str) -> Result<Vec<String>> {
        let text = |value: &ScalarValue| Some(value.try_as_str()??.to_owned());
        let texts = self.constant(name, "a list of names in quotes, such as ['a', 'b']", |value| {
            let ScalarValue::List(list) = &value else { return Some(vec![text(&value)?]) };
            let items = list.iter().next()??;
            (0..items.len())
                .map(|at| text(&ScalarValue::try_from_array(&items, at).ok()?))
                .collect()
        });
        Ok(texts?.unwrap_or_default())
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

    /// A number that must be given.
    pub fn required_number(&mut self, name: &str) -> Result<f64> {
        self.required(name)?;
        Ok(self.number(name)?.unwrap_or_default())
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
        let (value, spelling) = match self.given.get(name) {
            None => return Ok(None),
            Some(Argument::Table { .. }) => (None, "a table"),
            Some(Argument::Value { expr, spelling }) => {
                let simplifier = ExprSimplifier::new(SimplifyContext::default());
                let value = simplifier.coerce(expr.clone(), &DFSchema::empty());
                let value = value.and_then(|expr| simplifier.simplify(expr));
                (value.ok().and_then(|expr| expr.as_literal().cloned()), spelling.as_str())
            }
        };
        self.bound.constants.extend(value.clone().map(|value| (name.into(), value)));
        match value.and_then(read) {
            Some(value) => Ok(Some(value)),
            None => Err(self.error(format_args!("{name} must be {wanted}, not {spelling}"))),
        }
    }
}
