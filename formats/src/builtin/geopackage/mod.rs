//! GeoPackage: one layer of features or attributes, through SQLite.

mod blob;
mod cells;
mod database;
mod draft;
mod layer;
mod log;
mod rtree;
mod srs;
mod write;

use std::sync::Arc;

use datafusion::arrow::datatypes::{Field, Schema};
use datafusion::common::stats::Precision;
use datafusion::physical_expr::PhysicalExprRef;

use self::database::Database;
use self::layer::{Layer, contents};
use self::write::GeoPackageWriter;
use super::place::is_by_place;
use crate::format::{FileCache, Format, FormatSpec, InputFile, Scan, SizeOf, Writer, estimate};
use crate::schema::value::quoted;
use planesweep_columns::geometry::Fault;

pub const GEOPACKAGE: FormatSpec = FormatSpec {
    name: "GeoPackage",
    extensions: &["gpkg"],
    create: |options| {
        let (layer, has_fid) = (options.text("layer"), options.flag("fid")?.unwrap_or(false));
        let drops_layers = options.flag("drop_layers")?.unwrap_or(false);
        let adds_layer = options.flag("add_layer")?.unwrap_or(false);
        if adds_layer && drops_layers {
            return Err(Fault::new(
                "add_layer keeps the other layers, and drop_layers does not. Give only one",
            ));
        }
        let has_index = options.flag("index")?.unwrap_or(true);
        Ok(Arc::new(GeoPackage {
            layer,
            has_fid,
            drops_layers,
            adds_layer,
            has_index,
            layers: FileCache::default(),
        }))
    },
};

struct GeoPackage {
    layer: Option<String>,
    /// Whether a key that only numbers the rows is a column.
    has_fid: bool,
    /// Whether a file may be replaced with all its other layers.
    drops_layers: bool,
    /// Whether a file keeps them.
    adds_layer: bool,
    has_index: bool,
    layers: FileCache<Layer>,
}

impl GeoPackage {
    fn open(&self, file: &InputFile) -> Result<(Database, Arc<Layer>), Fault> {
        let database = Database::open(file)?;
        let find = || Layer::find(&database.connection, self.layer.as_deref(), self.has_fid);
        let layer = self.layers.get_or_read(file, find)?;
        Ok((database, layer))
    }
}

impl Format for GeoPackage {
    fn fields(&self, file: &InputFile) -> Result<Vec<Field>, Fault> {
        Ok(self.open(file)?.1.fields.clone())
    }

    fn read(&self, file: &InputFile, scan: &mut Scan) -> Result<(), Fault> {
        let (database, layer) = self.open(file)?;
        layer.read(&database.connection, scan)
    }

    /// It is never exact, since the log beside a file can change while the file does not.
    fn row_count(&self, file: &InputFile) -> Result<Precision<usize>, Fault> {
        let layer = match self.layers.get(file) {
            None if file.local_path()?.is_some() => Some(self.open(file)?.1),
            known => known,
        };
        let rows = layer.and_then(|layer| layer.rows);
        Ok(rows.map_or_else(|| estimate::from_size(file), Precision::Inexact))
    }

    fn writer(&self, schema: &Schema, stem: &str) -> Result<Box<dyn Writer>, Fault> {
        let layer = self.layer.as_deref().unwrap_or(stem);
        Ok(Box::new(GeoPackageWriter::new(schema, layer, self.has_index)?))
    }

    fn extends_old_file(&self) -> bool {
        self.adds_layer
    }

    fn uses_condition(&self, condition: &PhysicalExprRef, table: &Schema) -> bool {
        is_by_place(condition, table)
    }

    fn check_sidecars(&self, name: &str, size_of: &SizeOf) -> Result<(), Fault> {
        log::refuse_to_write(name, size_of)
    }

    fn check_overwrite(&self, old: &InputFile) -> Result<(), Fault> {
        // Behind a link, the logs are beside its target.
        if let Some(path) = old.local_path().ok().flatten().and_then(|it| it.canonicalize().ok()) {
            log::refuse_to_write(&path.to_string_lossy(), &|suffix| {
                log::size_beside(&path, suffix)
            })?;
        }
        if self.drops_layers || self.adds_layer {
            return Ok(());
        }
        // What is no GeoPackage has no layers to lose.
        let found = Database::open(old).and_then(|database| contents(&database.connection));
        let mut lost = found.unwrap_or_default();
        match &self.layer {
            Some(own) => lost.retain(|name| !name.eq_ignore_ascii_case(own)),
            None if lost.len() == 1 => lost.clear(),
            None => {}
        }
        if lost.is_empty() {
            return Ok(());
        }
        let lost = lost.iter().map(|name| quoted(name)).collect::<Vec<_>>().join(", ");
        Err(Fault::new(format_args!(
            "the whole file is replaced, so {lost} in it would be lost. Give OPTIONS (add_layer \
             true) to keep the other layers, or OPTIONS (drop_layers true)"
        )))
    }
}
