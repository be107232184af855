//! The arguments of a scalar function, row by row. It hides encodings, constants and NULLs.

use super::geometries::Geometries;
use crate::cancellation;
use crate::definition::{Definition, Type};
use crate::errors::Blame;
use crate::lists;
use crate::memory::Reservation;
use crate::repeats::{LEAST_BYTES, Repeated, Repeats};
use crate::settings::Settings;
use crate::shared_crs::SridCheck;
use datafusion::arrow::array::{
    Array, AsArray, Float64Array, Int64Array, LargeListArray, StringViewArray,
};
use datafusion::arrow::compute::{CastOptions, cast_with_options};
use datafusion::arrow::datatypes::{DataType, FieldRef};
use datafusion::common::{DataFusionError, Result};
use datafusion::logical_expr::{ColumnarValue, ScalarFunctionArgs};
use planesweep::{Feature, Layer, Operand, Workers};
use planesweep_columns::geometry::{Column, Encoding, Fault, Geometry};
use std::ops::Range;
use std::sync::Arc;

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
    /// With the room that they have, if the function takes two features.
    repeats: Option<(Repeats, usize)>,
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

    fn may_have_nulls(&self) -> bool {
        match self {
            Self::Geometry(column) => column.nulls().is_some(),
            Self::Number(array) => array.null_count() > 0,
            Self::Integer(array) => array.null_count() > 0,
            _ => true,
        }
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

    #[inline]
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
        // A function of one feature reads all of it in any case.
        let second = definition.parameters.iter().filter(|it| it.takes == Type::Feature).nth(1);
        let repeats =
            second.and(len).map(|_| (Repeats::current(), Repeats::room(&raw.config_options)));
        Ok(Self { definition, raw, values, handling, len: len.unwrap_or(1), repeats })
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

    /// A numeric argument's rows. A constant has one.
    pub fn numbers(&self, index: usize) -> &Float64Array {
        match &self.values[index] {
            Values::Number(numbers) => numbers,
            _ => mismatch(index),
        }
    }

    /// Visits all rows in order, with `None` for a row in which an argument is NULL.
    pub fn for_each_row<'s>(
        &'s self,
        mut visit: impl FnMut(Option<&Row<'s>>) -> Result<(), Fault>,
    ) -> Result<()> {
        // One copy of the loop serves all functions.
        self.visit_rows(&mut visit)
    }

    fn visit_rows<'s>(&'s self, visit: &mut Visit<'_, 's>) -> Result<()> {
        let (mut row, mut srids, mut reservation) = (self.row(), self.srids(), self.reservation());
        // Each argument with the step from one row to the next. Constants are loaded once.
        let mut due: Vec<_> =
            (0..self.values.len()).map(|it| (it, usize::from(!self.is_constant(it)))).collect();
        let mut nullable = due.clone();
        nullable.retain(|&(it, _)| !self.handling.takes_nulls && self.values[it].may_have_nulls());
        let is_loading = self.handling.loads_geometry
            || self.definition.parameters.iter().any(|it| it.takes == Type::Feature);
        let mut is_first = true;
        for number in 0..self.len {
            row.workers.check().map_err(|error| Fault::from(error).of(self.function()))?;
            let has_null =
                nullable.iter().any(|&(it, step)| self.values[it].is_null(number * step));
            if !has_null {
                for &(index, step) in &due {
                    (self.load(&mut row, index, number * step, &mut srids))
                        .map_err(|fault| self.error(fault, Some(index), number))?;
                }
                if std::mem::take(&mut is_first) {
                    due.retain(|&(_, step)| step > 0);
                }
                if is_loading {
                    self.reserve(&mut reservation, self.vertices(&row), number)?;
                }
            }
            visit((!has_null).then_some(&row)).map_err(|fault| self.error(fault, None, number))?;
        }
        Ok(())
    }

    /// A row that has only the constant arguments, unless one of them is NULL or at fault.
    pub fn constants(&self) -> Option<Row<'_>> {
        let (mut row, mut srids) = (self.row(), self.srids());
        for index in (0..self.values.len()).filter(|&index| self.is_constant(index)) {
            if self.values[index].is_null(0) || self.load(&mut row, index, 0, &mut srids).is_err() {
                return None;
            }
        }
        self.reserve(&mut self.reservation(), self.vertices(&row), 0).ok().and(Some(row))
    }

    fn row(&self) -> Row<'_> {
        let count = self.values.len();
        Row {
            cells: vec![None; count],
            layers: vec![Layer::new(); count],
            repeated: vec![None; count],
            workers: self.workers(),
        }
    }

    fn srids(&self) -> SridCheck {
        SridCheck::new(self.raw.arg_fields.iter().chain([&self.raw.return_field]).cloned())
    }

    /// Those that the algorithms get of a row.
    fn vertices(&self, row: &Row<'_>) -> usize {
        let vertices = row.cells.iter().enumerate().map(|(index, cell)| match cell {
            Some(Cell::Geometry(it)) if self.handling.loads_geometry => it.vertex_bound(),
            _ => row.layer(index).vertex_count(),
        });
        vertices.sum()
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

    #[inline]
    fn load<'s>(
        &'s self,
        row: &mut Row<'s>,
        index: usize,
        place: usize,
        srids: &mut SridCheck,
    ) -> Result<(), Fault> {
        if let (Some((repeats, room)), Values::Geometry(column)) =
            (&self.repeats, &self.values[index])
        {
            row.repeated[index] = None;
            if let Some(bytes) = column.bytes(place).filter(|it| it.len() >= LEAST_BYTES)
                && !self.is_constant(index)
                && let Some(repeated) = repeats.find(self.function(), column, place, *room)?
            {
                srids.admit(repeated.srid.filter(|_| self.handling.compares_srids))?;
                (row.cells[index], row.repeated[index]) =
                    (Some(Cell::Repeated(bytes)), Some(repeated));
                return Ok(());
            }
        }
        let cell = self.values[index].get(place)?;
        row.cells[index] = cell;
        match cell {
            Some(Cell::Geometries(lists, place)) => lists.check(place, srids)?,
            Some(Cell::Geometry(geometry)) => {
                srids.admit(geometry.srid.filter(|_| self.handling.compares_srids))?;
                if self.definition.parameters[index].takes == Type::Feature {
                    row.layers[index].clear();
                    geometry.push_to(&mut row.layers[index])?;
                }
            }
            _ => {}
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

type Visit<'v, 'a> = dyn FnMut(Option<&Row<'a>>) -> Result<(), Fault> + 'v;

#[derive(Clone, Copy)]
enum Cell<'a> {
    Geometry(Geometry<'a>),
    /// WKB that has been checked in an earlier row.
    Repeated(&'a [u8]),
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
    /// These stand in for the layers of arguments that many rows have.
    repeated: Vec<Option<Arc<Repeated>>>,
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
        match self.cells[index] {
            Some(Cell::Geometry(geometry)) => geometry,
            Some(Cell::Repeated(bytes)) => Geometry::read(bytes).expect("it was read before"),
            _ => mismatch(index),
        }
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
        self.repeated[index].as_ref().map_or(&self.layers[index], |it| &it.layer)
    }

    /// The feature, with its index if many rows have it.
    #[inline]
    pub fn operand(&self, index: usize) -> Operand<'_> {
        self.repeated[index].as_ref().map_or_else(|| self.feature(index).into(), |it| it.operand())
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
