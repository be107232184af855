//! `FROM 'path'`: a file, a folder or a glob as a table.
//!
//! There are two ways in. The catalog opens names that can only be paths, and does so without
//! blocking. It never learns how a name was quoted, though, and must not take `zones` for a path:
//! beside a folder of that name, `CREATE VIEW zones` would find its name taken. So a relation
//! planner, which sees the quotes, opens what the catalog has left.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use async_trait::async_trait;
use datafusion::arrow::datatypes::DataType;
use datafusion::catalog::{DynamicFileCatalog, TableProvider, UrlTableFactory};
use datafusion::common::{TableReference, plan_datafusion_err, plan_err};
use datafusion::datasource::file_format::file_compression_type::FileCompressionType;
use datafusion::datasource::file_format::{FileFormat, FileFormatFactory};
use datafusion::datasource::listing::{
    ListingOptions, ListingTable, ListingTableConfig, ListingTableUrl,
};
use datafusion::datasource::provider_as_source;
use datafusion::error::Result;
use datafusion::execution::SessionState;
use datafusion::execution::cache::TableScopedPath;
use datafusion::logical_expr::LogicalPlanBuilder;
use datafusion::logical_expr::planner::{
    PlannedRelation, RelationPlanner, RelationPlannerContext, RelationPlanning,
};
use datafusion::object_store::ObjectMeta;
use datafusion::sql::sqlparser::ast::{ObjectNamePart, TableFactor};
use futures::TryStreamExt;

use super::literal::literal_url;

/// Makes paths readable in every format that `state` knows by now.
pub fn register(state: &mut SessionState) -> Result<()> {
    let paths = Arc::new(Paths { state: state.clone() });
    let catalogs = DynamicFileCatalog::new(Arc::clone(state.catalog_list()), paths.clone());
    state.register_catalog_list(Arc::new(catalogs));
    state.register_relation_planner(paths)
}

#[derive(Debug)]
struct Paths {
    /// The session as it was at registration. It shares its object stores and caches with the live
    /// one, and serves only to find files and their schema: scans are planned by the live one.
    state: SessionState,
}

impl Paths {
    async fn open(&self, path: &str) -> Result<Arc<dyn TableProvider>> {
        let (path, options) = split_options(path);
        let url = match std::path::Path::new(path).exists() && path.contains(['[', '*', '?']) {
            true => literal_url(path)?,
            false => ListingTableUrl::parse(path)
                .map_err(|error| plan_datafusion_err!("'{path}' is no valid path: {error}"))?,
        };
        let (factory, files) = self.format_of(path, &url, self.list(&url).await?)?;
        let format = factory.create(&self.state, &options)?;
        let ending = ending_to_list(path, format.as_ref(), &files)?;
        let options = ListingOptions::new(format).with_file_extension(ending);

        // Empty files are skipped by DataFusion's scans, which would lose a failed download's rows
        // in silence.
        if let Some(empty) = files.iter().find(|file| file.size == 0) {
            let name = empty.location.filename().unwrap_or(path);
            return plan_err!("Cannot read '{path}': the file '{name}' is empty.");
        }
        let store = self.state.runtime_env().object_store(&url)?;
        let schema = options.format.infer_schema(&self.state, &store, &files).await?;

        let mut partitions = Vec::new();
        if url.is_collection() {
            partitions = options.infer_partitions(&self.state, &url).await?;
            partitions.retain(|name| schema.field_with_name(name).is_err());
        }
        let partitions = partitions.into_iter().map(|name| (name, DataType::Utf8)).collect();
        let config = ListingTableConfig::new(url)
            .with_listing_options(options.with_table_partition_cols(partitions))
            .with_schema(schema);
        Ok(Arc::new(ListingTable::try_new(config)?))
    }

    /// The files at `url` as they are now, in the order of their names.
    async fn list(&self, url: &ListingTableUrl) -> Result<Vec<ObjectMeta>> {
        let runtime = self.state.runtime_env();
        if let Some(listings) = runtime.cache_manager.get_list_files_cache() {
            listings.remove(&TableScopedPath { table: None, path: url.prefix().clone() });
        }
        let store = runtime.object_store(url)?;
        let files = url.list_all_files(&self.state, store.as_ref(), "").await?;
        let mut files: Vec<_> = files.try_collect().await?;
        files.sort_by(|a, b| a.location.cmp(&b.location));
        Ok(files)
    }

    /// The format to read, and its files among `files`. Parquet goes first, since its folders often
    /// hold notes in JSON or CSV, and the endings of notes and downloads go last.
    fn format_of(
        &self,
        path: &str,
        url: &ListingTableUrl,
        files: Vec<ObjectMeta>,
    ) -> Result<(Arc<dyn FileFormatFactory>, Vec<ObjectMeta>)> {
        let mut formats = BTreeMap::new();
        for file in &files {
            let ending = file.location.extension().unwrap_or_default();
            let Some(factory) = self.state.get_file_format_factory(ending) else { continue };
            let name = factory.default().get_ext();
            let rank = (name != "parquet", ["txt", "json", "zip", "svg"].contains(&name.as_str()));
            formats.entry((rank, name)).or_insert((factory, Vec::new())).1.push(file.clone());
        }
        match (formats.pop_first(), formats.keys().next(), files.as_slice()) {
            (Some(((rank, first), _)), Some((other_rank, other)), _) if rank == *other_rank => {
                plan_err!(
                    "Cannot read '{path}': it holds both .{first} and .{other} files. Choose with \
                     a glob, such as *.{first}."
                )
            }
            (Some((_, found)), ..) => Ok(found),
            (.., []) if url.get_glob().is_some() => plan_err!("No file matches '{path}'."),
            (.., []) => plan_err!("Cannot read '{path}': no such file, or an empty folder."),
            (.., [file]) if file.location == *url.prefix() && is_sidecar(file) => {
                plan_err!("Cannot read '{path}' alone. Name the .shp file that it belongs to.")
            }
            (.., [file]) if file.location == *url.prefix() => plan_err!(
                "Cannot tell the format of '{path}' from its name. Rename it, or name the format, \
                 as in CREATE EXTERNAL TABLE name STORED AS PARQUET LOCATION '{path}'."
            ),
            _ => plan_err!("Cannot read '{path}': it holds no files of a known format."),
        }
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

fn is_sidecar(file: &ObjectMeta) -> bool {
    let ending = file.location.extension().unwrap_or_default();
    ["cpg", "dbf", "prj", "shx"].iter().any(|known| known.eq_ignore_ascii_case(ending))
}

/// The ending by which a scan finds `files` again. A format that asks for all picks its own.
fn ending_to_list(path: &str, format: &dyn FileFormat, files: &[ObjectMeta]) -> Result<String> {
    if format.get_ext_with_compression(&FileCompressionType::UNCOMPRESSED)? == "*" {
        return Ok(String::new());
    }
    let mut endings = files.iter().filter_map(|file| file.location.extension());
    let first = endings.next().unwrap_or_default();
    match endings.find(|&ending| ending != first) {
        Some(other) => {
            plan_err!(
                "Cannot read '{path}': it holds both .{first} and .{other} files. Rename them."
            )
        }
        None => Ok(format!(".{first}")),
    }
}

/// Takes the options off `file.gpkg|layer=roads`.
fn split_options(mut path: &str) -> (&str, HashMap<String, String>) {
    let mut options = HashMap::new();
    while let Some((rest, option)) = path.rsplit_once('|')
        && let Some((name, value)) = option.split_once('=')
        && name.bytes().all(|byte| byte.is_ascii_alphabetic() || byte == b'_')
    {
        // QGIS copies a layer's path in this form, with `layername`.
        let name = name.to_lowercase().replace("layername", "layer");
        options.insert(format!("format.{name}"), value.to_owned());
        path = rest;
    }
    (path, options)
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
            let name = TableReference::bare(path.value.as_str());
            let source = match context.context_provider().get_table_source(name.clone()) {
                Ok(source) => source,
                Err(_) => provider_as_source(self.open_blocking(&path.value)?),
            };
            let scan = LogicalPlanBuilder::scan(name, source, None)?.build()?;
            let planned = PlannedRelation::new(scan, alias.clone());
            return Ok(RelationPlanning::Planned(Box::new(planned)));
        }
        Ok(RelationPlanning::Original(Box::new(relation)))
    }
}
