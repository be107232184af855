//! Binds a query, clause by clause in the order in which they see each other's names.

use super::Binder;
use super::expr::Outputs;
use super::from::{common_columns, has_keys, kind_of};
use super::scope::Scope;
use super::syntax::{self, refuse_ignored};
use datafusion::common::{Result, plan_err};
use datafusion::sql::sqlparser::ast::SetQuantifier::{AllByName, ByName, DistinctByName};
use datafusion::sql::sqlparser::ast::{
    Cte, Distinct, Expr, GroupByExpr, LimitClause, OrderBy, OrderByExpr, OrderByKind, PipeOperator,
    Query, Select, SelectFlavor, SelectItem, SetExpr, SetOperator, TableAliasColumnDef, Value,
};

impl Binder<'_> {
    pub(super) fn query(&mut self, query: &mut Query) -> Result<()> {
        refuse_ignored([(query.for_clause.is_some(), "FOR JSON or FOR XML")])?;
        let tables = self.tables.clone();
        if let Some(with) = &mut query.with {
            with.cte_tables
                .iter_mut()
                .try_for_each(|cte| self.common_table(cte, with.recursive))?;
        }
        let order = match &mut query.order_by {
            Some(OrderBy { kind: OrderByKind::Expressions(order), .. }) => order.as_mut_slice(),
            _ => &mut [],
        };
        match query.body.as_mut() {
            SetExpr::Select(select) => self.select(select, order)?,
            body => {
                self.body(body)?;
                if !order.is_empty() {
                    let scope = Scope::of(&*self.columns_of(syntax::query(body.clone())?)?);
                    self.within(scope, |binder| binder.order(order))?;
                }
            }
        }
        if let Some(LimitClause::LimitOffset { limit, offset, .. }) = &mut query.limit_clause {
            let mut counts = limit.iter_mut().chain(offset.iter_mut().map(|it| &mut it.value));
            counts.try_for_each(|it| self.expr(it, Outputs::Hidden))?;
        }
        for mut step in std::mem::take(&mut query.pipe_operators) {
            let scope = Scope::of(&*self.columns_of(Query { with: None, ..query.clone() })?);
            self.within(scope, |binder| binder.pipe(&mut step))?;
            query.pipe_operators.push(step);
        }
        self.tables = tables;
        Ok(())
    }

    /// Binds the cells of a query that is nothing but `VALUES`, and leaves it so.
    pub(super) fn rows(&mut self, query: &mut Query) -> Result<()> {
        let SetExpr::Values(values) = query.body.as_mut() else { return Ok(()) };
        let mut cells = values.rows.iter_mut().flat_map(|row| &mut row.content);
        cells.try_for_each(|cell| self.expr(cell, Outputs::Hidden))
    }

    fn common_table(&mut self, cte: &mut Cte, may_recurse: bool) -> Result<()> {
        let name = self.name(&cte.alias.name).text;
        let declare = |binder: &mut Self, query| {
            let table = binder.probe(syntax::derived(query, Some(cte.alias.clone())))?;
            binder.tables.insert_cte(name, table);
            Ok(())
        };
        let is_cut = cte.query.order_by.is_some() || cte.query.limit_clause.is_some();
        match cte.query.body.as_mut() {
            SetExpr::SetOperation { op: SetOperator::Union, left, right, .. } if may_recurse => {
                refuse_ignored([(is_cut, "ORDER BY or LIMIT on a UNION under WITH RECURSIVE")])?;
                self.body(left)?;
                declare(self, syntax::query(*left.clone())?)?;
                self.body(right)
            }
            _ => {
                self.query(&mut cte.query)?;
                declare(self, *cte.query.clone())
            }
        }
    }

    fn body(&mut self, body: &mut SetExpr) -> Result<()> {
        // A chain of set operations is as deep as it is long, so this does not recurse.
        let mut pending = vec![body];
        while let Some(body) = pending.pop() {
            match body {
                SetExpr::Select(select) => self.select(select, &mut [])?,
                SetExpr::Query(query) => self.query(query)?,
                SetExpr::SetOperation {
                    left,
                    right,
                    set_quantifier: ByName | AllByName | DistinctByName,
                    ..
                } => {
                    self.body(left)?;
                    self.body(right)?;
                    self.match_names(left, right)?;
                }
                SetExpr::SetOperation { left, right, .. } => {
                    pending.extend([right.as_mut(), left.as_mut()])
                }
                SetExpr::Values(values) if !values.value_keyword => {
                    // As a table, they are planned by `Relations`.
                    let mut rows = syntax::query(SetExpr::Values(values.clone()))?;
                    self.rows(&mut rows)?;
                    *body = *syntax::select("*", syntax::derived(rows, None))?.body;
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Under `UNION BY NAME`, a column finds its partner in another letter case too.
    fn match_names(&mut self, left: &SetExpr, right: &mut SetExpr) -> Result<()> {
        let scope = |side: &SetExpr| {
            Result::<_>::Ok(Scope::of(&*self.columns_of(syntax::query(side.clone())?)?))
        };
        let (first, second) = (scope(left)?, scope(right)?);
        let pairs = common_columns(&first, &second)?;
        if pairs.iter().any(|(a, b)| a.name != b.name) {
            let mut alias = syntax::alias(&self.new_alias("#table"));
            for column in &second.visible {
                let name = &pairs.iter().find(|it| it.1 == column).map_or(column, |it| it.0).name;
                alias
                    .columns
                    .push(TableAliasColumnDef { name: syntax::quoted(name), data_type: None });
            }
            *right =
                *syntax::select("*", syntax::derived(syntax::query(right.clone())?, Some(alias)))?
                    .body;
        }
        Ok(())
    }

    fn select(&mut self, select: &mut Select, order: &mut [OrderByExpr]) -> Result<()> {
        let (GroupByExpr::All(modifiers) | GroupByExpr::Expressions(_, modifiers)) =
            &select.group_by;
        refuse_ignored([
            (!modifiers.is_empty(), "Unlike GROUP BY ROLLUP (a, b), a WITH after the groups"),
            (select.prewhere.is_some(), "PREWHERE"),
            (!select.connect_by.is_empty(), "CONNECT BY"),
            (select.exclude.is_some(), "EXCLUDE without *"),
        ])?;
        if select.flavor == SelectFlavor::FromFirstNoSelect {
            // `FROM t` alone would select no column.
            select.flavor = SelectFlavor::Standard;
            select.projection = vec![SelectItem::Wildcard(Default::default())];
        }
        let mut scope = self.from(&mut select.from)?;
        scope.windows = select.named_window.clone();
        self.within(scope, |binder| binder.clauses(select, order)).map(drop)
    }

    fn clauses(&mut self, select: &mut Select, order: &mut [OrderByExpr]) -> Result<()> {
        select.selection.iter_mut().try_for_each(|it| self.expr(it, Outputs::Hidden))?;
        self.items(&mut select.projection)?;
        let mut later: Vec<_> = select.having.iter_mut().chain(&mut select.qualify).collect();
        later.extend(&mut select.distribute_by);
        if let GroupByExpr::Expressions(groups, _) = &mut select.group_by {
            later.extend(groups);
        }
        later.into_iter().try_for_each(|it| self.expr(it, Outputs::AfterColumns))?;
        if let Some(Distinct::On(keys)) = &mut select.distinct {
            for key in keys {
                match key {
                    Expr::Value(value) if let Value::Number(number, _) = &value.value => {
                        *key = item_at(&mut select.projection, number)?;
                    }
                    _ => self.expr(key, Outputs::First)?,
                }
            }
        }
        self.order(order)
    }

    fn order(&mut self, order: &mut [OrderByExpr]) -> Result<()> {
        order.iter_mut().try_for_each(|it| self.expr(&mut it.expr, Outputs::First))
    }

    /// A step after `|>`, in the scope of the rows before it.
    fn pipe(&mut self, step: &mut PipeOperator) -> Result<()> {
        match step {
            PipeOperator::Where { expr } => self.expr(expr, Outputs::Hidden),
            PipeOperator::OrderBy { exprs } => self.order(exprs),
            PipeOperator::Select { exprs } | PipeOperator::Extend { exprs } => self.items(exprs),
            PipeOperator::Aggregate { full_table_exprs, group_by_expr } => {
                let mut items = full_table_exprs.iter_mut().chain(group_by_expr);
                items.try_for_each(|it| self.expr(&mut it.expr.expr, Outputs::Hidden))
            }
            PipeOperator::Union { queries, .. }
            | PipeOperator::Intersect { queries, .. }
            | PipeOperator::Except { queries, .. } => {
                queries.iter_mut().try_for_each(|it| self.query(it))
            }
            PipeOperator::Join(join) => {
                let left = self.scopes.last().cloned().unwrap_or_default();
                let right = self.table(&mut join.relation, &[&left], false)?;
                if !has_keys(join) {
                    return self.join(join, left, right).map(drop);
                }
                // The next step could not be told which of two keys is meant.
                let is_outer = kind_of(join).is_some_and(|(kind, _)| kind.is_outer());
                refuse_ignored([(is_outer, "An outer join with USING or NATURAL after |>")])
            }
            _ => Ok(()),
        }
    }
}

fn expr_of(item: &mut SelectItem) -> Option<&mut Expr> {
    match item {
        SelectItem::UnnamedExpr(expr) | SelectItem::ExprWithAlias { expr, .. } => Some(expr),
        _ => None,
    }
}

/// The item that `DISTINCT ON (1)` means. DataFusion would take the number for a constant.
fn item_at(items: &mut [SelectItem], number: &str) -> Result<Expr> {
    let first = number.parse().ok().and_then(|count| items.get_mut(..count));
    let first: Option<Vec<_>> = first.and_then(|items| items.iter_mut().map(expr_of).collect());
    match first.and_then(|mut exprs| exprs.pop()) {
        Some(expr) => Ok(expr.clone()),
        None => {
            plan_err!("DISTINCT ON ({number}) does not name an item of the list. Write its name.")
        }
    }
}
