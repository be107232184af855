//! A file of any format in a zip archive, or compressed with gzip.
//!
//! Most formats need to seek, so the file is unpacked to a temporary folder for as long as it is
//! read. A shapefile reads and writes its archive itself.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read};
use std::sync::Arc;

use datafusion::arrow::datatypes::{Field, Schema};
use datafusion::common::stats::Precision;
use datafusion::physical_expr::PhysicalExprRef;
use flate2::bufread::MultiGzDecoder;
use tempfile::TempDir;

use super::geoparquet::UNPACKED_PARQUET;
use super::place::is_by_place;
use super::zip::{self, Entry, Inflating, MAX_MEMBER_BYTES, goes_by};
use crate::format::{
    FileCache, Format, FormatFactory, FormatSpec, Formats, InputFile, Options, Scan, Writer,
    estimate, spooling,
};
use crate::schema::value::quoted;
use planesweep_columns::geometry::Fault;

/// It is apart from the formats, so that a folder with an archive and its contents is read once.
pub const ZIP: FormatSpec = FormatSpec {
    name: "Zip",
    extensions: &["zip", "shz"],
    create: |options| Archive::create(options, true),
};

pub const GZIP: FormatSpec = FormatSpec {
    name: "Gzip",
    extensions: &["gz"],
    create: |options| Archive::create(options, false),
};

/// The name of an unpacked file. That in the archive is not to be trusted with a disk.
const UNPACKED: &str = "unpacked";

/// SQLite keeps the latest changes to a GeoPackage in a file with this suffix.
const LOG: &str = "-wal";

type Factory = Arc<dyn FormatFactory>;

struct Archive {
    /// Or else it is compressed with gzip.
    is_zip: bool,
    /// The member of a zip archive to read.
    file: Option<String>,
    /// Only files of the format with this extension count.
    extension: Option<String>,
    /// Those for the format inside.
    options: HashMap<String, String>,
    /// Those of the session.
    known: Formats,
    /// For each archive the format inside, which may keep the schema that it has inferred.
    formats: FileCache<Arc<dyn Format>>,
    row_counts: FileCache<Precision<usize>>,
}

/// The file in an archive that is to be read.
struct Contents {
    name: String,
    factory: Factory,
    options: HashMap<String, String>,
    /// `None` if the format reads the archive itself.
    folder: Option<TempDir>,
}

impl Archive {
    fn create(options: &mut Options, is_zip: bool) -> Result<Arc<dyn Format>, Fault> {
        Ok(Arc::new(Self {
            is_zip,
            file: options.text("file"),
            extension: options.text("ending").or(options.text("extension")),
            options: options.rest(),
            known: options.formats.clone(),
            formats: FileCache::default(),
            row_counts: FileCache::default(),
        }))
    }

    /// The format of a file that is worth unpacking.
    fn factory_of(&self, name: &str) -> Option<Factory> {
        let extension = name.rsplit('.').next()?.to_lowercase();
        match self.known.get(&extension) {
            Some(factory) if ["gz", "svg", "zip"].contains(&factory.extensions()[0]) => None,
            None if extension == "parquet" => Some(Arc::new(UNPACKED_PARQUET)),
            found => found.cloned(),
        }
    }

    fn gunzip(&self, archive: &InputFile) -> Result<Contents, Fault> {
        let name = archive.name().rsplit_once('.').map_or("", |(name, _)| name).to_owned();
        let factory = self
            .factory_of(self.extension.as_ref().unwrap_or(&name))
            .ok_or_else(|| Fault::new("its name does not tell its format, as roads.csv.gz does"))?;
        if factory.extensions()[0] == "shp" {
            return Err(Fault::new("a shapefile is several files. Unpack them, or zip them"));
        }
        let folder = TempDir::new().map_err(spooling)?;
        let bytes = MultiGzDecoder::new(archive.open()).take(MAX_MEMBER_BYTES + 1);
        if save(bytes, &folder, "")? > MAX_MEMBER_BYTES {
            return Err(Fault::new("it unpacks to more than 8 GiB. Unpack it first"));
        }
        Ok(Contents { name, factory, options: self.options.clone(), folder: Some(folder) })
    }

    fn unzip(&self, archive: &InputFile) -> Result<Contents, Fault> {
        let entries =
            zip::entries(archive, |path| self.factory_of(path).is_some() || path.ends_with(LOG))?;
        let (entry, factory) = self.choose(&entries)?;
        let (name, mut options) = (entry.path.clone(), self.options.clone());
        match factory.extensions()[0] {
            "shp" => {
                options.extend(self.file.as_ref().map(|_| ("layer".into(), entry.stem().into())));
                return Ok(Contents { name, factory, options, folder: None });
            }
            "gpkg" => {}
            _ => options.retain(|key, layer| key != "layer" || !goes_by(entry.stem(), layer)),
        }
        let folder = TempDir::new().map_err(spooling)?;
        save(Inflating::new(archive, entry.member()?)?, &folder, "")?;
        if let Some(log) = entries.iter().find(|it| it.path.strip_suffix(LOG) == Some(&name)) {
            save(Inflating::new(archive, log.member()?)?, &folder, LOG)?;
        }
        Ok(Contents { name, factory, options, folder: Some(folder) })
    }

    /// Shapefiles go first, then other layers, then tables, and notes last.
    fn choose<'a>(&self, entries: &'a [Entry]) -> Result<(&'a Entry, Factory), Fault> {
        let mut found: Vec<_> = entries
            .iter()
            .filter_map(|entry| Some((entry, self.factory_of(&entry.path)?)))
            .collect();
        let list = |found: &[(&Entry, _)]| {
            found.iter().map(|(entry, _)| quoted(&entry.path)).collect::<Vec<_>>().join(", ")
        };
        let all = list(&found);
        if let Some(wanted) = self.extension.as_deref().map(|it| self.factory_of(it)) {
            found.retain(|(_, it)| Some(it.name()) == wanted.as_ref().map(|it| it.name()));
        }
        if let Some(name) = &self.file {
            let is_exact = found.iter().any(|(entry, _)| entry.path == *name);
            found.retain(|(it, _)| it.path == *name || (!is_exact && goes_by(&it.path, name)));
        }
        let is_layer =
            |entry: &Entry| self.options.get("layer").is_some_and(|it| goes_by(entry.stem(), it));
        let rank = |(entry, factory): &(&Entry, Factory)| {
            let is = |extensions: &[&str]| extensions.contains(&factory.extensions()[0]);
            let is_hidden = entry.is_hidden() && !is_layer(entry);
            (is(&["json", "txt"]), is_hidden, is(&["csv", "tsv"]), !is(&["shp"]), !is_layer(entry))
        };
        let best = found.iter().map(rank).min();
        found.retain(|it| Some(rank(it)) == best);
        match &found[..] {
            [] if all.is_empty() => Err(Fault::new("the archive holds no file of a known format")),
            [] => Err(Fault::new(format_args!("the archive holds no such file, only {all}"))),
            [first, ..] if found.len() == 1 || first.1.extensions()[0] == "shp" => {
                Ok(first.clone())
            }
            _ => Err(Fault::new(format_args!(
                "the archive holds {}. Choose one: add |file=NAME to the path, or give the option \
                 file",
                list(&found)
            ))),
        }
    }

    fn with_contents<T>(
        &self,
        archive: &InputFile,
        read: impl FnOnce(&dyn Format, &InputFile) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        let Contents { name, factory, options, folder } =
            if self.is_zip { self.unzip(archive) } else { self.gunzip(archive) }?;
        let format = self.formats.get_or_read(archive, || {
            Options::new(&options, Formats::default()).create(factory.as_ref())
        })?;
        let Some(folder) = &folder else { return read(format.as_ref().as_ref(), archive) };
        let outcome = read(format.as_ref().as_ref(), &archive.in_folder(folder.path(), UNPACKED)?);
        outcome.map_err(|fault| fault.within(quoted(&name)))
    }
}

/// Writes the unpacked file, or with a suffix one beside it. Returns its size.
fn save(mut bytes: impl Read, folder: &TempDir, suffix: &str) -> Result<u64, Fault> {
    let mut file =
        File::create(folder.path().join([UNPACKED, suffix].concat())).map_err(spooling)?;
    io::copy(&mut bytes, &mut file).map_err(|error| match error.kind() {
        io::ErrorKind::StorageFull => spooling(error),
        _ => error.into(),
    })
}

impl Format for Archive {
    fn fields(&self, archive: &InputFile) -> Result<Vec<Field>, Fault> {
        self.with_contents(archive, |format, file| {
            let fields = format.fields(file)?;
            let count = || Ok(format.row_count(file).unwrap_or_default());
            self.row_counts.get_or_read(archive, count).map(|_| fields)
        })
    }

    /// No archive is unpacked for this alone.
    fn row_count(&self, file: &InputFile) -> Result<Precision<usize>, Fault> {
        Ok(self.row_counts.get(file).map_or_else(|| estimate::from_size(file), |rows| *rows))
    }

    fn read(&self, file: &InputFile, scan: &mut Scan) -> Result<(), Fault> {
        self.with_contents(file, |format, file| format.read(file, scan))
    }

    fn uses_condition(&self, condition: &PhysicalExprRef, table: &Schema) -> bool {
        is_by_place(condition, table)
    }

    #[cfg_attr(not(feature = "shapefile"), allow(unused_variables))]
    fn writer(&self, schema: &Schema, stem: &str) -> Result<Box<dyn Writer>, Fault> {
        #[cfg(feature = "shapefile")]
        if let Some((stem, inner)) = stem.rsplit_once('.')
            && self.is_zip
            && inner.eq_ignore_ascii_case("shp")
        {
            let options = Options::new(&self.options, Formats::default());
            return options.create(&super::shapefile::ZIPPED_SHAPEFILE)?.writer(schema, stem);
        }
        Err(Fault::new(
            "this format is only read, but for a shapefile that is named as in roads.shp.zip. \
             Write that, or a .parquet, .gpkg or .fgb file",
        ))
    }
}
