//! All that is settled about a file before its first row: schema, encodings and CRSs.

use std::collections::HashSet;
use std::sync::Arc;

use datafusion::arrow::datatypes::{DataType, Field, Schema, SchemaRef};
use datafusion::common::{plan_datafusion_err, plan_err};
use datafusion::config::TableParquetOptions;
use datafusion::error::Result;
use datafusion::parquet::basic::Compression;
use datafusion::parquet::file::properties::{
    EnabledStatistics, WriterProperties, WriterPropertiesBuilder,
};
use serde_json::Value;

use super::covering;
use super::cut::Limits;
use super::statistics::GeometryStatistics;
use crate::schema::geo_metadata::{ColumnMetadata, Covering, GEO_KEY, GeoMetadata, primary_column};
use crate::schema::{dictionary, orientation};
use planesweep_columns::crs::{Crs, EXTENSION_METADATA};
use planesweep_columns::geometry::{Encoding, is_geometry};

/// Small enough that a mid-sized layer keeps all cores busy, both here and when it is read, and
/// large enough to be worth a request to a remote store.
const ROW_GROUP_BYTES: usize = 4 << 20;

/// The layout of the files of one statement.
#[derive(Debug)]
pub struct Layout {
    /// The schema that the file declares.
    pub stored: SchemaRef,
    /// The columns of the query that are stored. Bounding-box columns come after them.
    pub kept: Vec<usize>,
    pub geometry: Vec<GeometryColumn>,
    pub properties: WriterProperties,
    pub skip_arrow_schema: bool,
    pub limits: Limits,
    /// The footer's entry for pandas, if the files are partitioned.
    pub pandas: Option<String>,
}

/// A column that is written as WKB.
#[derive(Debug)]
pub struct GeometryColumn {
    /// Among the stored columns.
    pub index: usize,
    /// The name of its bounding-box column, if it gets one.
    pub covering: Option<String>,
    /// How the query holds it.
    pub encoding: Encoding,
    /// `None` if unknown.
    projjson: Option<Value>,
    /// `None` if planar.
    edges: Option<String>,
    is_oriented: bool,
}

impl Layout {
    /// Follows the user's `options`, and defaults to what suits geometry.
    pub fn new(
        input: &Schema,
        options: &TableParquetOptions,
        has_chosen_compression: bool,
        writes_boxes: bool,
    ) -> Result<Self> {
        let coverings = if writes_boxes { coverings(input)? } else { Vec::new() };
        // A bounding-box column that was read with the rows may be out of date.
        let is_replaced = |field: &Field| coverings.contains(field.name());
        let kept: Vec<_> =
            (0..input.fields().len()).filter(|&at| !is_replaced(input.field(at))).collect();
        let input = &input.project(&kept)?;
        if input.fields().is_empty() {
            return plan_err!("Cannot write a file without columns. Select at least one.");
        }
        let (mut fields, mut geometry, mut names) = (Vec::new(), Vec::new(), HashSet::new());
        for (index, field) in input.fields().iter().enumerate() {
            if !names.insert(field.name()) {
                let name = field.name();
                return plan_err!("Cannot write two columns named '{name}'. Rename one with AS.");
            }
            let column = GeometryColumn::of_field(index, field)?;
            fields.push(column.as_ref().map_or_else(|| portable(field), |c| c.stored(field)));
            geometry.extend(column);
        }
        for (column, name) in geometry.iter_mut().zip(coverings) {
            if column.edges.is_some() {
                return plan_err!(
                    "An edge on a sphere can leave its box. Leave out the option bbox."
                );
            }
            fields.push(covering::field(&name));
            column.covering = Some(name);
        }
        let names: Vec<_> = geometry.iter().map(|c| input.field(c.index).name().as_str()).collect();
        Ok(Self {
            // The input's own metadata describes the files that it came from, and is left behind.
            stored: Arc::new(Schema::new(fields)),
            kept,
            geometry,
            properties: properties(options, &names, has_chosen_compression)?,
            skip_arrow_schema: options.global.skip_arrow_metadata,
            pandas: None,
            limits: Limits {
                rows: options.global.max_row_group_size.max(1),
                bytes: options.global.max_row_group_bytes.map_or(ROW_GROUP_BYTES, |max| max.get()),
            },
        })
    }

    /// The footer's `geo` entry, given the statistics of each geometry column; `None` without geometry.
    pub fn geo_metadata(&self, statistics: &[GeometryStatistics]) -> Option<String> {
        let describe = |(column, statistics): (&GeometryColumn, &GeometryStatistics)| {
            (self.stored.field(column.index).name().clone(), column.describe(statistics))
        };
        let metadata = GeoMetadata {
            version: "1.1.0".into(),
            primary_column: primary(&self.stored)?.clone(),
            columns: Some(self.geometry.iter().zip(statistics).map(describe).collect()),
        };
        Some(metadata.to_json())
    }
}

impl GeometryColumn {
    fn of_field(index: usize, field: &Field) -> Result<Option<Self>> {
        if !is_geometry(field) {
            return Ok(None);
        }
        let crs = Crs::of_field(field);
        let projjson = crs.projjson();
        if crs.is_known() && projjson.is_none() {
            return plan_err!(
                "Cannot write column '{}': GeoParquet needs the definition of its CRS, and none is \
                 known for {crs}. Give it an EPSG code with ST_SetSRID, or 0 for an unknown CRS.",
                field.name()
            );
        }
        // Spherical edges cannot be computed on, but can be stored.
        let mut planar = field.clone();
        let metadata = planar.metadata_mut().remove(EXTENSION_METADATA);
        let encoding = Encoding::of(&planar)
            .map_err(|fault| plan_datafusion_err!("Column '{}' {fault}.", field.name()))?;
        let metadata: Value = metadata.and_then(|json| json.parse().ok()).unwrap_or_default();
        let edges = metadata["edges"].as_str().filter(|&edges| edges != "planar");
        if let Some(edges) = edges.filter(|&edges| edges != "spherical") {
            return plan_err!(
                "Cannot write column '{}': it has {edges} edges, and GeoParquet 1.1 has only planar \
                 and spherical ones. Write an Arrow file.",
                field.name()
            );
        }
        let is_oriented = edges.is_some() && orientation::is_marked(field);
        let edges = edges.map(String::from);
        Ok(Some(Self { index, covering: None, encoding, projjson, edges, is_oriented }))
    }

    fn stored(&self, field: &Field) -> Field {
        let crs = self.projjson.as_ref().map(Crs::from_json).unwrap_or_default();
        Field::new(field.name(), DataType::Binary, true)
            .with_metadata(crs.field_metadata("geoarrow.wkb", self.edges.as_deref()))
    }

    fn describe(&self, statistics: &GeometryStatistics) -> ColumnMetadata {
        ColumnMetadata {
            geometry_types: statistics.types(),
            // An edge on a sphere can leave the box of its ends.
            bbox: statistics.bounds().filter(|_| self.edges.is_none()),
            covering: self.covering.as_deref().map(Covering::of_column),
            ..ColumnMetadata::wkb(self.projjson.clone(), self.edges.clone(), self.is_oriented)
        }
    }
}

fn geometry_fields(schema: &Schema) -> impl Iterator<Item = &Field> {
    schema.fields().iter().map(AsRef::as_ref).filter(|field| is_geometry(field))
}

fn primary(schema: &Schema) -> Option<&String> {
    primary_column(geometry_fields(schema).map(Field::name))
}

/// The name of each geometry column's bounding-box column.
fn coverings(input: &Schema) -> Result<Vec<String>> {
    let Some(primary) = primary(input) else {
        return plan_err!("The option bbox needs a geometry column, and the result has none.");
    };
    let names = geometry_fields(input).map(|field| {
        let name =
            if field.name() == primary { "bbox".into() } else { format!("{}_bbox", field.name()) };
        match input.field_with_name(&name) {
            Ok(other) if !covering::is_one(other) => plan_err!(
                "The option bbox adds a column '{name}', and there is one. Rename it with AS."
            ),
            _ => Ok(name),
        }
    });
    names.collect()
}

/// Views are stored as plain strings are, and many readers cannot make them.
fn portable(field: &Field) -> Field {
    match field.data_type() {
        DataType::Utf8View => field.clone().with_data_type(DataType::Utf8),
        DataType::BinaryView => field.clone().with_data_type(DataType::Binary),
        // Parquet has no runs, and stores their values.
        DataType::RunEndEncoded(_, values) => {
            portable(&field.clone().with_data_type(values.data_type().clone()).with_nullable(true))
        }
        // Readers put the dictionaries of all row groups together.
        _ => dictionary::widened(field),
    }
}

/// Coordinates hardly compress and never repeat, and the least and greatest WKB say nothing, so
/// geometry is stored as it is unless the user asks otherwise.
fn properties(
    options: &TableParquetOptions,
    geometry: &[&str],
    has_chosen_compression: bool,
) -> Result<WriterProperties> {
    let mut options = options.clone();
    // The file's writer adds the Arrow schema.
    options.global.skip_arrow_metadata = true;
    if !geometry.is_empty() {
        options.key_value_metadata.remove(GEO_KEY);
    }
    let mut builder = WriterPropertiesBuilder::try_from(&options)?;
    if !geometry.is_empty() && !has_chosen_compression {
        builder = builder.set_compression(Compression::SNAPPY);
    }
    for &name in geometry {
        let chosen = options.column_specific_options.get(name).cloned().unwrap_or_default();
        if chosen.compression.is_none() && !has_chosen_compression {
            builder = builder.set_column_compression(name.into(), Compression::UNCOMPRESSED);
        }
        if chosen.dictionary_enabled.is_none() {
            builder = builder.set_column_dictionary_enabled(name.into(), false);
        }
        builder = builder.set_column_statistics_enabled(name.into(), EnabledStatistics::None);
    }
    Ok(builder.build())
}
