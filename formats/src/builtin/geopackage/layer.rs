//! One layer of a GeoPackage: its columns and its rows.

use super::database::sqlite;
use datafusion::arrow::datatypes::{DataType, Field};
use rusqlite::{Connection, Row, params_from_iter};

use super::database::identifier;
use super::rtree::Indexed;
use super::{blob, cells, srs};
use crate::builtin::place::Reach;
use crate::format::{Rows, Scan, choose_layer, field};
use crate::schema::value::{Class, Value};
use planesweep_columns::geometry::{Fault, is_geometry, wkb};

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

/// The rows that are searched for a number which its column's type cannot hold. To search all would
/// make every query read the file twice. Such a number in a later row is an error.
const SAMPLED_ROWS: usize = 20_000;

pub struct Layer {
    table: String,
    /// The column of integers that is its whole primary key.
    key: Option<String>,
    pub fields: Vec<Field>,
    /// An estimate. A view has none.
    pub rows: Option<usize>,
}

/// The names of all that a file holds, tiles too, but for QGIS's styles.
pub fn contents(database: &Connection) -> Result<Vec<String>, Fault> {
    let query =
        "SELECT table_name FROM gpkg_contents WHERE table_name <> 'layer_styles' ORDER BY 1";
    database
        .prepare(query)
        .map_err(sqlite)?
        .query_map([], first)
        .map_err(sqlite)?
        .collect::<Result<_, _>>()
        .map_err(sqlite)
}

impl Layer {
    pub fn find(database: &Connection, chosen: Option<&str>, has_fid: bool) -> Result<Self, Fault> {
        // QGIS keeps its styles in a table of attributes.
        let mut tables = database.prepare(
            "SELECT table_name FROM gpkg_contents WHERE data_type IN ('features', 'attributes') \
             AND (table_name <> 'layer_styles' OR table_name = ?1) ORDER BY 1",
        ).map_err(sqlite)?;
        let tables: Vec<String> = tables
            .query_map([chosen], first)
            .map_err(sqlite)?
            .collect::<Result<_, _>>()
            .map_err(sqlite)?;
        let names: Vec<_> = tables.iter().map(String::as_str).collect();
        let table = tables[choose_layer(&names, chosen)?].clone();
        let geometry = srs::geometry_column(database, &table)?;

        let (mut fields, mut undeclared, mut keys) = (Vec::new(), Vec::new(), Vec::new());
        let mut columns = database
            .prepare("SELECT name, upper(type), pk FROM pragma_table_xinfo(?1) WHERE hidden <> 1")
            .map_err(sqlite)?;
        let mut columns = columns.query([&table]).map_err(sqlite)?;
        while let Some(column) = columns.next().map_err(sqlite)? {
            let (name, declared, key): (String, String, i64) = column.try_into().map_err(sqlite)?;
            let declared = declared.split('(').next().unwrap_or_default().trim();
            keys.extend((key > 0).then(|| (declared == "INTEGER").then(|| name.clone())));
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
        let rows = stated_rows(database, &table).or_else(|_| estimated_rows(database, &table));
        let key = keys.pop().flatten().filter(|_| keys.is_empty());
        let mut layer = Self { table, key, fields, rows: rows.ok() };
        layer.infer_types(database, &undeclared)?;
        layer.widen(database)?;
        Ok(layer)
    }

    /// Gives a column of numbers a wider type if its first rows need one.
    fn widen(&mut self, database: &Connection) -> Result<(), Fault> {
        let is_narrow = |&column: &usize| cells::is_narrow(self.fields[column].data_type());
        let columns: Vec<_> = (0..self.fields.len()).filter(is_narrow).collect();
        let query = format!("{} LIMIT {SAMPLED_ROWS}", self.select(columns.iter().copied()));
        let mut statement = database.prepare(&query).map_err(sqlite)?;
        let mut rows = statement.query([]).map_err(sqlite)?;
        while !columns.is_empty()
            && let Some(row) = rows.next().map_err(sqlite)?
        {
            for (index, &column) in columns.iter().enumerate() {
                let field = &mut self.fields[column];
                if let Some(wider) =
                    cells::wider(field.data_type(), row.get_ref(index).map_err(sqlite)?)
                {
                    field.set_data_type(wider);
                }
            }
        }
        Ok(())
    }

    /// Types columns by their values: those of no standard type, and times, which may lack a zone.
    fn infer_types(
        &mut self,
        database: &Connection,
        columns: &[(usize, Class)],
    ) -> Result<(), Fault> {
        let mut classes = vec![(Class::Null, false); columns.len()];
        let query = self.select(columns.iter().map(|(column, _)| *column));
        let mut statement = database.prepare(&query).map_err(sqlite)?;
        let mut rows = statement.query([]).map_err(sqlite)?;
        while !columns.is_empty()
            && let Some(row) = rows.next().map_err(sqlite)?
        {
            for (index, ((class, has_blanks), (_, declared))) in
                classes.iter_mut().zip(columns).enumerate()
            {
                *class = class.with(match cells::as_stored(row.get_ref(index).map_err(sqlite)?) {
                    Value::Text(text) if text.trim().is_empty() => {
                        *has_blanks = true;
                        Value::Null
                    }
                    Value::Text(text) if *declared != Class::Null => Value::dated(text),
                    other => other,
                });
            }
        }
        for (&(column, declared), (class, has_blanks)) in columns.iter().zip(classes) {
            let class = class.or(declared).or(if has_blanks { Class::Text } else { Class::Null });
            self.fields[column] = field(self.fields[column].name(), class);
        }
        Ok(())
    }

    pub fn read(&self, database: &Connection, scan: &mut Scan) -> Result<(), Fault> {
        // A table may be declared with wider types than the file is.
        let mut fields = self.fields.clone();
        for (target, field) in scan.bind(&fields)?.into_iter().zip(&mut fields) {
            if let Some(target) =
                target.filter(|it| cells::widens(it.data_type(), field.data_type()))
            {
                field.set_data_type(target.data_type().clone());
            }
        }
        let mut rows = Rows::new(scan, fields.clone())?;
        let wanted = (0..self.fields.len()).filter(|&column| rows.wants(column));
        let wanted: Vec<_> = wanted.map(|it| (it, is_geometry(&self.fields[it]))).collect();
        let (mut query, mut sides) = (self.select(wanted.iter().map(|it| it.0)), Vec::new());
        if let Some((condition, values)) = self.search(database, rows.scan())? {
            (query, sides) = (format!("{query} WHERE {condition}"), values.into());
        }
        let mut statement = database.prepare(&query).map_err(sqlite)?;
        let mut found = statement.query(params_from_iter(&sides)).map_err(sqlite)?;
        let mut read_row = || {
            let Some(row) = found.next().map_err(sqlite)? else { return Ok(false) };
            for (index, &(column, is_geometry)) in wanted.iter().enumerate() {
                match (
                    cells::read(row.get_ref(index).map_err(sqlite)?, &fields[column], is_geometry)?,
                    is_geometry,
                ) {
                    (Value::Bytes(bytes), true) => rows.geometry(column, |out| {
                        blob::decode(bytes).map(|it| wkb::geometry(out, it, it.axes))
                    })?,
                    (value, _) => rows.set(column, value)?,
                }
            }
            rows.end_row().map(|()| true)
        };
        let mut number = 1;
        let which = if sides.is_empty() { "" } else { " of those that the index has found" };
        while read_row()
            .map_err(|fault: Fault| fault.within(format_args!("row {number}{which}")))?
        {
            number += 1;
        }
        rows.finish()
    }

    /// The condition by which the spatial index finds the rows that a filter by place may let pass.
    fn search(
        &self,
        database: &Connection,
        scan: &Scan,
    ) -> Result<Option<(String, [f64; 4])>, Fault> {
        let geometry = self.fields.iter().position(is_geometry);
        let reach = geometry.and_then(|column| Reach::of(scan, column));
        let (Some(key), Some(geometry), Some(reach)) = (&self.key, geometry, reach) else {
            return Ok(None);
        };
        let layer = Indexed { table: &self.table, key, column: self.fields[geometry].name() };
        Ok(layer.exists(database)?.then(|| layer.condition(reach)))
    }

    fn select(&self, columns: impl Iterator<Item = usize>) -> String {
        let names = columns.map(|column| identifier(self.fields[column].name()) + ", ");
        format!("SELECT {}NULL FROM {}", names.collect::<String>(), identifier(&self.table))
    }
}

/// GDAL keeps a count, which other programs may have left out of date.
fn stated_rows(database: &Connection, table: &str) -> rusqlite::Result<usize> {
    let query = "SELECT feature_count FROM gpkg_ogr_contents WHERE table_name = ?1";
    database.query_row(query, [table], |row| row.get::<_, u32>(0)).map(|rows| rows as usize)
}

/// From the last key, and the gaps between the first ones. To count would read the whole file.
fn estimated_rows(database: &Connection, table: &str) -> rusqlite::Result<usize> {
    let table = identifier(table);
    let query = format!(
        "SELECT coalesce(count(*) * ((SELECT max(rowid) FROM {table}) - min(id) + 1.0) \
         / (max(id) - min(id) + 1.0), 0.0) \
         FROM (SELECT rowid AS id FROM {table} ORDER BY rowid LIMIT 1000)"
    );
    database.query_row(&query, [], |row| row.get::<_, f64>(0)).map(|rows| rows as usize)
}

fn first(row: &Row<'_>) -> rusqlite::Result<String> {
    row.get(0)
}
