//! Turns a definition and a few lines about one row into a DataFusion scalar function.

use super::arguments::{Arguments, Handling, Row};
use super::geometries;
use crate::cancellation;
use crate::definition::{Definition, Parameter, Type, describe_by_definition};
use crate::errors::Blame;
use crate::lists::holds_numbers;
use crate::memory::reserving_crossings;
use crate::shared_crs::SharedCrs;
use datafusion::arrow::array::{
    ArrayRef, AsArray, BooleanArray, Float64Array, Int32Array, Int64Array, StringArray,
    StringViewArray,
};
use datafusion::arrow::datatypes::{DataType, Field, FieldRef};
use datafusion::common::{Result, ScalarValue, plan_err};
use datafusion::logical_expr::interval_arithmetic::Interval;
use datafusion::logical_expr::{
    ColumnarValue, ReturnFieldArgs, ScalarFunctionArgs, ScalarUDF, ScalarUDFImpl,
};
use planesweep_columns::crs::Crs;
use planesweep_columns::geometry::{Builder, Fault, curved_edges};
use std::borrow::Cow;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

/// A scalar function that still lacks its body.
///
/// A body sees only rows without NULL, whose geometries are well formed and in one CRS.
pub(super) struct Scalar {
    definition: Definition,
    aliases: Vec<String>,
    handling: Handling,
    is_long: bool,
    columnar: Option<Box<Columnar>>,
}

/// The type of a result.
pub(super) enum Returns {
    Plain(DataType),
    /// A plain type that depends on the types of the arguments.
    ByArguments(fn(&[FieldRef]) -> DataType),
    /// Geometry in the arguments' CRS.
    Geometry,
    /// The same, of type `BinaryView`.
    GeometryViews,
    /// Geometry in this CRS, whatever the arguments'.
    GeometryIn(Crs),
    /// A type that has such geometry inside.
    Nested(fn(&Crs) -> DataType),
    /// The field that the function's name and its arguments make.
    Field(fn(&str, &ReturnFieldArgs<'_>) -> Result<Field>),
}

/// A result of one row that is no geometry.
pub(super) trait Value: Sized {
    const TYPE: DataType;
    fn array(values: Vec<Option<Self>>) -> ArrayRef;
}

macro_rules! values {
    ($($rust:ty => $data_type:ident in $array:ty),*) => {$(
        impl Value for $rust {
            const TYPE: DataType = DataType::$data_type;

            fn array(values: Vec<Option<Self>>) -> ArrayRef {
                Arc::new(<$array>::from_iter(values))
            }
        }
    )*};
}

values!(
    f64 => Float64 in Float64Array,
    i32 => Int32 in Int32Array,
    i64 => Int64 in Int64Array,
    bool => Boolean in BooleanArray,
    &'static str => Utf8View in StringViewArray,
    Cow<'static, str> => Utf8View in StringViewArray
);

/// A body that appends one row's result to a buffer, or nothing for NULL.
pub(super) trait Writer:
    Fn(&Row<'_>, &mut Vec<u8>) -> Result<(), Fault> + Send + Sync
{
}

impl<F: Fn(&Row<'_>, &mut Vec<u8>) -> Result<(), Fault> + Send + Sync> Writer for F {}

impl Scalar {
    pub fn new(name: &'static str, parameters: &[Parameter], about: &str) -> Self {
        let definition = Definition::new(name, parameters, about);
        let handling = Handling {
            compares_srids: true,
            computes_on_edges: true,
            takes_geography: false,
            loads_geometry: false,
            takes_nulls: false,
        };
        Self { definition, aliases: Vec::new(), handling, is_long: false, columnar: None }
    }

    /// A function of one geometry.
    pub fn unary(name: &'static str, about: &str) -> Self {
        Self::new(name, &[Parameter::GEOMETRY], about)
    }

    pub fn alias(mut self, name: &str) -> Self {
        self.aliases.push(name.to_lowercase());
        self
    }

    /// Takes geometry whatever its CRS: for the functions that find and mend a wrong one.
    pub fn in_any_crs(self) -> Self {
        Self { handling: Handling { compares_srids: false, ..self.handling }, ..self }
    }

    /// Only reads or moves vertices, so it takes spherical edges too. Its result has the same.
    pub fn on_vertices(self) -> Self {
        Self { handling: Handling { computes_on_edges: false, ..self.handling }, ..self }
    }

    /// Its body asks for the [`Globe`](super::geography::Globe), and so takes geography too.
    pub fn or_geography(self) -> Self {
        Self { handling: Handling { takes_geography: true, ..self.handling }, ..self }
    }

    /// Its body puts geometry into layers itself, so memory is reserved as for a feature.
    pub fn loading(self) -> Self {
        Self { handling: Handling { loads_geometry: true, ..self.handling }, ..self }
    }

    /// Its body sees rows with NULL too. All its arguments must be geometries.
    pub fn taking_nulls(self) -> Self {
        Self { handling: Handling { takes_nulls: true, ..self.handling }, ..self }
    }

    /// One call can take long. Its body must work on [`Row::workers`], so that it can be stopped.
    pub fn long(self) -> Self {
        Self { is_long: true, ..self }
    }

    /// A faster way for the batches that it knows. It must give what the body would, and leaves
    /// all other batches and all errors to the body.
    pub fn columnar(
        self,
        columnar: impl Fn(&Arguments<'_>) -> Option<ArrayRef> + Send + Sync + 'static,
    ) -> Self {
        Self { columnar: Some(Box::new(columnar)), ..self }
    }

    /// The name in plans, if it is not that in messages.
    pub fn with_key(mut self, key: &str) -> Self {
        self.definition.key = key.to_owned();
        self
    }

    pub fn value<T: Value>(
        self,
        body: impl Fn(&Row<'_>) -> Result<Option<T>, Fault> + Send + Sync + 'static,
    ) -> ScalarUDF {
        self.batch(Returns::Plain(T::TYPE), move |arguments| values(arguments, &body))
    }

    /// The body writes WKB.
    pub fn geometry(self, body: impl Writer + 'static) -> ScalarUDF {
        self.bytes(Returns::Geometry, body)
    }

    /// The body writes the values of a `Binary` column.
    pub fn bytes(self, returns: Returns, body: impl Writer + 'static) -> ScalarUDF {
        self.batch(returns, move |arguments| Ok(Arc::new(write(arguments, &body)?.finish())))
    }

    /// The body writes UTF-8.
    pub fn text(self, body: impl Writer + 'static) -> ScalarUDF {
        self.batch(Returns::Plain(DataType::Utf8), move |arguments| {
            Ok(Arc::new(StringArray::try_from_binary(write(arguments, &body)?.finish())?))
        })
    }

    /// The body takes all rows at once.
    pub fn batch(
        self,
        returns: Returns,
        body: impl Fn(&Arguments<'_>) -> Result<ArrayRef> + Send + Sync + 'static,
    ) -> ScalarUDF {
        let Self { definition, aliases, handling, is_long, columnar } = self;
        let body = Box::new(move |arguments: &Arguments<'_>| {
            let known = columnar.as_ref().and_then(|columnar| columnar(arguments));
            known.map_or_else(|| body(arguments), Ok)
        });
        Function { definition, aliases, handling, is_long, returns, body }.into()
    }
}

/// The column of the values that `body` gives row by row.
pub(super) fn values<T: Value>(
    arguments: &Arguments<'_>,
    mut body: impl FnMut(&Row<'_>) -> Result<Option<T>, Fault>,
) -> Result<ArrayRef> {
    let mut values = Vec::with_capacity(arguments.len());
    arguments.for_each_row(|row| {
        values.push(row.map_or(Ok(None), &mut body)?);
        Ok(())
    })?;
    Ok(T::array(values))
}

/// The column that `body` writes row by row.
pub(super) fn write(
    arguments: &Arguments<'_>,
    mut body: impl FnMut(&Row<'_>, &mut Vec<u8>) -> Result<(), Fault>,
) -> Result<Builder> {
    let (mut column, mut reservation) = (Builder::new(arguments.len()), arguments.reservation());
    arguments.for_each_row(|row| {
        column.try_push(|out| {
            row.map_or(Ok(()), |row| body(row, out))?;
            Ok(reservation.cover(out.len())?)
        })
    })?;
    Ok(column)
}

/// Whether a function is ours, and a batch can take it much longer than reading the rows would.
pub(crate) fn is_long(function: &ScalarUDF) -> bool {
    function.inner().downcast_ref::<Function>().is_some_and(|function| {
        let takes_feature =
            function.definition.parameters.iter().any(|it| it.takes == Type::Feature);
        function.is_long || function.handling.loads_geometry || takes_feature
    })
}

pub(super) fn definition_of(function: &ScalarUDF) -> Option<&Definition> {
    function.inner().downcast_ref::<Function>().map(|function| &function.definition)
}

fn is_text(data_type: &DataType) -> bool {
    match data_type {
        DataType::Dictionary(_, values) => values.is_string(),
        plain => plain.is_string(),
    }
}

type Columnar = dyn Fn(&Arguments<'_>) -> Option<ArrayRef> + Send + Sync;

type Body = dyn Fn(&Arguments<'_>) -> Result<ArrayRef> + Send + Sync;

struct Function {
    definition: Definition,
    aliases: Vec<String>,
    handling: Handling,
    is_long: bool,
    returns: Returns,
    body: Box<Body>,
}

impl Function {
    /// Checks the types of the arguments, and finds the CRS of the result.
    fn crs(&self, args: &ReturnFieldArgs<'_>) -> Result<SharedCrs<'static>> {
        let name = self.definition.name;
        let mut shared = SharedCrs::new(name);
        if !self.handling.computes_on_edges {
            shared = shared.on_vertices();
        }
        let mut fields = args.arg_fields.iter().filter(|_| self.handling.takes_geography);
        if let Some(geography) = fields.find(|field| curved_edges(field).is_some()) {
            shared = shared.on_geography(geography);
        }
        // `SHOW FUNCTIONS` asks with made-up fields and no values, and skips a function that fails.
        let is_listing = (args.arg_fields.iter().enumerate())
            .all(|(index, field)| field.name().strip_prefix("arg_") == Some(&index.to_string()));
        let arguments = args.arg_fields.iter().zip(args.scalar_arguments);
        for (parameter, (field, &literal)) in self.definition.parameters.iter().zip(arguments) {
            let (label, given) = (parameter.label(), field.data_type());
            match parameter.takes {
                takes if takes.is_geometry() && self.handling.compares_srids => {
                    shared.add_geometry(&label, field, literal)?;
                }
                takes if takes.is_geometry() => {
                    shared.add_edges(&label, field)?;
                }
                _ if given.is_null() => {}
                Type::Geometries => match geometries::item(field) {
                    Some(item) => shared.add_geometry(&label, &item, None)?,
                    None => return plan_err!("{name}: {label} is not a list. Write [a, b, c]."),
                },
                Type::Number if !given.is_numeric() => {
                    return plan_err!("{name}: {label} is of type {given}, not a number.");
                }
                Type::Integer | Type::Srid if !given.is_integer() => {
                    return plan_err!("{name}: {label} is of type {given}, not an integer.");
                }
                Type::Boolean if *given != DataType::Boolean => {
                    return plan_err!("{name}: {label} is of type {given}, not true or false.");
                }
                Type::Text if !is_text(given) => {
                    return plan_err!("{name}: {label} is of type {given}, not text.");
                }
                Type::TextOrInteger if !(is_text(given) || given.is_integer()) => {
                    return plan_err!(
                        "{name}: {label} is of type {given}, not text or an integer."
                    );
                }
                Type::Vectors if !holds_numbers(given, 2) => {
                    return plan_err!(
                        "{name}: {label} is of type {given}, not a list of lists of numbers."
                    );
                }
                Type::Srid if is_listing => {}
                Type::Srid => match literal.map(|srid| srid.cast_to(&DataType::Int32)) {
                    Some(Ok(ScalarValue::Int32(srid))) => {
                        shared.add(&label, Crs::from_srid(srid.unwrap_or(0)))?;
                    }
                    _ => {
                        return plan_err!(
                            "{name}: {label} must be an EPSG code written as a number, since a \
                             CRS belongs to a whole column."
                        );
                    }
                },
                _ => {}
            }
        }
        Ok(shared)
    }
}

impl ScalarUDFImpl for Function {
    describe_by_definition!();

    fn aliases(&self) -> &[String] {
        &self.aliases
    }

    fn return_field_from_args(&self, args: ReturnFieldArgs<'_>) -> Result<FieldRef> {
        let crs = self.crs(&args)?;
        Ok(Arc::new(match &self.returns {
            Returns::Plain(data_type) => Field::new(self.name(), data_type.clone(), true),
            Returns::ByArguments(data_type) => {
                Field::new(self.name(), data_type(args.arg_fields), true)
            }
            Returns::Geometry => crs.wkb_field(self.name()),
            Returns::GeometryViews => {
                crs.wkb_field(self.name()).with_data_type(DataType::BinaryView)
            }
            Returns::GeometryIn(crs) => crs.wkb_field(self.name()),
            Returns::Nested(data_type) => {
                crs.field(|crs| Field::new(self.name(), data_type(crs), true))
            }
            Returns::Field(field) => field(self.definition.name, &args)?.with_name(self.name()),
        }))
    }

    /// The default has no type, and a window ordered by `abs` of that cannot be planned.
    fn evaluate_bounds(&self, _: &[&Interval]) -> Result<Interval> {
        match &self.returns {
            Returns::Plain(data_type) if data_type.is_numeric() => {
                Interval::make_unbounded(data_type)
            }
            _ => Interval::make_unbounded(&DataType::Null),
        }
    }

    fn invoke_with_args(&self, args: ScalarFunctionArgs) -> Result<ColumnarValue> {
        let _own = planesweep_formats::tasks::panics::OwnCode::enter();
        let compute = || {
            let arguments = Arguments::new(&self.definition, &args, self.handling)?;
            let workers = reserving_crossings(&cancellation::workers(), arguments.reservation());
            // A column of points is not stopped between its rows.
            let result = workers.check().and_then(|()| workers.run(|| (self.body)(&arguments)));
            let result = result.map_err(|error| Fault::from(error).of(self.definition.name))??;
            Ok(match args.args.iter().all(|arg| matches!(arg, ColumnarValue::Scalar(_))) {
                true => ColumnarValue::Scalar(match result.as_list_opt() {
                    // `try_from_array` would drop the metadata of a list's items.
                    Some(list) => ScalarValue::List(Arc::new(list.clone())),
                    None => ScalarValue::try_from_array(&result, 0)?,
                }),
                false => ColumnarValue::Array(result),
            })
        };
        match self.is_long && matches!(args.return_type(), DataType::Struct(_)) {
            true => cancellation::once(self.definition.name, &args, compute),
            false => compute(),
        }
    }
}

impl fmt::Debug for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.definition.name)
    }
}

impl PartialEq for Function {
    fn eq(&self, other: &Self) -> bool {
        self.definition == other.definition
    }
}

impl Eq for Function {}

impl Hash for Function {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.definition.hash(state);
    }
}
