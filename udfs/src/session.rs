//! Adds the plugin to a session.

use crate::join::SpatialJoins;
use crate::keep_type::KeepGeometryType;
use crate::scalars::STOPPABLE_CALLS;
use crate::settings::Settings;
use crate::sql::{
    ChangeRows, Decorrelate, Fences, GuardExpressions, KeepLoopsInMemory, TypeReferences,
    error_function, guard_changes, guard_options, guard_rules,
};
use crate::tables::SweepPlanner;
use crate::{aggregates, scalars, tables};
use async_trait::async_trait;
use datafusion::catalog::Session;
use datafusion::common::Result;
use datafusion::execution::context::QueryPlanner;
use datafusion::execution::{FunctionRegistry, SessionStateBuilder};
use datafusion::logical_expr::LogicalPlan;
use datafusion::optimizer::AnalyzerRule;
use datafusion::physical_optimizer::PhysicalOptimizerRule;
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_planner::{DefaultPhysicalPlanner, PhysicalPlanner};
use datafusion::prelude::SessionContext;
use std::sync::Arc;

/// Adds the functions, the spatial join, GeoParquet, and paths as tables to a session.
///
/// This replaces the session's query planner: to keep one of your own, use
/// [`register_without_planner`]. It also lets the session's SQL read any path that it names.
/// Call it before preparing statements, since DataFusion drops those when a session is rebuilt.
pub fn register(ctx: &SessionContext) -> Result<()> {
    install(ctx, |builder| builder.with_query_planner(Arc::new(Planner)))
}

/// Like [`register`], but leaves the session's query planner in place. For the table functions to
/// run, that planner must have a [`SweepPlanner`] among its extension planners.
pub fn register_without_planner(ctx: &SessionContext) -> Result<()> {
    install(ctx, |builder| builder)
}

fn install(
    ctx: &SessionContext,
    adjust: impl FnOnce(SessionStateBuilder) -> SessionStateBuilder,
) -> Result<()> {
    let shared = ctx.state_ref();
    let mut current = shared.write();
    let mut builder = SessionStateBuilder::new_from_existing(current.clone())
        .with_session_id(current.session_id().to_owned());
    // These rules must run first, and only a builder can put them there.
    let rules = &mut builder.analyzer().get_or_insert_default().rules;
    let ours = [
        KeepGeometryType.name(),
        TypeReferences.name(),
        ChangeRows.name(),
        Decorrelate.name(),
        GuardExpressions.name(),
    ];
    rules.retain(|rule| !ours.contains(&rule.name()));
    rules.splice(..0, [Arc::new(KeepGeometryType) as _, Arc::new(TypeReferences) as _]);
    rules.extend([
        Arc::new(ChangeRows) as _,
        Arc::new(Decorrelate) as _,
        Arc::new(GuardExpressions) as _,
    ]);
    guard_rules(&mut builder.optimizer().get_or_insert_default().rules);
    let rules = &mut builder.physical_optimizers().get_or_insert_default().rules;
    rules.retain(|rule| {
        ![SpatialJoins.name(), Fences::Add.name(), KeepLoopsInMemory.name(), STOPPABLE_CALLS.name()]
            .contains(&rule.name())
    });
    rules.splice(..0, [Arc::new(SpatialJoins) as _, Arc::new(Fences::Add) as _]);
    rules.extend([
        Arc::new(Fences::Remove) as _,
        Arc::new(STOPPABLE_CALLS) as _,
        Arc::new(KeepLoopsInMemory) as _,
    ]);
    let mut state = adjust(builder).build();

    let pool = state.runtime_env().memory_pool.clone();
    let options = state.config_mut().options_mut();
    guard_options(options);
    options.extensions.insert(Settings { pool: Some(pool.clone()), ..Settings::of(options) });

    for function in scalars::functions().chain([error_function()]) {
        state.register_udf(Arc::new(function))?;
    }
    for function in aggregates::functions(&pool.memory_limit()) {
        state.register_udaf(Arc::new(function))?;
    }
    for format in planesweep_formats::Builtin::ALL {
        format.register(&mut state)?;
    }
    planesweep_formats::register_paths(ctx, &mut state)?;
    tables::register(&mut state)?;
    *current = state;
    Ok(())
}

/// DataFusion's own planner, with ours as its one extension.
#[derive(Debug)]
struct Planner;

#[async_trait]
impl QueryPlanner for Planner {
    async fn create_physical_plan(
        &self,
        plan: &LogicalPlan,
        session: &dyn Session,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        let planner = DefaultPhysicalPlanner::with_extension_planners(vec![Arc::new(SweepPlanner)]);
        planner.create_physical_plan(&guard_changes(plan.clone())?, session).await
    }
}
