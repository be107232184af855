//! One scale of integers for the ends of intervals, whose columns may differ in type.

use datafusion::arrow::array::{ArrayRef, AsArray, Decimal256Array};
use datafusion::arrow::compute::{CastOptions, cast_with_options};
use datafusion::arrow::datatypes::{
    DECIMAL256_MAX_PRECISION, DataType, Decimal128Type, Float64Type, Int64Type, TimeUnit, i256,
};
use datafusion::arrow::error::ArrowError;

/// The mark of a value that has no place in the order.
pub(super) const NOT_A_NUMBER: i256 = i256::MIN;

/// A 64-bit integer is at most 2^10 from the nearest double.
const ROOM_BETWEEN_DOUBLES: i128 = 1 << 12;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Scale {
    /// Integers and decimals, in units of this decimal place.
    Exact { places: i8 },
    /// Doubles in their order, if need be with room for the integers between them.
    Floating { has_integers: bool },
    /// Nanoseconds since 1970: in UTC, or on a clock with no zone.
    Time { has_zone: bool },
}

/// The type of a column's values.
fn plain(data_type: &DataType) -> &DataType {
    match data_type {
        DataType::Dictionary(_, values) => values,
        other => other,
    }
}

impl Scale {
    /// The scale of one column, if its type has one.
    pub fn of(data_type: &DataType) -> Option<Self> {
        match *plain(data_type) {
            ref integer if integer.is_integer() => Some(Self::Exact { places: 0 }),
            ref float if float.is_floating() => Some(Self::Floating { has_integers: false }),
            DataType::Decimal32(_, places)
            | DataType::Decimal64(_, places)
            | DataType::Decimal128(_, places)
            | DataType::Decimal256(_, places) => Some(Self::Exact { places }),
            DataType::Date32 | DataType::Date64 => Some(Self::Time { has_zone: false }),
            DataType::Timestamp(_, ref zone) => Some(Self::Time { has_zone: zone.is_some() }),
            _ => None,
        }
    }

    /// The scale for the values of both, if they can be compared.
    pub fn with(self, other: Self) -> Option<Self> {
        match (self, other) {
            _ if self == other => Some(self),
            (Self::Time { .. }, _) | (_, Self::Time { .. }) => None,
            (Self::Exact { places: a }, Self::Exact { places: b }) => {
                Some(Self::Exact { places: a.max(b) })
            }
            _ => Some(Self::Floating { has_integers: true }),
        }
    }

    /// The places of a column's values on the scale. Only a decimal among doubles is rounded.
    pub fn marks(self, column: &ArrayRef) -> Result<Decimal256Array, ArrowError> {
        let strict = CastOptions { safe: false, ..CastOptions::default() };
        let column = cast_with_options(column, plain(column.data_type()), &strict)?;
        let cast = |to| cast_with_options(&column, &to, &strict);
        Ok(match self {
            _ if column.data_type().is_null() => Decimal256Array::new_null(column.len()),
            Self::Exact { places } => {
                cast(DataType::Decimal256(DECIMAL256_MAX_PRECISION, places))?.as_primitive().clone()
            }
            Self::Floating { .. } if column.data_type().is_integer() => {
                cast(DataType::Decimal128(20, 0))?.as_primitive::<Decimal128Type>().unary(|value| {
                    let nearest = value as f64;
                    i256::from_i128(rank(nearest) * ROOM_BETWEEN_DOUBLES + value - nearest as i128)
                })
            }
            Self::Floating { has_integers } => {
                let step = if has_integers { ROOM_BETWEEN_DOUBLES } else { 1 };
                cast(DataType::Float64)?.as_primitive::<Float64Type>().unary(|value| {
                    if value.is_nan() { NOT_A_NUMBER } else { i256::from_i128(rank(value) * step) }
                })
            }
            Self::Time { .. } => {
                let unit = nanoseconds(column.data_type());
                let ticks = cast(DataType::Int64)?;
                ticks.as_primitive::<Int64Type>().unary(|it| i256::from_i128(i128::from(it) * unit))
            }
        })
    }
}

/// How many doubles a value is from zero.
fn rank(value: f64) -> i128 {
    let size = i128::from(value.abs().to_bits());
    if value < 0.0 { -size } else { size }
}

/// The unit of a date or timestamp.
fn nanoseconds(data_type: &DataType) -> i128 {
    match data_type {
        DataType::Date32 => 86_400_000_000_000,
        DataType::Timestamp(TimeUnit::Second, _) => 1_000_000_000,
        DataType::Timestamp(TimeUnit::Millisecond, _) | DataType::Date64 => 1_000_000,
        DataType::Timestamp(TimeUnit::Microsecond, _) => 1_000,
        _ => 1,
    }
}
