//! Writes one layer of a GeoPackage: SQLite fills a temporary file, which is then copied.
//!
//! Names reach SQL only as quoted identifiers or as parameters.

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::{DataType, Schema};
use geo_types::Rect;
use rusqlite::types::Null;
use rusqlite::{Statement, params};

use super::database::{identifier, sqlite};
use super::draft::Draft;
use super::layer::{ROW_NUMBERS, TYPES};
use super::rtree::Indexed;
use super::{blob, srs};
use crate::builtin::boxes::{Boxes, Entry, union};
use crate::format::{Destination, InputFile, Layout, Output, Writer};
use crate::schema::value::{Value, quoted};
use planesweep_columns::geometry::{Fault, Geometry, Kind};

pub struct GeoPackageWriter {
    draft: Draft,
    layout: Layout,
    layer: String,
    /// The column that numbers the rows.
    key: String,
    srs_id: i32,
    seen: Seen,
    /// For the spatial index, if there is to be one.
    boxes: Option<Boxes>,
}

impl GeoPackageWriter {
    pub fn new(schema: &Schema, layer: &str, has_index: bool) -> Result<Self, Fault> {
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
        let is_free =
            |key: &String| !schema.fields().iter().any(|it| it.name().eq_ignore_ascii_case(key));
        let spare = (1..=schema.fields().len()).map(|number| format!("fid_{number}"));
        let key = ROW_NUMBERS.map(String::from).into_iter().chain(spare).find(is_free);
        let mut writer = Self {
            draft: Draft::new(None)?,
            boxes: (has_index && layout.shapes.is_some()).then(Boxes::new).transpose()?,
            layout,
            layer: layer.to_owned(),
            key: key.unwrap_or_default(),
            srs_id: 0,
            seen: Seen::default(),
        };
        writer.create_table().map(|()| writer)
    }

    fn create_table(&mut self) -> Result<(), Fault> {
        let database = &self.draft.database;
        self.srs_id = srs::declare(database, self.layout.crs_statement()?.as_ref())?;
        database.execute(&self.definition("GEOMETRY"), []).map(|_| ()).map_err(sqlite)
    }

    /// The statement that creates the layer's table: its key, the attributes, the geometry.
    fn definition(&self, geometry_type: &str) -> String {
        let attributes =
            self.layout.attributes.iter().map(|it| (&it.name, type_name(&it.data_type)));
        let geometry = self.layout.shapes.iter().map(|shapes| (&shapes.name, geometry_type));
        let columns = attributes.chain(geometry);
        let columns = columns.map(|(name, kind)| format!(", {} {kind}", identifier(name)));
        format!(
            "CREATE TABLE {} ({} INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL{})",
            identifier(&self.layer),
            self.key,
            columns.collect::<String>()
        )
    }

    fn describe(&self) -> Result<(), Fault> {
        let Self { draft: Draft { database, .. }, layer, srs_id, seen, .. } = self;
        let (min, max) = seen.bounds.map(|bounds| (bounds.min(), bounds.max())).unzip();
        let [min_x, min_y, max_x, max_y] =
            [min.map(|it| it.x), min.map(|it| it.y), max.map(|it| it.x), max.map(|it| it.y)];
        let (content, crs) = match self.layout.shapes {
            Some(_) => ("features", Some(srs_id)),
            None => ("attributes", None),
        };
        // Another layer may have this one's name as its title, and no two may have the same.
        let insert = "INSERT INTO gpkg_contents (table_name, data_type, identifier, min_x, min_y, \
            max_x, max_y, srs_id) VALUES (?1, ?2, (SELECT ?1 WHERE NOT EXISTS \
            (SELECT 1 FROM gpkg_contents WHERE identifier = ?1)), ?3, ?4, ?5, ?6, ?7)";
        let values = params![layer, content, min_x, min_y, max_x, max_y, crs];
        database.execute(insert, values).map_err(sqlite)?;
        let Some(shapes) = &self.layout.shapes else { return Ok(()) };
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
            .draft
            .database
            .prepare(&format!("INSERT INTO {table} VALUES (NULL{places})"))
            .map_err(sqlite)?;
        let mut bytes = Vec::new();
        features.for_each(|row, geometry| {
            for (place, value) in (1..).zip(features.values(row)) {
                bind(&mut insert, place, value)?;
            }
            if let Some(geometry) = geometry {
                let bounds = self.seen.add(geometry)?;
                bytes.clear();
                blob::encode(&mut bytes, geometry, bounds, self.srs_id);
                if let Some(boxes) = self.boxes.as_mut().filter(|_| bounds.is_some()) {
                    // The table is new, so a row's key is its number.
                    boxes.push(Entry { bounds, id: first_row + row as u64, length: 0 })?;
                }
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

    fn start_from(&mut self, old: &InputFile) -> Result<(), Fault> {
        self.draft = Draft::new(Some(old))?;
        self.draft.remove(&self.layer)?;
        self.create_table()
    }

    fn deliver(mut self: Box<Self>, out: &mut Destination) -> Result<(), Fault> {
        if let Some((boxes, shapes)) = self.boxes.take().zip(self.layout.shapes.as_ref()) {
            let layer = Indexed { table: &self.layer, key: &self.key, column: &shapes.name };
            layer.create(&self.draft.database, boxes, out.cancellation())?;
        }
        self.describe()?;
        self.draft.copy_to(out)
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
        self.bounds = union(self.bounds, own);
        Ok(own)
    }
}
