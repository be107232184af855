//! Files as tables: the formats that hold layers, and the paths by which SQL names them.

// Each module uses only those before it.
#[doc(hidden)]
pub mod tasks;

#[cfg(feature = "proto")]
#[doc(hidden)]
pub mod codec;

mod convert;

mod schema;

mod non_finite;

mod value;

#[cfg(feature = "code-pages")]
mod text;

mod panics;

mod dictionary;

mod orientation;

mod literal;

mod spool;

mod transaction;

mod sink;

mod frame;

mod zip;

#[cfg(feature = "arrow")]
mod arrow;
#[cfg(feature = "csv")]
mod csv;
#[cfg(feature = "flatgeobuf")]
mod flatgeobuf;
#[cfg(feature = "geojson")]
mod geojson;
#[cfg(feature = "geopackage")]
mod geopackage;
mod geoparquet;
#[cfg(feature = "shapefile")]
mod shapefile;
#[cfg(feature = "svg")]
mod svg;

mod archive;

mod listing;

mod paths;

#[cfg(feature = "proto")]
#[doc(hidden)]
pub mod wire;

use std::sync::Arc;

use datafusion::datasource::physical_plan::FileScanConfig;
use datafusion::datasource::source::DataSourceExec;
use datafusion::error::Result;
use datafusion::execution::SessionState;
use datafusion::physical_plan::ExecutionPlan;

pub use self::transaction::Writes;

/// All formats but Parquet. They replace DataFusion's of the same ending.
static KINDS: &[&[frame::FileKind]] = &[
    #[cfg(feature = "arrow")]
    &[arrow::ARROW_FILE, arrow::ARROW_STREAM],
    #[cfg(feature = "csv")]
    &[csv::CSV, csv::TSV, csv::TXT],
    #[cfg(feature = "flatgeobuf")]
    &[flatgeobuf::FLATGEOBUF],
    #[cfg(feature = "geojson")]
    &[geojson::GEOJSON, geojson::GEOJSON_LINES, geojson::JSON, geojson::JSON_LINES],
    #[cfg(feature = "geopackage")]
    &[geopackage::GEOPACKAGE],
    #[cfg(feature = "shapefile")]
    &[shapefile::SHAPEFILE],
    #[cfg(feature = "svg")]
    &[svg::SVG],
    &[archive::ZIP, archive::GZIP],
];

/// Adds the formats to a session, and lets SQL name a file or a folder in quotes wherever it names
/// a table.
///
/// Another relation planner opens a path by planning a table whose name is a single-quoted
/// identifier.
pub fn register(state: &mut SessionState) -> Result<()> {
    state.register_file_format(Arc::new(geoparquet::GeoParquetFactory), true)?;
    listing::register(state, "parquet");
    for kind in KINDS.iter().copied().flatten() {
        for name in frame::register(state, kind)? {
            listing::register(state, name);
        }
    }
    paths::register(state)
}

/// All endings of the format whose files get the ending `first`.
fn endings(first: &str) -> Vec<String> {
    if let Some(kind) = KINDS.iter().copied().flatten().find(|kind| kind.endings[0] == first) {
        return kind.endings.iter().map(|&ending| ending.into()).collect();
    }
    vec![first.to_lowercase()]
}

/// What a plan reads, if it is a scan of files.
fn file_scan(plan: &dyn ExecutionPlan) -> Option<&FileScanConfig> {
    plan.downcast_ref::<DataSourceExec>()?.data_source().downcast_ref()
}
