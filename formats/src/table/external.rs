//! `CREATE EXTERNAL TABLE`, for Parquet and the formats of this crate.

use std::sync::Arc;

use async_trait::async_trait;
use datafusion::catalog::{Session, TableProvider, TableProviderFactory};
use datafusion::common::{Result, plan_err};
use datafusion::datasource::file_format::FileFormat;
use datafusion::datasource::provider::DefaultTableFactory;
use datafusion::execution::SessionState;
use datafusion::logical_expr::CreateExternalTable;

use super::definition::Definition;
use super::location::{File, Location};
use super::open::stated_format;
use super::provider::FileTable;
use crate::format::extensions;

/// Takes over `STORED AS name`.
pub fn register_external_tables(state: &mut SessionState, name: &str) {
    state.table_factories_mut().insert(name.to_uppercase(), Arc::new(ExternalTables));
}

#[derive(Debug)]
struct ExternalTables;

#[async_trait]
impl TableProviderFactory for ExternalTables {
    async fn create(
        &self,
        state: &dyn Session,
        statement: &CreateExternalTable,
    ) -> Result<Arc<dyn TableProvider>> {
        let is_stream = statement.unbounded
            || statement.options.keys().any(|option| option.eq_ignore_ascii_case("unbounded"));
        let Some(state) = state.as_any().downcast_ref::<SessionState>().filter(|_| !is_stream)
        else {
            return DefaultTableFactory::new().create(state, statement).await;
        };
        let locations = statement.locations.iter().map(|path| Location::parse(path));
        let locations = locations.collect::<Result<Vec<_>>>()?;
        let store = locations.first().map(|first| first.url.object_store());
        if store.is_none() || locations.iter().any(|it| Some(it.url.object_store()) != store) {
            return plan_err!("The locations of a table must all be in one object store.");
        }
        let mut found = Vec::new();
        for location in &locations {
            found.extend(location.list(state).await?);
        }

        let format = format_for(state, statement, &found)?;
        let is_declared = !statement.schema.fields().is_empty();
        let inspector = is_declared.then(|| format_for(state, statement, &found)).transpose()?;
        // Hive gives its files no extension, and they may lie beside those that `INSERT` has added.
        let is_plain_folder = |location: &Location| location.url.is_folder() && !location.is_glob();
        let reads_all = format.get_ext() == "parquet"
            && (is_declared || !locations.iter().all(is_plain_folder));
        let extensions = Some(extensions(format.as_ref())).filter(|extensions| {
            !reads_all
                && (found.is_empty() || found.iter().any(|it| extensions.contains(&it.extension())))
        });
        let definition = Definition { locations, format, extensions, inspector };
        Ok(Arc::new(FileTable::new(state, definition, found, Some(statement)).await?))
    }
}

/// The format that the statement names, or an archive of it if it names such files.
fn format_for(
    state: &SessionState,
    statement: &CreateExternalTable,
    files: &[File],
) -> Result<Arc<dyn FileFormat>> {
    let (named, mut options) = (files.iter().all(|file| file.is_named), statement.options.clone());
    let files = if named { files } else { &[] };
    stated_format(state, &statement.file_type, files, &mut options)?.create(state, &options)
}
