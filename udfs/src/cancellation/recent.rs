//! The last few long calls with their results.
//!
//! To push a struct's fields towards the scan, DataFusion copies the call that makes the struct once
//! for each field that a query reads. The copies are evaluated one after another, on equal arguments.

use datafusion::arrow::datatypes::FieldRef;
use datafusion::common::Result;
use datafusion::logical_expr::{ColumnarValue, ScalarFunctionArgs};
use std::cell::RefCell;

/// Enough for the copies of several calls that take turns.
const CAPACITY: usize = 8;

#[derive(Default)]
pub(super) struct RecentCalls(RefCell<Vec<Call>>);

struct Call {
    function: &'static str,
    values: Vec<ColumnarValue>,
    fields: Vec<FieldRef>,
    result: ColumnarValue,
}

impl RecentCalls {
    /// The result of an equal call, or else that of `compute`.
    pub fn get_or_compute(
        &self,
        function: &'static str,
        args: &ScalarFunctionArgs,
        compute: impl FnOnce() -> Result<ColumnarValue>,
    ) -> Result<ColumnarValue> {
        let is_equal = |call: &&Call| {
            call.function == function
                && call.fields == args.arg_fields
                && call.values.iter().zip(&args.args).all(|pair| match pair {
                    (ColumnarValue::Array(a), ColumnarValue::Array(b)) => a == b,
                    (ColumnarValue::Scalar(a), ColumnarValue::Scalar(b)) => a == b,
                    _ => false,
                })
        };
        if let Some(call) = self.0.borrow().iter().find(is_equal) {
            return Ok(call.result.clone());
        }
        let result = compute()?;
        let (values, fields) = (args.args.clone(), args.arg_fields.clone());
        let mut calls = self.0.borrow_mut();
        calls.insert(0, Call { function, values, fields, result: result.clone() });
        calls.truncate(CAPACITY);
        Ok(result)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use datafusion::arrow::array::Int64Array;
    use datafusion::arrow::datatypes::{DataType, Field};
    use std::sync::Arc;

    #[test]
    fn only_an_equal_call_of_the_same_function_is_spared() {
        let recent = RecentCalls::default();
        let is_computed = |function, number: i64| {
            let field = Arc::new(Field::new("x", DataType::Int64, true));
            let args = ScalarFunctionArgs {
                args: vec![ColumnarValue::Array(Arc::new(Int64Array::from(vec![number])))],
                arg_fields: vec![field.clone()],
                number_rows: 1,
                return_field: field,
                config_options: Arc::default(),
            };
            let mut is_computed = false;
            let compute = || {
                is_computed = true;
                Ok(args.args[0].clone())
            };
            recent.get_or_compute(function, &args, compute).unwrap();
            is_computed
        };
        let calls = [("f", 1), ("f", 2), ("g", 1), ("f", 1), ("f", 2)];
        assert_eq!(calls.map(|(name, it)| is_computed(name, it)), [true, true, true, false, false]);
    }
}
