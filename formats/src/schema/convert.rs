//! Takes the values of a file's column to the type of its table's, or fails if one would change.

use std::sync::Arc;

use datafusion::arrow::array::{
    Array, ArrayRef, AsArray, LargeListArray, StringArray, StructArray, new_null_array,
};
use datafusion::arrow::compute::kernels::cmp::distinct;
use datafusion::arrow::compute::{CastOptions, cast_with_options};
use datafusion::arrow::datatypes::{DataType, FieldRef, Fields, Float64Type};
use datafusion::arrow::util::display::array_value_to_string;

use planesweep_columns::geometry::Fault;

/// From here on, doubles leave out whole numbers.
const LAST_DENSE_INTEGER: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;

/// The values of `array` as `to`. The one rounding that is allowed is that of [`is_rounded`].
pub fn convert(array: &ArrayRef, to: &DataType) -> Result<ArrayRef, Fault> {
    use DataType::{Dictionary, Float64, Struct};
    let from = array.data_type();
    if from == to {
        return Ok(array.clone());
    }
    if array.logical_null_count() == array.len() {
        return Ok(new_null_array(to, array.len()));
    }
    if let Some((from, item)) = list_item(from).zip(list_item(to)) {
        return cast(&convert_items(array, from, item)?, to);
    }
    let (converted, changed) = match (from, to) {
        _ if is_exact(from, to) || is_rounded(from, to) => return cast(array, to),
        (Dictionary(_, values), _) => return convert(&cast(array, values)?, to),
        (_, Dictionary(_, values)) => return cast(&convert(array, values)?, to),
        (Struct(_), Struct(members)) => return convert_members(array, members),
        _ if has_digits(from) && has_digits(to) && (from.is_decimal() || to.is_decimal()) => {
            let before = digits(array)?;
            let converted = cast(&before, to)?;
            let changed = first_difference(&before, &digits(&converted)?)?;
            (converted, changed)
        }
        (_, Float64) if from.is_string() => {
            let is_changed = |text: &str| text.parse::<f64>().is_ok() && double(text).is_none();
            let texts = cast(array, &DataType::Utf8)?;
            let changed = texts.as_string::<i32>().iter().position(|it| it.is_some_and(is_changed));
            (cast(array, to)?, changed)
        }
        _ if from.is_floating() && to.is_integer() => {
            let numbers = cast(array, &Float64)?;
            let mut numbers = numbers.as_primitive::<Float64Type>().iter();
            (cast(array, to)?, numbers.position(|it| it.is_some_and(|it| it.fract() != 0.0)))
        }
        _ if from.is_primitive() && (to.is_primitive() || *to == DataType::Boolean) => {
            let converted = cast(array, to)?;
            let back = cast_with_options(&converted, from, &CastOptions::default())?;
            (converted, first_difference(array, &back)?)
        }
        _ => return cast(array, to),
    };
    let Some(row) = changed else { return Ok(converted) };
    let value = array_value_to_string(array, row)?;
    let cause = match to.is_integer() && value.contains('.') {
        true => format!("a number with a fraction does not fit {to}, so {value} would change"),
        false => format!("{value} would change if it were read as {to}"),
    };
    Err(Fault::new(cause + ". Read this file apart, or declare the column as text"))
}

/// Whether Arrow's own cast either keeps each value and their order, or fails.
pub fn is_exact(from: &DataType, to: &DataType) -> bool {
    use DataType::{Dictionary, Float32, Float64, Timestamp};
    match (from, to) {
        (Dictionary(_, from), _) => is_exact(from, to),
        (_, Dictionary(_, to)) => is_exact(from, to),
        (Timestamp(from, from_zone), Timestamp(to, to_zone)) => from <= to && from_zone == to_zone,
        (Float32, Float64) => true,
        _ => from == to || (from.is_integer() && to.is_integer()) || is_bytes(from) && is_bytes(to),
    }
}

/// Whether a number gets the nearest value of single precision, as a column declared `REAL` asks.
pub fn is_rounded(from: &DataType, to: &DataType) -> bool {
    *to == DataType::Float32 && (*from == DataType::Float64 || from.is_decimal())
}

/// Text or binary, in any layout.
pub fn is_bytes(data_type: &DataType) -> bool {
    use DataType::{Binary, BinaryView, FixedSizeBinary, LargeBinary};
    data_type.is_string()
        || matches!(data_type, Binary | BinaryView | FixedSizeBinary(_) | LargeBinary)
}

/// The items of a list, in any layout.
pub fn list_item(data_type: &DataType) -> Option<&FieldRef> {
    use DataType::{FixedSizeList, LargeList, List};
    match data_type {
        List(item) | LargeList(item) | FixedSizeList(item, _) => Some(item),
        _ => None,
    }
}

/// The double nearest to a number in Rust's syntax. `None` if the number is too large or too small
/// for one, or if a digit before its decimal point would change.
pub fn double(text: &str) -> Option<f64> {
    let number: f64 = text.parse().ok()?;
    if number != 0.0 && number.abs() < LAST_DENSE_INTEGER {
        return Some(number);
    }
    let unsigned = text.trim_start_matches(['-', '+']);
    let mantissa = unsigned.split(['e', 'E']).next()?;
    let is_kept = if number == 0.0 {
        !mantissa.contains(|digit| matches!(digit, '1'..='9'))
    } else if !number.is_finite() {
        unsigned.starts_with(char::is_alphabetic)
    } else {
        // Programs print either all digits of a double, or the fewest that tell it from others.
        let whole = mantissa.split('.').next()?.trim_start_matches('0');
        let size = number.abs();
        mantissa != unsigned || whole == format!("{size:.0}") || whole == size.to_string()
    };
    is_kept.then_some(number)
}

/// A cast that fails rather than make a NULL. It may round.
pub fn cast(array: &ArrayRef, to: &DataType) -> Result<ArrayRef, Fault> {
    Ok(cast_with_options(array, to, &CastOptions { safe: false, ..Default::default() })?)
}

fn convert_items(array: &ArrayRef, from: &FieldRef, to: &FieldRef) -> Result<ArrayRef, Fault> {
    let lists = cast(array, &DataType::LargeList(from.clone()))?;
    let (_, offsets, items, nulls) = lists.as_list::<i64>().clone().into_parts();
    let items = convert(&items, to.data_type())?;
    Ok(Arc::new(LargeListArray::try_new(to.clone(), offsets, items, nulls)?))
}

/// Members are matched by name, in another letter case if need be. One that is missing is NULL.
fn convert_members(array: &ArrayRef, to: &Fields) -> Result<ArrayRef, Fault> {
    let from = array.as_struct();
    let names = from.column_names();
    let member = |field: &FieldRef| {
        let is_alike = |name: &&str| name.eq_ignore_ascii_case(field.name());
        let alike = names.iter().position(|name| is_alike(name) && to.find(name).is_none());
        match from.column_by_name(field.name()).or(alike.map(|at| from.column(at))) {
            Some(values) => convert(values, field.data_type()),
            None => Ok(new_null_array(field.data_type(), array.len())),
        }
    };
    let (members, nulls) = (to.iter().map(member).collect::<Result<_, _>>()?, from.nulls());
    Ok(Arc::new(StructArray::try_new_with_length(to.clone(), members, nulls.cloned(), from.len())?))
}

fn has_digits(data_type: &DataType) -> bool {
    data_type.is_numeric() || data_type.is_string()
}

/// Numbers as text, in one spelling for each value. Text that is no number stays as it is.
fn digits(array: &ArrayRef) -> Result<ArrayRef, Fault> {
    let plain = |text: &str| {
        let expanded = text.contains(['e', 'E']).then(|| double(text)).flatten();
        let text = expanded.map_or_else(|| text.trim().to_owned(), |number| number.to_string());
        let unsigned = text.strip_prefix(['-', '+']).unwrap_or(&text);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let sign = if text.starts_with('-') { "-" } else { "" };
        match (whole.trim_start_matches('0'), fraction.trim_end_matches('0')) {
            ("", "") if unsigned.contains('0') => "0".to_owned(),
            (whole, "") => format!("{sign}{whole}"),
            (whole, fraction) => format!("{sign}{whole:0>1}.{fraction}"),
        }
    };
    let texts = cast(array, &DataType::Utf8)?;
    Ok(Arc::new(texts.as_string::<i32>().iter().map(|it| it.map(plain)).collect::<StringArray>()))
}

fn first_difference(a: &ArrayRef, b: &ArrayRef) -> Result<Option<usize>, Fault> {
    Ok(distinct(a, b)?.values().set_indices().next())
}
