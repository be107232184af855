//! Plans the relations of a statement: `VALUES`, joins with merged keys, and each path only once.

use super::build::{case, columns, project};
use super::guards::without_doubtful_keys;
use crate::keep_type::type_values;
use datafusion::common::{DFSchema, Result, TableReference, internal_err};
use datafusion::logical_expr::planner::{
    PlannedRelation, RelationPlanner, RelationPlannerContext, RelationPlanning,
};
use datafusion::logical_expr::utils::split_conjunction;
use datafusion::logical_expr::{BinaryExpr, Expr, LogicalPlan, LogicalPlanBuilder};
use datafusion::sql::sqlparser::ast::{Query, SetExpr, TableFactor, Values};
use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

/// The start of the alias by which the binder marks a full join whose keys are to be merged. The
/// join keeps its columns, and gains those keys under this alias.
pub(super) const MERGED: &str = "#using";

/// Stands for all relation planners of a session, during one statement.
#[derive(Debug, Default)]
pub(super) struct Relations {
    others: Vec<Arc<dyn RelationPlanner>>,
    /// A statement's tables are planned several times, and opening a path can take long.
    paths: Mutex<HashMap<String, LogicalPlan>>,
    /// Set while a relation is on its way back here, to be left to DataFusion.
    is_inner_call: AtomicBool,
    has_hidden_keys: AtomicBool,
    shows_keys: AtomicBool,
}

impl Relations {
    pub fn new(others: &[Arc<dyn RelationPlanner>]) -> Self {
        Self { others: others.to_vec(), ..Self::default() }
    }

    /// Lets the planner see all keys from now on, and tells whether any had been hidden. With them
    /// a query may select columns that its `GROUP BY` only determines.
    pub fn show_keys(&self) -> bool {
        self.shows_keys.store(true, Relaxed);
        self.has_hidden_keys.load(Relaxed)
    }

    fn plan_by_default(
        &self,
        relation: TableFactor,
        context: &mut dyn RelationPlannerContext,
    ) -> Result<LogicalPlan> {
        self.is_inner_call.store(true, Relaxed);
        let plan = context.plan(relation)?;
        let hidden =
            if self.shows_keys.load(Relaxed) { None } else { without_doubtful_keys(&plan)? };
        self.has_hidden_keys.fetch_or(hidden.is_some(), Relaxed);
        Ok(hidden.unwrap_or(plan))
    }
}

/// The rows of a query that is nothing but `VALUES`.
pub(super) fn plain_values(query: &mut Query) -> Option<&mut Values> {
    let has_more = query.with.is_some()
        || query.order_by.is_some()
        || query.limit_clause.is_some()
        || query.fetch.is_some()
        || !query.pipe_operators.is_empty();
    match query.body.as_mut() {
        SetExpr::Values(values) if !has_more && !values.value_keyword => Some(values),
        _ => None,
    }
}

impl RelationPlanner for Relations {
    fn plan_relation(
        &self,
        mut relation: TableFactor,
        context: &mut dyn RelationPlannerContext,
    ) -> Result<RelationPlanning> {
        if self.is_inner_call.swap(false, Relaxed) {
            return Ok(RelationPlanning::Original(Box::new(relation)));
        }
        let planned = |plan, alias| {
            Ok(RelationPlanning::Planned(Box::new(PlannedRelation::new(plan, alias))))
        };
        let paths = || self.paths.lock().unwrap_or_else(PoisonError::into_inner);
        let mut path = None;
        match &mut relation {
            TableFactor::Derived { subquery, alias, .. } => {
                if let Some(rows) = plain_values(subquery) {
                    return planned(values(rows, context)?, alias.take());
                }
            }
            TableFactor::NestedJoin { alias, .. } => {
                if let Some(alias) = alias.take_if(|it| it.name.value.starts_with(MERGED)) {
                    return planned(merge_keys(context.plan(relation)?, &alias.name.value)?, None);
                }
            }
            TableFactor::Table { name, alias, args: None, .. } => {
                path = Some(name.to_string()).filter(|name| name.starts_with('\''));
                if let Some(plan) = path.as_ref().and_then(|it| paths().get(it).cloned()) {
                    return planned(plan, alias.take());
                }
            }
            _ => {}
        }
        for planner in &self.others {
            relation = match planner.plan_relation(relation, context)? {
                RelationPlanning::Original(relation) => *relation,
                RelationPlanning::Planned(table) => {
                    paths().extend(path.map(|path| (path, table.plan.clone())));
                    return Ok(RelationPlanning::Planned(table));
                }
            };
        }
        planned(self.plan_by_default(relation, context)?, None)
    }
}

/// DataFusion wants the same metadata of all cells in a column, even of NULL. And anywhere in an
/// `INSERT` it casts the cells to the types of the target table.
fn values(values: &mut Values, context: &mut dyn RelationPlannerContext) -> Result<LogicalPlan> {
    let schema = DFSchema::empty();
    let rows = values.rows.drain(..).map(|row| {
        row.content.into_iter().map(|cell| context.sql_to_expr(cell, &schema)).collect()
    });
    let mut rows: Vec<Vec<_>> = rows.collect::<Result<_>>()?;
    type_values(&mut rows, &[])?;
    LogicalPlanBuilder::values(rows)?.build()
}

fn merge_keys(plan: LogicalPlan, table: &str) -> Result<LogicalPlan> {
    let LogicalPlan::Join(join) = &plan else { return internal_err!("{table} is no join") };
    let mut exprs = columns(&plan);
    for equality in join.filter.iter().flat_map(split_conjunction) {
        if let Expr::BinaryExpr(BinaryExpr { left, right, .. }) = equality
            && let Expr::Column(column) = left.as_ref()
        {
            let key = case(left.clone().is_not_null(), *left.clone(), Some(*right.clone()));
            exprs.push(key.alias_qualified(Some(TableReference::bare(table)), &column.name));
        }
    }
    project(plan, exprs)
}
