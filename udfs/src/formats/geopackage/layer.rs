//! One layer of a GeoPackage: its columns and its rows.

use datafusion::arrow::datatypes::{DataType, Field};
use rusqlite::types::ValueRef;
use rusqlite::{Connection, OptionalExtension, Row};

use super::blob;
use super::database::identifier;
use crate::crs::Crs;
use crate::formats::frame::{Rows, Scan, choose_layer, field, in_row};
use crate::formats::value::{Class, Value};
use crate::geometry::{Fault, is_geometry, wkb};

/// The standard's types, but for dates and times. The first for an Arrow type is the one written.
pub static TYPES: [(&str, DataType); 11] = [
    ("BOOLEAN", DataType::Boolean),
    ("TINYINT", DataType::Int8),
    ("SMALLINT", DataType::Int16),
    ("MEDIUMINT", DataType::Int32),
    ("INTEGER", DataType::Int64),
    ("INT", DataType::Int64),
    ("FLOAT", DataType::Float32),
    ("REAL", DataType::Float64),
    ("DOUBLE", DataType::Float64),
    ("TEXT", DataType::Utf8),
    ("BLOB", DataType::Binary),
];

/// The names that writers give to a key which only numbers the rows.
pub const ROW_NUMBERS: [&str; 2] = ["fid", "ogc_fid"];

/// The row of `gpkg_spatial_ref_sys` by which GDAL says that it knows no CRS.
pub const NO_CRS: i32 = 99_999;

pub struct Layer {
    table: String,
    pub fields: Vec<Field>,
}

/// The names of all that a file holds, tiles too, but for QGIS's styles.
pub fn contents(database: &Connection) -> Result<Vec<String>, Fault> {
    let query =
        "SELECT table_name FROM gpkg_contents WHERE table_name <> 'layer_styles' ORDER BY 1";
    Ok(database.prepare(query)?.query_map([], first)?.collect::<Result<_, _>>()?)
}

impl Layer {
    pub fn find(database: &Connection, chosen: Option<&str>, has_fid: bool) -> Result<Self, Fault> {
        // QGIS keeps its styles in a table of attributes.
        let mut tables = database.prepare(
            "SELECT table_name FROM gpkg_contents WHERE data_type IN ('features', 'attributes') \
             AND (table_name <> 'layer_styles' OR table_name = ?1) ORDER BY 1",
        )?;
        let tables: Vec<String> = tables.query_map([chosen], first)?.collect::<Result<_, _>>()?;
        let names: Vec<_> = tables.iter().map(String::as_str).collect();
        let table = tables[choose_layer(&names, chosen)?].clone();
        let geometry = geometry_column(database, &table)?;

        let (mut fields, mut undeclared) = (Vec::new(), Vec::new());
        let mut columns = database.prepare(
            "SELECT name, upper(type), pk FROM pragma_table_xinfo(?1) WHERE hidden <> 1",
        )?;
        let mut columns = columns.query([&table])?;
        while let Some(column) = columns.next()? {
            let (name, declared, key): (String, String, i64) = column.try_into()?;
            let declared = declared.split('(').next().unwrap_or_default().trim();
            if key > 0 && !has_fid && ROW_NUMBERS.iter().any(|it| it.eq_ignore_ascii_case(&name)) {
                continue;
            }
            let crs = geometry.as_ref().filter(|(column, _)| column.eq_ignore_ascii_case(&name));
            fields.push(match (crs, TYPES.iter().find(|(known, _)| *known == declared)) {
                (Some((_, crs)), _) => crs.wkb_field(name),
                (None, Some((_, data_type))) => Field::new(name, data_type.clone(), true),
                (None, None) => {
                    let class = match declared {
                        "DATE" => Class::Date,
                        "DATETIME" | "TIMESTAMP" => Class::Instant,
                        _ => Class::Null,
                    };
                    undeclared.push((fields.len(), class));
                    field(name, class)
                }
            });
        }
        let mut layer = Self { table, fields };
        layer.survey(database, &undeclared)?;
        Ok(layer)
    }

    /// Types columns by their values: those of no standard type, and times, which may lack a zone.
    fn survey(&mut self, database: &Connection, columns: &[(usize, Class)]) -> Result<(), Fault> {
        let mut classes = vec![Class::Null; columns.len()];
        let query = self.select(columns.iter().map(|(column, _)| *column));
        let mut statement = database.prepare(&query)?;
        let mut rows = statement.query([])?;
        while !columns.is_empty()
            && let Some(row) = rows.next()?
        {
            for (index, (class, (_, declared))) in classes.iter_mut().zip(columns).enumerate() {
                *class = class.join(match value(row.get_ref(index)?)? {
                    Value::Text(text) if *declared != Class::Null => Value::dated(text).class(),
                    other => other.class(),
                });
            }
        }
        for (&(column, declared), class) in columns.iter().zip(classes) {
            self.fields[column] = field(self.fields[column].name(), class.or(declared));
        }
        Ok(())
    }

    pub fn read(&self, database: &Connection, scan: &mut Scan) -> Result<(), Fault> {
        let mut rows = Rows::new(scan, self.fields.clone())?;
        let wanted = (0..self.fields.len()).filter(|&column| rows.wants(column));
        let wanted: Vec<_> = wanted.map(|it| (it, is_geometry(&self.fields[it]))).collect();
        let mut statement = database.prepare(&self.select(wanted.iter().map(|it| it.0)))?;
        let mut found = statement.query([])?;
        let mut read_row = || {
            let Some(row) = found.next()? else { return Ok(false) };
            for (index, &(column, is_geometry)) in wanted.iter().enumerate() {
                match (value(row.get_ref(index)?)?, is_geometry) {
                    (Value::Bytes(bytes), true) => rows.geometry(column, |out| {
                        blob::decode(bytes).map(|it| wkb::geometry(out, it, it.axes))
                    })?,
                    (value, _) => rows.set(column, value)?,
                }
            }
            rows.end_row().map(|()| true)
        };
        let mut number = 1;
        while read_row().map_err(in_row(number))? {
            number += 1;
        }
        rows.finish()
    }

    fn select(&self, columns: impl Iterator<Item = usize>) -> String {
        let names = columns.map(|column| identifier(self.fields[column].name()) + ", ");
        format!("SELECT {}NULL FROM {}", names.collect::<String>(), identifier(&self.table))
    }
}

fn first(row: &Row<'_>) -> rusqlite::Result<String> {
    row.get(0)
}

fn value(value: ValueRef<'_>) -> Result<Value<'_>, Fault> {
    Ok(match value {
        ValueRef::Null => Value::Null,
        ValueRef::Integer(number) => Value::Int(number),
        ValueRef::Real(number) => Value::Float(number),
        ValueRef::Text(bytes) => Value::Text(str::from_utf8(bytes).map_err(Fault::new)?),
        ValueRef::Blob(bytes) => Value::Bytes(bytes),
    })
}

/// The name and the CRS of a table's geometry.
fn geometry_column(database: &Connection, table: &str) -> Result<Option<(String, Crs)>, Fault> {
    if !database.table_exists(None::<&str>, "gpkg_geometry_columns")? {
        return Ok(None);
    }
    let query = "SELECT g.column_name AS geometry_column, s.* FROM gpkg_geometry_columns g \
                 LEFT JOIN gpkg_spatial_ref_sys s USING (srs_id) \
                 WHERE g.table_name = ?1 COLLATE NOCASE";
    let found = database.query_row(query, [table], |row| Ok((first(row)?, crs(row))));
    Ok(found.optional()?)
}

fn crs(row: &Row<'_>) -> Crs {
    let text = |name: &str| row.get::<_, String>(name).ok().filter(|text| text != "undefined");
    let authority = text("organization").unwrap_or_default().to_uppercase();
    let number = row.get::<_, i32>("organization_coordsys_id").unwrap_or(0);
    let definition = text("definition_12_063").or_else(|| text("definition"));
    match (authority.as_str(), definition) {
        ("EPSG", _) if number > 0 => Crs::from_srid(number),
        ("GDAL", _) if number == NO_CRS => Crs::default(),
        (_, Some(definition)) => Crs::parse(&definition),
        ("NONE" | "", None) => Crs::default(),
        (_, None) => Crs::parse(&format!("{authority}:{number}")),
    }
}
