//! From the values of a column to colours, and to the legend that explains them.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::io::Write;

use datafusion::arrow::datatypes::DataType;

use super::color::{self, Color, RAMP};
use super::numbers::{label, multiples, round_step, rounded, roundest};
use super::style::Classes;
use super::text::push_start;
use crate::schema::value::Value;
use planesweep_columns::geometry::Fault;

/// The most classes that numbers are put into unasked. So few different numbers are listed singly.
const CLASSES: usize = 7;

/// Categories past this many are coloured, but not counted.
const COUNTED: usize = 100_000;

/// Categories that agree in so many characters are one.
const LONGEST: usize = 500;

/// How many categories keep a colour of their own when there are more of them than colours.
const COMMON: usize = 12;

/// Gives so many colours, for classes in rising order.
type Painter<'a> = &'a dyn Fn(usize) -> Vec<Color>;

/// The values of the column so far.
pub enum Tally {
    Numbers(Vec<f64>, Unit, Classes),
    Categories(HashMap<String, u64>),
}

/// What a number stands for.
#[derive(Clone, Copy)]
pub enum Unit {
    Plain,
    Days,
    Microseconds,
}

/// The colour of each value.
pub enum Scale {
    /// There is one more colour than breaks.
    Numbers { breaks: Vec<f64>, colors: Vec<Color> },
    /// A category without a colour of its own takes one of the `shared`.
    Categories { own: HashMap<Vec<u8>, Color>, shared: Vec<Color> },
}

/// What a legend says.
pub enum Key {
    /// Each colour lies between two of the `borders`. The first and the last may be empty.
    Ranges { colors: Vec<Color>, borders: Vec<String> },
    /// With words on the values that are not listed.
    List(Vec<(Color, String)>, Option<String>),
}

impl Tally {
    pub fn new(data_type: &DataType, classes: Option<Classes>) -> Result<Self, Fault> {
        let unit = match data_type {
            DataType::Date32 => Some(Unit::Days),
            DataType::Timestamp(..) => Some(Unit::Microseconds),
            other => other.is_numeric().then_some(Unit::Plain),
        };
        match (unit, classes) {
            (_, Some(Classes::Categories)) | (None, None) => Ok(Self::Categories(HashMap::new())),
            (None, _) | (Some(Unit::Days | Unit::Microseconds), Some(Classes::Breaks(_))) => Err(
                Fault::new("these classes need a column of numbers. Cast it, or leave them out"),
            ),
            (Some(unit), classes) => {
                Ok(Self::Numbers(Vec::new(), unit, classes.unwrap_or(Classes::Quantiles)))
            }
        }
    }

    /// Counts a value, and appends to `code` what [`Scale::color`] needs of it. That is nothing for
    /// NULL, and for a number that is not finite.
    pub fn add(&mut self, value: Value<'_>, code: &mut Vec<u8>) -> std::io::Result<()> {
        match self {
            _ if value == Value::Null => Ok(()),
            Self::Numbers(numbers, ..) => {
                let number = match value {
                    Value::Float(number) if number.is_finite() => number + 0.0,
                    Value::Int(number) | Value::Time(number) | Value::Instant(number) => {
                        number as f64
                    }
                    Value::Unsigned(number) => number as f64,
                    Value::Date(days) => days.into(),
                    _ => return Ok(()),
                };
                numbers.push(number);
                code.write_all(&number.to_le_bytes())
            }
            Self::Categories(counts) => {
                let mut name = String::new();
                push_start(&mut name, value, LONGEST);
                name += if name.is_empty() { "(empty)" } else { "" };
                code.write_all(name.as_bytes())?;
                if counts.len() < COUNTED || counts.contains_key(&name) {
                    *counts.entry(name).or_default() += 1;
                }
                Ok(())
            }
        }
    }

    pub fn finish(self, palette: Option<&[Color]>, has_areas: bool) -> (Scale, Key) {
        match self {
            Self::Numbers(numbers, unit, classes) => {
                // The palest colour is lost on a thin line, and the darkest too much for few classes.
                let ramp = |count: usize| &RAMP[usize::from(!has_areas)..RAMP.len().min(count + 2)];
                let paint = |count| color::spread(palette.unwrap_or(ramp(count)), count);
                by_number(numbers, unit, classes, &paint)
            }
            Self::Categories(counts) => by_category(counts, palette.unwrap_or(&color::distinct())),
        }
    }
}

impl Scale {
    pub fn color(&self, code: &[u8]) -> Option<Color> {
        match self {
            _ if code.is_empty() => None,
            Self::Numbers { breaks, colors } => {
                let number = f64::from_le_bytes(code.try_into().ok()?);
                colors.get(breaks.partition_point(|&start| start <= number)).copied()
            }
            Self::Categories { own, shared } => own.get(code).copied().or_else(|| {
                let hash = code.iter().fold(0, |hash, &it| (hash * 257 + it as usize) % 1_000_003);
                shared.get(hash.checked_rem(shared.len())?).copied()
            }),
        }
    }
}

impl Unit {
    fn label(self, number: f64) -> String {
        match self {
            Self::Plain => label(number),
            Self::Days => Value::Date(number as i32).to_string(),
            Self::Microseconds => {
                Value::Time(number as i64).to_string().replace("T00:00:00", "").replace('T', " ")
            }
        }
    }

    /// Moves breaks in time to a midnight, or to a whole minute or second, where that is little.
    fn align(self, breaks: &mut [f64], mut previous: f64) {
        for start in breaks.iter_mut().filter(|_| matches!(self, Self::Microseconds)) {
            let step = [86_400e6, 60e6, 1e6].into_iter().find(|it| 4.0 * it <= *start - previous);
            *start = step.map_or(*start, |step| (*start / step).floor() * step);
            previous = *start;
        }
    }

    /// The least or greatest value, with no more digits than tell it from the break next to it.
    fn end_label(self, end: f64, next: Option<&f64>) -> String {
        let error = next.map_or(0.0, |next| (end - next).abs() / 20.0);
        let is_measured = matches!(self, Self::Plain) && (end.fract() != 0.0 || end.abs() > 1e15);
        let mut near = (3..16).map(|digits| rounded(end, digits));
        self.label(near.find(|it| is_measured && (it - end).abs() <= error).unwrap_or(end))
    }
}

fn by_number(mut numbers: Vec<f64>, unit: Unit, classes: Classes, paint: Painter) -> (Scale, Key) {
    numbers.sort_unstable_by(f64::total_cmp);
    let few: Vec<_> = numbers.chunk_by(f64::eq).map(|run| run[0]).take(CLASSES + 1).collect();
    let is_given = matches!(classes, Classes::Breaks(_));
    let (low, high) = (*numbers.first().unwrap_or(&0.0), *numbers.last().unwrap_or(&0.0));
    let mut breaks = match classes {
        Classes::Breaks(breaks) => breaks,
        Classes::Quantiles if few.len() <= CLASSES => return by_value(&few, unit, paint),
        _ if few.len() <= 1 => return by_value(&few, unit, paint),
        Classes::Equal => {
            let mut breaks = multiples(round_step(high / 9.0 - low / 9.0), low, high);
            breaks.retain(|&start| low < start && start < high);
            breaks
        }
        _ => quantiles(&numbers),
    };
    unit.align(&mut breaks, low);
    let end = |value, next| if is_given { String::new() } else { unit.end_label(value, next) };
    let mut borders = vec![end(low, breaks.first())];
    borders.extend(breaks.iter().map(|&start| unit.label(start)));
    borders.push(end(high, breaks.last()));
    let colors = paint(breaks.len() + 1);
    (Scale::Numbers { breaks, colors: colors.clone() }, Key::Ranges { colors, borders })
}

/// A class for each of a few rising numbers.
fn by_value(values: &[f64], unit: Unit, paint: Painter) -> (Scale, Key) {
    let colors = paint(values.len());
    let labels = values.iter().enumerate().map(|(index, &value)| {
        let others = values.iter().enumerate().filter(|&(other, _)| other != index);
        let nearest = others.min_by(|a, b| (a.1 - value).abs().total_cmp(&(b.1 - value).abs()));
        unit.end_label(value, nearest.map(|(_, other)| other))
    });
    let key = Key::List(colors.iter().copied().zip(labels).collect(), None);
    (Scale::Numbers { breaks: values.iter().skip(1).copied().collect(), colors }, key)
}

/// Round breaks that leave about as many of the sorted numbers in each class. A value that is more
/// common than that gets a class, and the others share the rest.
fn quantiles(mut rest: &[f64]) -> Vec<f64> {
    let mut breaks = Vec::new();
    for classes in (2..=CLASSES).rev() {
        let size = rest.len().div_ceil(classes);
        let greatest = rest[rest.len() - 1];
        let Some(below_greatest) = rest.iter().rposition(|&it| it < greatest) else { break };
        let low = rest[(size - 1 - size / 4).min(below_greatest)];
        let high = rest[(size + size / 4).max(rest.partition_point(|&it| it <= low))];
        let start = roundest(low, high);
        breaks.push(start);
        rest = &rest[rest.partition_point(|&it| it < start)..];
    }
    breaks
}

fn by_category(counts: HashMap<String, u64>, palette: &[Color]) -> (Scale, Key) {
    let mut names: Vec<_> = counts.keys().collect();
    let mut rest = None;
    if names.len() > palette.len() {
        names.sort_unstable_by_key(|&name| (Reverse(counts[name]), name));
        names.truncate(COMMON.min(palette.len() - 1));
        let others = label((counts.len() - names.len()) as f64);
        let more = if counts.len() == COUNTED { " or more" } else { "" };
        rest = Some(format!("and {others}{more} others"));
    }
    let number = |name: &str| name.parse().unwrap_or(f64::INFINITY);
    names.sort_unstable_by(|a, b| number(a).total_cmp(&number(b)).then(a.cmp(b)));
    let listed: Vec<_> = palette.iter().copied().zip(names.into_iter().cloned()).collect();
    let own = listed.iter().map(|(color, name)| (name.clone().into_bytes(), *color)).collect();
    (Scale::Categories { own, shared: palette[listed.len()..].into() }, Key::List(listed, rest))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_quantile_class_is_empty_however_many_numbers_are_equal() {
        for (length, from, to) in (1..40).flat_map(|n| (0..n).map(move |i| (n, i / 2, i))) {
            for ties in [0..to, from..to, to..length] {
                let value = |i: i32| f64::from(if ties.contains(&i) { ties.start } else { i });
                let numbers: Vec<_> = (0..length).map(|i| value(i).powi(3) / 7.0).collect();
                let below = |start| numbers.partition_point(|&it| it < start);
                let mut counts = vec![0];
                counts.extend(quantiles(&numbers).into_iter().map(below).chain([numbers.len()]));
                assert!(counts.is_sorted_by(|a, b| a < b), "{numbers:?}");
                assert_eq!(counts.len() > 2, numbers.first() != numbers.last(), "{numbers:?}");
            }
        }
    }
}
