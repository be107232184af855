//! The arguments of a scalar function, row by row. It hides encodings, constants and NULLs.

use super::geometries::Geometries;
use crate::cancellation;
use crate::definition::{Definition, Type};
use crate::errors::Blame;
use crate::lists;
use crate::memory::Reservation;
use crate::settings::Settings;
use crate::shared_crs::SridCheck;
use datafusion::arrow::array::{
    Array, AsArray, Float64Array, Int64Array, LargeListArray, StringViewArray,
};
use datafusion::arrow::compute::{CastOptions, cast_with_options};
use datafusion::arrow::datatypes::{DataType, FieldRef};
use datafusion::common::{DataFusionError, Result};
use datafusion::logical_expr::{ColumnarValue, ScalarFunctionArgs};
use planesweep::{Feature, Layer, Workers};
use planesweep_columns::geometry::{Column, Encoding, Fault, Geometry};
use std::ops::Range;

/// What the algorithms need for each vertex of their input, if few edges cross.
const BYTES_PER_VERTEX: usize = 64;

/// How a function treats its geometry.
#[derive(Debug, Clone, Copy)]
pub(super) struct Handling {
    pub compares_srids: bool,
    pub computes_on_edges: bool,
    /// Whether the body computes on geodesic edges too.
    pub takes_geography: bool,
    /// Whether the body hands its [`Type::Geometry`] arguments to the algorithms, too.
    pub loads_geometry: bool,
    pub takes_nulls: bool,
}

/// One batch of arguments. If all are constant, it has one row.
pub(super) struct Arguments<'a> {
    definition: &'a Definition,
    pub raw: &'a ScalarFunctionArgs,
    values: Vec<Values>,
    handling: Handling,
    len: usize,
}

enum Values {
    Geometry(Column),
    Geometries(Geometries),
    Number(Float64Array),
    Integer(Int64Array),
    Text(StringViewArray),
    Vectors(LargeListArray),
}

impl Values {
    fn new(takes: Type, value: &ColumnarValue, field: &FieldRef) -> Result<Self, Fault> {
        let array = match value {
            ColumnarValue::Array(array) => array.clone(),
            ColumnarValue::Scalar(scalar) => scalar.to_array().map_err(Fault::new)?,
        };
        let strict = CastOptions { safe: false, ..CastOptions::default() };
        let cast = |to| cast_with_options(&array, &to, &strict).map_err(Fault::new);
        Ok(match takes {
            _ if takes.is_geometry() => {
                Self::Geometry(Column::new(&array, &Encoding::of_vertices(field)?)?)
            }
            Type::Geometries => Self::Geometries(Geometries::new(&array, field)?),
            Type::Number => Self::Number(cast(DataType::Float64)?.as_primitive().clone()),
            Type::Text | Type::TextOrInteger => {
                Self::Text(cast(DataType::Utf8View)?.as_string_view().clone())
            }
            Type::Vectors => Self::Vectors(lists::decode(&array, 2)?),
            _ => Self::Integer(cast(DataType::Int64)?.as_primitive().clone()),
        })
    }

    fn is_null(&self, row: usize) -> bool {
        match self {
            Self::Geometry(column) => column.is_null(row),
            Self::Geometries(lists) => lists.is_null(row),
            Self::Number(array) => array.is_null(row),
            Self::Integer(array) => array.is_null(row),
            Self::Text(array) => array.is_null(row),
            Self::Vectors(array) => array.is_null(row),
        }
    }

    fn get(&self, row: usize) -> Result<Option<Cell<'_>>, Fault> {
        Ok(match self {
            Self::Geometry(column) => column.get(row)?.map(Cell::Geometry),
            Self::Geometries(lists) => Some(Cell::Geometries(lists, row)),
            Self::Number(array) => Some(Cell::Number(array.value(row))),
            Self::Integer(array) => Some(Cell::Integer(array.value(row))),
            Self::Text(array) => Some(Cell::Text(array.value(row))),
            Self::Vectors(array) => Some(Cell::Vectors(array, row)),
        })
    }
}

impl<'a> Arguments<'a> {
    pub fn new(
        definition: &'a Definition,
        raw: &'a ScalarFunctionArgs,
        handling: Handling,
    ) -> Result<Self> {
        let values = (definition.parameters.iter().zip(raw.args.iter().zip(&raw.arg_fields)))
            .map(|(parameter, (value, field))| {
                Values::new(parameter.takes, value, field).map_err(|fault| {
                    Fault::new(format_args!("{}: {fault}", parameter.label())).of(definition.name)
                })
            })
            .collect::<Result<_>>()?;
        let len = raw.args.iter().find_map(|value| match value {
            ColumnarValue::Array(array) => Some(array.len()),
            ColumnarValue::Scalar(_) => None,
        });
        Ok(Self { definition, raw, values, handling, len: len.unwrap_or(1) })
    }

    pub fn function(&self) -> &'static str {
        self.definition.name
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// They have the session's time limit, and all its threads if there is only one row.
    pub fn workers(&self) -> Workers {
        let options = &self.raw.config_options;
        let threads = if self.len == 1 { options.execution.target_partitions } else { 1 };
        let max_seconds = Settings::of(options).max_seconds;
        cancellation::workers().with_threads(threads).with_max_seconds(max_seconds)
    }

    /// A reservation on the session's memory, in the function's name.
    pub fn reservation(&self) -> Reservation {
        Reservation::new(self.function(), Settings::of(&self.raw.config_options).pool)
    }

    pub fn is_constant(&self, index: usize) -> bool {
        matches!(self.raw.args[index], ColumnarValue::Scalar(_))
    }

    /// A geometry argument's unchecked rows. A constant has one.
    pub fn column(&self, index: usize) -> &Column {
        match &self.values[index] {
            Values::Geometry(column) => column,
            _ => mismatch(index),
        }
    }

    /// Visits all rows in order, with `None` for a row in which an argument is NULL.
    pub fn for_each_row<'s>(
        &'s self,
        mut visit: impl FnMut(Option<&Row<'s>>) -> Result<(), Fault>,
    ) -> Result<()> {
        let count = self.values.len();
        let (cells, layers) = (vec![None; count], vec![Layer::new(); count]);
        let mut row = Row { cells, layers, workers: self.workers() };
        let fields = self.raw.arg_fields.iter().chain([&self.raw.return_field]);
        let (mut srids, mut reservation) = (SridCheck::new(fields.cloned()), self.reservation());
        for number in 0..self.len {
            row.workers.check().map_err(|error| Fault::from(error).of(self.function()))?;
            let place = |index| if self.is_constant(index) { 0 } else { number };
            let has_null = !self.handling.takes_nulls
                && (0..count).any(|index| self.values[index].is_null(place(index)));
            for index in (0..count).filter(|_| !has_null) {
                if !self.is_constant(index) || row.cells[index].is_none() {
                    (self.load(&mut row, index, place(index), &mut srids))
                        .map_err(|fault| self.error(fault, Some(index), number))?;
                }
            }
            let vertices = row.cells.iter().zip(&row.layers).map(|argument| match argument {
                (Some(Cell::Geometry(it)), _) if self.handling.loads_geometry => it.vertex_bound(),
                (_, layer) => layer.vertex_count(),
            });
            self.reserve(&mut reservation, vertices.sum(), number)?;
            visit((!has_null).then_some(&row)).map_err(|fault| self.error(fault, None, number))?;
        }
        Ok(())
    }

    /// Makes `reservation` cover the work on a row of so many vertices.
    pub fn reserve(
        &self,
        reservation: &mut Reservation,
        vertices: usize,
        row: usize,
    ) -> Result<()> {
        reservation
            .cover(BYTES_PER_VERTEX * vertices)
            .map_err(|it| self.error(it.into(), None, row))
    }

    fn load<'s>(
        &'s self,
        row: &mut Row<'s>,
        index: usize,
        place: usize,
        srids: &mut SridCheck,
    ) -> Result<(), Fault> {
        row.cells[index] = self.values[index].get(place)?;
        if let Some(Cell::Geometries(lists, place)) = row.cells[index] {
            lists.check(place, srids)?;
        }
        if let Some(Cell::Geometry(geometry)) = row.cells[index] {
            srids.admit(geometry.srid.filter(|_| self.handling.compares_srids))?;
            if self.definition.parameters[index].takes == Type::Feature {
                row.layers[index].clear();
                geometry.push_to(&mut row.layers[index])?;
            }
        }
        Ok(())
    }

    /// A body's fault is that of the only argument, unless it names one.
    fn error(&self, fault: Fault, index: Option<usize>, row: usize) -> DataFusionError {
        let only = (self.values.len() == 1).then_some(0);
        let parameter =
            index.or(fault.argument()).or(only).map(|at| self.definition.parameters[at]);
        let label = parameter.map_or_else(|| "the result".to_owned(), |it| it.label());
        fault.at(self.definition.name, label, row)
    }
}

#[derive(Clone, Copy)]
enum Cell<'a> {
    Geometry(Geometry<'a>),
    Geometries(&'a Geometries, usize),
    Number(f64),
    Integer(i64),
    Text(&'a str),
    Vectors(&'a LargeListArray, usize),
}

/// The arguments of one row, by position. Asking for another type than the parameter's is a bug.
pub(super) struct Row<'a> {
    cells: Vec<Option<Cell<'a>>>,
    layers: Vec<Layer>,
    workers: Workers,
}

impl<'a> Row<'a> {
    /// Whether an optional argument was given.
    pub fn has(&self, index: usize) -> bool {
        index < self.cells.len()
    }

    /// Those of [`Arguments::workers`].
    pub fn workers(&self) -> &Workers {
        &self.workers
    }

    pub fn geometry(&self, index: usize) -> Geometry<'a> {
        let Some(Cell::Geometry(geometry)) = self.cells[index] else { mismatch(index) };
        geometry
    }

    /// For a function that takes NULLs.
    pub fn geometry_or_null(&self, index: usize) -> Option<Geometry<'a>> {
        self.cells[index].map(|_| self.geometry(index))
    }

    /// The items of a list that are not NULL.
    pub fn geometries(&self, index: usize) -> impl Iterator<Item = Geometry<'a>> + Clone + use<'a> {
        let Some(Cell::Geometries(lists, row)) = self.cells[index] else { mismatch(index) };
        lists.get(row)
    }

    pub fn feature(&self, index: usize) -> Feature<'_> {
        self.layer(index).feature(0)
    }

    /// The layer whose only feature is the argument.
    pub fn layer(&self, index: usize) -> &Layer {
        &self.layers[index]
    }

    pub fn number(&self, index: usize) -> f64 {
        let Some(Cell::Number(number)) = self.cells[index] else { mismatch(index) };
        number
    }

    pub fn integer(&self, index: usize) -> i64 {
        let Some(Cell::Integer(integer)) = self.cells[index] else { mismatch(index) };
        integer
    }

    /// An optional boolean, which is false unless it is given.
    pub fn flag(&self, index: usize) -> bool {
        self.has(index) && self.integer(index) != 0
    }

    pub fn text(&self, index: usize) -> &'a str {
        let Some(Cell::Text(text)) = self.cells[index] else { mismatch(index) };
        text
    }

    /// The choice that an optional text names, in any case.
    pub fn choice<T: Copy>(&self, index: usize, choices: &[(&str, T)]) -> Result<Option<T>, Fault> {
        let Some(word) = self.has(index).then(|| self.text(index)) else { return Ok(None) };
        match choices.iter().find(|(choice, _)| choice.eq_ignore_ascii_case(word)) {
            Some(&(_, chosen)) => Ok(Some(chosen)),
            None => {
                let all: Vec<_> = choices.iter().map(|(choice, _)| format!("'{choice}'")).collect();
                let cause = format!("'{word}' is not one of {}", all.join(", "));
                Err(Fault::new(cause).in_argument(index))
            }
        }
    }

    /// The inner lists of all rows, and which of them are this row's.
    pub fn vectors(&self, index: usize) -> (&'a LargeListArray, Range<usize>) {
        let Some(Cell::Vectors(array, row)) = self.cells[index] else { mismatch(index) };
        (array.values().as_list(), lists::span(array, row))
    }
}

fn mismatch(index: usize) -> ! {
    unreachable!("parameter {index} is defined with another type")
}
