//! Calls of scalar functions.

use std::sync::Arc;

use datafusion::arrow::datatypes::Field;
use datafusion::common::ScalarValue;
use datafusion::error::Result;
use datafusion::logical_expr::{ReturnFieldArgs, ScalarFunctionArgs};

use crate::SESSION;

/// The result of a function of one argument.
pub fn call(name: &str, argument: &ScalarValue) -> Result<ScalarValue> {
    let function = &SESSION.scalar_functions()[name];
    let arg_fields = vec![Arc::new(Field::new("value", argument.data_type(), true))];
    let return_field = function.return_field_from_args(ReturnFieldArgs {
        arg_fields: &arg_fields,
        scalar_arguments: &[None],
    })?;
    let result = function.invoke_with_args(ScalarFunctionArgs {
        args: vec![argument.to_array()?.into()],
        arg_fields,
        number_rows: 1,
        return_field,
        config_options: SESSION.config().options().clone(),
    })?;
    ScalarValue::try_from_array(&result.into_array(1)?, 0)
}

/// A value is refused, or else can be measured, and prints as text that reads as the same.
pub fn check_geometry(value: &ScalarValue) {
    let Ok(text) = call("st_astext", value) else { return };
    for function in ["st_area", "st_length", "st_envelope", "st_npoints", "st_isvalid"] {
        let _ = call(function, value);
    }
    // WKT has no numbers that are not finite.
    let printed = text.to_string().to_lowercase();
    if !printed.contains("nan") && !printed.contains("inf") {
        let again = call("st_astext", &text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(again, text);
    }
}
