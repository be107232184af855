//! A file, a folder or a glob as a table, with the format that its extensions tell.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use datafusion::catalog::TableProvider;
use datafusion::common::{plan_datafusion_err, plan_err};
use datafusion::datasource::file_format::FileFormatFactory;
use datafusion::error::Result;
use datafusion::execution::SessionState;
use datafusion::prelude::{DataFrame, SessionContext};

use super::definition::Definition;
use super::location::{File, Location};
use super::provider::FileTable;
use crate::builtin::geoparquet::GeoParquetFactory;
use crate::format::extensions;
use crate::store::secrets::without_secrets;

const SIDECARS: [&str; 4] = ["cpg", "dbf", "prj", "shx"];

/// Reads a file, a folder or a glob, in whichever of the session's formats its extension names.
///
/// Options follow the path, as in `city.gpkg|layer=roads`. This does not need
/// [`register_paths`](crate::register_paths), and gives SQL no access to paths.
pub async fn read_path(ctx: &SessionContext, path: &str) -> Result<DataFrame> {
    ctx.read_table(open(&ctx.state(), path, None).await?)
}

/// Reads a file, a folder or a glob of GeoParquet or Parquet. Nothing needs to be registered.
///
/// Unlike DataFusion's `read_parquet`, it marks geometry columns with their CRS, and withholds the
/// statistics that a footer does not back.
pub async fn read_geoparquet(ctx: &SessionContext, path: &str) -> Result<DataFrame> {
    ctx.read_table(open(&ctx.state(), path, Some(Arc::new(GeoParquetFactory))).await?)
}

pub async fn open(
    state: &SessionState,
    path: &str,
    chosen: Option<Arc<dyn FileFormatFactory>>,
) -> Result<Arc<dyn TableProvider>> {
    let (path, mut options) = split_options(path);
    let (location, path) = (Location::parse(path)?, &*without_secrets(path));
    let found = location.list(state).await?;
    let chosen = match options.remove("format.format") {
        Some(name) => Some(stated_format(state, &name, &found, &mut options)?),
        None => chosen,
    };
    let factory = match chosen {
        Some(chosen) if !found.is_empty() => chosen,
        _ => format_of(state, path, &location, &found)?,
    };
    let format = factory.create(state, &options)?;
    let extensions = extensions(format.as_ref());
    let has_any = found.iter().any(|file| file.is_named || extensions.contains(&file.extension()));
    if !has_any && !location.is_glob() {
        return plan_err!("Cannot read '{path}': it holds no .{} files.", format.get_ext());
    }
    // It would be passed over, and a failed download's rows be lost in silence.
    let is_empty = |file: &&File| file.meta.size == 0 && extensions.contains(&file.extension());
    if let Some(empty) = found.iter().find(is_empty) {
        let name = empty.meta.location.filename().unwrap_or(path);
        return plan_err!("Cannot read '{path}': the file '{name}' is empty.");
    }
    let (locations, extensions) = (vec![location], has_any.then_some(extensions));
    let definition = Definition { locations, format, extensions, inspector: None };
    Ok(Arc::new(FileTable::new(state, definition, found, None).await?))
}

/// The format of this name, or an archive of it if all `files` are such.
pub(super) fn stated_format(
    state: &SessionState,
    name: &str,
    files: &[File],
    options: &mut HashMap<String, String>,
) -> Result<Arc<dyn FileFormatFactory>> {
    let stated = (state.get_file_format_factory(name))
        .ok_or_else(|| plan_datafusion_err!("There is no format {name}."))?;
    let archive = ["zip", "gz"].into_iter().find(|&extension| {
        !files.is_empty() && files.iter().all(|file| file.extension() == extension)
    });
    let inner = stated.default().get_ext();
    let archive =
        archive.filter(|&it| it != inner).and_then(|it| state.get_file_format_factory(it));
    if archive.is_some() {
        options.entry("format.extension".into()).or_insert(inner);
    }
    Ok(archive.unwrap_or(stated))
}

/// The format to read among `files`. Parquet goes first, since its folders often hold notes in
/// JSON or CSV, and the extensions of notes and downloads go last.
fn format_of(
    state: &SessionState,
    path: &str,
    location: &Location,
    files: &[File],
) -> Result<Arc<dyn FileFormatFactory>> {
    let mut formats = BTreeMap::new();
    for extension in files.iter().map(File::extension).collect::<BTreeSet<_>>() {
        let Some(factory) = state.get_file_format_factory(&extension) else { continue };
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
        (.., [file]) if file.is_named && SIDECARS.contains(&file.extension().as_str()) => {
            plan_err!("Cannot read '{path}' alone. Name the .shp file that it belongs to.")
        }
        (.., [file]) if file.is_named => plan_err!(
            "Cannot tell the format of '{path}' from its name. Rename it, or name the format, \
             as in CREATE EXTERNAL TABLE name STORED AS PARQUET LOCATION '{path}', or with \
             |format=parquet after the path."
        ),
        _ => plan_err!("Cannot read '{path}': it holds no files of a known format."),
    }
}

/// Takes the options off `file.gpkg|layer=roads`.
pub fn split_options(mut path: &str) -> (&str, HashMap<String, String>) {
    let mut options = HashMap::new();
    // The value itself may be a bar, as in `|delimiter=|`.
    let last_bar = |path: &str| path.strip_suffix("=|").unwrap_or(path).rfind('|');
    while let Some((rest, option)) = last_bar(path).map(|at| (&path[..at], &path[at + 1..]))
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
