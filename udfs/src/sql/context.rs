//! A session as DataFusion's planner of SQL asks about it.
//!
//! The session's own is private, and fetches the tables anew for each plan. The binder makes many
//! small plans of one statement's tables.

use super::macros;
use super::relations::Relations;
use crate::keep_type::{cast_function, lenient};
use datafusion::arrow::datatypes::{DataType, SchemaRef};
use datafusion::catalog::TableFunctionArgs;
use datafusion::common::file_options::file_type::FileType;
use datafusion::common::{
    DFSchema, ResolvedTableReference, Result, TableReference, plan_datafusion_err,
};
use datafusion::config::ConfigOptions;
use datafusion::datasource::cte_worktable::CteWorkTable;
use datafusion::datasource::file_format::format_as_file_type;
use datafusion::datasource::provider_as_source;
use datafusion::execution::{SessionState, SessionStateBuilder};
use datafusion::logical_expr::planner::{
    ContextProvider, ExprPlanner, RelationPlanner, TypePlanner,
};
use datafusion::logical_expr::simplify::SimplifyContext;
use datafusion::logical_expr::var_provider::{VarType, is_system_variables};
use datafusion::logical_expr::{
    AggregateUDF, Expr, HigherOrderUDF, ScalarUDF, TableSource, WindowUDF,
};
use datafusion::optimizer::simplify_expressions::ExprSimplifier;
use datafusion::sql::parser::Statement;
use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

pub(super) struct Context<'a> {
    state: &'a SessionState,
    tables: HashMap<ResolvedTableReference, Arc<dyn TableSource>>,
    pub relations: Arc<Relations>,
    planners: [Arc<dyn RelationPlanner>; 1],
    /// Whether functions are [`lenient`]. That changes the names of their results.
    pub is_lenient: bool,
    pub polygonize: Polygonize,
    types: OnceLock<Option<Arc<dyn TypePlanner>>>,
}

/// `ST_Polygonize(g)` works on each row, and is the aggregate only in a statement that fails so.
#[derive(Default)]
pub(super) struct Polygonize {
    is_called: AtomicBool,
    is_aggregate: bool,
}

impl Polygonize {
    /// Asked for each such call.
    pub fn is_aggregate(&self) -> bool {
        self.is_called.store(true, Ordering::Relaxed);
        self.is_aggregate
    }

    /// Takes the other meaning from now on, and tells whether the statement has such a call.
    pub fn switch(&mut self) -> bool {
        self.is_aggregate = !self.is_aggregate;
        *self.is_called.get_mut()
    }
}

impl<'a> Context<'a> {
    /// Fetches the tables that a statement names.
    pub async fn new(state: &'a SessionState, statement: &Statement) -> Result<Self> {
        let relations = Arc::new(Relations::new(state.relation_planners()));
        let planners = [relations.clone() as _];
        let mut context = Self {
            state,
            tables: HashMap::new(),
            relations,
            planners,
            is_lenient: false,
            polygonize: Polygonize::default(),
            types: OnceLock::new(),
        };
        for name in [state.resolve_table_references(statement)?, macros::tables(state)?].concat() {
            let name = context.full_name(name);
            if !context.tables.contains_key(&name)
                && let Ok(schema) = state.schema_for_ref(name.clone())
                && let Some(table) = schema.table(&name.table).await?
            {
                context.tables.insert(name, provider_as_source(table));
            }
        }
        Ok(context)
    }

    pub fn has_function_factory(&self) -> bool {
        self.state.function_factory().is_some()
    }

    fn full_name(&self, name: TableReference) -> ResolvedTableReference {
        let defaults = &self.options().catalog;
        name.resolve(&defaults.default_catalog, &defaults.default_schema)
    }
}

impl ContextProvider for Context<'_> {
    fn options(&self) -> &ConfigOptions {
        self.state.config_options()
    }

    fn get_table_source(&self, name: TableReference) -> Result<Arc<dyn TableSource>> {
        let name = self.full_name(name);
        let table = self.tables.get(&name).cloned();
        table.ok_or_else(|| plan_datafusion_err!("table '{name}' not found"))
    }

    fn get_table_function_source(
        &self,
        name: &str,
        args: Vec<Expr>,
    ) -> Result<Arc<dyn TableSource>> {
        let function = self.state.table_functions().get(name);
        let function =
            function.ok_or_else(|| plan_datafusion_err!("table function '{name}' not found"))?;
        let constants = SimplifyContext::builder()
            .with_config_options(self.state.config_options().clone())
            .with_query_execution_start_time(
                self.state.execution_props().query_execution_start_time,
            );
        let (folder, no_columns) = (ExprSimplifier::new(constants.build()), DFSchema::empty());
        let args = args.into_iter().map(|arg| folder.simplify(folder.coerce(arg, &no_columns)?));
        let args = args.collect::<Result<Vec<_>>>()?;
        let call = TableFunctionArgs::new(&args, self.state);
        function.create_table_provider_with_args(call).map(provider_as_source)
    }

    fn create_cte_work_table(&self, name: &str, schema: SchemaRef) -> Result<Arc<dyn TableSource>> {
        Ok(provider_as_source(Arc::new(CteWorkTable::new(name, schema))))
    }

    fn get_file_type(&self, extension: &str) -> Result<Arc<dyn FileType>> {
        let format = self.state.get_file_format_factory(extension).map(format_as_file_type);
        format.ok_or_else(|| {
            plan_datafusion_err!("There is no registered file format with ext {extension}")
        })
    }

    fn get_expr_planners(&self) -> &[Arc<dyn ExprPlanner>] {
        self.state.expr_planners()
    }

    fn get_relation_planners(&self) -> &[Arc<dyn RelationPlanner>] {
        &self.planners
    }

    /// Only a builder shows it.
    fn get_type_planner(&self) -> Option<Arc<dyn TypePlanner>> {
        let find =
            || SessionStateBuilder::new_from_existing(self.state.clone()).type_planner().take();
        self.types.get_or_init(find).clone()
    }

    fn get_variable_type(&self, names: &[String]) -> Option<DataType> {
        let kind = if is_system_variables(names) { VarType::System } else { VarType::UserDefined };
        self.state.execution_props().get_var_provider(kind)?.get_type(names)
    }

    fn get_function_meta(&self, name: &str) -> Option<Arc<ScalarUDF>> {
        let listed = self.state.scalar_functions().get(name);
        let listed = listed.map(if self.is_lenient { lenient } else { Arc::clone });
        listed.or_else(|| cast_function(name).map(Arc::new))
    }

    fn get_higher_order_meta(&self, name: &str) -> Option<Arc<HigherOrderUDF>> {
        self.state.higher_order_functions().get(name).cloned()
    }

    fn get_aggregate_meta(&self, name: &str) -> Option<Arc<AggregateUDF>> {
        self.state.aggregate_functions().get(name).cloned()
    }

    fn get_window_meta(&self, name: &str) -> Option<Arc<WindowUDF>> {
        self.state.window_functions().get(name).cloned()
    }

    fn udf_names(&self) -> Vec<String> {
        names(self.state.scalar_functions())
    }

    fn higher_order_function_names(&self) -> Vec<String> {
        names(self.state.higher_order_functions())
    }

    fn udaf_names(&self) -> Vec<String> {
        names(self.state.aggregate_functions())
    }

    fn udwf_names(&self) -> Vec<String> {
        names(self.state.window_functions())
    }
}

fn names<T>(functions: &HashMap<String, T>) -> Vec<String> {
    functions.keys().cloned().collect()
}
