//! The table `gpkg_spatial_ref_sys`, which holds the CRSs of a file.

use super::database::sqlite;
use rusqlite::{Connection, OptionalExtension, Row, ToSql, params};

use planesweep_columns::crs::{Crs, Statement};
use planesweep_columns::geometry::Fault;

/// The row by which GDAL says that it knows no CRS.
const NO_CRS: i32 = 99_999;
const NO_CRS_WKT: &str = r#"LOCAL_CS["Undefined SRS",LOCAL_DATUM["unknown",32767],UNIT["unknown",0],AXIS["Easting",EAST],AXIS["Northing",NORTH]]"#;

/// The `srs_id` of the first CRS that has no EPSG code.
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

/// Adds a layer's CRS unless it is there, and WGS 84, which always must be. Returns its `srs_id`.
pub fn declare(database: &Connection, crs: Option<&Statement>) -> Result<i32, Fault> {
    let wgs84 = Crs::from_srid(4326).wkt();
    Listing { code: Some(("EPSG", 4326)), wkt1: wgs84.as_deref(), wkt2: None }.add(database)?;
    let unknown = Listing { code: Some(("GDAL", NO_CRS)), wkt1: Some(NO_CRS_WKT), wkt2: None };
    let listing = crs.map_or(unknown, |it| Listing {
        code: it.number(),
        wkt1: it.wkt1.as_deref(),
        wkt2: it.wkt2.as_deref(),
    });
    listing.add(database)
}

/// A row of the table.
struct Listing<'a> {
    code: Option<(&'a str, i32)>,
    wkt1: Option<&'a str>,
    wkt2: Option<&'a str>,
}

impl Listing<'_> {
    /// A row that is there is never changed, since other layers may be in its CRS.
    fn add(&self, database: &Connection) -> Result<i32, Fault> {
        let (authority, number) = self.code.map_or(("NONE", None), |it| (it.0, Some(it.1)));
        let usual = number.filter(|_| ["EPSG", "GDAL"].contains(&authority));
        let [wkt1, wkt2] = [self.wkt1, self.wkt2].map(|it| it.unwrap_or("undefined"));
        let had_wkt2 =
            database.column_exists(None::<&str>, "gpkg_spatial_ref_sys", "definition_12_063");
        let had_wkt2 = had_wkt2.map_err(sqlite)?;
        if self.wkt2.is_some() && !had_wkt2 {
            database.execute_batch(ADD_WKT2).map_err(sqlite)?;
        }
        let has_wkt2 = had_wkt2 || self.wkt2.is_some();

        let same = format!(
            "SELECT srs_id FROM gpkg_spatial_ref_sys WHERE organization = ?1 COLLATE NOCASE \
             AND (?2 IS NULL OR organization_coordsys_id = ?2) \
             AND (srs_id = ?3 OR definition = ?4 AND {} = ?5)",
            if has_wkt2 { "definition_12_063" } else { "?5" }
        );
        let same =
            database
                .query_row(&same, params![authority, number, usual, wkt1, wkt2], |row| row.get(0));
        if let Some(id) = same.optional().map_err(sqlite)? {
            return Ok(id);
        }
        let free = "SELECT CASE WHEN ?1 NOT IN (SELECT srs_id FROM gpkg_spatial_ref_sys) THEN ?1 \
                    ELSE max(max(srs_id) + 1, ?2) END FROM gpkg_spatial_ref_sys";
        let free =
            database.query_row(free, [usual.unwrap_or(CUSTOM_CRS), CUSTOM_CRS], |row| row.get(0));
        let id: i32 = free.map_err(sqlite)?;

        let name = self.wkt2.or(self.wkt1).and_then(|wkt| wkt.split('"').nth(1));
        let (column, place) = if has_wkt2 { (", definition_12_063", ", ?") } else { ("", "") };
        let insert = format!(
            "INSERT INTO gpkg_spatial_ref_sys (srs_name, srs_id, organization, \
             organization_coordsys_id, definition{column}) VALUES (?, ?, ?, ?, ?{place})"
        );
        let (name, number) = (name.unwrap_or("unnamed"), number.unwrap_or(id));
        let values: [&dyn ToSql; 6] = [&name, &id, &authority, &number, &wkt1, &wkt2];
        database.execute(&insert, &values[..5 + usize::from(has_wkt2)]).map_err(sqlite)?;
        Ok(id)
    }
}
