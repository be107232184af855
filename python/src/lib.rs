//! The native module of the Python package: the shell's engine, behind Arrow's C streams.
//!
//! It decides no geometry, and knows no library of Python's. `python/planesweep` has the interface.

// Each module uses only those before it.
mod errors;

mod runtime;

mod parameters;

mod batches;

mod scope;

mod stream;

mod query;

mod engine;

use std::ffi::OsString;

use pyo3::prelude::*;

/// Runs the shell, and gives its exit code.
#[pyfunction]
fn shell(py: Python<'_>, command_line: Vec<OsString>) -> u8 {
    py.detach(|| planesweep_cli::main(command_line))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    // The hook is that of this module's own copy of Rust's library.
    planesweep_cli::shared::silence_decoders();
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(shell, module)?)?;
    module.add_class::<engine::Engine>()?;
    module.add_class::<query::Query>()?;
    module.add_class::<stream::Stream>()
}
