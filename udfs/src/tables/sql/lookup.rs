//! Finds a table whose name is an argument.
//!
//! DataFusion fetches the tables of a statement before planning it, and does not take an argument
//! for one. A relation planner cannot reach the catalog, but a plain table function can. One is
//! registered under the name of each of ours, where SQL never gets to call it.

use datafusion::catalog::{TableFunctionArgs, TableFunctionImpl, TableProvider};
use datafusion::common::{DataFusionError, Result, TableReference, internal_err, plan_err};
use datafusion::logical_expr::planner::ContextProvider;
use datafusion::logical_expr::{Expr, LogicalPlan, LogicalPlanBuilder, lit};
use std::sync::Arc;

/// Plans a scan of a table or view, through the lookup registered as `function`.
pub(super) fn scan(
    provider: &dyn ContextProvider,
    function: &str,
    table: TableReference,
) -> Result<LogicalPlan> {
    let defaults = &provider.options().catalog;
    let full = table.clone().resolve(&defaults.default_catalog, &defaults.default_schema);
    let parts = [full.catalog, full.schema, full.table].map(|part| lit(part.as_ref()));
    let source = provider.get_table_function_source(function, parts.into())?;
    LogicalPlanBuilder::scan(table, source, None)?.build()
}

#[derive(Debug)]
pub(super) struct Lookup;

impl TableFunctionImpl for Lookup {
    fn call_with_args(&self, args: TableFunctionArgs<'_, '_>) -> Result<Arc<dyn TableProvider>> {
        let parts = args.exprs().iter().map(|part: &Expr| part.as_literal()?.try_as_str()?);
        let Some(&[catalog, schema, name]) = parts.collect::<Option<Vec<_>>>().as_deref() else {
            return internal_err!("a table is looked up by catalog, schema and name");
        };
        let catalog = args.session().catalog_list().catalog(catalog);
        let table = match catalog.and_then(|catalog| catalog.schema(schema)) {
            Some(schema) => wait_for(schema.table(name))??,
            None => None,
        };
        table.map_or_else(
            || plan_err!("no table, view or CTE has this name. A path goes in quotes."),
            Ok,
        )
    }
}

/// A planner cannot await, and a catalog may do I/O. The caller's runtime may have no thread but
/// the one that waits here, so the future gets a thread and a runtime of its own.
fn wait_for<T: Send>(future: impl Future<Output = T> + Send) -> Result<T, DataFusionError> {
    let run =
        || Ok(tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(future));
    std::thread::scope(|scope| scope.spawn(run).join())
        .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
