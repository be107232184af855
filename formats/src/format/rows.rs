//! Gathers the values of a reader that goes row by row into batches.

use std::fmt::Write;
use std::sync::Arc;

use datafusion::arrow::array::{
    ArrayBuilder, ArrayRef, BinaryBuilder, BooleanBuilder, Float64Builder, Int64Builder,
    StringBuilder, UInt64Builder,
};
use datafusion::arrow::datatypes::{DataType, Field, TimeUnit};

use super::Scan;
use crate::schema::convert::convert;
use crate::schema::value::{Class, Value, quoted};
use planesweep_columns::geometry::{Builder, Fault, is_geometry};

/// A batch ends early once it holds this much.
pub const BATCH_BYTES: usize = 16 << 20;

/// The field for a column of this class.
pub fn field(name: impl Into<String>, class: Class) -> Field {
    let data_type = match class {
        Class::Null => DataType::Null,
        Class::Bool => DataType::Boolean,
        Class::Int | Class::Long => DataType::Int64,
        Class::Float => DataType::Float64,
        Class::Date => DataType::Date32,
        Class::Time => DataType::Timestamp(TimeUnit::Microsecond, None),
        Class::Instant => DataType::Timestamp(TimeUnit::Microsecond, Some("UTC".into())),
        Class::Text => DataType::Utf8,
        Class::Bytes => DataType::Binary,
    };
    Field::new(name, data_type, true)
}

/// The rows that have yet to be sent. A value that is not set is NULL.
pub struct Rows<'a> {
    scan: &'a mut Scan,
    fields: Vec<Field>,
    /// `None` for a column that the query does not need.
    columns: Vec<Option<Column>>,
    count: usize,
    bytes: usize,
}

impl<'a> Rows<'a> {
    pub fn new(scan: &'a mut Scan, fields: Vec<Field>) -> Result<Self, Fault> {
        let targets = scan.bind(&fields)?;
        let columns =
            fields.iter().zip(targets).map(|(it, target)| target.map(|_| Column::new(it)));
        Ok(Self { scan, columns: columns.collect(), fields, count: 0, bytes: 0 })
    }

    /// For a file of text. A column that the table has as text or as decimals takes text, so that
    /// `1.50` or a number of 30 digits does not pass through a double.
    pub fn verbatim(scan: &'a mut Scan, mut fields: Vec<Field>) -> Result<Self, Fault> {
        for (target, field) in scan.bind(&fields)?.into_iter().zip(&mut fields) {
            let takes_text = |to: &DataType| to.is_string() || to.is_decimal();
            if !is_geometry(field) && target.is_some_and(|it| takes_text(it.data_type())) {
                field.set_data_type(DataType::Utf8);
            }
        }
        Self::new(scan, fields)
    }

    pub fn scan(&self) -> &Scan {
        self.scan
    }

    pub fn is_text(&self, column: usize) -> bool {
        matches!(self.columns[column], Some(Column::Text(_)))
    }

    /// Whether the query needs a column. Setting any other does nothing.
    pub fn wants(&self, column: usize) -> bool {
        self.columns[column].is_some()
    }

    /// Sets a value of this row. Text in ISO 8601 will do for a date or a time.
    pub fn set(&mut self, column: usize, value: Value<'_>) -> Result<(), Fault> {
        let Some(values) = &mut self.columns[column] else { return Ok(()) };
        self.bytes += match value {
            Value::Null if values.len() == self.count => return Ok(()),
            Value::Text(text) => text.len(),
            Value::Bytes(bytes) => bytes.len(),
            _ => 0,
        };
        let field = &self.fields[column];
        let cause = if values.len() > self.count {
            "there are two values".to_owned()
        } else if values.push(value).is_none() {
            match (value, field.data_type()) {
                (Value::Int(_), wide @ DataType::Float64) => {
                    format!("{value} would change if it were read as {wide}")
                }
                (_, data_type) => format!("{} is no {data_type}", quoted(&value.to_string())),
            }
        } else {
            return Ok(());
        };
        Err(Fault::new(cause).within(format_args!("column {}", quoted(field.name()))))
    }

    /// Sets a geometry of this row to the WKB that `write` appends, if it appends any.
    pub fn geometry(
        &mut self,
        column: usize,
        write: impl FnOnce(&mut Vec<u8>) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let Some(Column::Geometry(values)) = &mut self.columns[column] else { return Ok(()) };
        values.try_push(|out| {
            let start = out.len();
            write(out).map(|()| self.bytes += out.len() - start)
        })
    }

    pub fn end_row(&mut self) -> Result<(), Fault> {
        self.count += 1;
        for column in self.columns.iter_mut().flatten() {
            self.bytes += size_of::<u64>();
            if column.len() < self.count {
                column.push_null();
            }
        }
        if self.count >= self.scan.batch_size() || self.bytes >= BATCH_BYTES {
            self.send()?;
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<(), Fault> {
        if self.count > 0 { self.send() } else { Ok(()) }
    }

    fn send(&mut self) -> Result<(), Fault> {
        let mut arrays = Vec::new();
        for (column, field) in self.columns.iter_mut().zip(&self.fields) {
            let array = column.as_mut().map(|it| convert(&it.finish(), field.data_type()));
            let named =
                |fault: Fault| fault.within(format_args!("column {}", quoted(field.name())));
            arrays.push(array.transpose().map_err(named)?);
        }
        self.bytes = 0;
        self.scan.emit(&arrays, std::mem::take(&mut self.count))
    }
}

/// Values in the widest type of their kind, from which a cast takes them to the field's.
enum Column {
    Bool(BooleanBuilder),
    Int(Int64Builder),
    Unsigned(UInt64Builder),
    Float(Float64Builder),
    Days(Int64Builder),
    Micros(Int64Builder),
    Text(StringBuilder),
    Bytes(BinaryBuilder),
    Geometry(Builder),
}

impl Column {
    fn new(field: &Field) -> Self {
        match field.data_type() {
            _ if is_geometry(field) => Self::Geometry(Builder::new(0)),
            DataType::Boolean => Self::Bool(BooleanBuilder::with_capacity(0)),
            DataType::UInt64 => Self::Unsigned(UInt64Builder::with_capacity(0)),
            whole if whole.is_integer() => Self::Int(Int64Builder::with_capacity(0)),
            float if float.is_floating() => Self::Float(Float64Builder::with_capacity(0)),
            DataType::Date32 => Self::Days(Int64Builder::with_capacity(0)),
            DataType::Timestamp(..) => Self::Micros(Int64Builder::with_capacity(0)),
            DataType::Binary => Self::Bytes(BinaryBuilder::with_capacity(0, 0)),
            _ => Self::Text(StringBuilder::with_capacity(0, 0)),
        }
    }

    /// `None` if the value does not fit.
    fn push(&mut self, value: Value<'_>) -> Option<()> {
        let value = match (&self, value) {
            (Self::Days(_) | Self::Micros(_), Value::Text(text)) => Value::dated(text),
            _ => value,
        };
        match (self, value) {
            (Self::Bool(column), Value::Bool(value)) => column.append_value(value),
            (Self::Bool(column), Value::Int(value @ (0 | 1))) => column.append_value(value == 1),
            (Self::Int(column), Value::Int(value)) => column.append_value(value),
            (Self::Unsigned(column), Value::Unsigned(value)) => column.append_value(value),
            (Self::Float(column), value) => column.append_value(value.double()?),
            (Self::Days(column), Value::Date(days)) => column.append_value(days.into()),
            (Self::Micros(column), value) => column.append_value(value.micros()?),
            (Self::Text(column), Value::Text(text)) => column.append_value(text),
            (Self::Text(column), value) => {
                write!(column, "{value}").ok()?;
                column.append_value("");
            }
            (Self::Bytes(column), Value::Bytes(bytes)) => column.append_value(bytes),
            (Self::Bytes(column), value) => column.append_value(value.to_string()),
            _ => return None,
        }
        Some(())
    }

    fn push_null(&mut self) {
        match self {
            Self::Bool(column) => column.append_null(),
            Self::Int(column) | Self::Days(column) | Self::Micros(column) => column.append_null(),
            Self::Unsigned(column) => column.append_null(),
            Self::Float(column) => column.append_null(),
            Self::Text(column) => column.append_null(),
            Self::Bytes(column) => column.append_null(),
            Self::Geometry(column) => column.push_null(),
        }
    }

    fn len(&self) -> usize {
        match self {
            Self::Bool(column) => column.len(),
            Self::Int(column) | Self::Days(column) | Self::Micros(column) => column.len(),
            Self::Unsigned(column) => column.len(),
            Self::Float(column) => column.len(),
            Self::Text(column) => column.len(),
            Self::Bytes(column) => column.len(),
            Self::Geometry(column) => column.len(),
        }
    }

    fn finish(&mut self) -> ArrayRef {
        match self {
            Self::Bool(column) => Arc::new(column.finish()),
            Self::Int(column) | Self::Days(column) | Self::Micros(column) => {
                Arc::new(column.finish())
            }
            Self::Unsigned(column) => Arc::new(column.finish()),
            Self::Float(column) => Arc::new(column.finish()),
            Self::Text(column) => Arc::new(column.finish()),
            Self::Bytes(column) => Arc::new(column.finish()),
            Self::Geometry(column) => Arc::new(std::mem::replace(column, Builder::new(0)).finish()),
        }
    }
}
