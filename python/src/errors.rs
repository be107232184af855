//! The engine's errors as the exceptions of `planesweep.errors`.

use std::any::Any;

use datafusion::error::DataFusionError;
use datafusion_planesweep::sql;
use planesweep_cli::shared::shortened;
use pyo3::{PyErr, import_exception};

import_exception!(planesweep.errors, Error);
import_exception!(planesweep.errors, SqlError);
import_exception!(planesweep.errors, DataError);
import_exception!(planesweep.errors, ResourcesError);
import_exception!(planesweep.errors, InternalError);

pub fn exception(error: &DataFusionError) -> PyErr {
    use DataFusionError::*;
    let message = sql::message(error).replace("--memory-limit", "memory_limit");
    // The exception's class says that much.
    let message = ["Error: ", "Error during planning: "]
        .into_iter()
        .fold(message.as_str(), |text, start| text.strip_prefix(start).unwrap_or(text));
    let message = shortened(message).into_owned();
    match error.find_root() {
        SQL(..) | Plan(_) | SchemaError(..) | NotImplemented(_) | Configuration(_) => {
            SqlError::new_err(message)
        }
        ResourcesExhausted(_) => ResourcesError::new_err(message),
        Internal(_) | ExecutionJoin(_) => InternalError::new_err(message),
        _ => DataError::new_err(message),
    }
}

pub fn of_panic(panic: &(dyn Any + Send)) -> PyErr {
    let owned = panic.downcast_ref::<String>().map(String::as_str);
    let message = owned.or(panic.downcast_ref::<&str>().copied()).unwrap_or_default();
    InternalError::new_err(format!("planesweep has a bug. Please report it: {message}"))
}
