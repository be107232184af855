//! One attribute of one row, on its way between a file and Arrow, and the limits of all readers.

use std::fmt;
use std::io::Read;

use chrono::{DateTime, FixedOffset, NaiveDate, NaiveTime, Timelike};

use super::convert::double;
use planesweep_columns::geometry::Fault;
pub use planesweep_columns::geometry::{MAX_ROW_BYTES, check_row_bytes, quoted};

/// The most columns of a file, which is the width of a spreadsheet.
pub const MAX_COLUMNS: usize = 16_384;

const MICROS_IN_A_DAY: i64 = 86_400_000_000;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Value<'a> {
    Null,
    Bool(bool),
    Int(i64),
    Unsigned(u64),
    Float(f64),
    /// Days since 1970.
    Date(i32),
    /// Microseconds since 1970, on a clock whose zone is not known.
    Time(i64),
    /// Microseconds since 1970, in UTC.
    Instant(i64),
    Text(&'a str),
    Bytes(&'a [u8]),
}

impl<'a> Value<'a> {
    /// The date or time that `text` spells in ISO 8601, or else the text.
    pub fn dated(text: &'a str) -> Self {
        iso_8601(text).unwrap_or(Self::Text(text))
    }

    /// A number in Rust's syntax. `None` if neither an integer nor a double keeps its digits.
    pub fn number(text: &str) -> Option<Self> {
        text.parse().ok().map(Self::Int).or_else(|| double(text).map(Self::Float))
    }

    /// The double that has exactly this value.
    pub fn double(self) -> Option<f64> {
        match self {
            Self::Float(value) => Some(value),
            Self::Int(value) => Some(value as f64).filter(|&it| it as i128 == i128::from(value)),
            _ => None,
        }
    }

    pub fn date(date: NaiveDate) -> Self {
        Self::Date((date - NaiveDate::default()).num_days() as i32)
    }

    /// The type of a column that holds only this value.
    pub fn class(self) -> Class {
        match self {
            Self::Null => Class::Null,
            Self::Bool(_) => Class::Bool,
            Self::Int(_) | Self::Unsigned(_) => Class::Int,
            Self::Float(_) => Class::Float,
            Self::Date(_) => Class::Date,
            Self::Time(_) => Class::Time,
            Self::Instant(_) => Class::Instant,
            Self::Text(_) => Class::Text,
            Self::Bytes(_) => Class::Bytes,
        }
    }

    /// The microseconds since 1970 of a date or a time.
    pub fn micros(self) -> Option<i64> {
        match self {
            Self::Date(days) => i64::from(days).checked_mul(MICROS_IN_A_DAY),
            Self::Time(micros) | Self::Instant(micros) => Some(micros),
            _ => None,
        }
    }
}

/// Dates and times in ISO 8601, bytes in hexadecimal, and floats so that they read back as floats.
impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (*self, self.micros().and_then(DateTime::from_timestamp_micros)) {
            (Self::Null, _) => Ok(()),
            (Self::Bool(value), _) => write!(f, "{value}"),
            (Self::Date(_), Some(time)) => write!(f, "{:?}", time.date_naive()),
            (Self::Time(_), Some(time)) => write!(f, "{:?}", time.naive_utc()),
            (Self::Instant(_), Some(time)) => write!(f, "{:?}Z", time.naive_utc()),
            (Self::Date(days), None) => write!(f, "{days}"),
            (Self::Int(value) | Self::Time(value) | Self::Instant(value), _) => {
                write!(f, "{value}")
            }
            (Self::Unsigned(value), _) => write!(f, "{value}"),
            (Self::Float(value), _) => write!(f, "{value:?}"),
            (Self::Text(text), _) => f.write_str(text),
            (Self::Bytes(bytes), _) => bytes.iter().try_for_each(|byte| write!(f, "{byte:02x}")),
        }
    }
}

/// GDAL writes slashes for the dashes. A leap second and a time finer than microseconds are `None`.
fn iso_8601(text: &str) -> Option<Value<'static>> {
    let (date, rest) = text.split_at_checked(10)?;
    let in_place = |(at, byte): (usize, u8)| match at {
        4 | 7 => byte == date.as_bytes()[4] && matches!(byte, b'-' | b'/'),
        _ => byte.is_ascii_digit(),
    };
    if !date.bytes().enumerate().all(in_place) {
        return None;
    }
    let (year, month, day) = (date[..4].parse(), date[5..7].parse(), date[8..].parse());
    let date = NaiveDate::from_ymd_opt(year.ok()?, month.ok()?, day.ok()?)?;
    if rest.is_empty() {
        return Some(Value::date(date));
    }
    let rest = rest.strip_prefix(['T', ' '])?;
    let (clock, zone) = rest.split_at(rest.find(['Z', '+', '-']).unwrap_or(rest.len()));
    let fraction = clock.split_once('.').map_or("", |(_, digits)| digits.trim_end_matches('0'));
    let time: NaiveTime = clock.parse().ok()?;
    if fraction.len() > 6 || time.nanosecond() >= 1_000_000_000 {
        return None;
    }
    let micros = date.and_time(time).and_utc().timestamp_micros();
    let seconds_ahead = match zone.len() {
        0 => return Some(Value::Time(micros)),
        1 if zone == "Z" => 0,
        3 => i32::from(zone.parse::<i8>().ok().filter(|hours| hours.abs() < 24)?) * 3600,
        5 | 6 => zone.parse::<FixedOffset>().ok()?.local_minus_utc(),
        _ => return None,
    };
    Some(Value::Instant(micros - i64::from(seconds_ahead) * 1_000_000))
}

/// The type of a column whose file does not declare one.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Class {
    /// No value so far.
    #[default]
    Null,
    Bool,
    Int,
    /// Integers of which some would be rounded as doubles.
    Long,
    Float,
    Date,
    Time,
    Instant,
    Text,
    Bytes,
}

impl Class {
    /// The narrowest class that holds the values of both.
    pub fn join(self, other: Self) -> Self {
        match (self.min(other), self.max(other)) {
            (low, high) if low == high => high,
            (Self::Null, high) | (Self::Int, high @ (Self::Long | Self::Float)) => high,
            (Self::Date, high @ Self::Time) | (_, high @ Self::Bytes) => high,
            _ => Self::Text,
        }
    }

    /// The narrowest class that holds these values and `value`, all unchanged.
    pub fn with(self, value: Value<'_>) -> Self {
        let is_long = matches!(value, Value::Int(_)) && value.double().is_none();
        self.join(if is_long { Self::Long } else { value.class() })
    }

    /// This class, or `other` if no value was seen.
    pub fn or(self, other: Self) -> Self {
        if self == Self::Null { other } else { self }
    }
}

/// Replaces `buffer` with the next `length` bytes, of which a header spoke. The file has `left`.
pub fn read_counted(
    input: &mut impl Read,
    length: u64,
    left: u64,
    buffer: &mut Vec<u8>,
) -> Result<(), Fault> {
    if length > left {
        return Err(cut_short(length, left));
    }
    check_row_bytes(length.try_into().unwrap_or(usize::MAX))?;
    buffer.clear();
    buffer.try_reserve(length as usize)?;
    match input.take(length).read_to_end(buffer)? as u64 {
        found if found < length => Err(cut_short(length, found)),
        _ => Ok(()),
    }
}

#[cold]
pub fn cut_short(length: u64, left: u64) -> Fault {
    Fault::new(format_args!(
        "{length} bytes are announced where {left} are left, so the file is cut short or corrupt"
    ))
}

pub fn check_columns(count: usize) -> Result<(), Fault> {
    if count > MAX_COLUMNS {
        return Err(Fault::new(format_args!("there are more than {MAX_COLUMNS} columns")));
    }
    Ok(())
}
