//! Lets a call be planned whose geometries differ in their storage, such as a file's and a result.
//!
//! DataFusion finds no common type for `Binary` and `BinaryView` in `coalesce` or a list, and fails
//! before any rule can bring them to one.

use datafusion::arrow::datatypes::{DataType, Field, FieldRef};
use datafusion::common::{Result, internal_err};
use datafusion::logical_expr::type_coercion::functions::fields_with_udf;
use datafusion::logical_expr::{
    ColumnarValue, ReturnFieldArgs, ScalarFunctionArgs, ScalarUDF, ScalarUDFImpl, Signature,
    TypeSignature,
};
use planesweep_columns::geometry::is_binary;
use planesweep_columns::geometry::nested::{holds_geometry, item, with_children};
use std::sync::Arc;

pub(super) fn is_for_lists(function: &str) -> bool {
    function.starts_with("array_") || ["make_array", "flatten"].contains(&function)
}

/// A stand-in for `function`, if it needs one. Typing the plan anew puts the function back.
pub(crate) fn lenient(function: &Arc<ScalarUDF>) -> Arc<ScalarUDF> {
    if function.name() != "coalesce" && !is_for_lists(function.name()) {
        return function.clone();
    }
    let any = vec![TypeSignature::Nullary, TypeSignature::VariadicAny];
    let signature = Signature::one_of(any, function.signature().volatility);
    Arc::new(Lenient { function: function.clone(), signature }.into())
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) struct Lenient {
    pub function: Arc<ScalarUDF>,
    signature: Signature,
}

/// The type that an argument has once its elements are WKB.
fn as_bytes(field: &Field) -> Field {
    match item(field) {
        Some(inner) => with_children(field, [as_bytes(inner)]),
        None if field.data_type().is_integer() => field.clone(),
        None => Field::new(field.name(), DataType::Binary, true),
    }
}

impl ScalarUDFImpl for Lenient {
    fn name(&self) -> &str {
        self.function.name()
    }

    fn signature(&self) -> &Signature {
        &self.signature
    }

    fn return_type(&self, _: &[DataType]) -> Result<DataType> {
        internal_err!("{} gives a field", self.name())
    }

    fn return_field_from_args(&self, args: ReturnFieldArgs<'_>) -> Result<FieldRef> {
        let fields = fields_with_udf(args.arg_fields, self.function.as_ref()).or_else(|error| {
            let may_be_geometry = |it: &FieldRef| holds_geometry(it) || is_binary(it.data_type());
            if !args.arg_fields.iter().any(may_be_geometry) {
                return Err(error);
            }
            let fields: Vec<_> = args.arg_fields.iter().map(|it| as_bytes(it).into()).collect();
            fields_with_udf(&fields, self.function.as_ref())
        })?;
        self.function.return_field_from_args(ReturnFieldArgs { arg_fields: &fields, ..args })
    }

    fn invoke_with_args(&self, _: ScalarFunctionArgs) -> Result<ColumnarValue> {
        internal_err!("the stand-in for {} has been left in a plan", self.name())
    }
}
