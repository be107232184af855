//! The temporary database in which a file is put together: a new one, or a copy of the old file.

use std::fs::File;
use std::io::{self, Seek};

use rusqlite::config::DbConfig;
use rusqlite::{Connection, OptionalExtension};
use tempfile::{NamedTempFile, TempPath};

use super::database::{has_table, identifier, sqlite};
use super::{rtree, srs};
use crate::format::{InputFile, Output, spooling};
use crate::schema::value::quoted;
use planesweep_columns::geometry::Fault;

/// A draft that fails is thrown away, so it needs no journal. The rows of a layer that is replaced
/// must not stay readable in the free pages of a file that is handed on.
const SETTINGS: &str = "
    PRAGMA trusted_schema = OFF; PRAGMA cell_size_check = ON; PRAGMA foreign_keys = OFF;
    PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA secure_delete = ON;
    PRAGMA cache_size = -16000; BEGIN";

const VERSION_1_3: &str = "PRAGMA application_id = 1196444487; PRAGMA user_version = 10300";

/// The tables, of the standard and of GDAL, whose rows describe a layer by its `table_name`.
const REGISTERS: [&str; 6] = [
    "gpkg_contents",
    "gpkg_data_columns",
    "gpkg_extensions",
    "gpkg_geometry_columns",
    "gpkg_metadata_reference",
    "gpkg_ogr_contents",
];

pub struct Draft {
    pub database: Connection,
    file: File,
    /// Where an open file can lose its name, it has none, so that a killed process leaves nothing.
    _path: Option<TempPath>,
}

impl Draft {
    /// It has all the tables that a layer of features needs.
    pub fn new(old: Option<&InputFile>) -> Result<Self, Fault> {
        let (mut file, path) = NamedTempFile::new().map_err(spooling)?.into_parts();
        if let Some(old) = old {
            io::copy(&mut old.open(), &mut file).map_err(|error| match error.kind() {
                io::ErrorKind::StorageFull => spooling(error),
                _ => error.into(),
            })?;
        }
        let database = Connection::open(&path).map_err(sqlite)?;
        // The triggers and views of another program's file are kept, but never run.
        for feature in
            [DbConfig::SQLITE_DBCONFIG_ENABLE_TRIGGER, DbConfig::SQLITE_DBCONFIG_ENABLE_VIEW]
        {
            database.set_db_config(feature, false).map_err(sqlite)?;
        }
        let opened = database.execute_batch(SETTINGS).map_err(sqlite);
        match (old, opened.and_then(|()| has_table(&database, "gpkg_contents"))) {
            (None, Err(fault)) => return Err(fault),
            (None, Ok(_)) => database.execute_batch(VERSION_1_3).map_err(sqlite)?,
            (Some(_), Ok(true)) => {}
            (Some(_), _) => {
                return Err(Fault::new(
                    "the file that is there is no GeoPackage, or is corrupt, so no layer can be \
                     added to it",
                ));
            }
        }
        database.execute_batch(include_str!("schema.sql")).map_err(sqlite)?;
        Ok(Self { database, file, _path: Some(path).filter(|_| !cfg!(unix)) })
    }

    /// Removes a layer, if it is there, with its index and all that describes it but its style.
    pub fn remove(&self, layer: &str) -> Result<(), Fault> {
        let database = &self.database;
        let kind =
            self.find("SELECT type FROM sqlite_master WHERE name = ?1 COLLATE NOCASE", layer)?;
        self.check_replaceable(layer, kind.is_some())?;
        if let Some((column, _)) = srs::geometry_column(database, layer)? {
            let index = identifier(&rtree::name(layer, &column));
            database.execute(&format!("DROP TABLE IF EXISTS {index}"), []).map_err(sqlite)?;
        }
        if let Some(kind) = kind {
            let kind = if kind == "view" { "VIEW" } else { "TABLE" };
            database.execute(&format!("DROP {kind} {}", identifier(layer)), []).map_err(sqlite)?;
        }
        if has_table(database, "gpkg_metadata")? && has_table(database, "gpkg_metadata_reference")?
        {
            let only_its_own = "DELETE FROM gpkg_metadata WHERE id IN (SELECT md_file_id FROM \
                gpkg_metadata_reference GROUP BY 1 HAVING min(table_name IS ?1 COLLATE NOCASE))";
            database.execute(only_its_own, [layer]).map_err(sqlite)?;
        }
        for table in REGISTERS {
            if has_table(database, table)? {
                let delete = format!("DELETE FROM {table} WHERE table_name = ?1 COLLATE NOCASE");
                database.execute(&delete, [layer]).map_err(sqlite)?;
            }
        }
        Ok(())
    }

    fn check_replaceable(&self, layer: &str, exists: bool) -> Result<(), Fault> {
        let content = "SELECT data_type FROM gpkg_contents WHERE table_name = ?1 COLLATE NOCASE";
        let relation = "SELECT mapping_table_name FROM gpkgext_relations WHERE ?1 COLLATE NOCASE \
                        IN (base_table_name, related_table_name, mapping_table_name)";
        let is_related = has_table(&self.database, "gpkgext_relations")?
            && self.find(relation, layer)?.is_some();
        let cause = match self.find(content, layer)?.as_deref() {
            _ if is_related => "is related to another table by the keys of its rows",
            Some("features" | "attributes" | "aspatial") => return Ok(()),
            None if !exists => return Ok(()),
            _ => "is no layer of features or attributes",
        };
        let layer = quoted(layer);
        Err(Fault::new(format_args!("{layer} in it {cause}. Give the new layer another name")))
    }

    fn find(&self, query: &str, layer: &str) -> Result<Option<String>, Fault> {
        self.database.query_row(query, [layer], |row| row.get(0)).optional().map_err(sqlite)
    }

    pub fn copy_to(mut self, out: Output) -> Result<(), Fault> {
        self.database.execute_batch("COMMIT").map_err(sqlite)?;
        self.file.rewind().map_err(spooling)?;
        io::copy(&mut self.file, out)?;
        Ok(())
    }
}
