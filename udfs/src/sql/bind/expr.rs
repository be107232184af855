//! Binds the names in an expression.

use super::Binder;
use super::scope::{Name, Output};
use super::syntax::{self, compare_rows, mend_precedence, parts, quoted, refuse_ignored};
use crate::keep_type::function_for_cast;
use crate::scalars::own_name;
use crate::sql::distance_operator::spell_out;
use datafusion::common::{DFSchema, DFSchemaRef, Result, TableReference, plan_err};
use datafusion::logical_expr::Expr as Planned;
use datafusion::logical_expr::planner::ContextProvider;
use datafusion::sql::sqlparser::ast::{
    AccessExpr, BinaryOperator, CastKind, DataType, DuplicateTreatment, Expr, Function,
    FunctionArguments, Ident, NamedWindowExpr, WindowSpec, WindowType,
};
use std::collections::HashSet;
use std::sync::Arc;

/// Whether a name may mean an item of the `SELECT` list.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Outputs {
    Hidden,
    /// If no column of the input has just that name.
    AfterColumns,
    First,
}

impl Binder<'_> {
    pub(super) fn expr(&mut self, expr: &mut Expr, outputs: Outputs) -> Result<()> {
        // A chain of operators is as deep as it is long, so this does not recurse.
        let mut pending = vec![expr];
        while let Some(expr) = pending.pop() {
            mend_precedence(expr);
            if matches!(
                expr,
                Expr::Nested(_)
                    | Expr::BinaryOp { op: BinaryOperator::And | BinaryOperator::Or, .. }
            ) {
                pending.extend(parts(expr).0);
                continue;
            }
            if let [_, .., innermost] = &mut self.scopes[..] {
                innermost.quoted = quoted_names(expr);
            }
            self.comparison(expr, outputs)?;
        }
        Ok(())
    }

    /// An operand of `AND` or `OR`, or a whole expression without these.
    fn comparison(&mut self, expr: &mut Expr, outputs: Outputs) -> Result<()> {
        let (mut pending, mut parameters) = (vec![(expr, outputs)], Vec::new());
        while let Some((expr, mut outputs)) = pending.pop() {
            mend_precedence(expr);
            spell_out(expr, |operands| syntax::call("ST_DistanceKNN", operands))?;
            compare_rows(expr);
            self.expand_macro(expr)?;
            self.cast_to_geometry(expr)?;
            match expr {
                Expr::Identifier(ident) => {
                    let name = self.name(ident);
                    if !parameters.contains(&name.text)
                        && let Some(bound) = self.bare_name(&name, outputs)?
                    {
                        *expr = bound;
                    }
                    continue;
                }
                Expr::CompoundIdentifier(idents) => {
                    self.dotted_name(idents)?;
                    continue;
                }
                Expr::CompoundFieldAccess { root, access_chain } => {
                    // In `t.list[1]` the parser takes the table for the root.
                    if let (
                        Expr::Identifier(table),
                        Some(AccessExpr::Dot(Expr::Identifier(column))),
                    ) = (root.as_ref(), access_chain.first())
                    {
                        **root = Expr::CompoundIdentifier(vec![table.clone(), column.clone()]);
                        access_chain.remove(0);
                    }
                    self.fields(root, access_chain)?;
                }
                // Brackets do not ask the context for their function.
                Expr::Array(list) if self.context.is_lenient => {
                    *expr = syntax::call("make_array", std::mem::take(&mut list.elem))?;
                }
                Expr::Lambda(lambda) => {
                    parameters.extend(lambda.params.iter().map(|it| self.name(&it.name).text))
                }
                Expr::Function(call) => {
                    self.resolve_overload(call)?;
                    self.spell_crs(call);
                    let is_aggregate = self.call(call)?;
                    outputs = if is_aggregate { Outputs::Hidden } else { outputs };
                }
                _ => {}
            }
            if outputs == Outputs::First {
                outputs = Outputs::AfterColumns;
            }
            let (operands, subquery) = parts(expr);
            pending.extend(operands.into_iter().map(|operand| (operand, outputs)));
            subquery.map_or(Ok(()), |subquery| self.query(subquery))?;
        }
        Ok(())
    }

    /// Writes a cast to geometry or geography as a call. DataFusion would give a cast the name of its
    /// operand, and could not tell `sum(ST_Area(g))` from `sum(ST_Area(g::geography))`.
    fn cast_to_geometry(&self, expr: &mut Expr) -> Result<()> {
        if let Expr::Cast { kind, expr: value, data_type, format: None, .. } = expr
            && matches!(data_type, DataType::Custom(..))
            && let Some(planner) = self.context.get_type_planner()
            && let Some(target) = planner.plan_type_field(data_type)?
            && let Some((function, srid)) = function_for_cast(&target, *kind == CastKind::TryCast)
        {
            let mut arguments = vec![Expr::clone(value)];
            if let Some(srid) = srid {
                arguments.push(syntax::parser(&srid.to_string())?.parse_expr()?);
            }
            *expr = syntax::call(function.name(), arguments)?;
        }
        Ok(())
    }

    /// How to write a name without a table. `None` leaves it to DataFusion.
    fn bare_name(&self, name: &Name, outputs: Outputs) -> Result<Option<Expr>> {
        let Some(innermost) = self.scopes.last() else { return Ok(None) };
        if let Some(parameter) = self.parameter(name) {
            return Ok(Some(parameter));
        }
        let spelling =
            |it: &Output| it.column.clone().unwrap_or_else(|| Expr::Identifier(quoted(&it.name)));
        let listed = name.find(innermost.outputs.iter(), |it| &it.name);
        let listed = if let ([only], false) = (&listed[..], outputs == Outputs::Hidden) {
            Some(*only)
        } else {
            None
        };
        if let Some(output) = listed {
            let is_column = innermost.visible.iter().any(|it| it.name == name.text);
            let is_exact = output.name == name.text;
            if outputs == Outputs::First && (is_exact || !is_column) || is_exact && !is_column {
                return Ok(Some(spelling(output)));
            }
        }
        for (depth, scope) in self.scopes.iter().enumerate().rev() {
            let is_exact =
                |scope: &super::Scope| scope.visible.iter().any(|it| it.name == name.text);
            if is_exact(scope) && !scope.has_merged && self.scopes.len() == 1 {
                return Ok(None);
            }
            let Some(column) = name.pick(scope.visible.iter())? else { continue };
            // In `"ID" = id` the second is meant to be another column.
            let is_another =
                scope.quoted.contains(&column.name) && self.scopes[..depth].iter().any(is_exact);
            if is_exact(scope) || !is_another {
                return Ok(Some(scope.spelling(column)));
            }
        }
        Ok(listed.map(spelling))
    }

    /// A column after its table, or before a field of its struct, or both.
    fn dotted_name(&self, idents: &mut Vec<Ident>) -> Result<()> {
        let names: Vec<_> = idents.iter().map(|ident| self.name(ident)).collect();
        let text = |index: usize| names[index].text.as_str();
        for scope in self.scopes.iter().rev() {
            for length in (1..names.len().min(4)).rev() {
                let table = match length {
                    1 => TableReference::bare(text(0)),
                    2 => TableReference::partial(text(0), text(1)),
                    _ => TableReference::full(text(0), text(1), text(2)),
                };
                if let Some(column) = names[length].pick(scope.of_table(&table))? {
                    idents[length] = quoted(&column.name);
                    return Ok(());
                }
            }
        }
        // A table without such a column must not be taken for a struct.
        let table = TableReference::bare(text(0));
        if self.is_item(text(0)) {
            idents.insert(0, idents[0].clone());
        } else if self.scopes.iter().all(|scope| scope.of_table(&table).next().is_none()) {
            match self.bare_name(&names[0], Outputs::Hidden)? {
                Some(Expr::Identifier(column)) => idents[0] = column,
                Some(Expr::CompoundIdentifier(column)) => drop(idents.splice(..1, column)),
                _ => {}
            }
        }
        Ok(())
    }

    /// The name of the scalar function that is called, if it is one of ours.
    pub(super) fn own_function(&self, call: &Function) -> Option<&'static str> {
        let name = self.name(call.name.0.last()?.as_ident()?).text;
        own_name(&*self.context.get_function_meta(&name)?)
    }

    /// An argument as it will be planned, with the columns that it sees. If that fails, the error
    /// comes when the whole statement is planned.
    pub(super) fn try_argument(&mut self, mut argument: Expr) -> Option<(Planned, DFSchemaRef)> {
        self.expr(&mut argument, Outputs::Hidden).ok()?;
        let (mut tables, mut schema) = (self.tables.clone(), Arc::new(DFSchema::empty()));
        for scope in &self.scopes {
            tables.append_outer_query_schema(std::mem::replace(&mut schema, scope.schema().ok()?));
        }
        Some((self.planner.sql_to_expr(argument, &schema, &mut tables).ok()?, schema))
    }

    /// Checks the clauses of a call, and tells whether it aggregates the rows of a group.
    fn call(&self, call: &mut Function) -> Result<bool> {
        let name = call.name.0.last().and_then(|it| it.as_ident()).map(|it| self.name(it).text);
        let name = name.unwrap_or_default();
        let is_distinct = matches!(&call.args, FunctionArguments::List(list)
            if list.duplicate_treatment == Some(DuplicateTreatment::Distinct));
        let has_clause = is_distinct || call.filter.is_some() || call.over.is_some();
        if has_clause && self.context.get_function_meta(&name).is_some() {
            return plan_err!(
                "{} is no aggregate, so it takes no DISTINCT, FILTER or OVER.",
                call.name
            );
        }
        refuse_ignored([(is_distinct && name.starts_with("regr_"), "DISTINCT in a regression")])?;
        if let Some(WindowType::WindowSpec(window)) = &mut call.over {
            self.inherit(window)?;
        }
        if let Some(WindowType::NamedWindow(name)) = &call.over {
            let mut window = window_like(name);
            self.inherit(&mut window)?;
            call.over = Some(WindowType::WindowSpec(window));
        }
        Ok(call.over.is_none() && self.context.get_aggregate_meta(&name).is_some())
    }

    /// Completes a window that builds on a named one, as in `OVER (w ORDER BY id)`.
    fn inherit(&self, window: &mut WindowSpec) -> Result<()> {
        let mut unused: Vec<_> =
            self.scopes.last().into_iter().flat_map(|it| &it.windows).collect();
        while let Some(name) = window.window_name.take() {
            let text = self.name(&name).text;
            let Some(place) = unused.iter().position(|it| self.name(&it.0).text == text) else {
                return plan_err!("The window {name} is not defined!");
            };
            let base = match &unused.swap_remove(place).1 {
                NamedWindowExpr::NamedWindow(name) => window_like(name),
                NamedWindowExpr::WindowSpec(base) => base.clone(),
            };
            if !window.partition_by.is_empty()
                || !window.order_by.is_empty() && !base.order_by.is_empty()
            {
                return plan_err!(
                    "A window that builds on {name} cannot partition it, or order it anew."
                );
            }
            (window.window_name, window.partition_by) = (base.window_name, base.partition_by);
            window.order_by.extend(base.order_by);
            window.window_frame = window.window_frame.take().or(base.window_frame);
        }
        Ok(())
    }
}

fn window_like(name: &Ident) -> WindowSpec {
    let window_name = Some(name.clone());
    WindowSpec { window_name, partition_by: Vec::new(), order_by: Vec::new(), window_frame: None }
}

/// The names that an expression has in quotes, outside its subqueries.
fn quoted_names(expr: &mut Expr) -> HashSet<String> {
    let (mut pending, mut names) = (vec![expr], HashSet::new());
    while let Some(expr) = pending.pop() {
        let ident = match &*expr {
            Expr::Identifier(ident) => Some(ident),
            Expr::CompoundIdentifier(idents) => idents.last(),
            _ => None,
        };
        names.extend(ident.filter(|it| it.quote_style.is_some()).map(|it| it.value.clone()));
        pending.extend(syntax::parts(expr).0);
    }
    names
}
