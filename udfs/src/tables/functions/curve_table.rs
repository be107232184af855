//! A table of curves: its equations with their ranges, its geometry with arcs, and the arguments
//! `bounds` and `tolerance`.

use crate::definition::{Parameter, Type};
use crate::tables::binding::{Call, Shown, Table};
use crate::tables::operator::{Failure, Loaded};
use datafusion::arrow::array::{ArrayRef, AsArray, Float64Array};
use datafusion::arrow::compute::{CastOptions, cast_with_options};
use datafusion::arrow::datatypes::DataType;
use datafusion::common::Result;
use planesweep::arcs::{ArcLayer, Tolerance};
use planesweep::curves::Curves;
use planesweep::{Error, Layer};
use planesweep_columns::geometry::Fault;

pub(super) const BOUNDS: Parameter = Parameter::new(
    "bounds",
    Type::Feature,
    "A geometry whose box clips the curves. By default the box holds every crossing, turning point \
     and closed curve.",
)
.optional();

pub(super) const TOLERANCE: Parameter = Parameter::new(
    "tolerance",
    Type::Number,
    "The distance within which curves are drawn. By default a quarter turn gets 32 chords or more.",
)
.optional();

/// The columns that make an equation, in the order in which they follow `id` among the keys.
const COLUMNS: [&str; 3] = ["equation", "x_from", "x_to"];

/// How to read the last inputs of a call: the table, and then its bounds if they are given.
#[derive(Debug)]
pub(super) struct CurveTable {
    pub id: Option<DataType>,
    pub tolerance: Tolerance,
    /// Which of the [`COLUMNS`] it has.
    columns: [bool; 3],
    has_bounds: bool,
    /// The table's place among the inputs.
    input: usize,
}

impl CurveTable {
    /// Adds the argument `t`, whose geometry may be named by `option`, and `bounds` to `inputs`.
    pub fn plan(
        call: &mut Call<'_>,
        option: &str,
        shown: Shown,
        inputs: &mut Vec<Table>,
    ) -> Result<Self> {
        let mut table = call.layer_or_text("t", option, COLUMNS[0], shown)?;
        let (id, mut columns) = (call.key(&mut table, "id")?, [false; 3]);
        if table.has_text(COLUMNS[0]) {
            for (has, name) in columns.iter_mut().zip(COLUMNS) {
                *has = call.key(&mut table, name)?.is_some();
            }
        }
        let distance = call.number("tolerance")?;
        let tolerance = distance.map(Tolerance::distance).transpose();
        let tolerance = tolerance.map_err(|error| call.error(error))?.unwrap_or_default();
        let (input, has_bounds) = (inputs.len(), call.has("bounds"));
        inputs.push(table);
        if has_bounds {
            inputs.push(call.geometry("bounds")?);
        }
        Ok(Self { id, tolerance, columns, has_bounds, input })
    }

    /// Whether it is known to be curves before any row is read.
    pub fn is_declared(&self) -> bool {
        self.columns[0] || self.has_bounds
    }

    /// Whether it is curves, and not just straight geometry.
    pub fn is_curved(&self, inputs: &[Loaded]) -> bool {
        self.is_declared() || inputs[self.input].arcs.is_some()
    }

    pub fn takes_arcs(&self, input: usize) -> bool {
        input == self.input || self.has_bounds && input == self.input + 1
    }

    /// The values of its `id` column.
    pub fn ids<'a>(&self, inputs: &'a [Loaded]) -> Option<&'a ArrayRef> {
        inputs[self.input].keys.first().filter(|_| self.id.is_some())
    }

    /// A feature for each row; none if the bounds are NULL or empty. It takes the inputs' geometry.
    pub fn read(&self, inputs: &mut [Loaded]) -> Result<Option<Curves>, Failure> {
        let geometry = take_geometry(&mut inputs[self.input])?;
        let mut keys = inputs[self.input].keys.iter().skip(usize::from(self.id.is_some()));
        let [equations, from, to] = self.columns.map(|has| if has { keys.next() } else { None });
        let equations = equations.map(|it| convert(it, 0, &DataType::LargeUtf8)).transpose()?;
        let equations = equations.as_ref().map(|texts| texts.as_string::<i64>());
        let numbers = |values: Option<&ArrayRef>, column| -> Result<Option<Float64Array>, Fault> {
            let numbers = values.map(|it| convert(it, column, &DataType::Float64)).transpose()?;
            Ok(numbers.map(|numbers| numbers.as_primitive().clone()))
        };
        let (from, to) = (numbers(from, 1)?, numbers(to, 2)?);

        let mut curves = Curves::new();
        let mut texts = equations.into_iter().flatten();
        let (mut from, mut to) = (from.iter().flatten(), to.iter().flatten());
        let mut features = geometry.features();
        loop {
            let (row, text, feature) = (curves.len(), texts.next(), features.next());
            if text.is_none() && feature.is_none() {
                break;
            }
            let range = from.next().flatten().unwrap_or(f64::NEG_INFINITY)
                ..=to.next().flatten().unwrap_or(f64::INFINITY);
            let pushed = match (text.flatten(), feature.filter(|it| !it.is_empty())) {
                (Some(_), Some(_)) => {
                    let cause = "the row has both an equation and a geometry. Select one of them";
                    return Err(Failure::at(self.input, row, cause));
                }
                (Some(text), None) => text.parse().and_then(|it| curves.push_equation(it, range)),
                (None, Some(feature)) => curves.push_feature(feature),
                (None, None) => curves.push_empty(),
            };
            pushed.map_err(|error| Failure::at(self.input, row, error))?;
        }

        if self.has_bounds {
            let bounds = take_geometry(&mut inputs[self.input + 1])?;
            let Some(bounds) = bounds.features().find_map(|it| it.bounding_rect()) else {
                return Ok(None);
            };
            curves.clip(bounds)?;
        }
        Ok(Some(curves))
    }
}

/// Shows what is not the default, each after a comma.
fn take_geometry(input: &mut Loaded) -> Result<ArcLayer, Error> {
    match input.arcs.take() {
        Some(arcs) => Ok(arcs),
        None => Ok(Layer::concat(std::mem::take(&mut input.chunks))?.into()),
    }
}

fn convert(values: &ArrayRef, column: usize, to: &DataType) -> Result<ArrayRef, Fault> {
    let strictly = CastOptions { safe: false, ..CastOptions::default() };
    cast_with_options(values, to, &strictly).map_err(|error| {
        Fault::new(format_args!("the column '{}' cannot be read as {to}: {error}", COLUMNS[column]))
    })
}
