//! The columns that a query can name.

use super::syntax;
use datafusion::arrow::datatypes::FieldRef;
use datafusion::common::{Column, DFSchema, DFSchemaRef, Result, TableReference, plan_err};
use datafusion::sql::sqlparser::ast::{Expr, Ident, NamedWindowDefinition};
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

/// A name as a statement has it.
pub(super) struct Name {
    /// What it means to DataFusion: lower case, unless it is quoted.
    pub text: String,
    is_quoted: bool,
}

impl Name {
    pub fn new(ident: &Ident, is_folded: bool) -> Self {
        let is_quoted = ident.quote_style.is_some();
        let text = if is_folded && !is_quoted {
            ident.value.to_ascii_lowercase()
        } else {
            ident.value.clone()
        };
        Self { text, is_quoted }
    }

    pub fn unquoted(text: &str) -> Self {
        Self { text: text.into(), is_quoted: false }
    }

    /// The items of this very name, or else those that have it in another letter case.
    pub fn find<T>(
        &self,
        items: impl Iterator<Item = T> + Clone,
        name: impl Fn(&T) -> &str,
    ) -> Vec<T> {
        let exact: Vec<_> = items.clone().filter(|it| name(it) == self.text).collect();
        if !exact.is_empty() || self.is_quoted {
            return exact;
        }
        let lower = |text: &str| text.chars().flat_map(char::to_lowercase).collect::<String>();
        let own = lower(&self.text);
        let is_alike = |it: &T| match name(it) {
            ascii if ascii.is_ascii() => ascii.eq_ignore_ascii_case(&own),
            other => lower(other) == own,
        };
        items.filter(is_alike).collect()
    }

    /// The column that it [finds](Self::find), if any. Several are an error.
    pub fn pick<'a>(
        &self,
        columns: impl Iterator<Item = &'a Column> + Clone,
    ) -> Result<Option<&'a Column>> {
        match self.find(columns, |column| &column.name)[..] {
            [] => Ok(None),
            [only] => Ok(Some(only)),
            [first, second, ..] => plan_err!(
                "Ambiguous reference to {}: it could be {} or {}. Write one of these.",
                self.text,
                first.quoted_flat_name(),
                second.quoted_flat_name()
            ),
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct Scope {
    /// All columns, with their fields.
    all: Vec<(Column, FieldRef)>,
    /// Those that `*` lists and a name without a table finds. A merged key is here once.
    pub visible: Vec<Column>,
    /// Whether a join has merged a key, which DataFusion does not know of.
    pub has_merged: bool,
    /// The names in the `SELECT` list, once that is bound, each with a way to write it.
    pub outputs: Vec<Output>,
    /// The names that the comparison at hand writes in quotes.
    pub quoted: HashSet<String>,
    pub windows: Vec<NamedWindowDefinition>,
}

#[derive(Clone)]
pub(super) struct Output {
    pub name: String,
    /// The column that it shows, unless it is an alias.
    pub column: Option<Expr>,
}

impl Scope {
    pub fn of(schema: &DFSchema) -> Self {
        let all = schema.columns().into_iter().zip(schema.fields().iter().cloned()).collect();
        Self { all, visible: schema.columns(), ..Self::default() }
    }

    pub fn schema(&self) -> Result<DFSchemaRef> {
        let fields =
            self.all.iter().map(|(column, field)| (column.relation.clone(), field.clone()));
        Ok(Arc::new(DFSchema::new_with_metadata(fields.collect(), HashMap::new())?))
    }

    /// Puts the columns of `other` after its own.
    pub fn append(&mut self, other: Self) {
        self.all.extend(other.all);
        self.visible.extend(other.visible);
        self.has_merged |= other.has_merged;
    }

    /// Adds a column with the type of another.
    pub fn add_like(&mut self, column: Column, other: &Column) {
        let field = self.all.iter().find(|it| it.0 == *other).map(|it| it.1.clone());
        self.all.extend(field.map(|field| (column, field)));
    }

    pub fn of_table<'a>(
        &'a self,
        table: &'a TableReference,
    ) -> impl Iterator<Item = &'a Column> + Clone {
        let is_its = |it: &&Column| it.relation.as_ref().is_some_and(|own| own.resolved_eq(table));
        self.all.iter().map(|it| &it.0).filter(is_its)
    }

    /// How DataFusion finds a visible column.
    pub fn spelling(&self, column: &Column) -> Expr {
        match self.has_merged {
            true => syntax::column(column),
            false => Expr::Identifier(syntax::quoted(&column.name)),
        }
    }
}
