//! The functions, tables and columns that a session knows, for completion, help and suggestions.

use std::collections::BTreeMap;

use datafusion::logical_expr::Documentation;
use datafusion::prelude::SessionContext;
use datafusion_planesweep::sql::instead_of_function;

use crate::error::HOW_TO_LIST;

/// The label under which the plugin documents its functions.
const PLUGIN: &str = "Geometry Functions";

#[derive(Default)]
pub struct Names {
    /// By their names and aliases in lower case.
    pub functions: BTreeMap<String, Function>,
    /// With their columns.
    pub tables: BTreeMap<String, Vec<String>>,
}

pub struct Function {
    /// As people write it.
    pub name: String,
    pub kind: Kind,
    pub documentation: Option<Documentation>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Table,
    Aggregate,
    Scalar,
}

impl Function {
    /// Whether it is one of the plugin's, and not of DataFusion's.
    pub fn is_ours(&self) -> bool {
        self.documentation.as_ref().is_some_and(|it| it.doc_section.label == PLUGIN)
    }

    pub fn parameters(&self) -> impl Iterator<Item = &(String, String)> {
        self.documentation.iter().flat_map(|it| it.arguments.iter().flatten())
    }
}

impl Names {
    pub async fn of(ctx: &SessionContext) -> Self {
        let (state, mut names) = (ctx.state(), Self::default());
        for key in state.table_functions().keys() {
            names.add(key, Kind::Table, None);
        }
        for (key, function) in state.scalar_functions() {
            // A scalar function of the same name carries the text of a table function.
            let is_table = state.table_functions().contains_key(key);
            let kind = if is_table { Kind::Table } else { Kind::Scalar };
            names.add(key, kind, function.documentation());
        }
        for (key, function) in state.window_functions() {
            let is_table = state.table_functions().contains_key(key);
            let kind = if is_table { Kind::Table } else { Kind::Aggregate };
            names.add(key, kind, function.documentation());
        }
        for (key, function) in state.aggregate_functions() {
            names.add(key, Kind::Aggregate, function.documentation());
        }
        let defaults = &state.config_options().catalog;
        let catalog = ctx.catalog(&defaults.default_catalog);
        let Some(schema) = catalog.and_then(|it| it.schema(&defaults.default_schema)) else {
            return names;
        };
        for table in schema.table_names() {
            if let Ok(Some(provider)) = schema.table(&table).await {
                let columns =
                    provider.schema().fields().iter().map(|it| it.name().clone()).collect();
                names.tables.insert(table, columns);
            }
        }
        names
    }

    fn add(&mut self, key: &str, kind: Kind, documentation: Option<&Documentation>) {
        let written = documentation.and_then(|it| it.syntax_example.split('(').next());
        let name = written.filter(|name| name.eq_ignore_ascii_case(key)).unwrap_or(key).into();
        let documentation = documentation.cloned();
        self.functions.insert(key.into(), Function { name, kind, documentation });
    }

    pub fn function(&self, name: &str) -> Option<&Function> {
        self.functions.get(&name.to_lowercase())
    }

    /// A sentence or two for someone who has asked for a function that does not exist.
    pub fn instead_of(&self, name: &str) -> String {
        let known = self.functions.values().map(|function| function.name.as_str());
        instead_of_function(name, known).unwrap_or_else(|| HOW_TO_LIST.into())
    }
}
