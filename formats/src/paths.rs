//! `FROM 'path'`: a file, a folder or a glob as a table.
//!
//! There are two ways in. The catalog opens names that can only be paths, and does so without
//! blocking. It never learns how a name was quoted, though, and must not take `zones` for a path:
//! beside a folder of that name, `CREATE VIEW zones` would find its name taken. So a relation
//! planner, which sees the quotes, opens what the catalog has left.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use async_trait::async_trait;
use datafusion::catalog::{DynamicFileCatalog, TableProvider, UrlTableFactory};
use datafusion::common::{TableReference, plan_err};
use datafusion::datasource::file_format::FileFormatFactory;
use datafusion::datasource::provider_as_source;
use datafusion::error::Result;
use datafusion::execution::SessionState;
use datafusion::logical_expr::LogicalPlanBuilder;
use datafusion::logical_expr::planner::{
    PlannedRelation, RelationPlanner, RelationPlannerContext, RelationPlanning,
};
use datafusion::sql::sqlparser::ast::{ObjectNamePart, TableFactor};

use super::endings;
use super::listing::{Definition, File, FileTable, Location};

const SIDECARS: [&str; 4] = ["cpg", "dbf", "prj", "shx"];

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
        let location = Location::parse(path)?;
        let found = location.list(&self.state).await?;
        let format = self.format_of(path, &location, &found)?.create(&self.state, &options)?;
        let endings = endings(&format.get_ext());
        // It would be passed over, and a failed download's rows be lost in silence.
        let is_empty = |file: &&File| file.meta.size == 0 && endings.contains(&file.ending());
        if let Some(empty) = found.iter().find(is_empty) {
            let name = empty.meta.location.filename().unwrap_or(path);
            return plan_err!("Cannot read '{path}': the file '{name}' is empty.");
        }
        let (locations, endings) = (vec![location], Some(endings));
        let definition = Definition { locations, format, endings, inspector: None };
        Ok(Arc::new(FileTable::new(&self.state, definition, found, None).await?))
    }

    /// The format to read among `files`. Parquet goes first, since its folders often hold notes in
    /// JSON or CSV, and the endings of notes and downloads go last.
    fn format_of(
        &self,
        path: &str,
        location: &Location,
        files: &[File],
    ) -> Result<Arc<dyn FileFormatFactory>> {
        let mut formats = BTreeMap::new();
        for ending in files.iter().map(File::ending).collect::<BTreeSet<_>>() {
            let Some(factory) = self.state.get_file_format_factory(&ending) else { continue };
            let name = factory.default().get_ext();
            let is_minor = ["txt", "json", "zip", "svg"].contains(&name.as_str());
            formats.insert(((name == "gz", name != "parquet", is_minor), name), factory);
        }
        match (formats.pop_first(), formats.keys().next(), files) {
            (Some(((rank, first), _)), Some((other_rank, other)), _) if rank == *other_rank => {
                plan_err!(
                    "Cannot read '{path}': it holds both .{first} and .{other} files. Choose with \
                     a glob, such as *.{first}."
                )
            }
            (Some((_, found)), ..) => Ok(found),
            (.., []) if location.is_glob() => plan_err!(
                "No file matches '{path}'. A name that starts with . or _ counts only if the path \
                 spells that out."
            ),
            (.., []) if location.url.is_folder() && std::path::Path::new(path).is_dir() => {
                plan_err!(
                    "Cannot read '{path}': it is an empty folder, or has only subfolders and \
                     hidden files. A glob such as */ or _* reads those."
                )
            }
            (.., []) => plan_err!("Cannot read '{path}': no such file, or an empty folder."),
            (.., [file]) if file.is_named && SIDECARS.contains(&file.ending().as_str()) => {
                plan_err!("Cannot read '{path}' alone. Name the .shp file that it belongs to.")
            }
            (.., [file]) if file.is_named => plan_err!(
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
