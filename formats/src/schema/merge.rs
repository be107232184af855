//! The columns of a table, from those of its files.

use std::collections::HashMap;
use std::sync::Arc;

use datafusion::arrow::datatypes::{
    DECIMAL128_MAX_PRECISION, DECIMAL256_MAX_PRECISION, DataType, Field, Fields, TimeUnit,
};
use datafusion::common::{Result, plan_err};

use super::convert::{is_bytes, list_item};
use planesweep_columns::crs::{Crs, EXTENSION_METADATA};
use planesweep_columns::geometry::is_geometry;

/// Enough for any integer of 64 bits.
const INTEGER_DIGITS: i16 = 20;

/// The columns of the files so far, matched by name. All may be NULL, whatever the files say:
/// one that is added later may have NULL in a column, or lack it.
#[derive(Default)]
pub struct Columns {
    /// Each with the file that last changed it.
    fields: Vec<(Field, String)>,
    positions: HashMap<String, usize>,
}

impl Columns {
    /// No two of `fields` have one name.
    pub fn add(&mut self, file: &str, fields: impl IntoIterator<Item = Field>) -> Result<()> {
        for field in fields {
            let field = field.with_nullable(true);
            let position = *self.positions.entry(field.name().clone()).or_insert(self.fields.len());
            let Some((known, first)) = self.fields.get_mut(position) else {
                self.fields.push((field, file.to_owned()));
                continue;
            };
            let Some(common) = common(known, &field) else {
                let (name, here, there) = (field.name(), describe(known), describe(&field));
                return plan_err!(
                    "The column '{}' is {here} in '{first}' and {there} in '{file}'. Read the \
                     files apart.",
                    name.replace(char::is_control, "?")
                );
            };
            if common != *known {
                (*known, *first) = (common, file.to_owned());
            }
        }
        Ok(())
    }

    pub fn finish(self) -> impl Iterator<Item = Field> {
        self.fields.into_iter().map(|(field, _)| field)
    }
}

/// A field for the values of both.
pub fn common(a: &Field, b: &Field) -> Option<Field> {
    match (a.data_type(), b.data_type()) {
        _ if a == b => Some(a.clone()),
        (DataType::Null, _) => Some(b.clone()),
        (_, DataType::Null) => Some(a.clone()),
        _ if is_geometry(a) || is_geometry(b) => common_geometry(a, b),
        (x, y) => Some(a.clone().with_data_type(common_type(x, y)?)),
    }
}

/// The narrowest type for the values of both. It holds them all, with two exceptions that fail when
/// they are read: a double lacks some integers and decimals, and a finer unit of time some years.
fn common_type(a: &DataType, b: &DataType) -> Option<DataType> {
    use DataType::*;
    let either = |kind: DataType| (*a == kind || *b == kind).then_some(kind);
    if a == b {
        return Some(a.clone());
    }
    if let Some((a, b)) = list_item(a).zip(list_item(b)) {
        return Some(List(Arc::new(common(a, b)?.with_nullable(true))));
    }
    Some(match (a, b) {
        (Dictionary(_, a), Dictionary(_, b)) => Dictionary(Int32.into(), common_type(a, b)?.into()),
        (Dictionary(_, values), other) | (other, Dictionary(_, values)) => {
            common_type(values, other)?
        }
        (Null, other) | (other, Null) => other.clone(),
        (Struct(a), Struct(b)) => Struct(common_members(a, b)?),
        (Map(..), Map(..)) if a.equals_datatype(b) => a.clone(),
        _ if a.is_nested() || b.is_nested() => return None,
        _ if a.is_numeric() && b.is_numeric() => common_number(a, b)?,
        (Timestamp(a, a_zone), Timestamp(b, b_zone)) if a_zone.is_some() == b_zone.is_some() => {
            let zone = if a_zone == b_zone { a_zone.clone() } else { Some("UTC".into()) };
            Timestamp(*a.max(b), zone)
        }
        (Timestamp(unit, None), Date32 | Date64) | (Date32 | Date64, Timestamp(unit, None)) => {
            Timestamp(TimeUnit::Millisecond.max(*unit), None)
        }
        (Date32 | Date64, Date32 | Date64) => Date64,
        (Time32(_) | Time64(_), Time32(_) | Time64(_)) => Time64(TimeUnit::Nanosecond),
        (Duration(a), Duration(b)) => Duration(*a.max(b)),
        _ if [a, b].iter().all(|it| is_bytes(it) && !it.is_string()) => {
            either(BinaryView).or(either(LargeBinary)).unwrap_or(Binary)
        }
        _ => either(Utf8View).or(either(LargeUtf8)).unwrap_or(Utf8),
    })
}

fn common_members(a: &Fields, b: &Fields) -> Option<Fields> {
    let mut members = Columns::default();
    for fields in [a, b] {
        members.add("", fields.iter().map(|field| field.as_ref().clone())).ok()?;
    }
    Some(members.finish().collect())
}

fn common_number(a: &DataType, b: &DataType) -> Option<DataType> {
    use DataType::*;
    if a.is_floating() || b.is_floating() {
        return Some(Float64);
    }
    if a.is_integer() && b.is_integer() && *a != UInt64 && *b != UInt64 {
        return Some(Int64);
    }
    if a.is_unsigned_integer() && b.is_unsigned_integer() {
        return Some(UInt64);
    }
    // The digits before and after the decimal point.
    let [a, b] = [a, b].map(|number| match *number {
        Decimal32(all, scale)
        | Decimal64(all, scale)
        | Decimal128(all, scale)
        | Decimal256(all, scale) => (i16::from(all) - i16::from(scale), scale),
        _ => (INTEGER_DIGITS, 0),
    });
    let scale = a.1.max(b.1).max(0);
    match u8::try_from(a.0.max(b.0) + i16::from(scale)).ok()? {
        all @ ..=DECIMAL128_MAX_PRECISION => Some(Decimal128(all, scale)),
        all => (all <= DECIMAL256_MAX_PRECISION).then_some(Decimal256(all, scale)),
    }
}

fn common_geometry(a: &Field, b: &Field) -> Option<Field> {
    let (mine, theirs) = (Crs::of_field(a), Crs::of_field(b));
    let agree = a.extension_type_name() == b.extension_type_name()
        && axes(a.data_type()) == axes(b.data_type())
        && edges(a) == edges(b)
        && (!mine.is_known() || !theirs.is_known() || mine.same_as(&theirs));
    agree.then(|| if mine.is_known() { a } else { b }.clone())
}

/// The names that a native encoding gives to the axes of its coordinates.
fn axes(data_type: &DataType) -> Vec<String> {
    match data_type {
        DataType::List(item) | DataType::LargeList(item) => axes(item.data_type()),
        DataType::FixedSizeList(_, 2) => vec!["xy".into()],
        DataType::FixedSizeList(item, size) => vec![format!("{} {size}", item.name())],
        DataType::Struct(members) => members.iter().map(|it| it.name().clone()).collect(),
        _ => Vec::new(),
    }
}

/// How the edges of a geometry column run, unless they are planar.
pub fn edges(field: &Field) -> Option<String> {
    let metadata: serde_json::Value = field.metadata().get(EXTENSION_METADATA)?.parse().ok()?;
    metadata["edges"].as_str().filter(|&edges| edges != "planar").map(str::to_owned)
}

/// What a column is, for a message.
pub fn describe(field: &Field) -> String {
    let Some(name) = field.extension_type_name().filter(|_| is_geometry(field)) else {
        return field.data_type().to_string();
    };
    let axes = Some(axes(field.data_type())).filter(|axes| !axes.is_empty());
    let axes = axes.map(|axes| format!(" ({})", axes.join(", "))).unwrap_or_default();
    let edges = edges(field).map(|edges| format!(" with {edges} edges")).unwrap_or_default();
    format!("{name}{axes} in {}{edges}", Crs::of_field(field))
}
