//! Which columns of a Parquet file hold geometry, in what encoding and CRS.
//!
//! GeoParquet says so in the footer's `geo` entry. Where that is silent, Parquet's own `GEOMETRY`
//! and `GEOGRAPHY` types count. The answer is put on the table's fields as GeoArrow metadata.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use datafusion::arrow::datatypes::{DataType, Field, Schema};
use datafusion::common::{plan_datafusion_err, plan_err};
use datafusion::error::Result;
use datafusion::object_store::path::Path;
use datafusion::parquet::basic::LogicalType;
use datafusion::parquet::file::metadata::FileMetaData;

use crate::schema::geo_metadata::{ColumnMetadata, GEO_KEY, GeoMetadata};
use crate::schema::orientation;
use planesweep_columns::crs::Crs;

/// GeoParquet's encodings, which GeoArrow's extension types are named after.
const ENCODINGS: [&str; 7] =
    ["wkb", "point", "linestring", "polygon", "multipoint", "multilinestring", "multipolygon"];

/// For the west, south, east and north of a box, the path of the leaf that holds it.
pub type Covering = [Vec<String>; 4];

/// The geometry columns of one or more files, by name.
#[derive(Debug, Default)]
pub struct GeometryColumns(BTreeMap<String, Column>);

#[derive(Debug)]
struct Column {
    /// The file that says so, for errors.
    file: String,
    encoding: &'static str,
    crs: Crs,
    /// `None` if planar.
    edges: Option<String>,
    is_oriented: bool,
    /// In that file.
    covering: Option<Covering>,
}

impl GeometryColumns {
    /// Reads the footer of a file.
    pub fn of_file(path: &Path, footer: &FileMetaData) -> Result<Self> {
        let file = &format!("/{path}");
        let mut columns = BTreeMap::new();
        let fields = footer.schema().get_fields();
        for field in fields {
            let kind = field.get_basic_info().logical_type_ref();
            let column = kind.and_then(|kind| Column::of_parquet_type(file, kind, footer));
            columns.extend(column.map(|column| (field.name().to_owned(), column)));
        }
        if let Some(geo) = footer_entry(footer, GEO_KEY) {
            let broken = |cause: &str| {
                plan_datafusion_err!("'{file}' has broken GeoParquet metadata: {cause}.")
            };
            let geo = GeoMetadata::parse(geo).map_err(|e| broken(&e.to_string()))?;
            let described = geo.columns.as_ref().ok_or_else(|| broken("no 'columns'"))?;
            for (name, description) in described {
                // Tools that know nothing of geometry drop a column and keep its description.
                if fields.iter().any(|field| field.name() == name) {
                    columns.insert(name.clone(), Column::of_description(file, name, description)?);
                }
            }
        }
        Ok(Self(columns))
    }

    /// Where the boxes of a column's values are, if the file has them.
    pub fn covering(&self, name: &str) -> Option<&Covering> {
        self.0.get(name).filter(|column| column.edges.is_none())?.covering.as_ref()
    }

    /// Adds the columns of another file of the same table.
    pub fn merge(mut self, other: Self) -> Result<Self> {
        for (name, column) in other.0 {
            match self.0.entry(name.clone()) {
                Entry::Vacant(entry) => drop(entry.insert(column)),
                Entry::Occupied(mut entry) => entry.get_mut().merge(&name, column)?,
            }
        }
        Ok(self)
    }

    /// `schema`, with GeoArrow metadata on its geometry columns.
    pub fn mark(&self, schema: &Schema) -> Result<Schema> {
        let fields = schema.fields().iter().map(|field| match self.0.get(field.name()) {
            Some(column) if !field.data_type().is_null() => column.mark(field),
            _ => Ok(field.as_ref().clone()),
        });
        let fields = fields.collect::<Result<Vec<_>>>()?;
        Ok(Schema::new_with_metadata(fields, schema.metadata().clone()))
    }
}

impl Column {
    fn of_description(file: &str, name: &str, description: &ColumnMetadata) -> Result<Self> {
        let stated = description.encoding.as_deref();
        let is_stated = |known: &&str| stated.is_some_and(|it| it.eq_ignore_ascii_case(known));
        let Some(encoding) = ENCODINGS.into_iter().find(is_stated) else {
            let stated = serde_json::Value::from(stated);
            return plan_err!(
                "Column '{name}' of '{file}' has the encoding {stated}, which GeoParquet does not \
                 define. Write the file with the encoding \"WKB\"."
            );
        };
        Ok(Self {
            file: file.into(),
            encoding,
            crs: description.crs(),
            edges: description.edges().map(String::from),
            is_oriented: description.is_oriented(),
            covering: description.covering.as_ref().map(|covering| covering.paths()),
        })
    }

    fn of_parquet_type(file: &str, kind: &LogicalType, footer: &FileMetaData) -> Option<Self> {
        let (crs, edges) = match kind {
            LogicalType::Geometry(geometry) => (&geometry.crs, None),
            LogicalType::Geography(geography) => {
                (&geography.crs, geography.algorithm().map(|a| a.to_string().to_lowercase()))
            }
            _ => return None,
        };
        let crs = crs.as_deref().filter(|crs| !crs.is_empty()).map_or_else(Crs::crs84, |crs| {
            let definition = match crs.split_once(':') {
                Some(("srid", srid)) => Some(srid),
                Some(("projjson", key)) => footer_entry(footer, key),
                _ => Some(crs),
            };
            Crs::from_json(&definition.into())
        });
        Some(Self {
            file: file.into(),
            encoding: "wkb",
            crs,
            edges,
            is_oriented: false,
            covering: None,
        })
    }

    fn merge(&mut self, name: &str, other: Self) -> Result<()> {
        let differ = |describe: fn(&Self) -> String, advice: &str| {
            let (mine, theirs) = (describe(self), describe(&other));
            let (my_file, their_file) = (&self.file, &other.file);
            plan_err!(
                "Column '{name}' {mine} in '{my_file}', but {theirs} in '{their_file}'. {advice}"
            )
        };
        let apart = "Read the files as separate tables.";
        if conflict(&self.crs, &other.crs) {
            return differ(
                |column| format!("is in {}", column.crs),
                "Reproject one of them first, with ST_Transform.",
            );
        }
        if self.encoding != other.encoding {
            return differ(|column| format!("has the encoding {}", column.encoding), apart);
        }
        if self.edges != other.edges {
            return differ(
                |c| format!("has {} edges", c.edges.as_deref().unwrap_or("planar")),
                apart,
            );
        }
        let is_oriented = self.is_oriented && other.is_oriented;
        if !self.crs.is_known() {
            *self = other;
        }
        self.is_oriented = is_oriented;
        Ok(())
    }

    fn mark(&self, field: &Field) -> Result<Field> {
        use DataType::{Binary, BinaryView, LargeBinary, LargeList, List, Struct};
        let fits = match self.encoding {
            "wkb" => matches!(field.data_type(), Binary | BinaryView | LargeBinary),
            "point" => matches!(field.data_type(), Struct(_) | DataType::FixedSizeList(..)),
            _ => matches!(field.data_type(), List(_) | LargeList(_)),
        };
        if !fits {
            return plan_err!(
                "'{}' has broken GeoParquet metadata: column '{}' has the type {}, which does not \
                 fit its encoding {}.",
                self.file,
                field.name(),
                field.data_type(),
                self.encoding
            );
        }
        let extension = format!("geoarrow.{}", self.encoding);
        let metadata = self.crs.field_metadata(&extension, self.edges.as_deref());
        Ok(orientation::marked(field.clone().with_metadata(metadata), self.is_oriented))
    }
}

/// An unknown CRS takes the other's.
fn conflict(a: &Crs, b: &Crs) -> bool {
    a.is_known() && b.is_known() && !a.same_as(b)
}

fn footer_entry<'a>(footer: &'a FileMetaData, key: &str) -> Option<&'a str> {
    footer.key_value_metadata()?.iter().find(|entry| entry.key == key)?.value.as_deref()
}
