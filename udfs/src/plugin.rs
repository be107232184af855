//! Adds the plugin to a session, whole or in parts.

use crate::cancellation::StoppableCalls;
use crate::join::SpatialJoins;
use crate::keep_type::{KeepGeometryType, add_geometry_types};
use crate::settings::Settings;
use crate::sql::{
    ChangeRows, Decorrelate, Fences, GuardExpressions, KeepLoopsInMemory, NearestJoins,
    TypeReferences, error_function, guard_changes, guard_options, guard_rules,
};
use crate::tables::{SweepPlanner, table_functions};
use crate::{aggregates, clusters, coverages, scalars, tables};
use async_trait::async_trait;
use datafusion::catalog::Session;
use datafusion::common::{Result, plan_err};
use datafusion::execution::context::QueryPlanner;
use datafusion::execution::memory_pool::MemoryLimit;
use datafusion::execution::{FunctionRegistry, SessionState, SessionStateBuilder};
use datafusion::logical_expr::{AggregateUDF, LogicalPlan, ScalarUDF};
use datafusion::optimizer::{AnalyzerRule, OptimizerRule};
use datafusion::physical_optimizer::PhysicalOptimizerRule;
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_planner::{DefaultPhysicalPlanner, PhysicalPlanner};
use datafusion::prelude::SessionContext;
use planesweep_columns::spelling::did_you_mean;
use planesweep_formats::{Builtin, FormatFactory, register_format, register_paths};
use std::collections::HashSet;
use std::fmt;
use std::sync::Arc;

/// Adds all parts of the plugin to a session, but for cloud paths: see [`Plugin`] for a choice of them.
///
/// This replaces the session's query planner, and its functions and formats of the same names. It
/// also lets the session's SQL read any path that it names. Call it before preparing statements,
/// since DataFusion drops those when a session is rebuilt.
pub fn register(ctx: &SessionContext) -> Result<()> {
    Plugin::all_but_planner().with_query_planner().install(ctx)
}

/// Like [`register`], but leaves the session's query planner in place. For the table functions to
/// run, that planner must have a [`SweepPlanner`] among its extension planners.
pub fn register_without_planner(ctx: &SessionContext) -> Result<()> {
    Plugin::all_but_planner().install(ctx)
}

/// The scalar functions, for calls on DataFrames or for a registry of your own.
pub fn scalar_functions() -> Vec<Arc<ScalarUDF>> {
    scalars::functions().map(Arc::new).collect()
}

/// The aggregate functions. Unlike those that a [`Plugin`] installs, they know of no memory limit.
pub fn aggregate_functions() -> Vec<Arc<AggregateUDF>> {
    aggregates::functions(&MemoryLimit::Unknown).map(Arc::new).collect()
}

/// A choice of the plugin's parts. A new one has none.
///
/// ```
/// use datafusion::prelude::SessionContext;
/// use datafusion_planesweep::Plugin;
///
/// let ctx = SessionContext::new();
/// Plugin::new().with_functions().with_spatial_join().install(&ctx)?;
/// # Ok::<(), datafusion::error::DataFusionError>(())
/// ```
#[derive(Clone, Default)]
#[must_use = "it does nothing until it is installed"]
pub struct Plugin {
    functions: bool,
    table_functions: Vec<String>,
    replaces_functions: bool,
    spatial_join: bool,
    formats: Vec<Builtin>,
    custom_formats: Vec<Arc<dyn FormatFactory>>,
    paths: bool,
    #[cfg(feature = "cloud")]
    cloud: Option<planesweep_formats::Cloud>,
    sql_corrections: bool,
    query_planner: bool,
}

impl Plugin {
    /// No part yet.
    pub fn new() -> Self {
        Self::default()
    }

    fn all_but_planner() -> Self {
        let plugin = Self::new().with_functions().with_table_functions().replacing_functions();
        let plugin = plugin.with_spatial_join().with_paths().with_sql_corrections();
        Builtin::ALL.iter().copied().fold(plugin, Self::with_format)
    }

    /// The scalar, aggregate and window functions, and the SQL types `geometry` and `geography`.
    pub fn with_functions(self) -> Self {
        Self { functions: true, ..self }
    }

    /// All table functions, for calls in SQL. They need a [planner](Self::with_query_planner).
    pub fn with_table_functions(self) -> Self {
        table_functions().into_iter().fold(self, Self::with_table_function)
    }

    /// One of the [`table_functions`], such as `"ST_Overlay"`.
    pub fn with_table_function(mut self, name: &str) -> Self {
        self.table_functions.push(name.to_owned());
        self
    }

    /// Lets our functions replace those of the session that have the same names. Without this, the
    /// session's stay.
    pub fn replacing_functions(self) -> Self {
        Self { replaces_functions: true, ..self }
    }

    /// An index for joins on our predicates and distances. `SET planesweep.spatial_join = false` turns it off.
    pub fn with_spatial_join(self) -> Self {
        Self { spatial_join: true, ..self }
    }

    /// A file format, for `CREATE EXTERNAL TABLE` and `COPY`. It replaces the session's format for
    /// the same extensions.
    pub fn with_format(mut self, format: Builtin) -> Self {
        self.formats.push(format);
        self
    }

    /// A file format of your own.
    pub fn with_custom_format(mut self, format: Arc<dyn FormatFactory>) -> Self {
        self.custom_formats.push(format);
        self
    }

    /// `FROM 'path'`, by which SQL can read any file that the process can.
    pub fn with_paths(self) -> Self {
        Self { paths: true, ..self }
    }

    /// Paths in S3, Google Cloud Storage, Azure and on the web, by which SQL can reach any server
    /// that the process can, with these credentials. The stores that the session has already go first.
    ///
    /// [`register`] does not add this part.
    #[cfg(feature = "cloud")]
    pub fn with_cloud(self, cloud: planesweep_formats::Cloud) -> Self {
        Self { cloud: Some(cloud), ..self }
    }

    /// The rules that keep DataFusion from wrong results with subqueries, `UPDATE`, `DELETE` and
    /// some of its optimizations, and the function `error`. They turn a few of its options off.
    pub fn with_sql_corrections(self) -> Self {
        Self { sql_corrections: true, ..self }
    }

    /// A query planner that can run the table functions, in place of the session's. A planner of
    /// your own can do so with a [`SweepPlanner`] among its extension planners.
    pub fn with_query_planner(self) -> Self {
        Self { query_planner: true, ..self }
    }

    /// Adds these parts to a session, or none if it fails. Parts that were installed before stay.
    ///
    /// Call it before preparing statements, since DataFusion drops those when a session is rebuilt.
    pub fn install(&self, ctx: &SessionContext) -> Result<()> {
        let shared = ctx.state_ref();
        let mut current = shared.write();
        // Some rules must run first, and only a builder can put them there.
        let mut builder = SessionStateBuilder::new_from_existing(current.clone())
            .with_session_id(current.session_id().to_owned());
        self.add_rules(&mut builder);
        if self.functions {
            add_geometry_types(&mut builder);
            scalars::add_box_operator(&mut builder);
        }
        if self.query_planner {
            builder = builder.with_query_planner(Arc::new(Planner));
        }
        #[cfg(feature = "cloud")]
        if let Some(cloud) = &self.cloud {
            builder = builder.with_runtime_env(cloud.runtime(current.runtime_env()));
        }
        let mut state = builder.build();

        let pool = Some(state.runtime_env().memory_pool.clone());
        let options = state.config_mut().options_mut();
        options.extensions.insert(Settings { pool, ..Settings::of(options) });
        if self.sql_corrections {
            guard_options(options);
        }
        self.add_functions(&mut state)?;
        for format in &self.formats {
            format.register(&mut state)?;
        }
        for format in &self.custom_formats {
            register_format(&mut state, format.clone())?;
        }
        if self.paths {
            register_paths(ctx, &mut state)?;
        }
        *current = state;
        Ok(())
    }

    fn add_rules(&self, builder: &mut SessionStateBuilder) {
        let corrects = self.sql_corrections;
        let has_geometry = self.functions || self.query_planner || !self.table_functions.is_empty();
        arrange::<dyn AnalyzerRule + Send + Sync>(
            &mut builder.analyzer().get_or_insert_default().rules,
            |rule| rule.name(),
            vec![(has_geometry, Arc::new(KeepGeometryType)), (corrects, Arc::new(TypeReferences))],
            vec![
                (corrects, Arc::new(ChangeRows)),
                (self.functions, Arc::new(NearestJoins::OfKnn)),
                (self.query_planner, Arc::new(NearestJoins::OfSubqueries)),
                (corrects, Arc::new(Decorrelate)),
                (corrects, Arc::new(GuardExpressions)),
            ],
        );
        if corrects {
            guard_rules(&mut builder.optimizer().get_or_insert_default().rules);
        }
        arrange::<dyn OptimizerRule + Send + Sync>(
            &mut builder.optimizer().get_or_insert_default().rules,
            |rule| rule.name(),
            Vec::new(),
            vec![(self.functions, Arc::new(scalars::ReadInPlace))],
        );
        let stoppable_calls = StoppableCalls {
            is_own: |function| scalars::own_name(function).is_some(),
            is_long: scalars::is_long,
            is_long_aggregate: aggregates::is_long,
            is_long_window: |function| clusters::is_own(function) || coverages::is_own(function),
        };
        arrange::<dyn PhysicalOptimizerRule + Send + Sync>(
            &mut builder.physical_optimizers().get_or_insert_default().rules,
            |rule| rule.name(),
            vec![(self.spatial_join, Arc::new(SpatialJoins)), (corrects, Arc::new(Fences::Add))],
            vec![
                (corrects, Arc::new(Fences::Remove)),
                (self.functions, Arc::new(stoppable_calls)),
                (corrects, Arc::new(KeepLoopsInMemory)),
            ],
        );
    }

    fn add_functions(&self, state: &mut SessionState) -> Result<()> {
        // One kind of function would hide another of the same name, so all kinds count.
        let mut kept = HashSet::new();
        if !self.replaces_functions {
            kept.extend(state.scalar_functions().keys().cloned());
            kept.extend(state.aggregate_functions().keys().cloned());
            kept.extend(state.window_functions().keys().cloned());
            kept.extend(state.table_functions().keys().cloned());
        }
        let own = self.functions.then(scalars::functions).into_iter().flatten();
        for function in own.chain(self.sql_corrections.then(error_function)) {
            let aliases = function.aliases().iter().filter(|alias| kept.contains(*alias));
            let hidden: Vec<_> = aliases.filter_map(|alias| state.udf(alias).ok()).collect();
            if !kept.contains(function.name()) {
                state.register_udf(Arc::new(function))?;
                hidden.into_iter().try_for_each(|it| state.register_udf(it).map(drop))?;
            }
        }
        if self.functions {
            let all = aggregates::functions(&state.runtime_env().memory_pool.memory_limit());
            for function in all.filter(|function| !kept.contains(function.name())) {
                state.register_udaf(Arc::new(function))?;
            }
            let all = clusters::functions(&state.runtime_env().memory_pool.clone());
            for function in all.into_iter().filter(|function| !kept.contains(function.name())) {
                state.register_udwf(Arc::new(function))?;
            }
        }
        if self.functions {
            coverages::register(state, &kept)?;
        }
        kept.retain(|name| !state.udwf(name).is_ok_and(|it| coverages::is_own(&it)));
        let (known, mut names) = (table_functions(), Vec::new());
        for name in &self.table_functions {
            if !known.iter().any(|known| known.eq_ignore_ascii_case(name)) {
                return plan_err!(
                    "There is no table function {name}.{}",
                    did_you_mean(name, known)
                );
            }
            names.extend(Some(name.as_str()).filter(|it| !kept.contains(&it.to_lowercase())));
        }
        tables::register(state, &names)
    }
}

impl fmt::Debug for Plugin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Plugin").finish_non_exhaustive()
    }
}

/// Puts our rules before and after the session's: those that are wanted, and those that it has.
fn arrange<R: ?Sized>(
    rules: &mut Vec<Arc<R>>,
    name: fn(&R) -> &str,
    first: Vec<(bool, Arc<R>)>,
    last: Vec<(bool, Arc<R>)>,
) {
    let is_among = |rules: &[Arc<R>], rule: &R| rules.iter().any(|it| name(it) == name(rule));
    let [first, last] = [first, last].map(|ours| {
        let due = ours.into_iter().filter(|(is_wanted, rule)| *is_wanted || is_among(rules, rule));
        due.map(|(_, rule)| rule).collect::<Vec<_>>()
    });
    rules.retain(|rule| !is_among(&first, rule) && !is_among(&last, rule));
    rules.splice(..0, first);
    rules.extend(last);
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
