//! Binds `FROM`, and turns `USING` and `NATURAL` into `ON`.
//!
//! The key of such a join is one column: that of the side whose rows all come out, or for a full
//! join whichever is not NULL. It stands where the left side has it.

use super::Binder;
use super::expr::Outputs;
use super::scope::{Name, Scope};
use super::syntax::{self, arguments, refuse_ignored};
use crate::sql::relations::{MERGED, plain_values};
use datafusion::common::{Column, JoinType, Result, TableReference, plan_err};
use datafusion::sql::sqlparser::ast::{
    BinaryOperator, Expr, Join, JoinConstraint, JoinOperator, TableFactor, TableWithJoins,
};

impl Binder<'_> {
    pub(super) fn from(&mut self, tables: &mut [TableWithJoins]) -> Result<Scope> {
        let (mut scope, needs_names) = (Scope::default(), tables.iter_mut().any(merges_keys));
        for table in tables {
            let own = self.joins(table, &[&scope], needs_names)?;
            scope.append(own);
        }
        Ok(scope)
    }

    /// `before` is what a lateral table can see.
    fn joins(
        &mut self,
        table: &mut TableWithJoins,
        before: &[&Scope],
        needs_names: bool,
    ) -> Result<Scope> {
        let mut left = self.table(&mut table.relation, before, needs_names)?;
        for mut join in std::mem::take(&mut table.joins) {
            let right =
                self.table(&mut join.relation, &[before, &[&left]].concat(), needs_names)?;
            let merged;
            (left, merged) = self.join(&mut join, left, right)?;
            table.joins.push(join);
            if let Some(name) = merged {
                let inner = TableWithJoins {
                    relation: table.relation.clone(),
                    joins: std::mem::take(&mut table.joins),
                };
                let alias = Some(syntax::alias(&name));
                table.relation =
                    TableFactor::NestedJoin { table_with_joins: Box::new(inner), alias };
            }
        }
        Ok(left)
    }

    /// The columns of a join, and the table of its keys if [`MERGED`] ones must be made.
    pub(super) fn join(
        &mut self,
        join: &mut Join,
        left: Scope,
        right: Scope,
    ) -> Result<(Scope, Option<String>)> {
        let mut both = left.clone();
        both.append(right.clone());
        let Some((kind, constraint)) = kind_of(join) else { return Ok((both, None)) };
        let keys = match constraint {
            JoinConstraint::On(condition) => {
                both = self.within(both, |binder| binder.expr(condition, Outputs::Hidden))?.1;
                Vec::new()
            }
            JoinConstraint::Using(names) => {
                let keys = names.iter().map(|name| match name.0[..] {
                    [ref part] if let Some(ident) = part.as_ident() => {
                        let name = self.name(ident);
                        match (name.pick(left.visible.iter())?, name.pick(right.visible.iter())?) {
                            (Some(left), Some(right)) => Ok((left, right)),
                            (None, _) => {
                                plan_err!("USING ({ident}): the left side has no such column.")
                            }
                            (_, None) => {
                                plan_err!("USING ({ident}): the right side has no such column.")
                            }
                        }
                    }
                    _ => plan_err!("USING takes the names of columns alone, not {name}."),
                });
                keys.collect::<Result<_>>()?
            }
            JoinConstraint::Natural => common_columns(&left, &right)?,
            JoinConstraint::None => Vec::new(),
        };
        if matches!(constraint, JoinConstraint::Using(_) | JoinConstraint::Natural) {
            let equal = |(a, b): &(&Column, &Column)| {
                syntax::binary(syntax::column(a), BinaryOperator::Eq, syntax::column(b))
            };
            let all =
                keys.iter().map(equal).reduce(|a, b| syntax::binary(a, BinaryOperator::And, b));
            let always = || Expr::value(datafusion::sql::sqlparser::ast::Value::Boolean(true));
            *constraint = JoinConstraint::On(all.unwrap_or_else(always));
        }
        let table = (kind == JoinType::Full && !keys.is_empty()).then(|| self.new_alias(MERGED));
        for &(left_key, right_key) in &keys {
            let key = match &table {
                Some(table) => {
                    let key =
                        Column::new(Some(TableReference::bare(table.as_str())), &left_key.name);
                    both.add_like(key.clone(), left_key);
                    key
                }
                None if kind == JoinType::Right => right_key.clone(),
                None => left_key.clone(),
            };
            both.visible.retain(|column| column != right_key);
            both.visible.iter_mut().filter(|it| *it == left_key).for_each(|it| *it = key.clone());
            both.has_merged = true;
        }
        Ok(match kind {
            JoinType::LeftSemi | JoinType::LeftAnti => (left, None),
            JoinType::RightSemi | JoinType::RightAnti => (right, None),
            _ => (both, table),
        })
    }

    /// With `needs_names`, each of its columns gets a table by which it can be named.
    pub(super) fn table(
        &mut self,
        table: &mut TableFactor,
        before: &[&Scope],
        needs_names: bool,
    ) -> Result<Scope> {
        self.rows_of_list(table, before)?;
        let is_lateral = match table {
            TableFactor::NestedJoin { table_with_joins, alias } => {
                let scope = self.joins(table_with_joins, before, needs_names)?;
                if alias.is_none() {
                    return Ok(scope);
                }
                if scope.has_merged {
                    // Under an alias, only the visible columns are left.
                    let alias = alias.take();
                    let mut query = syntax::select("*", table.clone())?;
                    self.expand_all(&mut query, &scope)?;
                    *table = syntax::derived(query, alias);
                }
                true
            }
            TableFactor::Derived { lateral, .. } | TableFactor::Function { lateral, .. } => {
                *lateral
            }
            TableFactor::UNNEST { .. } => true,
            _ => false,
        };
        let mut seen = Scope::default();
        before.iter().filter(|_| is_lateral).for_each(|&scope| seen.append(scope.clone()));
        let is_bound = matches!(table, TableFactor::Derived { lateral: false, .. }) && is_lateral;
        let bind = |binder: &mut Self| {
            if !is_bound {
                binder.inside(table)?;
            }
            let mut plan = binder.probe(table.clone())?;
            if let TableFactor::Derived { alias: alias @ None, .. }
            | TableFactor::UNNEST { alias: alias @ None, .. } = &mut *table
                && needs_names
                && plan.schema().iter().any(|(table, _)| table.is_none())
            {
                *alias = Some(syntax::alias(&binder.new_alias("#table")));
                plan = binder.probe(table.clone())?;
            }
            refuse_modifiers(table)?;
            Ok(Scope::of(plan.schema()))
        };
        Ok(self.within(seen, bind)?.0)
    }

    /// Binds the query or the arguments of a table.
    fn inside(&mut self, table: &mut TableFactor) -> Result<()> {
        let operands: Vec<&mut Expr> = match table {
            TableFactor::Derived { subquery, .. } => match plain_values(subquery) {
                Some(_) => return self.rows(subquery),
                None => return self.query(subquery),
            },
            TableFactor::Table { args: Some(call), .. } => {
                // A bare name is a table here, and never a column.
                let scopes = std::mem::take(&mut self.scopes);
                arguments(&mut call.args).for_each(syntax::join_texts);
                arguments(&mut call.args).try_for_each(|it| self.expr(it, Outputs::Hidden))?;
                self.scopes = scopes;
                return Ok(());
            }
            TableFactor::Function { args, .. } => arguments(args).collect(),
            TableFactor::UNNEST { array_exprs, .. } => array_exprs.iter_mut().collect(),
            _ => Vec::new(),
        };
        operands.into_iter().try_for_each(|it| self.expr(it, Outputs::Hidden))
    }
}

fn refuse_modifiers(table: &TableFactor) -> Result<()> {
    match table {
        TableFactor::Table { version, with_ordinality, partitions, json_path, sample, .. } => {
            refuse_ignored([
                (sample.is_some(), "TABLESAMPLE"),
                (*with_ordinality, "WITH ORDINALITY"),
                (version.is_some(), "A version of a table"),
                (!partitions.is_empty(), "PARTITION after a table"),
                (json_path.is_some(), "A JSON path after a table"),
            ])
        }
        TableFactor::Derived { sample, .. } => refuse_ignored([(sample.is_some(), "TABLESAMPLE")]),
        TableFactor::Function { with_ordinality, .. } => {
            refuse_ignored([(*with_ordinality, "WITH ORDINALITY")])
        }
        _ => Ok(()),
    }
}

/// `None` for a join that DataFusion refuses.
pub(super) fn kind_of(join: &mut Join) -> Option<(JoinType, &mut JoinConstraint)> {
    Some(match &mut join.join_operator {
        JoinOperator::Join(it) | JoinOperator::Inner(it) => (JoinType::Inner, it),
        JoinOperator::Left(it) | JoinOperator::LeftOuter(it) => (JoinType::Left, it),
        JoinOperator::Right(it) | JoinOperator::RightOuter(it) => (JoinType::Right, it),
        JoinOperator::FullOuter(it) => (JoinType::Full, it),
        JoinOperator::LeftSemi(it) => (JoinType::LeftSemi, it),
        JoinOperator::RightSemi(it) => (JoinType::RightSemi, it),
        JoinOperator::LeftAnti(it) => (JoinType::LeftAnti, it),
        JoinOperator::RightAnti(it) => (JoinType::RightAnti, it),
        _ => return None,
    })
}

pub(super) fn has_keys(join: &mut Join) -> bool {
    matches!(kind_of(join), Some((_, JoinConstraint::Using(_) | JoinConstraint::Natural)))
}

fn merges_keys(table: &mut TableWithJoins) -> bool {
    let is_nested = |table: &mut TableFactor| match table {
        TableFactor::NestedJoin { table_with_joins, .. } => merges_keys(table_with_joins),
        _ => false,
    };
    is_nested(&mut table.relation)
        || table.joins.iter_mut().any(|it| has_keys(it) || is_nested(&mut it.relation))
}

/// The pairs of columns that find each other by their names.
pub(super) fn common_columns<'a>(
    left: &'a Scope,
    right: &'a Scope,
) -> Result<Vec<(&'a Column, &'a Column)>> {
    let mut keys = Vec::new();
    for column in &left.visible {
        if let Some(other) = Name::unquoted(&column.name).pick(right.visible.iter())?
            && Name::unquoted(&other.name).pick(left.visible.iter())? == Some(column)
        {
            keys.push((column, other));
        }
    }
    Ok(keys)
}
