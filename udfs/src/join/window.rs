//! The window of a row as a geometry: the box in which its partners' windows lie. Stages divide rows
//! by place, and know nothing of distances or of the globe.

use super::condition::Condition;
use super::description::Join;
use super::rows::RowReader;
use crate::errors::Blame;
use crate::input::Chunk;
use crate::shared_crs::SridCheck;
use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::{DataType, Field};
use datafusion::common::{Result, ScalarValue, internal_err};
use datafusion::logical_expr::{
    ColumnarValue, ScalarFunctionArgs, ScalarUDF, ScalarUDFImpl, Signature, Volatility,
};
use datafusion::physical_expr::expressions::lit;
use datafusion::physical_expr::{PhysicalExprRef, ScalarFunctionExpr};
use planesweep_columns::geodesy::{Ellipsoid, Interior};
use planesweep_columns::geometry::{Builder, Encoding, Fault, wkb};
use planesweep_formats::codec::required;
use std::sync::Arc;

const NAME: &str = "#join_window";

/// The geometry by whose box a row of `side` is placed.
pub(super) fn placement(join: &Join, side: usize) -> PhysicalExprRef {
    let RowReader { function, argument, globe, .. } = RowReader::new(join, side);
    let side = &join.sides[side];
    if side.distance.is_none() && globe.is_none() {
        return side.geometry.clone();
    }
    let [axis, flattening] = [0, 1].map(|at| globe.as_ref().map(|it| it.0.parameters()[at]));
    let mut arguments = vec![lit(function), lit(argument == "a")];
    arguments.extend([axis, flattening].map(|it| lit(ScalarValue::Float64(it))));
    arguments.extend(side.distance.iter().chain([&side.geometry]).cloned());
    let field = Arc::new(Field::new(NAME, DataType::Binary, true));
    let function = Arc::new(Window::default().into());
    Arc::new(ScalarFunctionExpr::new(NAME, function, arguments, field, Arc::default()))
}

/// That function by its name, which no session lists.
pub(crate) fn window_function(name: &str) -> Option<ScalarUDF> {
    (name == NAME).then(|| Window::default().into())
}

/// Takes the four constants that [`placement`] gives, perhaps a distance, and a geometry.
#[derive(Debug, PartialEq, Eq, Hash)]
struct Window(Signature);

impl Default for Window {
    fn default() -> Self {
        Self(Signature::variadic_any(Volatility::Immutable))
    }
}

impl ScalarUDFImpl for Window {
    fn name(&self) -> &str {
        NAME
    }

    fn signature(&self) -> &Signature {
        &self.0
    }

    fn return_type(&self, _: &[DataType]) -> Result<DataType> {
        Ok(DataType::Binary)
    }

    fn invoke_with_args(&self, call: ScalarFunctionArgs) -> Result<ColumnarValue> {
        use ColumnarValue::Scalar;
        use ScalarValue::{Boolean, Float64, Utf8};
        let _own = planesweep_formats::tasks::panics::OwnCode::enter();
        let [
            Scalar(Utf8(Some(function))),
            Scalar(Boolean(Some(is_first))),
            Scalar(Float64(axis)),
            Scalar(Float64(flattening)),
            columns @ ..,
        ] = &call.args[..]
        else {
            return internal_err!("{NAME} takes four constants");
        };
        let function = required(Condition::named(function, false), "condition")?.function;
        let field = required(call.arg_fields.last(), "geometry")?;
        let ellipsoid =
            axis.zip(*flattening).map(|(axis, flattening)| Ellipsoid::new(axis, flattening));
        let ellipsoid = ellipsoid.transpose().map_err(|fault| fault.of(function))?;
        let reader = RowReader {
            function,
            argument: if *is_first { "a" } else { "b" },
            has_distance: columns.len() > 1,
            null_equals_null: false,
            globe: ellipsoid.map(|ellipsoid| (ellipsoid, Interior::of(field))),
        };

        let arrays = columns.iter().map(|it| it.to_array(call.number_rows).map(|it| ("", it)));
        let batch = RecordBatch::try_from_iter(arrays.collect::<Result<Vec<_>>>()?)?;
        let encoding = Encoding::of_vertices(field).map_err(|fault| fault.of(function))?;
        let (keys, srids) = (0..reader.has_distance.into(), SridCheck::new([field.clone()]));
        let chunk = Chunk::decode(&batch, keys, Some(&encoding), false, srids).map_err(
            |(row, fault)| fault.at(function, format_args!("argument '{}'", reader.argument), row),
        )?;
        let windows = reader.read(&mut [chunk], |row| row)?.planar.windows();
        let mut column: Builder = Builder::new(call.number_rows);
        for window in windows.map_err(|error| Fault::from(error).of(function))?.features() {
            let corners = window.bounding_rect().map(|it| (it.min(), it.max()));
            let pushed = column.push(|out| {
                corners.into_iter().for_each(|(min, max)| wkb::rectangle(out, min, max))
            });
            pushed.map_err(|fault| fault.of(function))?;
        }
        Ok(ColumnarValue::Array(Arc::new(column.finish())))
    }
}
