//! A query's rows as features, for a writer that goes row by row: one geometry and plain values.

use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef, AsArray, RecordBatch, StringBuilder};
use datafusion::arrow::datatypes::{
    DataType, Date32Type, Field, Float64Type, Int64Type, Schema, TimeUnit,
    TimestampMicrosecondType, UInt64Type,
};
use datafusion::arrow::json::writer::{EncoderOptions, make_encoder};

use super::in_row;
use crate::schema::convert::cast;
use crate::schema::value::{Value, quoted};
use planesweep_columns::crs::Crs;
use planesweep_columns::geometry::{Column, Encoding, Fault, Geometry, Kind, Wkt, is_geometry};

/// A column of geometry that is to be written.
pub struct Shapes {
    pub name: String,
    pub crs: Crs,
    column: usize,
    encoding: Encoding,
    /// Why only points can be written.
    edges: Option<Fault>,
}

impl Shapes {
    pub fn new(schema: &Schema, column: usize) -> Result<Self, Fault> {
        let field = schema.field(column);
        let named = |fault| Fault::new(format_args!("the column {} {fault}", quoted(field.name())));
        let encoding = Encoding::of_vertices(field).map_err(named)?;
        let edges = Encoding::of(field).err().map(named);
        Ok(Self { name: field.name().clone(), crs: Crs::of_field(field), column, encoding, edges })
    }

    /// Fails for edges that are not planar, which only GeoArrow and GeoParquet can declare.
    pub fn of(&self, batch: &RecordBatch) -> Result<Column, Fault> {
        let column = Column::new(batch.column(self.column), &self.encoding)?;
        let has_edges = |row| {
            let mut parts = column.get(row).ok().flatten().into_iter().flat_map(Geometry::parts);
            parts.any(|part| part.kind != Kind::Point)
        };
        match &self.edges {
            Some(fault) if (0..column.len()).any(has_edges) => Err(fault.clone()),
            _ => Ok(column),
        }
    }
}

/// Any column but the main geometry.
pub struct Attribute {
    pub name: String,
    /// A boolean, an integer, a float, `Date32`, a timestamp in microseconds, `Utf8` or `Binary`.
    pub data_type: DataType,
    /// Whether the text is the JSON of a list, a struct or a map.
    pub is_json: bool,
    /// Its position in the query.
    pub column: usize,
    /// Further geometry is written as WKT.
    shapes: Option<Shapes>,
}

impl Attribute {
    pub fn new(schema: &Schema, column: usize) -> Result<Self, Fault> {
        let field = schema.field(column);
        let shapes = is_geometry(field).then(|| Shapes::new(schema, column)).transpose()?;
        Ok(Self {
            name: field.name().clone(),
            data_type: if shapes.is_some() { DataType::Utf8 } else { plain(field.data_type()) },
            is_json: shapes.is_none() && field.data_type().is_nested(),
            column,
            shapes,
        })
    }

    /// The values of a batch, in the widest type of their kind.
    fn widened(&self, batch: &RecordBatch, first_row: u64) -> Result<ArrayRef, Fault> {
        let array = batch.column(self.column);
        if let Some(shapes) = &self.shapes {
            return as_wkt(&shapes.of(batch)?, first_row);
        }
        match &self.data_type {
            _ if self.is_json => as_json(array),
            whole if whole.is_integer() && *whole != DataType::UInt64 => {
                cast(array, &DataType::Int64)
            }
            // Through text, so that 0.1 does not become 0.10000000149011612.
            DataType::Float32 => cast(&cast(array, &DataType::Utf8)?, &DataType::Float64),
            other => cast(array, other),
        }
    }
}

fn plain(data_type: &DataType) -> DataType {
    match data_type {
        DataType::Dictionary(_, values) => plain(values),
        DataType::Boolean | DataType::Float32 => data_type.clone(),
        whole if whole.is_integer() => whole.clone(),
        DataType::Decimal128(..=18, 0) => DataType::Int64,
        number if number.is_numeric() => DataType::Float64,
        DataType::Date32 | DataType::Date64 => DataType::Date32,
        DataType::Timestamp(_, zone) => DataType::Timestamp(TimeUnit::Microsecond, zone.clone()),
        bytes if bytes.is_binary() => DataType::Binary,
        _ => DataType::Utf8,
    }
}

fn as_wkt(column: &Column, first_row: u64) -> Result<ArrayRef, Fault> {
    let mut texts = StringBuilder::new();
    for (row, number) in (0..column.len()).zip(first_row..) {
        let geometry = column.get(row).map_err(in_row(number))?;
        texts.append_option(geometry.map(|geometry| Wkt { geometry, decimals: None }.to_string()));
    }
    Ok(Arc::new(texts.finish()))
}

fn as_json(array: &ArrayRef) -> Result<ArrayRef, Fault> {
    let field = Arc::new(Field::new("", array.data_type().clone(), true));
    let options = EncoderOptions::default().with_explicit_nulls(true);
    let mut encoder = make_encoder(&field, array, &options)?;
    let (mut texts, mut json) = (StringBuilder::new(), Vec::new());
    for row in 0..array.len() {
        if encoder.is_null(row) {
            texts.append_null();
        } else {
            json.clear();
            encoder.encode(row, &mut json);
            texts.append_value(String::from_utf8_lossy(&json));
        }
    }
    Ok(Arc::new(texts.finish()))
}

/// The columns of a layer that is to be written.
pub struct Layout {
    /// The geometry column named `geometry`, else `geom`, else the first.
    pub shapes: Option<Shapes>,
    pub attributes: Vec<Attribute>,
}

impl Layout {
    pub fn new(schema: &Schema) -> Result<Self, Fault> {
        let columns = 0..schema.fields().len();
        let rank = |&column: &usize| {
            let name = schema.field(column).name();
            (name != "geometry", name != "geom")
        };
        let main = columns.clone().filter(|&it| is_geometry(schema.field(it))).min_by_key(rank);
        let others = columns.filter(|&column| Some(column) != main);
        Ok(Self {
            shapes: main.map(|column| Shapes::new(schema, column)).transpose()?,
            attributes: others.map(|it| Attribute::new(schema, it)).collect::<Result<_, _>>()?,
        })
    }

    /// The CRS of the main geometry.
    pub fn crs(&self) -> Crs {
        self.shapes.as_ref().map(|shapes| shapes.crs.clone()).unwrap_or_default()
    }

    /// The CRS for a format that states a number and WKT. `None` if it is unknown.
    #[cfg(any(feature = "flatgeobuf", feature = "geopackage"))]
    pub fn crs_statement(&self) -> Result<Option<planesweep_columns::crs::Statement>, Fault> {
        let crs = self.crs();
        match planesweep_columns::crs::Statement::of(&crs) {
            _ if !crs.is_known() => Ok(None),
            Some(it) if it.number().is_some() || it.wkt().is_some() => Ok(Some(it)),
            _ => Err(Fault::new(format_args!(
                "{crs} has no code and no WKT. Give one with the option crs"
            ))),
        }
    }

    pub fn features(&self, batch: &RecordBatch, first_row: u64) -> Result<Features, Fault> {
        let widened = |attribute: &Attribute| {
            let values = attribute.widened(batch, first_row);
            values.map_err(|it| it.within(format_args!("column {}", quoted(&attribute.name))))
        };
        Ok(Features {
            shapes: self.shapes.as_ref().map(|shapes| shapes.of(batch)).transpose()?,
            attributes: self.attributes.iter().map(widened).collect::<Result<_, _>>()?,
            rows: batch.num_rows(),
            first_row,
        })
    }
}

/// The rows of one batch.
pub struct Features {
    shapes: Option<Column>,
    attributes: Vec<ArrayRef>,
    rows: usize,
    first_row: u64,
}

impl Features {
    /// Calls `write` with each row's position in the batch and its geometry. A fault gets its row.
    pub fn for_each(
        &self,
        mut write: impl FnMut(usize, Option<Geometry<'_>>) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        (0..self.rows).zip(self.first_row..).try_for_each(|(row, number)| {
            let geometry = self.shapes.as_ref().map_or(Ok(None), |shapes| shapes.get(row));
            geometry.and_then(|geometry| write(row, geometry)).map_err(in_row(number))
        })
    }

    /// A row's attributes, in the order of the layout.
    pub fn values(&self, row: usize) -> impl Iterator<Item = Value<'_>> {
        self.attributes.iter().map(move |array| match array.data_type() {
            _ if array.is_null(row) => Value::Null,
            DataType::Boolean => Value::Bool(array.as_boolean().value(row)),
            DataType::Int64 => Value::Int(array.as_primitive::<Int64Type>().value(row)),
            DataType::UInt64 => Value::Unsigned(array.as_primitive::<UInt64Type>().value(row)),
            DataType::Float64 => Value::Float(array.as_primitive::<Float64Type>().value(row)),
            DataType::Date32 => Value::Date(array.as_primitive::<Date32Type>().value(row)),
            DataType::Timestamp(_, zone) => {
                let micros = array.as_primitive::<TimestampMicrosecondType>().value(row);
                if zone.is_some() { Value::Instant(micros) } else { Value::Time(micros) }
            }
            DataType::Binary => Value::Bytes(array.as_binary::<i32>().value(row)),
            _ => Value::Text(array.as_string::<i32>().value(row)),
        })
    }
}
