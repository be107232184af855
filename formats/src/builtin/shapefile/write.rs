//! Writes the files of a shapefile, side by side or into a zip archive.

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::Schema;

use super::columns::TableWriter;
use super::records::RecordWriter;
use crate::builtin::zip;
use crate::format::{Destination, Layout, Output, Writer};
use planesweep_columns::crs::{Crs, Statement};
use planesweep_columns::geometry::Fault;

/// Most programs hold a position in a file in 31 bits.
const MOST_BYTES: u64 = i32::MAX as u64;

/// The files of an old shapefile that would be wrong beside the new one: its own, QGIS's old CRS,
/// and the indexes of GDAL and ArcGIS. Styles and descriptions stay.
const STALE: [&str; 17] = [
    "shp", "shx", "dbf", "cpg", "prj", "qpj", "qix", "idm", "ind", "sbn", "sbx", "fbn", "fbx",
    "ain", "aih", "ixs", "mxs",
];

pub struct ShapefileWriter {
    layout: Layout,
    records: RecordWriter,
    table: TableWriter,
    /// `None` if the CRS is unknown.
    prj: Option<String>,
    /// The name of the files without their extensions, if they go into an archive.
    member: Option<String>,
}

impl ShapefileWriter {
    pub fn new(schema: &Schema, member: Option<&str>) -> Result<Self, Fault> {
        let mut layout = Layout::new(schema)?;
        if layout.shapes.is_none() {
            return Err(Fault::new("there is no geometry column. Write a .csv or .gpkg file"));
        }
        Ok(Self {
            records: RecordWriter::new()?,
            table: TableWriter::new(&mut layout.attributes, schema)?,
            prj: prj(&layout.crs())?,
            member: member.map(String::from),
            layout,
        })
    }

    /// The `.shp` file is the first.
    fn extensions(&self) -> Vec<&'static str> {
        ["shp", "shx", "dbf", "cpg"].into_iter().chain(self.prj.as_ref().map(|_| "prj")).collect()
    }

    fn write_file(&mut self, extension: &str, out: Output) -> Result<(), Fault> {
        match extension {
            "shp" => self.records.write_records(out),
            "shx" => self.records.write_index(out),
            "dbf" => self.table.write(out),
            "cpg" => Ok(out.write_all(b"UTF-8")?),
            _ => Ok(out.write_all(self.prj.as_deref().unwrap_or_default().as_bytes())?),
        }
    }

    fn crs_warning(&self) -> Option<String> {
        let crs = self.layout.crs();
        Statement::of(&crs).filter(|it| it.wkt1.is_none()).map(|_| {
            format!("the .prj file has {crs} without its heights, for which it has no place")
        })
    }
}

fn prj(crs: &Crs) -> Result<Option<String>, Fault> {
    let stated = Statement::of(crs).and_then(|it| it.wkt1).or_else(|| crs.wkt());
    if stated.is_none() && crs.is_known() {
        return Err(Fault::new(format_args!(
            "a .prj file cannot state {crs}. Reproject with ST_Transform, or write a GeoPackage"
        )));
    }
    Ok(stated)
}

impl Writer for ShapefileWriter {
    fn write(&mut self, batch: &RecordBatch, first_row: u64, _: Output) -> Result<(), Fault> {
        let features = self.layout.features(batch, first_row)?;
        features.for_each(|row, geometry| {
            self.records.push(geometry)?;
            self.table.push(features.values(row))?;
            let sizes = [("shp", self.records.bytes()), ("dbf", self.table.bytes())];
            let Some((file, _)) = sizes.iter().find(|it| it.1 > MOST_BYTES) else { return Ok(()) };
            Err(Fault::new(format_args!(
                "the .{file} file would pass the format's limit of 2 GB. Divide the rows with \
                 PARTITIONED BY, or write a GeoPackage"
            )))
        })
    }

    fn deliver(mut self: Box<Self>, out: &mut Destination) -> Result<(), Fault> {
        let warnings = self.table.warnings().into_iter().chain(self.records.warning());
        warnings.chain(self.crs_warning()).for_each(|warning| out.warn(&warning));
        let extensions = self.extensions();
        if let Some(stem) = self.member.take() {
            let names: Vec<_> = extensions.iter().map(|it| format!("{stem}.{it}")).collect();
            return zip::write(out, &names, |file, out| self.write_file(extensions[file], out));
        }
        for (file, extension) in extensions.into_iter().enumerate() {
            if file > 0 {
                out.start_beside(extension)?;
            }
            self.write_file(extension, out)?;
        }
        out.remove_beside(&STALE)
    }
}
