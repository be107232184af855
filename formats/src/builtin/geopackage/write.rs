//! Writes a GeoPackage of one layer: SQLite fills a temporary file, which is then copied.
//!
//! Names reach SQL only as quoted identifiers or as parameters.

use super::database::sqlite;
use std::fs::File;
use std::io;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::{DataType, Schema};
use geo_types::Rect;
use rusqlite::types::Null;
use rusqlite::{Connection, Statement, params};
use tempfile::{NamedTempFile, TempPath};

use super::database::identifier;
use super::layer::{ROW_NUMBERS, TYPES};
use super::{blob, srs};
use crate::format::{Layout, Output, Writer, spooling};
use crate::schema::value::{Value, quoted};
use planesweep_columns::geometry::{Fault, Geometry, Kind};

pub struct GeoPackageWriter {
    database: Connection,
    file: File,
    /// Where an open file can lose its name, it has none, so that a killed process leaves nothing.
    _path: Option<TempPath>,
    layout: Layout,
    layer: String,
    srs_id: i32,
    seen: Seen,
}

impl GeoPackageWriter {
    pub fn new(schema: &Schema, layer: &str) -> Result<Self, Fault> {
        let is_reserved =
            ["gpkg_", "sqlite_"].iter().any(|it| layer.to_lowercase().starts_with(it));
        let mut names = schema.fields().iter().map(|field| field.name().as_str()).chain([layer]);
        if let Some(name) = names.find(|name| name.contains('\0')) {
            return Err(Fault::new(format_args!("the name {} holds a NUL", quoted(name))));
        } else if is_reserved || layer.is_empty() {
            let layer = quoted(layer);
            return Err(Fault::new(format_args!(
                "no layer may be named {layer}. Give the option layer"
            )));
        }
        let layout = Layout::new(schema)?;
        let (file, path) = NamedTempFile::new().map_err(spooling)?.into_parts();
        let database = Connection::open(&path).map_err(sqlite)?;
        database
            .execute_batch("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; BEGIN")
            .map_err(sqlite)?;
        database.execute_batch(include_str!("schema.sql")).map_err(sqlite)?;
        let srs_id = srs::declare(&database, layout.crs_statement()?.as_ref())?;
        let (layer, _path) = (layer.to_owned(), Some(path).filter(|_| !cfg!(unix)));
        let writer = Self { database, file, _path, layout, layer, srs_id, seen: Seen::default() };
        writer.database.execute(&writer.definition("GEOMETRY"), []).map_err(sqlite)?;
        Ok(writer)
    }

    /// The statement that creates the layer's table: its key, the attributes, the geometry.
    fn definition(&self, geometry_type: &str) -> String {
        let attributes =
            self.layout.attributes.iter().map(|it| (&it.name, type_name(&it.data_type)));
        let geometry = self.layout.shapes.iter().map(|shapes| (&shapes.name, geometry_type));
        let columns: Vec<_> = attributes.chain(geometry).collect();
        let is_free =
            |key: &String| !columns.iter().any(|(name, _)| name.eq_ignore_ascii_case(key));
        let spare = (1..=columns.len()).map(|number| format!("fid_{number}"));
        let key = ROW_NUMBERS.map(String::from).into_iter().chain(spare).find(is_free);
        let columns = columns.iter().map(|(name, kind)| format!(", {} {kind}", identifier(name)));
        format!(
            "CREATE TABLE {} ({} INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL{})",
            identifier(&self.layer),
            key.unwrap_or_default(),
            columns.collect::<String>()
        )
    }

    fn describe(&self) -> Result<(), Fault> {
        let Self { database, layer, srs_id, seen, .. } = self;
        let Some(shapes) = &self.layout.shapes else {
            let insert = "INSERT INTO gpkg_contents (table_name, data_type, identifier) \
                          VALUES (?1, 'attributes', ?1)";
            database.execute(insert, [layer]).map_err(sqlite)?;
            return Ok(());
        };
        let (min, max) = seen.bounds.map(|bounds| (bounds.min(), bounds.max())).unzip();
        let [min_x, min_y, max_x, max_y] =
            [min.map(|it| it.x), min.map(|it| it.y), max.map(|it| it.x), max.map(|it| it.y)];
        database.execute(
            "INSERT INTO gpkg_contents (table_name, data_type, identifier, min_x, min_y, max_x, \
             max_y, srs_id) VALUES (?1, 'features', ?1, ?2, ?3, ?4, ?5, ?6)",
            params![layer, min_x, min_y, max_x, max_y, srs_id],
        ).map_err(sqlite)?;
        let geometry_type = match seen.kinds.as_slice() {
            [only] => only.keyword(),
            _ => "GEOMETRY",
        };
        // None, all or some of the geometries have the axis.
        let presence = |count| if count == 0 { 0 } else { 1 + i32::from(count < seen.count) };
        database
            .execute(
                "INSERT INTO gpkg_geometry_columns VALUES (?1, ?2, ?3, ?4, ?5, ?6)",
                params![
                    layer,
                    shapes.name,
                    geometry_type,
                    srs_id,
                    presence(seen.z),
                    presence(seen.m)
                ],
            )
            .map_err(sqlite)?;
        for kind in seen.kinds.iter().filter(|kind| kind.is_curved()) {
            database
                .execute(
                    "INSERT INTO gpkg_extensions VALUES (?1, ?2, 'gpkg_geom_' || ?3, \
                 'http://www.geopackage.org/spec/#extension_geometry_types', 'read-write')",
                    params![layer, shapes.name, kind.keyword()],
                )
                .map_err(sqlite)?;
        }
        // The column must be declared with the type that is known only now. SQLite has no statement
        // for that, and stores the values alike under both names.
        database.execute_batch("PRAGMA writable_schema = ON").map_err(sqlite)?;
        database
            .execute(
                "UPDATE sqlite_master SET sql = ?1 WHERE type = 'table' AND name = ?2",
                [&self.definition(geometry_type), layer],
            )
            .map_err(sqlite)?;
        Ok(())
    }
}

impl Writer for GeoPackageWriter {
    fn write(&mut self, batch: &RecordBatch, first_row: u64, _: Output) -> Result<(), Fault> {
        let features = self.layout.features(batch, first_row)?;
        let (table, places) = (identifier(&self.layer), ", ?".repeat(batch.num_columns()));
        let mut insert = self
            .database
            .prepare(&format!("INSERT INTO {table} VALUES (NULL{places})"))
            .map_err(sqlite)?;
        let mut bytes = Vec::new();
        features.for_each(|row, geometry| {
            for (place, value) in (1..).zip(features.values(row)) {
                bind(&mut insert, place, value)?;
            }
            if let Some(geometry) = geometry {
                bytes.clear();
                blob::encode(&mut bytes, geometry, self.seen.add(geometry)?, self.srs_id);
            }
            if self.layout.shapes.is_some() {
                insert
                    .raw_bind_parameter(batch.num_columns(), geometry.map(|_| &bytes[..]))
                    .map_err(sqlite)?;
            }
            insert.raw_execute().map_err(sqlite)?;
            Ok(())
        })
    }

    fn finish(mut self: Box<Self>, out: Output) -> Result<(), Fault> {
        self.describe()?;
        self.database.execute_batch("COMMIT").map_err(sqlite)?;
        io::copy(&mut self.file, out)?;
        Ok(())
    }
}

fn type_name(data_type: &DataType) -> &'static str {
    match data_type {
        DataType::Date32 => "DATE",
        DataType::Timestamp(..) => "DATETIME",
        // Only integers without a sign are left.
        _ => TYPES.iter().find(|(_, known)| known == data_type).map_or("INTEGER", |found| found.0),
    }
}

fn bind(insert: &mut Statement<'_>, place: usize, value: Value<'_>) -> Result<(), Fault> {
    match value {
        Value::Null => insert.raw_bind_parameter(place, Null),
        Value::Bool(value) => insert.raw_bind_parameter(place, value),
        Value::Int(value) => insert.raw_bind_parameter(place, value),
        Value::Unsigned(value) => {
            let too_large = |_| Fault::new(format_args!("{value} is too large for an INTEGER"));
            insert.raw_bind_parameter(place, i64::try_from(value).map_err(too_large)?)
        }
        Value::Float(value) => insert.raw_bind_parameter(place, value),
        Value::Text(text) => insert.raw_bind_parameter(place, text),
        Value::Bytes(bytes) => insert.raw_bind_parameter(place, bytes),
        dated => insert.raw_bind_parameter(place, dated.to_string()),
    }
    .map_err(sqlite)
}

/// What the geometries so far have been.
#[derive(Default)]
struct Seen {
    kinds: Vec<Kind>,
    bounds: Option<Rect>,
    count: u64,
    /// How many had a Z, and an M.
    z: u64,
    m: u64,
}

impl Seen {
    /// Returns the geometry's own bounds.
    fn add(&mut self, geometry: Geometry<'_>) -> Result<Option<Rect>, Fault> {
        if !self.kinds.contains(&geometry.kind) {
            self.kinds.push(geometry.kind);
        }
        self.count += 1;
        self.z += u64::from(geometry.axes.z);
        self.m += u64::from(geometry.axes.m);
        let own = geometry.bounds()?;
        self.bounds = self.bounds.into_iter().chain(own).reduce(|a, b| {
            let min = (a.min().x.min(b.min().x), a.min().y.min(b.min().y));
            Rect::new(min, (a.max().x.max(b.max().x), a.max().y.max(b.max().y)))
        });
        Ok(own)
    }
}
