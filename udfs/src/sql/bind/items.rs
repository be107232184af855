//! Binds the `SELECT` list, and spells `*` out where a join has merged its keys.

use super::Binder;
use super::expr::Outputs;
use super::scope::{Name, Output, Scope};
use super::syntax::{self, quoted, refuse_ignored};
use datafusion::common::{Column, Result, plan_err};
use datafusion::logical_expr::planner::ContextProvider;
use datafusion::sql::planner::object_name_to_table_reference;
use datafusion::sql::sqlparser::ast::{
    ExcludeSelectItem, Expr, Ident, ObjectNamePart, Query, SelectItem,
    SelectItemQualifiedWildcardKind, SetExpr, WildcardAdditionalOptions,
};

impl Binder<'_> {
    /// Binds the items in the innermost scope, which learns their names.
    pub(super) fn items(&mut self, items: &mut Vec<SelectItem>) -> Result<()> {
        self.name_items(items);
        for item in items.iter_mut() {
            let operands: Vec<&mut Expr> = match item {
                SelectItem::UnnamedExpr(expr) | SelectItem::ExprWithAlias { expr, .. } => {
                    vec![expr]
                }
                SelectItem::Wildcard(options) | SelectItem::QualifiedWildcard(_, options) => {
                    options
                        .opt_replace
                        .iter_mut()
                        .flat_map(|it| &mut it.items)
                        .map(|it| &mut it.expr)
                        .collect()
                }
                SelectItem::ExprWithAliases { .. } => Vec::new(),
            };
            operands.into_iter().try_for_each(|it| self.expr(it, Outputs::Hidden))?;
        }
        let Some(scope) = self.scopes.last() else { return Ok(()) };
        self.wildcards(items, scope)?;
        let outputs = items.iter().filter_map(|item| {
            let (ident, column) = match item {
                SelectItem::ExprWithAlias { alias, .. } => (alias, None),
                SelectItem::UnnamedExpr(column @ Expr::Identifier(ident)) => (ident, Some(column)),
                SelectItem::UnnamedExpr(column @ Expr::CompoundIdentifier(it)) => {
                    (it.last()?, Some(column))
                }
                _ => return None,
            };
            Some(Output { name: self.name(ident).text, column: column.cloned() })
        });
        let outputs = outputs.collect();
        if let Some(scope) = self.scopes.last_mut() {
            scope.outputs = outputs;
        }
        Ok(())
    }

    pub(super) fn expand_all(&self, query: &mut Query, scope: &Scope) -> Result<()> {
        match query.body.as_mut() {
            SetExpr::Select(select) => self.wildcards(&mut select.projection, scope),
            _ => Ok(()),
        }
    }

    fn wildcards(&self, items: &mut Vec<SelectItem>, scope: &Scope) -> Result<()> {
        for mut item in std::mem::take(items) {
            match &mut item {
                SelectItem::Wildcard(options) => {
                    let left_out = self.options(options, &scope.visible)?;
                    if scope.has_merged
                        && options.opt_rename.is_none()
                        && options.opt_alias.is_none()
                    {
                        let shown = scope.visible.iter().filter(|it| !left_out.contains(&it.name));
                        items.extend(shown.map(|column| item_for(column, options)));
                        continue;
                    }
                }
                SelectItem::QualifiedWildcard(
                    SelectItemQualifiedWildcardKind::ObjectName(table),
                    options,
                ) => {
                    let is_folded = self.context.options().sql_parser.enable_ident_normalization;
                    let table = object_name_to_table_reference(table.clone(), is_folded)?;
                    let columns: Vec<_> = scope.of_table(&table).cloned().collect();
                    if !columns.is_empty() {
                        self.options(options, &columns)?;
                    }
                }
                _ => {}
            }
            items.push(item);
        }
        Ok(())
    }

    /// Spells the columns that follow a `*` as the table does, and gives those that are left out.
    fn options(
        &self,
        options: &mut WildcardAdditionalOptions,
        columns: &[Column],
    ) -> Result<Vec<String>> {
        refuse_ignored([(options.opt_ilike.is_some(), "ILIKE after *")])?;
        let excluded = options.opt_exclude.iter_mut().flat_map(|it| match it {
            ExcludeSelectItem::Single(name) => std::slice::from_mut(name),
            ExcludeSelectItem::Multiple(names) => names,
        });
        let mut left_out = Vec::new();
        for name in excluded {
            let [ObjectNamePart::Identifier(ident)] = &mut name.0[..] else {
                return plan_err!("EXCLUDE takes the names of columns alone, not {name}.");
            };
            left_out.push(ident);
        }
        if let Some(except) = &mut options.opt_except {
            left_out.extend(
                [&mut except.first_element].into_iter().chain(&mut except.additional_elements),
            );
        }
        let replaced = options.opt_replace.iter_mut().flat_map(|it| &mut it.items);
        for item in replaced {
            self.respell(&mut item.column_name, columns)?;
        }
        left_out
            .into_iter()
            .map(|ident| self.respell(ident, columns).map(|()| ident.value.clone()))
            .collect()
    }

    /// For the places where DataFusion takes a column's name letter for letter, even without quotes.
    pub(super) fn respell(&self, ident: &mut Ident, columns: &[Column]) -> Result<()> {
        let as_typed = Name::new(ident, false);
        let column = match columns.iter().find(|it| it.name == as_typed.text) {
            Some(column) => Some(column),
            None => self.name(ident).pick(columns.iter())?,
        };
        let Some(column) = column else {
            let names: Vec<_> = columns.iter().map(|it| it.name.as_str()).collect();
            return plan_err!("No field named {ident}. Valid fields are {}.", names.join(", "));
        };
        *ident = quoted(&column.name);
        Ok(())
    }
}

fn item_for(column: &Column, options: &WildcardAdditionalOptions) -> SelectItem {
    let mut replaced = options.opt_replace.iter().flat_map(|it| &it.items);
    match replaced.find(|it| it.column_name.value == column.name) {
        Some(item) => {
            SelectItem::ExprWithAlias { expr: item.expr.clone(), alias: item.column_name.clone() }
        }
        None => SelectItem::UnnamedExpr(syntax::column(column)),
    }
}
