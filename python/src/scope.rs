//! The tables that only one call of `sql` sees.

use std::collections::HashMap;
use std::sync::Arc;

use async_trait::async_trait;
use datafusion::catalog::{
    CatalogProvider, CatalogProviderList, MemoryCatalogProvider, MemoryCatalogProviderList,
    SchemaProvider, TableProvider,
};
use datafusion::error::Result;
use datafusion::prelude::SessionContext;

pub type Tables = HashMap<String, Arc<dyn TableProvider>>;

/// A copy of `ctx` to plan in, where `tables` hide those of the same names.
pub fn with_tables(ctx: &SessionContext, tables: &Tables) -> Result<SessionContext> {
    let mut state = ctx.state();
    let (old, new) = (state.catalog_list(), MemoryCatalogProviderList::new());
    let defaults = &state.config_options().catalog;
    for name in old.catalog_names() {
        let Some(mut catalog) = old.catalog(&name) else { continue };
        if name == defaults.default_catalog {
            catalog = layered(catalog.as_ref(), &defaults.default_schema, tables)?;
        }
        new.register_catalog(name, catalog);
    }
    state.register_catalog_list(Arc::new(new));
    Ok(SessionContext::new_with_state(state))
}

fn layered(
    old: &dyn CatalogProvider,
    default_schema: &str,
    tables: &Tables,
) -> Result<Arc<dyn CatalogProvider>> {
    let new = MemoryCatalogProvider::new();
    for name in old.schema_names() {
        let Some(mut schema) = old.schema(&name) else { continue };
        if name == default_schema {
            schema = Arc::new(Layered { own: tables.clone(), session: schema });
        }
        new.register_schema(&name, schema)?;
    }
    Ok(Arc::new(new))
}

#[derive(Debug)]
struct Layered {
    own: Tables,
    session: Arc<dyn SchemaProvider>,
}

impl Layered {
    /// SQL folds a name without quotes to lower case, and Python's keywords keep theirs.
    fn own(&self, name: &str) -> Option<&Arc<dyn TableProvider>> {
        let folded = self.own.iter().filter(|(own, _)| own.to_lowercase() == name);
        self.own.get(name).or_else(|| Some(folded.min_by_key(|(own, _)| *own)?.1))
    }
}

#[async_trait]
impl SchemaProvider for Layered {
    fn table_names(&self) -> Vec<String> {
        let others = self.session.table_names().into_iter().filter(|it| self.own(it).is_none());
        self.own.keys().cloned().chain(others).collect()
    }

    async fn table(&self, name: &str) -> Result<Option<Arc<dyn TableProvider>>> {
        match self.own(name) {
            Some(table) => Ok(Some(table.clone())),
            None => self.session.table(name).await,
        }
    }

    fn table_exist(&self, name: &str) -> bool {
        self.own(name).is_some() || self.session.table_exist(name)
    }
}
