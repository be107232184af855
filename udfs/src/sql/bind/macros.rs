//! Puts the body of a function that is written in SQL in the place of its call.
//!
//! The arguments take the places of the parameters, so the optimizer sees what the caller could have
//! typed. In a subquery that would let the body's tables capture an argument's columns. There the
//! arguments become a table of one row: `(SELECT body FROM (SELECT argument AS parameter) "#call")`.

use super::Binder;
use super::scope::Name;
use super::syntax::{self, parts, quoted};
use crate::sql::macros::{Macro, exact_text};
use datafusion::common::{Result, plan_err};
use datafusion::logical_expr::ScalarUDF;
use datafusion::logical_expr::planner::ContextProvider;
use datafusion::sql::sqlparser::ast::{
    AccessExpr, CastKind, DataType, Expr, Function, FunctionArg, FunctionArgExpr,
    FunctionArguments, Ident, SelectItem, SetExpr,
};
use std::collections::HashMap;
use std::sync::Arc;

/// The table of the parameters in a body. At a call it is followed by a mark and a number.
pub(super) const PARAMETERS: &str = "#call";

/// The mark of parameters that go before columns of their names.
const FIRST: &str = "#call!";

/// The most bytes of SQL that the calls of a statement may come to. Each level of calls can double it.
const MOST_BYTES: usize = 4 << 20;

impl Binder<'_> {
    pub(super) fn called_macro(&self, expr: &Expr) -> Option<Arc<ScalarUDF>> {
        let Expr::Function(Function { name, .. }) = expr else { return None };
        let [name] = &name.0[..] else { return None };
        let function = self.context.get_function_meta(&self.name(name.as_ident()?).text)?;
        Macro::of(&function).is_some().then_some(function)
    }

    pub(super) fn expand_macro(&mut self, expr: &mut Expr) -> Result<()> {
        let called = self.called_macro(expr);
        let (Some(function), Expr::Function(call)) =
            (called.as_deref().and_then(Macro::of), &*expr)
        else {
            return Ok(());
        };
        let (arguments, mut body) = (self.arguments(function, call)?, function.body.clone());
        let sizes: HashMap<_, _> =
            arguments.iter().map(|(name, it)| (*name, it.to_string().len())).collect();
        self.expanded += body.to_string().len();
        let mut added = 0;
        let has_subquery = self.replace_names(&mut body, |name| {
            added += sizes.get(name).unwrap_or(&0);
            None
        });
        self.expanded += added;
        if self.expanded > MOST_BYTES {
            return plan_err!(
                "The calls of {} make too large a statement. Keep a part with CREATE TABLE.",
                function.name
            );
        }
        if has_subquery && !arguments.is_empty() {
            body = self.beside_arguments(function, arguments)?;
        } else {
            self.replace_names(&mut body, |name| {
                let (_, argument) = arguments.iter().find(|it| it.0 == name)?;
                Some(Expr::Nested(Box::new(argument.clone())))
            });
        }
        *expr = Expr::Nested(Box::new(body));
        Ok(())
    }

    fn beside_arguments(&mut self, function: &Macro, arguments: Vec<(&str, Expr)>) -> Result<Expr> {
        let table = self.new_alias(if function.prefers_columns { PARAMETERS } else { FIRST });
        let mut row = syntax::parser("SELECT 1")?.parse_query()?;
        if let SetExpr::Select(select) = row.body.as_mut() {
            let item = |(name, expr)| SelectItem::ExprWithAlias { expr, alias: quoted(name) };
            select.projection = arguments.into_iter().map(item).collect();
        }
        let body = exact_text(&function.body)
            .replace(&quoted(PARAMETERS).to_string(), &quoted(&table).to_string());
        let row = syntax::derived(*row, Some(syntax::alias(&table)));
        Ok(Expr::Subquery(Box::new(syntax::select(&body, row)?)))
    }

    /// The parameter that a name in a macro's subquery means, whatever columns are in sight.
    pub(super) fn parameter(&self, name: &Name) -> Option<Expr> {
        let columns =
            self.scopes.iter().rev().filter_map(|scope| Some((scope, scope.visible.first()?)));
        let mut tables =
            columns.filter_map(|(scope, it)| Some((scope, it.relation.as_ref()?.table())));
        let (scope, table) = tables.find(|it| it.1.starts_with(PARAMETERS))?;
        let column = scope.visible.iter().find(|it| it.name == name.text)?;
        table.starts_with(FIRST).then(|| syntax::column(column))
    }

    /// A value for each parameter, in their order.
    fn arguments<'m>(&self, function: &'m Macro, call: &Function) -> Result<Vec<(&'m str, Expr)>> {
        let Macro { name, parameters, .. } = function;
        let names = parameters.iter().map(|it| it.name.as_str()).collect::<Vec<_>>().join(", ");
        let list = match &call.args {
            FunctionArguments::List(list)
                if list.duplicate_treatment.is_none()
                    && list.clauses.is_empty()
                    && call.filter.is_none()
                    && call.over.is_none() =>
            {
                list
            }
            _ => {
                return plan_err!("{name} takes plain arguments, and no DISTINCT, FILTER or OVER.");
            }
        };
        let mut given = vec![None; parameters.len()];
        for (position, argument) in list.args.iter().enumerate() {
            let (position, value) = match argument {
                FunctionArg::Unnamed(value) => (Some(position), value),
                FunctionArg::Named { name, arg, .. }
                | FunctionArg::ExprNamed { name: Expr::Identifier(name), arg, .. } => {
                    (parameters.iter().position(|it| it.name == self.name(name).text), arg)
                }
                FunctionArg::ExprNamed { arg, .. } => (None, arg),
            };
            match (position.and_then(|it| given.get_mut(it)), value) {
                (Some(place @ None), FunctionArgExpr::Expr(value)) => *place = Some(value),
                _ => return plan_err!("{name}({names}) has no place for the argument {argument}."),
            }
        }
        let values = parameters.iter().zip(given).map(|(parameter, value)| {
            let Some(value) = value.or(parameter.default.as_ref()).cloned() else {
                return plan_err!("{name}({names}) needs a value for {}.", parameter.name);
            };
            let value = parameter.data_type.iter().fold(value, cast);
            Ok((parameter.name.as_str(), value))
        });
        values.collect()
    }

    /// Offers `value_for` each name that a body uses outside its subqueries, and tells whether it
    /// has any of those.
    pub(super) fn replace_names(
        &self,
        body: &mut Expr,
        mut value_for: impl FnMut(&str) -> Option<Expr>,
    ) -> bool {
        let (mut pending, mut own, mut has_subquery) = (vec![body], Vec::new(), false);
        while let Some(expr) = pending.pop() {
            if let Expr::CompoundFieldAccess { root, access_chain } = expr
                && let Expr::Identifier(table) = root.as_ref()
                && let Some(AccessExpr::Dot(Expr::Identifier(name))) = access_chain.first()
                && table.value == PARAMETERS
            {
                // In `$1[2]` the parser takes the table for the root.
                **root = Expr::Identifier(name.clone());
                access_chain.remove(0);
            }
            let names: &[Ident] = match &*expr {
                Expr::Identifier(name) => std::slice::from_ref(name),
                Expr::CompoundIdentifier(names) if names[0].value == PARAMETERS => &names[1..],
                Expr::CompoundIdentifier(names) => names,
                Expr::Lambda(lambda) => {
                    own.extend(lambda.params.iter().map(|it| self.name(&it.name).text));
                    &[]
                }
                _ => &[],
            };
            let Some((name, fields)) = names.split_first() else {
                let (operands, subquery) = parts(expr);
                has_subquery |= subquery.is_some();
                pending.extend(operands);
                continue;
            };
            let name = self.name(name).text;
            if let Some(value) =
                Some(&name).filter(|it| !own.contains(it)).and_then(|it| value_for(it))
            {
                let steps = fields.iter().map(|it| AccessExpr::Dot(Expr::Identifier(it.clone())));
                *expr = match fields {
                    [] => value,
                    _ => Expr::CompoundFieldAccess {
                        root: Box::new(value),
                        access_chain: steps.collect(),
                    },
                };
            }
        }
        has_subquery
    }
}

pub(super) fn cast(value: Expr, data_type: &DataType) -> Expr {
    let (expr, data_type) = (Box::new(value), data_type.clone());
    Expr::Cast { kind: CastKind::Cast, expr, data_type, array: false, format: None }
}
