//! Replaces DataFusion's joins where a spatial one is among their conditions.
//!
//! By the time of the physical plan, a `WHERE` over two tables, an `EXISTS` and a `NOT EXISTS` have
//! all become joins. The rule runs first, before any join is swapped or repartitioned.

use super::condition::Call;
use super::description::{Join, LEFT, RIGHT, Side};
use super::plan::SpatialJoinExec;
use crate::input::{columns_of, renumber};
use crate::settings::Settings;
use datafusion::arrow::datatypes::Schema;
use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::common::{JoinSide, JoinType, NullEquality, Result};
use datafusion::config::ConfigOptions;
use datafusion::logical_expr::Operator;
use datafusion::physical_expr::expressions::BinaryExpr;
use datafusion::physical_expr::utils::conjunction_opt;
use datafusion::physical_expr::{PhysicalExprRef, split_conjunction};
use datafusion::physical_optimizer::PhysicalOptimizerRule;
use datafusion::physical_plan::joins::utils::{JoinFilter, build_join_schema};
use datafusion::physical_plan::joins::{HashJoinExec, NestedLoopJoinExec, SortMergeJoinExec};
use datafusion::physical_plan::statistics::{StatisticsArgs, StatisticsContext};
use datafusion::physical_plan::{ExecutionPlan, ExecutionPlanProperties};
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
        let [left, right] = self.inputs.map(|input| input.schema());
        let both = Schema::new([&left.fields()[..], &right.fields()[..]].concat());
        let mut conditions = self.conditions()?;
        let found = conditions.iter().enumerate().filter_map(|(place, condition)| {
            let call = Call::of(condition, &both)?;
            Some((place, self.sides(&call)?, call))
        });
        let Some((place, mut sides, call)) = found.min_by_key(|it| it.2.condition.rank()) else {
            return Ok(None);
        };
        conditions.remove(place);
        let indexed =
            if size(self.inputs[RIGHT])? < size(self.inputs[LEFT])? { RIGHT } else { LEFT };
        if let Some(constant) = call.distance.filter(|it| columns_of(it).next().is_none()) {
            sides[indexed].distance = Some(constant);
        }
        for (one, other) in self.keys {
            // Equal values of two types need not have equal hashes.
            if one.data_type(&left)? == other.data_type(&right)? {
                sides[LEFT].keys.push(one.clone());
                sides[RIGHT].keys.push(other.clone());
            }
        }
        let (_, columns) = build_join_schema(&left, &right, &self.kind);
        Ok(Some(Join {
            kind: self.kind,
            drops_pairs: false,
            condition: call.condition,
            null_equals_null: self.nulls == NullEquality::NullEqualsNull,
            sides,
            indexed,
            filter: conjunction_opt(conditions),
            output: columns.iter().map(|column| self.number(column.side, column.index)).collect(),
            threads,
            is_deserialized: false,
        }))
    }

    /// All of them, with those on the keys.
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

    /// The sides of the join, if `call` has a geometry from each, and a distance from at most one.
    fn sides(&self, call: &Call) -> Option<[Side; 2]> {
        let side = |side: JoinSide, plan: &Arc<dyn ExecutionPlan>| {
            let first = self.number(side, 0);
            let own = first..first + plan.schema().fields().len();
            let local = |value: &PhysicalExprRef| {
                let is_own = columns_of(value).next().is_some()
                    && columns_of(value).all(|column| own.contains(&column));
                is_own.then(|| renumber(value, |column| column - first).ok())?
            };
            let mut arguments = call.geometries.iter().zip(["a", "b"]);
            let (geometry, argument) = arguments.find_map(|(it, name)| Some((local(it)?, name)))?;
            let field = geometry.return_field(&plan.schema()).ok()?;
            let distance = call.distance.as_ref().and_then(local);
            Some(Side { plan: plan.clone(), geometry, field, argument, distance, keys: Vec::new() })
        };
        let sides =
            [side(JoinSide::Left, self.inputs[LEFT])?, side(JoinSide::Right, self.inputs[RIGHT])?];
        let varies = call.distance.iter().flat_map(columns_of).next().is_some();
        (!varies || sides.iter().any(|side| side.distance.is_some())).then_some(sides)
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
