//! The table `gpkg_spatial_ref_sys`, which holds the CRSs of a file.

use super::database::sqlite;
use rusqlite::{Connection, OptionalExtension, Row, params};

use planesweep_columns::crs::{Crs, Statement};
use planesweep_columns::geometry::Fault;

/// The row by which GDAL says that it knows no CRS.
const NO_CRS: i32 = 99_999;
const NO_CRS_WKT: &str = r#"LOCAL_CS["Undefined SRS",LOCAL_DATUM["unknown",32767],UNIT["unknown",0],AXIS["Easting",EAST],AXIS["Northing",NORTH]]"#;

/// The `srs_id` of a CRS that has no EPSG code.
const CUSTOM_CRS: i32 = 100_000;

/// The standard's extension for WKT 2.
const ADD_WKT2: &str = "
    ALTER TABLE gpkg_spatial_ref_sys ADD definition_12_063 TEXT NOT NULL DEFAULT 'undefined';
    INSERT INTO gpkg_extensions VALUES ('gpkg_spatial_ref_sys', 'definition_12_063', 'gpkg_crs_wkt',
        'http://www.geopackage.org/spec/#extension_crs_wkt', 'read-write')";

/// The name and the CRS of a table's geometry.
pub fn geometry_column(database: &Connection, table: &str) -> Result<Option<(String, Crs)>, Fault> {
    if !database.table_exists(None::<&str>, "gpkg_geometry_columns").map_err(sqlite)? {
        return Ok(None);
    }
    let query = "SELECT g.column_name AS geometry_column, s.* FROM gpkg_geometry_columns g \
                 LEFT JOIN gpkg_spatial_ref_sys s USING (srs_id) \
                 WHERE g.table_name = ?1 COLLATE NOCASE";
    let found = database.query_row(query, [table], |row| Ok((row.get(0)?, crs(row))));
    found.optional().map_err(sqlite)
}

fn crs(row: &Row<'_>) -> Crs {
    let is_given = |text: &String| !["", "undefined"].contains(&&*text.trim().to_lowercase());
    let text = |name: &str| row.get::<_, String>(name).ok().filter(is_given);
    let [id, number] = ["srs_id", "organization_coordsys_id"].map(|it| row.get(it).unwrap_or(0));
    let definition = text("definition_12_063").or_else(|| text("definition")).unwrap_or_default();
    let code = match text("organization").unwrap_or_default().to_uppercase().as_str() {
        "GDAL" if number == NO_CRS => return Crs::default(),
        "NONE" | "" => String::new(),
        _ if number <= 0 => String::new(),
        // GDAL gives a row a number of its own if its definition is not quite that of its code.
        "EPSG" if id != number && Crs::parse(&definition).projjson().is_some() => String::new(),
        authority => format!("{authority}:{number}"),
    };
    Crs::of_statement(&code, &definition)
}

/// Adds a layer's CRS, and WGS 84, which must always be there. Returns the layer's `srs_id`.
pub fn declare(database: &Connection, crs: Option<&Statement>) -> Result<i32, Fault> {
    let insert = |id: i32,
                  (authority, number): (&str, i32),
                  wkt: Option<&str>,
                  named: Option<&str>| {
        let name = named.and_then(|wkt| wkt.split('"').nth(1)).unwrap_or("unnamed");
        let insert = "INSERT OR IGNORE INTO gpkg_spatial_ref_sys VALUES (?1, ?2, ?3, ?4, ?5, NULL)";
        database.execute(insert, params![name, id, authority, number, wkt.unwrap_or("undefined")])
    };
    let wgs84 = Crs::from_srid(4326).wkt();
    insert(4326, ("EPSG", 4326), wgs84.as_deref(), wgs84.as_deref()).map_err(sqlite)?;
    let Some(crs) = crs else {
        insert(NO_CRS, ("GDAL", NO_CRS), Some(NO_CRS_WKT), Some(NO_CRS_WKT)).map_err(sqlite)?;
        return Ok(NO_CRS);
    };
    let code = crs.number().unwrap_or(("NONE", CUSTOM_CRS));
    let id = if code.0 == "EPSG" { code.1 } else { CUSTOM_CRS };
    insert(id, code, crs.wkt1.as_deref(), crs.wkt()).map_err(sqlite)?;
    if let Some(wkt2) = &crs.wkt2 {
        database.execute_batch(ADD_WKT2).map_err(sqlite)?;
        let update = "UPDATE gpkg_spatial_ref_sys SET definition_12_063 = ?1 WHERE srs_id = ?2";
        database.execute(update, params![wkt2, id]).map_err(sqlite)?;
    }
    Ok(id)
}
