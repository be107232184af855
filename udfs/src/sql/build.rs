//! Small steps from which the rewrites build their plans.

use datafusion::arrow::datatypes::DataType;
use datafusion::common::tree_node::TreeNode;
use datafusion::common::{
    Column, JoinConstraint, JoinType, NullEquality, Result, ScalarValue, TableReference,
};
use datafusion::functions_window::row_number::row_number_udwf;
use datafusion::logical_expr::expr::WindowFunction;
use datafusion::logical_expr::simplify::SimplifyContext;
use datafusion::logical_expr::utils::conjunction;
use datafusion::logical_expr::{
    Aggregate, Case, Expr, Filter, Join, LogicalPlan, Projection, SortExpr, SubqueryAlias, Window,
    WindowFrame, lit,
};
use datafusion::optimizer::simplify_expressions::ExprSimplifier;
use std::sync::Arc;

/// Makes names for columns and tables that no other in a plan has.
pub(super) struct Names {
    prefix: &'static str,
    count: usize,
}

impl Names {
    pub fn new(prefix: &'static str) -> Self {
        Self { prefix, count: 0 }
    }

    pub fn next(&mut self) -> String {
        self.count += 1;
        format!("#{}{}", self.prefix, self.count)
    }

    /// A table of new name, with `exprs` as its columns under new names.
    pub fn table(
        &mut self,
        input: LogicalPlan,
        exprs: Vec<Expr>,
    ) -> Result<(LogicalPlan, Vec<Expr>)> {
        let exprs = exprs.into_iter().map(|it| it.alias(self.next())).collect();
        let plan = alias(project(input, exprs)?, TableReference::bare(self.next()))?;
        let columns = columns(&plan);
        Ok((plan, columns))
    }
}

pub(super) fn columns(plan: &LogicalPlan) -> Vec<Expr> {
    plan.schema().columns().into_iter().map(Expr::Column).collect()
}

/// Whether any operator of a plan passes `test`.
pub(super) fn has_operator(plan: &LogicalPlan, test: impl Fn(&LogicalPlan) -> bool) -> bool {
    plan.exists(|plan| Ok(test(plan))).expect("the test does not fail")
}

/// `expr` under the name of `column`.
pub(super) fn named(expr: Expr, column: Column) -> Expr {
    match expr.unalias() {
        Expr::Column(same) if same == column => Expr::Column(same),
        other => other.alias_qualified(column.relation, column.name),
    }
}

pub(super) fn project(input: LogicalPlan, exprs: Vec<Expr>) -> Result<LogicalPlan> {
    Projection::try_new(exprs, Arc::new(input)).map(LogicalPlan::Projection)
}

pub(super) fn alias(input: LogicalPlan, name: TableReference) -> Result<LogicalPlan> {
    SubqueryAlias::try_new(Arc::new(input), name).map(LogicalPlan::SubqueryAlias)
}

pub(super) fn filter(input: LogicalPlan, conditions: Vec<Expr>) -> Result<LogicalPlan> {
    match conjunction(conditions) {
        Some(all) => Filter::try_new(all, Arc::new(input)).map(LogicalPlan::Filter),
        None => Ok(input),
    }
}

pub(super) fn aggregate(
    input: LogicalPlan,
    groups: Vec<Expr>,
    calls: Vec<Expr>,
) -> Result<LogicalPlan> {
    Aggregate::try_new(Arc::new(input), groups, calls).map(LogicalPlan::Aggregate)
}

pub(super) fn join(
    left: LogicalPlan,
    right: LogicalPlan,
    kind: JoinType,
    conditions: Vec<Expr>,
) -> Result<Join> {
    // DataFusion takes a join without any condition for an inner one.
    let always = (kind != JoinType::Inner).then(|| lit(true));
    let (on, nulls) = (JoinConstraint::On, NullEquality::NullEqualsNothing);
    let condition = conjunction(conditions).or(always);
    Join::try_new(Arc::new(left), Arc::new(right), Vec::new(), condition, kind, on, nulls, false)
}

/// Adds the column `name`, which counts the rows of each group from 1.
pub(super) fn number_rows(
    input: LogicalPlan,
    groups: Vec<Expr>,
    order: Vec<SortExpr>,
    name: &str,
) -> Result<(LogicalPlan, Expr)> {
    let mut number = WindowFunction::new(row_number_udwf(), Vec::new());
    (number.params.partition_by, number.params.order_by) = (groups, order);
    number.params.window_frame = WindowFrame::new(None);
    let window = Window::try_new(vec![Expr::from(number).alias(name)], Arc::new(input))?;
    Ok((LogicalPlan::Window(window), Expr::Column(Column::new_unqualified(name))))
}

/// Pairs that are all equal if two values are the same or both NULL, and are never NULL themselves.
pub(super) fn same_value(
    left: &Expr,
    right: &Expr,
    data_type: &DataType,
) -> Result<Vec<(Expr, Expr)>> {
    let mut pairs = vec![(left.clone().is_null(), right.clone().is_null())];
    if !data_type.is_null() {
        let filler = lit(ScalarValue::new_default(data_type)?);
        let filled = |it: &Expr| case(it.clone().is_null(), filler.clone(), Some(it.clone()));
        pairs.push((filled(left), filled(right)));
    }
    Ok(pairs)
}

/// The value of an expression that has the same in all rows.
pub(super) fn constant(expr: &Expr) -> Option<ScalarValue> {
    let simplified = ExprSimplifier::new(SimplifyContext::default()).simplify(expr.clone());
    simplified.ok()?.as_literal().cloned()
}

/// `CASE WHEN condition THEN value ELSE otherwise END`.
pub(super) fn case(condition: Expr, value: Expr, otherwise: Option<Expr>) -> Expr {
    Expr::Case(Case::new(None, vec![(condition.into(), value.into())], otherwise.map(Box::new)))
}
