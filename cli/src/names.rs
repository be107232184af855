//! The functions, tables and columns that a session knows, for completion, help and suggestions.

use std::collections::BTreeMap;

use datafusion::logical_expr::Documentation;
use datafusion::prelude::SessionContext;
use datafusion_planesweep::closest_name;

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
            names.add(key, Kind::Aggregate, function.documentation());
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

    /// A sentence for someone who has called a function that does not exist.
    pub fn instead_of(&self, name: &str, only: Option<Kind>) -> String {
        let fitting = self.functions.values().filter(|it| only.is_none_or(|kind| it.kind == kind));
        // DataFusion has `log` and `length`, which are not what `ST_Lenght` was meant to be.
        let is_spatial = name.to_lowercase().starts_with("st_");
        let fitting = fitting.filter(|function| function.is_ours() || !is_spatial);
        match closest_name(name, fitting.map(|function| function.name.as_str())) {
            Some(meant) => format!("Did you mean '{meant}'?"),
            None => "The command 'help functions' lists them.".into(),
        }
    }

    /// An error of DataFusion's about an unknown name, with the name that was likely meant.
    pub fn with_suggestion(&self, message: &str) -> Option<String> {
        let quoted_after = |words: &str| Some(message.split_once(words)?.1.split_once('\'')?.0);
        if let Some(name) = quoted_after("Invalid function '") {
            // DataFusion suggests the nearest name, however far that is.
            let (cause, _) = message.split_once("Did you mean")?;
            return Some(format!("{} {}", cause.trim_end(), self.instead_of(name, None)));
        }
        if let Some(name) = quoted_after("table function '") {
            return Some(match self.function(name) {
                Some(known) => format!("{message}. {} belongs after SELECT, not FROM.", known.name),
                None => format!("{message}. {}", self.instead_of(name, Some(Kind::Table))),
            });
        }
        if let Some(function) = quoted_after("satisfy a call to '").and_then(|it| self.function(it))
            && let Some(documentation) = function.documentation.as_ref()
            && function.is_ours()
        {
            // Ours take arguments of any type, and check those themselves.
            let (name, syntax) = (&function.name, &documentation.syntax_example);
            return Some(format!("Error: {name} takes another number of arguments: {syntax}."));
        }
        let meant = if let Some(name) = quoted_after("Unknown parameter name '") {
            closest_name(name, message.rsplit_once('[')?.1.trim_end_matches(']').split(", "))
        } else {
            let name = quoted_after("table '").filter(|_| message.ends_with("not found"))?;
            closest_name(name.rsplit('.').next()?, self.tables.keys().map(String::as_str))
        };
        Some(format!("{message}. Did you mean '{}'?", meant?))
    }
}
