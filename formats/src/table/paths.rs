//! `FROM 'path'`: a file, a folder or a glob as a table.
//!
//! There are two ways in. The catalog opens names that can only be paths, and does so without
//! blocking. It never learns how a name was quoted, though, and must not take `zones` for a path:
//! beside a folder of that name, `CREATE VIEW zones` would find its name taken. So a relation
//! planner, which sees the quotes, opens what the catalog has left.

use std::any::Any;
use std::sync::{Arc, Weak};

use async_trait::async_trait;
use datafusion::catalog::{
    CatalogProvider, CatalogProviderList, DynamicFileCatalog, TableProvider, UrlTableFactory,
};
use datafusion::common::TableReference;
use datafusion::datasource::provider_as_source;
use datafusion::error::Result;
use datafusion::execution::SessionState;
use datafusion::logical_expr::planner::{
    PlannedRelation, RelationPlanner, RelationPlannerContext, RelationPlanning,
};
use datafusion::logical_expr::{LogicalPlan, LogicalPlanBuilder};
use datafusion::prelude::SessionContext;
use datafusion::sql::sqlparser::ast::{Ident, ObjectNamePart, TableFactor};
use parking_lot::RwLock;

use super::open::{open, split_options};
use super::readers::Reader;
use crate::store::secrets::conceal;

/// Lets SQL name a file, a folder or a glob in single quotes wherever it names a table. The
/// session's SQL can then read any file that the process can.
///
/// `state` is the state of `ctx`, or the one that the caller is about to store in it. This function
/// does not lock `ctx`, so the caller may hold its lock:
///
/// ```
/// let ctx = datafusion::prelude::SessionContext::new();
/// let state = ctx.state_ref();
/// planesweep_formats::register_paths(&ctx, &mut state.write()).unwrap();
/// ```
///
/// A path is opened with the settings and formats that `ctx` has at that time. Call this again for
/// another context that is made from the same state, so that paths follow that one.
pub fn register_paths(ctx: &SessionContext, state: &mut SessionState) -> Result<()> {
    let (session, mut inner) = (ctx.state_weak_ref(), state.catalog_list().clone());
    let known = (inner.as_ref() as &dyn Any).downcast_ref::<PathCatalogs>();
    if let Some((paths, wrapped)) = known.map(|it| (it.paths.clone(), it.inner.clone())) {
        if paths.session.ptr_eq(&session) {
            return Ok(());
        }
        inner = wrapped;
    }
    let paths = Arc::new(Paths { session, registered: state.clone() });
    let dynamic = DynamicFileCatalog::new(inner.clone(), paths.clone());
    state.register_catalog_list(Arc::new(PathCatalogs { inner, dynamic, paths: paths.clone() }));
    state.register_relation_planner(paths)
}

/// DataFusion's catalog of files, with what a second registration must know of the first.
#[derive(Debug)]
struct PathCatalogs {
    inner: Arc<dyn CatalogProviderList>,
    dynamic: DynamicFileCatalog,
    paths: Arc<Paths>,
}

impl CatalogProviderList for PathCatalogs {
    fn register_catalog(
        &self,
        name: String,
        catalog: Arc<dyn CatalogProvider>,
    ) -> Option<Arc<dyn CatalogProvider>> {
        self.dynamic.register_catalog(name, catalog)
    }

    fn catalog_names(&self) -> Vec<String> {
        self.dynamic.catalog_names()
    }

    fn catalog(&self, name: &str) -> Option<Arc<dyn CatalogProvider>> {
        self.dynamic.catalog(name)
    }
}

#[derive(Debug)]
struct Paths {
    /// It is weak, since the session owns this.
    session: Weak<RwLock<SessionState>>,
    /// The session as it was at registration, for a state that has outlived its context.
    registered: SessionState,
}

impl Paths {
    async fn open(&self, path: &str) -> Result<Arc<dyn TableProvider>> {
        let current = self.session.upgrade().map(|session| session.read().clone());
        open(current.as_ref().unwrap_or(&self.registered), path, None).await
    }

    /// Whether the session has a table function of its own by this name.
    fn has_function(&self, name: &str) -> bool {
        let has = |state: &SessionState| state.table_functions().contains_key(name);
        self.session.upgrade().map_or_else(|| has(&self.registered), |it| has(&it.read()))
    }

    /// Planners cannot await. The wait is on a thread of its own, because a task that blocks would
    /// hold back the wake-ups that its runtime defers.
    fn open_blocking(&self, path: &str) -> Result<Arc<dyn TableProvider>> {
        let runtime = tokio::runtime::Handle::try_current().ok();
        let open = || {
            let _entered = runtime.as_ref().map(|runtime| runtime.enter());
            futures::executor::block_on(self.open(path))
        };
        std::thread::scope(|scope| scope.spawn(open).join())
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

#[async_trait]
impl UrlTableFactory for Paths {
    async fn try_new(&self, name: &str) -> Result<Option<Arc<dyn TableProvider>>> {
        // The name may be that of a table about to be created, so a failure is no error yet. If it
        // was meant as a path, the planner will meet the failure again and report it.
        Ok(if name.contains(['/', '\\', '.']) { self.open(name).await.ok() } else { None })
    }
}

impl RelationPlanner for Paths {
    fn plan_relation(
        &self,
        relation: TableFactor,
        context: &mut dyn RelationPlannerContext,
    ) -> Result<RelationPlanning> {
        if let TableFactor::Table { name, alias, args: None, .. } = &relation
            && let [ObjectNamePart::Identifier(path)] = name.0.as_slice()
            && path.quote_style == Some('\'')
        {
            let typed = TableReference::bare(path.value.as_str());
            let (place, _) = split_options(&path.value);
            let name = format!("{}{}", conceal(place)?, &path.value[place.len()..]);
            let name = TableReference::bare(name);
            let source = match context.context_provider().get_table_source(typed) {
                Ok(source) => source,
                Err(_) => provider_as_source(self.open_blocking(&path.value)?),
            };
            let scan = LogicalPlanBuilder::scan(name, source, None)?.build()?;
            let planned = PlannedRelation::new(scan, alias.clone());
            return Ok(RelationPlanning::Planned(Box::new(planned)));
        }
        if let TableFactor::Table { name, alias, args: Some(call), .. } = &relation
            && let Some(reader) = Reader::named(name).filter(|it| !self.has_function(it.name))
        {
            let rows = read_all(reader.paths(&call.args)?, &relation, context)?;
            let rows = LogicalPlanBuilder::new(rows);
            let rows = if alias.is_some() { rows } else { rows.alias(reader.name)? };
            let planned = PlannedRelation::new(rows.build()?, alias.clone());
            return Ok(RelationPlanning::Planned(Box::new(planned)));
        }
        Ok(RelationPlanning::Original(Box::new(relation)))
    }
}

/// The rows of one path or more, each planned as if it stood in the place of `call`.
fn read_all(
    mut paths: Vec<String>,
    call: &TableFactor,
    context: &mut dyn RelationPlannerContext,
) -> Result<LogicalPlan> {
    if paths.len() > 1 {
        // By halves, so that a long list makes no deep plan.
        let later = paths.split_off(paths.len() / 2);
        let first = LogicalPlanBuilder::new(read_all(paths, call, context)?);
        return first.union_by_name(read_all(later, call, context)?)?.build();
    }
    let mut table = call.clone();
    if let TableFactor::Table { name, alias, args, .. } = &mut table {
        (*name, *alias, *args) = (Ident::with_quote('\'', paths.concat()).into(), None, None);
    }
    context.plan(table)
}
