//! Replaces DataFusion's joins where a spatial predicate is among their conditions.
//!
//! By the time of the physical plan, a `WHERE` over two tables, an `EXISTS` and a `NOT EXISTS` have
//! all become joins. The rule runs first, before any join is swapped or repartitioned.

use super::description::{Join, LEFT, RIGHT, Side};
use super::plan::SpatialJoinExec;
use crate::input::{columns_of, renumber};
use crate::scalars::{self, PREDICATES};
use crate::settings::Settings;
use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::common::{JoinSide, JoinType, NullEquality, Result};
use datafusion::config::ConfigOptions;
use datafusion::logical_expr::Operator;
use datafusion::physical_expr::expressions::BinaryExpr;
use datafusion::physical_expr::utils::conjunction_opt;
use datafusion::physical_expr::{PhysicalExprRef, ScalarFunctionExpr, split_conjunction};
use datafusion::physical_optimizer::PhysicalOptimizerRule;
use datafusion::physical_plan::joins::utils::{JoinFilter, build_join_schema};
use datafusion::physical_plan::joins::{HashJoinExec, NestedLoopJoinExec, SortMergeJoinExec};
use datafusion::physical_plan::statistics::{StatisticsArgs, StatisticsContext};
use datafusion::physical_plan::{ExecutionPlan, ExecutionPlanProperties};
use planesweep::Predicate;
use std::sync::Arc;

#[derive(Debug)]
pub(crate) struct SpatialJoins;

impl PhysicalOptimizerRule for SpatialJoins {
    fn optimize(
        &self,
        plan: Arc<dyn ExecutionPlan>,
        config: &ConfigOptions,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        if !Settings::of(config).spatial_join {
            return Ok(plan);
        }
        let replaced = plan.transform_up(|plan| {
            let threads = config.execution.target_partitions.max(1);
            Ok(match Stock::of(&plan).map(|stock| stock.spatial(threads)).transpose()?.flatten() {
                Some(join) => {
                    Transformed::yes(Arc::new(SpatialJoinExec::new(join, plan.schema())) as _)
                }
                None => Transformed::no(plan),
            })
        });
        Ok(replaced?.data)
    }

    fn name(&self) -> &str {
        "spatial_joins"
    }

    fn schema_check(&self) -> bool {
        true
    }
}

/// One of DataFusion's joins.
struct Stock<'a> {
    kind: JoinType,
    inputs: [&'a Arc<dyn ExecutionPlan>; 2],
    filter: &'a JoinFilter,
    keys: &'a [(PhysicalExprRef, PhysicalExprRef)],
    nulls: NullEquality,
}

impl<'a> Stock<'a> {
    fn of(plan: &'a Arc<dyn ExecutionPlan>) -> Option<Self> {
        let (kind, filter, keys, nulls) = if let Some(join) =
            plan.downcast_ref::<NestedLoopJoinExec>()
        {
            let filter = join.filter().filter(|_| !join.contains_projection());
            (*join.join_type(), filter, &[][..], NullEquality::NullEqualsNothing)
        } else if let Some(join) = plan.downcast_ref::<HashJoinExec>() {
            let filter = join.filter().filter(|_| !join.contains_projection() && !join.null_aware);
            (*join.join_type(), filter, join.on(), join.null_equality())
        } else {
            let join = plan.downcast_ref::<SortMergeJoinExec>()?;
            (join.join_type(), join.filter().as_ref(), join.on(), join.null_equality())
        };
        Some(Self { kind, inputs: plan.children().try_into().ok()?, filter: filter?, keys, nulls })
    }

    fn spatial(&self, threads: usize) -> Result<Option<Join>> {
        let mut conditions = self.conditions()?;
        let mut found = conditions.iter().enumerate();
        let Some((place, (function, sides))) =
            found.find_map(|(place, condition)| Some((place, self.sides(condition)?)))
        else {
            return Ok(None);
        };
        conditions.remove(place);
        let [left, right] = self.inputs.map(|input| input.schema());
        let (_, columns) = build_join_schema(&left, &right, &self.kind);
        Ok(Some(Join {
            kind: self.kind,
            drops_pairs: false,
            function,
            sides,
            indexed: if size(self.inputs[RIGHT])? < size(self.inputs[LEFT])? {
                RIGHT
            } else {
                LEFT
            },
            filter: conjunction_opt(conditions),
            output: columns.iter().map(|column| self.number(column.side, column.index)).collect(),
            threads,
            is_deserialized: false,
        }))
    }

    /// Equal keys become conditions like any other: one key may hold most rows, one place rarely.
    fn conditions(&self) -> Result<Vec<PhysicalExprRef>> {
        let filter = renumber(self.filter.expression(), |index| {
            let column = &self.filter.column_indices()[index];
            self.number(column.side, column.index)
        })?;
        let equal = match self.nulls {
            NullEquality::NullEqualsNothing => Operator::Eq,
            NullEquality::NullEqualsNull => Operator::IsNotDistinctFrom,
        };
        let keys = self.keys.iter().map(|(left, right)| {
            let right = renumber(right, |index| self.number(JoinSide::Right, index))?;
            Ok(Arc::new(BinaryExpr::new(left.clone(), equal, right)) as _)
        });
        keys.chain(split_conjunction(&filter).into_iter().cloned().map(Ok)).collect()
    }

    /// The sides of the join, if `condition` is a predicate that has an argument from each.
    fn sides(&self, condition: &PhysicalExprRef) -> Option<(&'static str, [Side; 2])> {
        let call = condition.downcast_ref::<ScalarFunctionExpr>()?;
        // The host may have a function of the same name, with another meaning.
        let own = scalars::own_name(call.fun())?;
        let (function, predicate, _) = PREDICATES
            .into_iter()
            .find(|(name, predicate, _)| *name == own && *predicate != Predicate::Disjoint)?;
        let [a, b] = call.args() else { return None };
        let arguments = [(a, "a", predicate), (b, "b", predicate.converse())];
        let side = |side: JoinSide, plan: &Arc<dyn ExecutionPlan>| {
            let first = self.number(side, 0);
            let own = first..first + plan.schema().fields().len();
            let &(value, argument, predicate) = arguments.iter().find(|(value, ..)| {
                columns_of(value).next().is_some() && columns_of(value).all(|it| own.contains(&it))
            })?;
            let geometry = renumber(value, |column| column - first).ok()?;
            let field = geometry.return_field(&plan.schema()).ok()?;
            Some(Side { plan: plan.clone(), geometry, field, argument, predicate })
        };
        let [left, right] = self.inputs;
        Some((function, [side(JoinSide::Left, left)?, side(JoinSide::Right, right)?]))
    }

    fn number(&self, side: JoinSide, index: usize) -> usize {
        let [left, right] = self.inputs.map(|input| input.schema().fields().len());
        match side {
            JoinSide::Left => index,
            JoinSide::Right => left + index,
            JoinSide::None => left + right,
        }
    }
}

/// Orders inputs by how badly they suit the index: by their rows, as far as those are known.
fn size(plan: &Arc<dyn ExecutionPlan>) -> Result<(bool, usize)> {
    let statistics = StatisticsContext::new().compute(plan.as_ref(), &StatisticsArgs::new())?;
    let rows = statistics.num_rows.get_value().copied();
    Ok((plan.boundedness().is_unbounded(), rows.unwrap_or(usize::MAX)))
}
