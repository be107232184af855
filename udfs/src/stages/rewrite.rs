//! Replaces the operators that share memory among their partitions by stages.

use super::operation::Operation;
use super::plan::{Phase, StageExec};
use super::shuffle;
use crate::input::Input;
use crate::join::{Half, halves};
use crate::tables::StagedCall;
use datafusion::common::Result;
use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::physical_expr::PhysicalExprRef;
use datafusion::physical_expr::expressions::Column;
use datafusion::physical_plan::aggregates::{AggregateExec, AggregateMode};
use datafusion::physical_plan::coalesce_partitions::CoalescePartitionsExec;
use datafusion::physical_plan::empty::EmptyExec;
use datafusion::physical_plan::projection::ProjectionExec;
use datafusion::physical_plan::repartition::RepartitionExec;
use datafusion::physical_plan::union::UnionExec;
use datafusion::physical_plan::{
    ExecutionPlan, ExecutionPlanProperties, Partitioning, replace_children_if_necessary,
};
use std::sync::Arc;

type Plan = Arc<dyn ExecutionPlan>;

const DISSOLVE: &str = "ST_Union_Agg";

/// A plan with the same rows as an optimised one, in which each overlay, areal interpolation,
/// spatial join and partial dissolve is divided by place among `partitions` partitions that share nothing.
///
/// An operator stays as it is if one of its columns has a type that Arrow's row format lacks.
pub fn in_stages(plan: Plan, partitions: usize) -> Result<Plan> {
    let partitions = partitions.max(1);
    let staged = plan.transform_up(|plan| {
        let staged = if let Some(call) = StagedCall::of(plan.as_ref(), partitions) {
            chain(call.function(), call.inputs().to_vec(), 0, Some(&plan), partitions)?
        } else if let Some(halves) = halves(plan.as_ref()) {
            let halves = halves.into_iter().map(|half| join(&half, partitions));
            halves.collect::<Result<Option<_>>>()?.map(UnionExec::try_new).transpose()?
        } else {
            dissolve(&plan, partitions)?
        };
        let count = |plan: &Plan| plan.output_partitioning().partition_count();
        Ok(match staged {
            None => Transformed::no(plan),
            // What comes after may count on a single partition.
            Some(staged) if count(&plan) == 1 && count(&staged) > 1 => {
                Transformed::yes(Arc::new(CoalescePartitionsExec::new(staged)) as _)
            }
            Some(staged) => Transformed::yes(staged),
        })
    });
    Ok(staged?.data)
}

fn join(half: &Half, partitions: usize) -> Result<Option<Plan>> {
    let sides = half.plan.children().into_iter().zip(&half.arguments);
    let inputs = sides.map(|(plan, (name, geometry))| placed(plan, name, geometry));
    chain(half.function, inputs.collect::<Result<_>>()?, half.home, Some(&half.plan), partitions)
}

/// The same partial aggregate, of rows that are divided by place. Most borders then vanish there.
fn dissolve(plan: &Plan, partitions: usize) -> Result<Option<Plan>> {
    let partial = plan.downcast_ref::<AggregateExec>();
    let Some(partial) = partial.filter(|it| *it.mode() == AggregateMode::Partial) else {
        return Ok(None);
    };
    let (input, mut calls) =
        (partial.input(), partial.aggr_expr().iter().zip(partial.filter_expr()));
    let union = calls.find(|(call, filter)| {
        call.fun().name().eq_ignore_ascii_case(DISSOLVE) && filter.is_none()
    });
    let is_arranged = matches!(plan.output_partitioning(), Partitioning::Hash(..))
        || plan.output_ordering().is_some()
        || plan.required_input_ordering().iter().any(Option::is_some);
    let Some((union, _)) = union.filter(|_| !is_arranged) else { return Ok(None) };
    let input = placed(input, "geom", &union.expressions()[0])?;
    let tiled = chain(DISSOLVE, vec![input], 0, None, partitions)?;
    tiled.map(|tiled| replace_children_if_necessary(plan.clone(), vec![tiled])).transpose()
}

/// All columns of `plan`, and the geometry that says where each row belongs.
fn placed(plan: &Plan, argument: &str, geometry: &PhysicalExprRef) -> Result<Input> {
    let schema = plan.schema();
    let columns = schema.fields().iter().enumerate().map(|(index, field)| {
        (Arc::new(Column::new(field.name(), index)) as PhysicalExprRef, field.name().clone())
    });
    let columns = columns.chain([(geometry.clone(), "#geometry".to_owned())]);
    Ok(Input {
        label: format!("argument '{argument}'"),
        keys: schema.fields().len()..schema.fields().len(),
        geometry: Some(geometry.return_field(&schema)?),
        takes_arcs: false,
        plan: Arc::new(ProjectionExec::try_new(columns, plan.clone())?),
    })
}

fn chain(
    function: &str,
    inputs: Vec<Input>,
    home: usize,
    template: Option<&Plan>,
    partitions: usize,
) -> Result<Option<Plan>> {
    let hollow = |plan: &Plan| Arc::new(EmptyExec::new(plan.schema())) as Plan;
    let template = template.map(|plan| {
        replace_children_if_necessary(
            plan.clone(),
            plan.children().into_iter().map(hollow).collect(),
        )
    });
    let operation = Arc::new(Operation {
        function: function.into(),
        partitions,
        inputs: inputs.iter().map(|it| Input { plan: hollow(&it.plan), ..it.clone() }).collect(),
        home,
        template: template.transpose()?,
    });
    if operation.codecs().is_err() {
        return Ok(None);
    }
    let post =
        |(number, input): (_, Input)| StageExec::plan(&operation, Phase::Post(number), input.plan);
    let mut plan = UnionExec::try_new(inputs.into_iter().enumerate().map(post).collect())?;
    for phase in (0..operation.work().steps()).map(Phase::Step).chain([Phase::Finish]) {
        let shuffle = RepartitionExec::try_new(plan, shuffle::partitioning(partitions))?;
        plan = StageExec::plan(&operation, phase, Arc::new(shuffle));
    }
    Ok(Some(plan))
}
