//! FlatGeobuf.

mod decode;
mod index;
mod spool;
mod write;

use std::sync::Arc;

use datafusion::arrow::datatypes::{DataType, Field, Schema};
use datafusion::common::stats::Precision;
use datafusion::physical_expr::PhysicalExprRef;
use flatgeobuf::ColumnType;

use self::decode::{Feature, Reader};
use self::write::FlatGeobufWriter;
use super::place::{Reach, is_by_place};
use crate::format::{FileCache, Format, FormatSpec, InputFile, Rows, Scan, Writer, field};
use crate::schema::value::{Class, Value, quoted};
use planesweep_columns::geometry::Fault;

pub const FLATGEOBUF: FormatSpec = FormatSpec {
    name: "FlatGeobuf",
    extensions: &["fgb"],
    create: |options| {
        let (layer, has_index) = (options.text("layer"), options.flag("index")?.unwrap_or(true));
        let is_sorted = options.flag("sort")?.unwrap_or(has_index);
        Ok(Arc::new(FlatGeobuf { layer, has_index, is_sorted, schemas: FileCache::default() }))
    },
};

/// The types but for dates and times, which share one.
static TYPES: [(ColumnType, DataType); 14] = [
    (ColumnType::Bool, DataType::Boolean),
    (ColumnType::Byte, DataType::Int8),
    (ColumnType::UByte, DataType::UInt8),
    (ColumnType::Short, DataType::Int16),
    (ColumnType::UShort, DataType::UInt16),
    (ColumnType::Int, DataType::Int32),
    (ColumnType::UInt, DataType::UInt32),
    (ColumnType::Long, DataType::Int64),
    (ColumnType::ULong, DataType::UInt64),
    (ColumnType::Float, DataType::Float32),
    (ColumnType::Double, DataType::Float64),
    (ColumnType::String, DataType::Utf8),
    (ColumnType::Json, DataType::Utf8),
    (ColumnType::Binary, DataType::Binary),
];

struct FlatGeobuf {
    layer: Option<String>,
    has_index: bool,
    is_sorted: bool,
    schemas: FileCache<Vec<Field>>,
}

/// Only the values tell a date from a time, so a file with such a column is read for them.
fn infer_schema(file: &InputFile) -> Result<Vec<Field>, Fault> {
    let mut reader = Reader::open(file.open(), file.size())?;
    let is_dated = |(_, kind): &(_, _)| (*kind == ColumnType::DateTime).then_some(Class::Null);
    let mut classes: Vec<_> = reader.header.columns.iter().map(is_dated).collect();
    if classes.iter().any(Option::is_some) {
        reader.for_each(|feature| {
            feature.properties(|column, value| {
                if let (Some(class), Value::Text(text)) = (&mut classes[column], value) {
                    *class = class.join(Value::dated(text).class());
                }
                Ok(())
            })
        })?;
    }
    let mut fields = Vec::new();
    for ((name, kind), class) in reader.header.columns.iter().zip(classes) {
        fields.push(match (class, TYPES.iter().find(|(known, _)| known == kind)) {
            (Some(class), _) => field(name, class.or(Class::Time)),
            (None, Some((_, data_type))) => Field::new(name, data_type.clone(), true),
            (None, None) => {
                return Err(Fault::new(format_args!("the column {} has no type", quoted(name))));
            }
        });
    }
    fields.push(reader.header.crs.wkb_field("geometry"));
    Ok(fields)
}

impl Format for FlatGeobuf {
    fn fields(&self, file: &InputFile) -> Result<Vec<Field>, Fault> {
        Ok(self.schemas.get_or_read(file, || infer_schema(file))?.to_vec())
    }

    fn read(&self, file: &InputFile, scan: &mut Scan) -> Result<(), Fault> {
        let mut rows = Rows::new(scan, self.fields(file)?)?;
        let mut reader = Reader::open(file.open(), file.size())?;
        let geometry = reader.header.columns.len();
        let search = reader.header.tree.zip(Reach::of(rows.scan(), geometry));
        let mut visit = |feature: Feature<'_>| {
            feature.properties(|column, value| rows.set(column, value))?;
            rows.geometry(geometry, |out| feature.geometry(out))?;
            rows.end_row()
        };
        match search {
            Some((tree, reach)) => {
                tree.search(file.open(), reach, |row, at| reader.visit_at(row, at, &mut visit))?;
            }
            None => reader.for_each(visit)?,
        }
        rows.finish()
    }

    fn uses_condition(&self, condition: &PhysicalExprRef, table: &Schema) -> bool {
        is_by_place(condition, table)
    }

    fn row_count(&self, file: &InputFile) -> Result<Precision<usize>, Fault> {
        Reader::open(file.open(), file.size())?.row_count()
    }

    fn writer(&self, schema: &Schema, stem: &str) -> Result<Box<dyn Writer>, Fault> {
        let name = self.layer.as_deref().unwrap_or(stem);
        Ok(Box::new(FlatGeobufWriter::new(schema, name, self.has_index, self.is_sorted)?))
    }
}
