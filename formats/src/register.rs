//! Adds formats to a session, one at a time.

use std::sync::Arc;

use datafusion::error::Result;
use datafusion::execution::SessionState;

use crate::builtin::geoparquet::GeoParquetFactory;
use crate::builtin::{self, archive};
use crate::format::{self, FormatFactory, FormatSpec};
use crate::table::register_external_tables;

/// A format that comes with this crate. All but GeoParquet and archives need their Cargo feature.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Builtin {
    /// `.parquet`, with or without geometry.
    GeoParquet,
    /// Arrow IPC: `.arrow`, `.feather`, `.ipc` and `.arrows`.
    #[cfg(feature = "arrow")]
    Arrow,
    /// `.csv`, `.tsv` and `.txt`.
    #[cfg(feature = "csv")]
    Csv,
    /// `.fgb`.
    #[cfg(feature = "flatgeobuf")]
    FlatGeobuf,
    /// GeoJSON and plain JSON, whole or one row a line: `.geojson`, `.json`, `.jsonl` and others.
    #[cfg(feature = "geojson")]
    GeoJson,
    /// `.gpkg`.
    #[cfg(feature = "geopackage")]
    GeoPackage,
    /// `.shp`. With [`Archives`](Self::Archives), also `.shp.zip`.
    #[cfg(feature = "shapefile")]
    Shapefile,
    /// `.svg`, a map, which is only written.
    #[cfg(feature = "svg")]
    Svg,
    /// `.zip`, `.shz` and `.gz`. The file inside may be Parquet, or of any format that is added
    /// through this crate, before or after.
    Archives,
}

impl Builtin {
    /// All formats of this build.
    pub const ALL: &[Self] = &[
        Self::GeoParquet,
        #[cfg(feature = "arrow")]
        Self::Arrow,
        #[cfg(feature = "csv")]
        Self::Csv,
        #[cfg(feature = "flatgeobuf")]
        Self::FlatGeobuf,
        #[cfg(feature = "geojson")]
        Self::GeoJson,
        #[cfg(feature = "geopackage")]
        Self::GeoPackage,
        #[cfg(feature = "shapefile")]
        Self::Shapefile,
        #[cfg(feature = "svg")]
        Self::Svg,
        Self::Archives,
    ];

    /// Adds this format to a session, as [`register_format`] does.
    pub fn register(self, state: &mut SessionState) -> Result<()> {
        if self == Self::GeoParquet {
            state.register_file_format(Arc::new(GeoParquetFactory), true)?;
            register_external_tables(state, "parquet");
        }
        self.specs().iter().try_for_each(|&spec| register_format(state, Arc::new(spec)))
    }

    /// GeoParquet has none, since it extends DataFusion's own reader.
    pub(crate) fn specs(self) -> &'static [FormatSpec] {
        match self {
            Self::GeoParquet => &[],
            #[cfg(feature = "arrow")]
            Self::Arrow => &[builtin::arrow::ARROW_FILE, builtin::arrow::ARROW_STREAM],
            #[cfg(feature = "csv")]
            Self::Csv => &[builtin::csv::CSV, builtin::csv::TSV, builtin::csv::TXT],
            #[cfg(feature = "flatgeobuf")]
            Self::FlatGeobuf => &[builtin::flatgeobuf::FLATGEOBUF],
            #[cfg(feature = "geojson")]
            Self::GeoJson => &[
                builtin::geojson::GEOJSON,
                builtin::geojson::GEOJSON_LINES,
                builtin::geojson::JSON,
                builtin::geojson::JSON_LINES,
            ],
            #[cfg(feature = "geopackage")]
            Self::GeoPackage => &[builtin::geopackage::GEOPACKAGE],
            #[cfg(feature = "shapefile")]
            Self::Shapefile => &[builtin::shapefile::SHAPEFILE],
            #[cfg(feature = "svg")]
            Self::Svg => &[builtin::svg::SVG],
            Self::Archives => &[archive::ZIP, archive::GZIP],
        }
    }
}

/// Adds a format to a session, for `CREATE EXTERNAL TABLE`, `COPY`, `INSERT` and
/// [`read_path`](crate::read_path).
///
/// It replaces the session's formats of the same extensions, and no other. SQL can read
/// `FROM 'path'` only after [`register_paths`](crate::register_paths).
pub fn register_format(state: &mut SessionState, format: Arc<dyn FormatFactory>) -> Result<()> {
    for key in format::register(state, &format)? {
        register_external_tables(state, &key);
    }
    Ok(())
}
