//! `ST_Apportion`: the rows of one layer with the values of another.

mod operator;
#[cfg(feature = "stages")]
mod staged;
mod targets;
mod variables;

use crate::definition::{Definition, Parameter, Type};
use crate::tables::binding::{Call, Planned, Shown, TableFunction};
use datafusion::arrow::datatypes::{DataType, Field};
use datafusion::common::Result;
use operator::ApportionOperator;
use planesweep::ApportionOptions;
use variables::{Kind, entries, values_of};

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
                 points. It takes about the time of an overlay, and builds no pieces.";
    TableFunction { definition: Definition::new("ST_Apportion", &parameters, about), plan }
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
    let mut options = ApportionOptions::default();
    options.conserve = call.boolean("conserve")?.unwrap_or(true);
    options.categories = variables.iter().any(|(kind, _)| *kind == Categorical);
    Planned::new(ApportionOperator { variables, options, has_weights: tables.len() > 2 }, tables)
}
