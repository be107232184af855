//! `interval_overlaps`: the pairs of rows whose closed intervals meet.

mod scale;

use super::pairs::{self, PairOrder};
use crate::definition::{Definition, Parameter, Type};
use crate::tables::binding::{Call, Planned, Table, TableFunction};
use crate::tables::operator::{Column, Failure, Loaded, Operator, RowReader, RowSource, Rows};
use datafusion::arrow::array::Decimal256Array;
use datafusion::arrow::datatypes::{DataType, i256};
use datafusion::arrow::util::display::array_value_to_string;
use datafusion::common::Result;
use planesweep::{Error, IntervalOverlaps, Workers};
use scale::{NOT_A_NUMBER, Scale};
use std::sync::Arc;

/// The options that name the two ends, and those that name them for the second table alone.
const ENDS: [&str; 2] = ["low", "high"];
const RIGHT_ENDS: [&str; 2] = ["right_low", "right_high"];

pub(super) fn function() -> TableFunction {
    let column = |name, about| Parameter::new(name, Type::Text, about).optional();
    let parameters = [
        Parameter::table("a"),
        pairs::SECOND_TABLE,
        column("low", "The column of the lower ends, by default `low`."),
        column("high", "The column of the upper ends, by default `high`."),
        column("right_low", "The column of b's lower ends, if it has another name."),
        column("right_high", "The column of b's upper ends, if it has another name."),
        Parameter::ID,
    ];
    let about = "A table function, for use in FROM. A row for each pair of rows whose closed \
                 intervals meet, with the columns of both. Within one table a pair comes once, \
                 the smaller id first. The ends are numbers, dates or timestamps. An interval \
                 with a NULL end meets nothing; NaN, and a low end above the high one, are \
                 errors. It takes O(n log n + k) time for n rows and k pairs. The input is held \
                 in memory, and the result is streamed.";
    TableFunction { definition: Definition::new("interval_overlaps", &parameters, about), plan }
}

fn plan(call: &mut Call<'_>) -> Result<Planned> {
    let (names, shown) = pairs::tables(call, &RIGHT_ENDS)?;
    let (mut tables, mut ends) = (Vec::new(), Vec::new());
    for &name in names {
        let mut table = call.table(name, shown)?;
        for (common, own) in ENDS.into_iter().zip(RIGHT_ENDS) {
            let option = if name == "b" && call.has(own) { own } else { common };
            ends.push(end(call, &mut table, option)?);
        }
        tables.push(table);
    }
    if let [only] = &mut tables[..] {
        call.key(only, "id")?;
    }
    Planned::new(IntervalsOperator { scale: common_scale(call, &ends)? }, tables)
}

/// Makes the column of an end the table's next key, and gives its name in errors and its type.
fn end(call: &mut Call<'_>, table: &mut Table, option: &str) -> Result<(String, DataType)> {
    let label = table.label().to_owned();
    let data_type = call.key(table, option)?.ok_or_else(|| {
        call.error(format_args!(
            "{label} has no column '{option}'. Name one with {option} => 'name'"
        ))
    })?;
    Ok((format!("{option} of {label}"), data_type))
}

fn common_scale(call: &Call<'_>, ends: &[(String, DataType)]) -> Result<Scale> {
    let typed: Vec<_> = ends.iter().filter(|(_, data_type)| !data_type.is_null()).collect();
    let mut common = None;
    for (label, data_type) in &typed {
        let own = Scale::of(data_type).ok_or_else(|| {
            call.error(format_args!(
                "{label} is of type {data_type}. Cast it to a number, a date or a timestamp"
            ))
        })?;
        common = Some(common.unwrap_or(own).with(own).ok_or_else(|| {
            let (first, its_type) = typed[0];
            call.error(format_args!(
                "{first} is of type {its_type} and {label} of type {data_type}. Cast one of them"
            ))
        })?);
    }
    Ok(common.unwrap_or(Scale::Exact { places: 0 }))
}

#[derive(Debug)]
struct IntervalsOperator {
    scale: Scale,
}

impl IntervalsOperator {
    /// The marks of the low and the high ends of one input.
    fn read(
        &self,
        input: usize,
        Loaded { keys, .. }: &Loaded,
    ) -> Result<[Decimal256Array; 2], Failure> {
        let [low, high] = [self.scale.marks(&keys[0])?, self.scale.marks(&keys[1])?];
        for (row, ends) in low.iter().zip(&high).enumerate() {
            let problem = match ends {
                (Some(NOT_A_NUMBER), _) | (_, Some(NOT_A_NUMBER)) => "has an end that is no number",
                (Some(low), Some(high)) if low > high => "ends before it starts",
                _ => continue,
            };
            let [low, high] = [0, 1].map(|end| array_value_to_string(&keys[end], row));
            let cause =
                format!("the interval [{}, {}] {problem}. Correct or remove it", low?, high?);
            return Err(Failure::at(input, row, cause));
        }
        Ok([low, high])
    }
}

impl Operator for IntervalsOperator {
    fn columns(&self) -> Vec<Column> {
        Vec::new()
    }

    fn start(
        &self,
        inputs: Vec<Loaded>,
        _: &[bool],
        _: &Workers,
    ) -> Result<Arc<dyn RowSource>, Failure> {
        let sides = inputs.iter().enumerate().map(|(index, input)| self.read(index, input));
        let sides: Vec<_> = sides.collect::<Result<_, _>>()?;
        // Narrow keys take less than a third of the memory, and sort faster.
        let narrow = |mark: i256| i64::try_from(mark.to_i128()?).ok();
        let overlaps =
            match sides.iter().flatten().flatten().flatten().all(|it| narrow(it).is_some()) {
                true => overlaps(&sides, narrow)?,
                false => overlaps(&sides, Some)?,
            };
        Ok(Arc::new(Pairs { overlaps, order: PairOrder::new(&inputs, ENDS.len())? }))
    }
}

fn overlaps<K: Ord>(
    sides: &[[Decimal256Array; 2]],
    key: impl Fn(i256) -> Option<K>,
) -> Result<IntervalOverlaps, Error> {
    let intervals = |side: usize| {
        let [low, high] = &sides[side];
        low.iter().zip(high).map(|(low, high)| Some(key(low?)?..=key(high?)?))
    };
    match sides.len() {
        1 => IntervalOverlaps::within(intervals(0)),
        _ => IntervalOverlaps::between(intervals(0), intervals(1)),
    }
}

struct Pairs {
    overlaps: IntervalOverlaps,
    order: PairOrder,
}

impl RowSource for Pairs {
    fn reader(self: Arc<Self>) -> RowReader {
        Box::new(move || {
            Ok(self.overlaps.next().map(|pairs| Rows {
                attributes: None,
                len: pairs.len(),
                origins: self.order.origins(pairs.into_iter()),
                columns: Vec::new(),
            }))
        })
    }

    fn statistics(&self) -> Vec<(&'static str, usize)> {
        Vec::new()
    }

    fn memory_size(&self) -> usize {
        self.overlaps.memory_size() + self.order.memory_size()
    }
}
