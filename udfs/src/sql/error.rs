//! `error(text)`, which fails the statement for the first row that reaches it.

use datafusion::arrow::array::NullArray;
use datafusion::arrow::datatypes::DataType;
use datafusion::common::{Result, ScalarValue, exec_err};
use datafusion::logical_expr::{
    ColumnarValue, ScalarFunctionArgs, ScalarUDF, ScalarUDFImpl, Signature, Volatility,
};
use std::sync::Arc;

pub(crate) fn error_function() -> ScalarUDF {
    // It is volatile so that the optimizer does not call it while it folds constants.
    Error { signature: Signature::any(1, Volatility::Volatile) }.into()
}

#[derive(Debug, PartialEq, Eq, Hash)]
struct Error {
    signature: Signature,
}

impl ScalarUDFImpl for Error {
    fn name(&self) -> &str {
        "error"
    }

    fn signature(&self) -> &Signature {
        &self.signature
    }

    fn return_type(&self, _: &[DataType]) -> Result<DataType> {
        Ok(DataType::Null)
    }

    fn invoke_with_args(&self, args: ScalarFunctionArgs) -> Result<ColumnarValue> {
        if args.number_rows == 0 {
            return Ok(ColumnarValue::Array(Arc::new(NullArray::new(0))));
        }
        exec_err!("{}", ScalarValue::try_from_array(&args.args[0].to_array(1)?, 0)?)
    }
}
