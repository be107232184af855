//! `ST_Apportion`: the rows of one layer with the values of another.

use crate::definition::{Definition, Parameter, Type};
use crate::tables::binding::{Call, Planned, Shown, TableFunction};
use crate::tables::listing::Listing;
use crate::tables::operator::{Column, Failure, Loaded, Operator, RowSource, Rows, Values};
use datafusion::arrow::array::{
    Array, ArrayRef, AsArray, Float64Array, MapArray, StructArray, UInt32Array,
};
use datafusion::arrow::buffer::OffsetBuffer;
use datafusion::arrow::compute::{cast, take};
use datafusion::arrow::datatypes::{DataType, Field, FieldRef, Fields};
use datafusion::arrow::row::{self, RowConverter, SortField};
use datafusion::common::Result;
use planesweep::{ApportionOptions, Apportionment, Layer, Part, Workers};
use std::cell::RefCell;
use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

const SOURCE: usize = 0;
const TARGET: usize = 1;
const WEIGHTS: usize = 2;

pub(super) fn function() -> TableFunction {
    let option = |name, takes, about| Parameter::new(name, takes, about).optional();
    let parameters = [
        Parameter::table("source"),
        Parameter::table("target"),
        option("extensive", Type::Text, "A list of the source's counts, which are shared out."),
        option("intensive", Type::Text, "A list of its rates, of which the mean is taken."),
        option("categorical", Type::Text, "A list of its classes. Each gives a map of shares."),
        option("conserve", Type::Boolean, "If false, the part outside the targets is lost."),
        option("weights", Type::Table, "A third layer. Shares follow its `weight`, not the area."),
        option("weight", Type::Text, "That column of it, by default `weight`."),
        Parameter::LEFT_GEOM,
        Parameter::RIGHT_GEOM,
        option("weights_geom", Type::Text, "The geometry column of the weights."),
    ];
    let about = "A table function, for use in FROM. Each row of the polygons `target`, with the \
                 values of `source` moved to it by area, by length for lines, or by number for \
                 points. It takes the time of an overlay, builds no pieces, and works in memory.";
    TableFunction { definition: Definition::new("ST_Apportion", &parameters, about), plan }
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Kind {
    Extensive,
    Intensive,
    Categorical,
}

fn plan(call: &mut Call<'_>) -> Result<Planned> {
    use Kind::{Categorical, Extensive, Intensive};
    let mut source = call.layer("source", "left_geom", Shown::Not)?;
    let mut variables: Vec<(Kind, Field)> = Vec::new();
    for (option, kind) in
        [("extensive", Extensive), ("intensive", Intensive), ("categorical", Categorical)]
    {
        for name in call.texts(option)? {
            let column = source.add_key(&name, option).map_err(|fault| call.error(fault))?;
            let (name, given) = (column.name(), values_of(column.data_type()));
            let data_type = match kind {
                _ if variables.iter().any(|(_, other)| other.name() == name) => {
                    return Err(call.error(format_args!(
                        "'{name}' is listed twice. Select it a second time under another name"
                    )));
                }
                Categorical if !(given.is_nested() || given.is_null()) => {
                    DataType::Map(entries(given), false)
                }
                Extensive | Intensive if given.is_numeric() || given.is_null() => DataType::Float64,
                _ => {
                    let wanted = if kind == Categorical { "a single value" } else { "a number" };
                    return Err(call.error(format_args!(
                        "the {option} column '{name}' is of type {given}, not {wanted}"
                    )));
                }
            };
            variables.push((kind, Field::new(name, data_type, true)));
        }
    }
    if variables.is_empty() {
        return Err(call.error("name the columns to move, as in extensive => ['people']"));
    }
    let mut tables = vec![source, call.layer("target", "right_geom", Shown::Whole)?];
    if call.has("weights") || call.has("weight") {
        let mut weights = call.layer("weights", "weights_geom", Shown::Not)?;
        if !call.key(&mut weights, "weight")?.is_some_and(|it| values_of(&it).is_numeric()) {
            return Err(call.error("name a column of numbers in the weights with weight => 'name'"));
        }
        tables.push(weights);
    }
    let conserve = call.boolean("conserve")?.unwrap_or(true);
    Planned::new(ApportionOperator { variables, conserve }, tables)
}

fn values_of(data_type: &DataType) -> &DataType {
    if let DataType::Dictionary(_, values) = data_type { values } else { data_type }
}

fn entry_fields(category: &DataType) -> Fields {
    vec![Field::new("key", category.clone(), false), Field::new("value", DataType::Float64, true)]
        .into()
}

fn entries(category: &DataType) -> FieldRef {
    Arc::new(Field::new_struct("entries", entry_fields(category), false))
}

#[derive(Debug)]
struct ApportionOperator {
    /// In the order of the source's keys.
    variables: Vec<(Kind, Field)>,
    conserve: bool,
}

impl Operator for ApportionOperator {
    fn columns(&self) -> Vec<Column> {
        self.variables.iter().map(|(_, field)| Column::Plain(field.clone())).collect()
    }

    fn estimate_rows(&self, input_rows: usize) -> Option<usize> {
        Some(input_rows / 2)
    }

    fn start(
        &self,
        mut inputs: Vec<Loaded>,
        wanted: &[bool],
        workers: &Workers,
    ) -> Result<Arc<dyn RowSource>, Failure> {
        let mut options = ApportionOptions::default();
        options.conserve = self.conserve;
        options.categories = self.variables.iter().any(|(kind, _)| *kind == Kind::Categorical);
        check_polygons(&inputs, TARGET, "a target must be a polygon")?;
        if inputs.len() > WEIGHTS {
            check_polygons(&inputs, SOURCE, "with weights, a source must be a polygon")?;
        } else if options.categories {
            check_polygons(&inputs, SOURCE, "a source of categories must be a polygon")?;
        }
        if let Some(Loaded { chunks, keys, .. }) = inputs.drain(WEIGHTS..).next() {
            options.weights = Some((chunks, weights(&keys[0])?));
        }
        let [source, target]: [Loaded; 2] = inputs.try_into().expect("it is planned so");
        let rows = target.chunks.iter().map(Layer::len).sum();
        let shares = Apportionment::new(source.chunks, target.chunks, options, workers)?;
        let variables = self.variables.iter().zip(&source.keys).zip(wanted);
        let variables = variables.map(|(((kind, _), key), is_wanted)| {
            is_wanted.then(|| Variable::new(*kind, key)).transpose()
        });
        let variables = variables.collect::<Result<Vec<_>, _>>()?;
        Ok(Targets { len: rows, shares, variables }.into_source())
    }
}

struct Targets {
    len: usize,
    shares: Apportionment,
    /// None for a column that is not selected.
    variables: Vec<Option<Variable>>,
}

impl Listing for Targets {
    fn len(&self) -> usize {
        self.len
    }

    fn rows(&self, targets: Range<usize>) -> Result<Rows, Failure> {
        let columns = self.variables.iter().map(|variable| match variable {
            Some(variable) => variable.moved(&self.shares, targets.clone()).map(Values::Array),
            None => Ok(Values::Null),
        });
        Ok(Rows {
            len: targets.len(),
            columns: columns.collect::<Result<_, Failure>>()?,
            origins: vec![targets.map(|target| Some(target as u32)).collect()],
            attributes: None,
        })
    }

    fn statistics(&self) -> Vec<(&'static str, usize)> {
        vec![("pairs", self.shares.pairs())]
    }

    fn memory_size(&self) -> usize {
        self.shares.memory_size()
    }
}

fn check_polygons(inputs: &[Loaded], input: usize, rule: &str) -> Result<(), Failure> {
    let mut features = inputs[input].chunks.iter().flat_map(Layer::features);
    match features.position(|it| it.parts().any(|part| !matches!(part, Part::Polygon(_)))) {
        None => Ok(()),
        Some(row) => Err(Failure::at(
            input,
            row,
            format_args!("{rule}. Use ST_Buffer, or ST_CollectionExtract(g, 3)"),
        )),
    }
}

fn numbers(column: &ArrayRef) -> Result<Float64Array, Failure> {
    Ok(cast(column, &DataType::Float64)?.as_primitive().clone())
}

/// NULL weighs nothing.
fn weights(column: &ArrayRef) -> Result<Vec<f64>, Failure> {
    let weights = Vec::from_iter(numbers(column)?.iter().map(Option::unwrap_or_default));
    match weights.iter().position(|weight| !(0.0..f64::INFINITY).contains(weight)) {
        None => Ok(weights),
        Some(row) => {
            let cause =
                format!("the weight is {:?}. Give a finite number, 0 or more", weights[row]);
            Err(Failure::at(WEIGHTS, row, cause))
        }
    }
}

/// A column of the source.
enum Variable {
    Extensive(Float64Array),
    Intensive(Float64Array),
    /// With bytes that sort as the values do.
    Categorical(ArrayRef, row::Rows),
}

impl Variable {
    fn new(kind: Kind, column: &ArrayRef) -> Result<Self, Failure> {
        Ok(match kind {
            Kind::Extensive => Self::Extensive(numbers(column)?),
            Kind::Intensive => Self::Intensive(numbers(column)?),
            Kind::Categorical => {
                let values = cast(column, values_of(column.data_type()))?;
                let order = RowConverter::new(vec![SortField::new(values.data_type().clone())])?;
                Self::Categorical(values.clone(), order.convert_columns(&[values])?)
            }
        })
    }

    fn moved(&self, shares: &Apportionment, targets: Range<usize>) -> Result<ArrayRef, Failure> {
        let at = |values: &Float64Array, source: u32| {
            values.is_valid(source as usize).then(|| values.value(source as usize))
        };
        Ok(match self {
            Self::Extensive(values) => {
                let sums = targets.map(|target| shares.extensive(target, |it| at(values, it)));
                Arc::new(Float64Array::from_iter_values(sums))
            }
            Self::Intensive(values) => {
                let means = targets.map(|target| shares.intensive(target, |it| at(values, it)));
                Arc::new(Float64Array::from_iter(means))
            }
            Self::Categorical(values, order) => {
                let examples = RefCell::new(HashMap::new());
                let category = |source: u32| {
                    let bytes =
                        values.is_valid(source as usize).then(|| order.row(source as usize))?;
                    Some((bytes, *examples.borrow_mut().entry(bytes).or_insert(source)))
                };
                let maps = Vec::from_iter(targets.map(|it| shares.categorical(it, category)));
                let keys = UInt32Array::from_iter_values(maps.iter().flatten().map(|it| it.0.1));
                let parts = Float64Array::from_iter_values(maps.iter().flatten().map(|it| it.1));
                let columns = vec![take(values, &keys, None)?, Arc::new(parts) as _];
                let pairs = StructArray::try_new(entry_fields(values.data_type()), columns, None)?;
                let offsets = OffsetBuffer::from_lengths(maps.iter().map(Vec::len));
                Arc::new(MapArray::try_new(
                    entries(values.data_type()),
                    offsets,
                    pairs,
                    None,
                    false,
                )?)
            }
        })
    }
}
