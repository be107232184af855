//! Shapefiles, loose or zipped.

mod bundle;
mod columns;
mod dbf;
mod names;
mod records;
mod rings;
mod shapes;
mod write;

use std::sync::Arc;

use datafusion::arrow::datatypes::{Field, Schema};
use datafusion::common::stats::Precision;

use self::bundle::{Bundle, Contents, Part};
use self::dbf::{InferredSchema, Table};
use self::shapes::Shapes;
use self::write::ShapefileWriter;
use crate::format::{
    FileCache, Format, FormatSpec, InputFile, Options, Rows, Scan, Writer, estimate, field, in_row,
};
use crate::text::CodePage;
use planesweep_columns::crs::Crs;
use planesweep_columns::geometry::Fault;

pub const SHAPEFILE: FormatSpec = FormatSpec {
    name: "Shapefile",
    extensions: &["shp"],
    create: |options| create(options, false),
};

/// What the format of zip archives writes with.
pub const ZIPPED_SHAPEFILE: FormatSpec =
    FormatSpec { create: |options| create(options, true), ..SHAPEFILE };

struct Shapefile {
    layer: Option<String>,
    encoding: Option<CodePage>,
    writes_archive: bool,
    schemas: FileCache<InferredSchema>,
}

fn create(options: &mut Options, writes_archive: bool) -> Result<Arc<dyn Format>, Fault> {
    let (layer, encoding) = (options.text("layer"), options.encoding()?);
    Ok(Arc::new(Shapefile { layer, encoding, writes_archive, schemas: FileCache::default() }))
}

type Attributes = (Table<Box<dyn Contents>>, Arc<InferredSchema>);

/// A shapefile whose headers have been read.
struct Opened {
    shapes: Shapes<Box<dyn Contents>>,
    attributes: Option<Attributes>,
    fields: Vec<Field>,
}

impl Shapefile {
    fn open(&self, file: &InputFile) -> Result<Opened, Fault> {
        let bundle = Bundle::open(file, self.layer.as_deref())?;
        let open = |extension| bundle.part(extension)?.map(|part| part.open()).transpose();
        let records = open("shp")?.ok_or_else(|| Fault::new("there is no .shp file"))?;
        let shapes = Shapes::open(records, open("shx")?)?;
        let attributes = bundle.part("dbf")?.map(|part| self.attributes(&bundle, &part));
        let attributes = attributes.transpose().map_err(|fault| fault.within("its .dbf file"))?;
        let page = attributes.as_ref().map(|(_, schema)| schema.page).filter(|it| !it.is_utf8());
        let crs = bundle.part("prj")?.map(|part| part.text(page));
        let crs = crs.transpose().map_err(|it| it.within("its .prj file"))?.unwrap_or_default();
        let columns = attributes.iter().flat_map(|(_, schema)| &schema.columns);
        let fields = columns.map(|(name, class)| field(name, *class));
        let fields = fields.chain([Crs::parse(&crs).wkb_field("geometry")]).collect();
        Ok(Opened { shapes, attributes, fields })
    }

    fn attributes(&self, bundle: &Bundle, part: &Part) -> Result<Attributes, Fault> {
        let table = || part.open().and_then(|(input, size)| Table::open(input, size));
        let schema = self.schemas.get_or_read(&part.file, || {
            let declared = match self.encoding {
                None => code_page(bundle)?,
                chosen => chosen,
            };
            table()?.infer_schema(declared)
        })?;
        Ok((table()?, schema))
    }
}

/// The code page in the `.cpg` file. Words such as `System` name that of the writer's machine.
fn code_page(bundle: &Bundle) -> Result<Option<CodePage>, Fault> {
    let name = bundle.part("cpg")?.map(|part| part.text(None));
    let name = name.transpose()?.unwrap_or_default();
    let is_vague = ["", "system", "ansi", "oem"].contains(&&*name.to_lowercase());
    if is_vague || name.starts_with("LDID/") {
        return Ok(None);
    }
    CodePage::named(&name).map(Some).map_err(|fault| {
        Fault::new(format_args!("in the .cpg file, {fault}. Give the option encoding"))
    })
}

impl Format for Shapefile {
    fn fields(&self, file: &InputFile) -> Result<Vec<Field>, Fault> {
        Ok(self.open(file)?.fields)
    }

    fn read(&self, file: &InputFile, scan: &mut Scan) -> Result<(), Fault> {
        let Opened { mut shapes, mut attributes, fields } = self.open(file)?;
        let geometry = fields.len() - 1;
        let mut rows = Rows::verbatim(scan, fields)?;
        if rows.wants(geometry) && shapes.may_have_measures() {
            shapes.has_measures = self.open(file)?.shapes.find_measure();
        }
        let expected = attributes.as_ref().map(|(table, _)| u64::from(table.count));
        let (mut count, mut text) = (0, String::new());
        while shapes.advance().map_err(in_row(count + 1))? {
            count += 1;
            let mut read_row = || {
                if let Some((table, schema)) = &mut attributes {
                    if Some(count) > expected || !table.advance()? {
                        return Ok(());
                    }
                    for column in 0..geometry {
                        if rows.wants(column) {
                            let is_text = rows.is_text(column);
                            rows.set(column, table.value(schema, column, is_text, &mut text)?)?;
                        }
                    }
                }
                rows.geometry(geometry, |out| shapes.geometry(out))?;
                rows.end_row()
            };
            read_row().map_err(in_row(count))?;
        }
        if let Some(expected) = expected.filter(|&expected| expected != count) {
            return Err(Fault::new(format_args!(
                "it has {count} shapes, and its .dbf file {expected} rows"
            )));
        }
        let mut parts = shapes.into_inner().chain(attributes.map(|(table, _)| table.into_inner()));
        parts.try_for_each(|mut part| part.verify())?;
        rows.finish()
    }

    /// It is never exact: the header counts deleted rows, and an editor deletes one without
    /// changing the `.shp` file.
    fn row_count(&self, file: &InputFile) -> Result<Precision<usize>, Fault> {
        let Some(part) = Bundle::open(file, self.layer.as_deref())?.part("dbf")? else {
            return Ok(estimate::from_size(file));
        };
        let (input, size) = part.open()?;
        Ok(Precision::Inexact(Table::open(input, size)?.count as usize))
    }

    fn writer(&self, schema: &Schema, stem: &str) -> Result<Box<dyn Writer>, Fault> {
        if self.encoding.is_some_and(|page| !page.is_utf8()) {
            return Err(Fault::new("it is always written in UTF-8"));
        }
        let member = self.writes_archive.then(|| self.layer.as_deref().unwrap_or(stem));
        if member.is_some_and(|name| name.is_empty() || name.contains(['/', '\\', ':', '\0'])) {
            return Err(Fault::new(
                "the layer must have a name that a file can have. Give the option layer",
            ));
        }
        Ok(Box::new(ShapefileWriter::new(schema, member)?))
    }
}
