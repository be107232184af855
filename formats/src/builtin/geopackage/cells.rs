//! The cells of a table. SQLite lets any column hold any value, whatever type it is declared with.

use datafusion::arrow::datatypes::{DataType, Field};
use rusqlite::types::ValueRef;

use crate::schema::value::{Value, quoted};
use planesweep_columns::geometry::Fault;

/// Text that is not UTF-8 is bytes.
pub fn as_stored(cell: ValueRef<'_>) -> Value<'_> {
    match cell {
        ValueRef::Null => Value::Null,
        ValueRef::Integer(number) => Value::Int(number),
        ValueRef::Real(number) => Value::Float(number),
        ValueRef::Text(bytes) => str::from_utf8(bytes).map_or(Value::Bytes(bytes), Value::Text),
        ValueRef::Blob(bytes) => Value::Bytes(bytes),
    }
}

/// A cell as a value of its column. A blank is NULL unless the column holds text or bytes.
pub fn read<'a>(cell: ValueRef<'a>, field: &Field, is_geometry: bool) -> Result<Value<'a>, Fault> {
    let data_type = field.data_type();
    let keeps_blanks = matches!(data_type, DataType::Utf8 | DataType::Binary) && !is_geometry;
    let fault =
        |cause: String| Fault::new(cause).within(format_args!("column {}", quoted(field.name())));
    Ok(match (as_stored(cell), data_type) {
        (Value::Text(text), _) if !keeps_blanks && text.trim().is_empty() => Value::Null,
        (Value::Bytes([]), _) if !keeps_blanks => Value::Null,
        (Value::Text(text), DataType::Boolean) => {
            text.trim().to_lowercase().parse().map_or(Value::Text(text), Value::Bool)
        }
        (Value::Bytes(bytes), DataType::Utf8) => {
            Value::Text(str::from_utf8(bytes).map_err(|_| fault("its text is not UTF-8".into()))?)
        }
        (value, _) if wider(data_type, cell).is_some() => {
            return Err(fault(format!(
                "{value} does not fit {data_type}. Declare a wider type with CREATE EXTERNAL TABLE"
            )));
        }
        (value, _) => value,
    })
}

/// Whether there are numbers that a type of numbers cannot hold.
pub fn is_narrow(data_type: &DataType) -> bool {
    data_type.is_integer() || matches!(data_type, DataType::Boolean | DataType::Float32)
}

/// The type that a column needs for this cell, if that is a number which its own type cannot hold.
pub fn wider(data_type: &DataType, cell: ValueRef<'_>) -> Option<DataType> {
    let range = match data_type {
        DataType::Boolean => 0..=1,
        DataType::Int8 => i8::MIN.into()..=i8::MAX.into(),
        DataType::Int16 => i16::MIN.into()..=i16::MAX.into(),
        DataType::Int32 => i32::MIN.into()..=i32::MAX.into(),
        DataType::Int64 => i64::MIN..=i64::MAX,
        DataType::Float32 => {
            // Writers store a float either exactly or by its shortest decimal.
            let fits =
                |it: f64| f64::from(it as f32) == it || (it as f32).to_string().parse() == Ok(it);
            return match cell {
                ValueRef::Integer(number) if !fits(number as f64) => Some(DataType::Float64),
                ValueRef::Real(number) if !fits(number) => Some(DataType::Float64),
                _ => None,
            };
        }
        _ => return None,
    };
    match cell {
        ValueRef::Integer(number) if !range.contains(&number) => Some(DataType::Int64),
        ValueRef::Real(_) => Some(DataType::Float64),
        _ => None,
    }
}

/// Whether a column of numbers is better read straight into the type that its table has.
pub fn widens(of_table: &DataType, of_file: &DataType) -> bool {
    of_file.is_numeric()
        && (matches!(of_table, DataType::Float64)
            || of_table.is_string()
            || *of_table == DataType::Int64 && of_file.is_integer())
}
