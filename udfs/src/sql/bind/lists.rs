//! Rows from lists, as PostGIS's users write them: `(ST_Dump(g)).geom`, `FROM t, ST_Dump(g) d` and
//! `FROM t, unnest(list) x`. Here `ST_Dump` gives a list, where PostGIS's gives rows.

use super::Binder;
use super::scope::Scope;
use super::syntax::{self, quoted};
use datafusion::common::{Result, TableReference};
use datafusion::sql::sqlparser::ast::{
    AccessExpr, Expr, FunctionArg, FunctionArguments, Ident, ObjectName, SelectItem, TableAlias,
    TableAliasColumnDef, TableFactor, Value,
};
use std::collections::HashSet;

const DUMPS: [&str; 3] = ["ST_Dump", "ST_DumpPoints", "ST_DumpRings"];

/// It gives geometries, where the others give structs.
const SUBDIVIDE: &str = "ST_Subdivide";

impl Binder<'_> {
    /// Spells the fields after a dot as DataFusion takes them. A field of a dump is one of its rows.
    pub(super) fn fields(&self, root: &mut Expr, steps: &mut [AccessExpr]) -> Result<()> {
        if matches!(steps.first(), Some(AccessExpr::Dot(_)))
            && let Expr::Function(call) = unbracketed(root)
            && self.own_function(call).is_some_and(|name| DUMPS.contains(&name))
        {
            *root = syntax::call("unnest", vec![unbracketed(root).clone()])?;
        }
        for step in steps {
            if let AccessExpr::Dot(field) = step
                && let Expr::Identifier(name) = field
            {
                *field = Expr::value(Value::SingleQuotedString(self.name(name).text));
            }
        }
        Ok(())
    }

    /// Whether this is the name of both a table and its only column, as after `unnest(list) x`.
    pub(super) fn is_item(&self, name: &str) -> bool {
        let table = TableReference::bare(name);
        let mut columns = self.scopes.iter().flat_map(|scope| scope.of_table(&table)).peekable();
        columns.peek().is_some() && columns.all(|column| column.name == name)
    }

    /// Names a field's column after the field, and that of a macro's call after the call.
    pub(super) fn name_items(&self, items: &mut [SelectItem]) {
        let is_field = |names: &[Ident]| matches!(names, [item, field] if self.is_item(&self.name(item).text) && item != field);
        let typed = items.iter().filter_map(|item| match item {
            SelectItem::ExprWithAlias { alias, .. }
            | SelectItem::UnnamedExpr(Expr::Identifier(alias)) => Some(alias),
            SelectItem::UnnamedExpr(Expr::CompoundIdentifier(names)) if !is_field(names) => {
                names.last()
            }
            _ => None,
        });
        let mut taken: HashSet<_> = typed.map(|name| self.name(name).text).collect();
        for item in items {
            let SelectItem::UnnamedExpr(expr) = item else { continue };
            let name = match &*expr {
                Expr::CompoundFieldAccess { access_chain, .. }
                    if let Some(AccessExpr::Dot(Expr::Identifier(field))) = access_chain.last() =>
                {
                    self.name(field).text
                }
                Expr::CompoundIdentifier(names) if is_field(names) => self.name(&names[1]).text,
                call if self.called_macro(call).is_some() => call.to_string(),
                _ => continue,
            };
            if taken.insert(name.clone()) {
                *item = SelectItem::ExprWithAlias { expr: expr.clone(), alias: quoted(&name) };
            }
        }
    }

    /// Makes a table of a dump after `FROM`, and names the column of an `unnest` as PostgreSQL does.
    pub(super) fn rows_of_list(&self, table: &mut TableFactor, before: &[&Scope]) -> Result<()> {
        if let TableFactor::Table { name, args: Some(call), alias, with_ordinality: false, .. } =
            table
            && let Some((own, list)) = self.list_function(name, &call.args)?
        {
            *table = list_as_table(own, list, alias.take())?;
        } else if let TableFactor::Function { name, args, alias, with_ordinality: false, .. } =
            table
            && let Some((own, list)) = self.list_function(name, args)?
        {
            *table = list_as_table(own, list, alias.take())?;
        }
        if let TableFactor::UNNEST { array_exprs, .. } = table {
            for list in array_exprs {
                // Within brackets, DataFusion does not see the columns of earlier tables.
                if let Expr::Array(items) = list {
                    *list = syntax::call("make_array", std::mem::take(&mut items.elem))?;
                }
            }
        }
        if let TableFactor::UNNEST { alias, array_exprs, .. } = table
            && array_exprs.len() == 1
        {
            let is_taken = before.iter().flat_map(|it| &it.visible).any(|it| it.name == "unnest");
            if alias.is_none() && !is_taken {
                *alias = Some(syntax::alias("unnest"));
            }
            if let Some(alias) = alias.as_mut().filter(|alias| alias.columns.is_empty()) {
                alias
                    .columns
                    .push(TableAliasColumnDef { name: alias.name.clone(), data_type: None });
            }
        }
        Ok(())
    }

    fn list_function(
        &self,
        name: &ObjectName,
        arguments: &[FunctionArg],
    ) -> Result<Option<(&'static str, Expr)>> {
        let Expr::Function(mut call) = syntax::call("f", Vec::new())? else { return Ok(None) };
        call.name = name.clone();
        let own = self.own_function(&call).filter(|it| DUMPS.contains(it) || *it == SUBDIVIDE);
        if let (Some(_), FunctionArguments::List(list)) = (own, &mut call.args) {
            list.args = arguments.to_vec();
        }
        Ok(own.map(|own| (own, Expr::Function(call))))
    }
}

fn list_as_table(function: &str, list: Expr, alias: Option<TableAlias>) -> Result<TableFactor> {
    let alias = Some(alias.unwrap_or_else(|| syntax::alias(&function.to_lowercase())));
    let unnest = |alias| TableFactor::UNNEST {
        alias,
        array_exprs: vec![list],
        with_offset: false,
        with_offset_alias: None,
        with_ordinality: false,
    };
    if function == SUBDIVIDE {
        return Ok(unnest(alias));
    }
    let fields = r##""#part"['path'] AS path, "#part"['geom'] AS geom"##;
    let subquery = Box::new(syntax::select(fields, unnest(Some(syntax::alias("#part"))))?);
    Ok(TableFactor::Derived { lateral: true, subquery, alias, sample: None })
}

fn unbracketed(mut expr: &Expr) -> &Expr {
    while let Expr::Nested(inner) = expr {
        expr = inner;
    }
    expr
}
